"""Serves one page from memory, to this machine alone."""

import errno
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from rglang import _platform
from rglang._errors import InputError
from rglang.watch.page import POLICY, LivePage

_HOST = "127.0.0.1"


class _Handler(BaseHTTPRequestHandler):
    server: "ReportServer"
    timeout = 30
    error_message_format, error_content_type = "%(explain)s\n", "text/plain; charset=utf-8"

    def do_GET(self) -> None:
        # Checking the Host header prevents DNS rebinding, by which another site could read the
        # page.
        if [host.lower() for host in self.headers.get_all("Host", [])] not in self.server.hosts:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.address} instead.")
        elif self.path.partition("?")[0] != "/":
            self.send_error(HTTPStatus.NOT_FOUND, explain="There is only the report here, at /.")
        else:
            self._send_page(self.server.page)

    do_HEAD = do_GET

    def _send_page(self, page: LivePage) -> None:
        is_running, (tag, content) = page.is_running, page.version
        is_new = self.headers.get("If-None-Match") != tag
        self.send_response(HTTPStatus.OK if is_new else HTTPStatus.NOT_MODIFIED)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Content-Security-Policy", POLICY)
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.send_header("ETag", tag)
        if is_running:
            self.send_header("Rgrun-Running", "yes")
        self.end_headers()
        if is_new and self.command == "GET":
            self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """Logs nothing, so that the terminal shows only the plan's messages."""


class ReportServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = _platform.may_reuse_address()

    def __init__(self, page: LivePage, port: int) -> None:
        try:
            super().__init__((_HOST, port), _Handler)
        except OSError as error:
            is_taken = error.errno == errno.EADDRINUSE
            cause = "is in use" if is_taken else f"cannot be used: {str(error.strerror).lower()}"
            remedy = "Give another with --port, or leave that out for any that is free."
            raise InputError(f"port {port} {cause}", remedy) from None
        self.page, port = page, self.server_address[1]
        self.address = f"http://{_HOST}:{port}/"
        ports = [f":{port}", ""] if port == 80 else [f":{port}"]
        self.hosts = [[name + each] for name in (_HOST, "localhost") for each in ports]
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Ignores a browser that disconnects in the middle of a response."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)

    def close(self) -> None:
        self.shutdown()
        self.server_close()
