"""The report with a panel for errors, and the script that keeps it fresh."""

import base64
import hashlib
import html
import os
import re
import secrets
from pathlib import Path
from typing import NamedTuple

from rglang.render.words import safe

_SCRIPT, _STYLE = (
    Path(__file__).with_name(f"page.{kind}").read_text("utf-8") for kind in ("js", "css")
)
_DIGEST = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
# The report's own content security policy, except that it allows our script to run and to call this
# server.
POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; connect-src 'self'; "
    f"script-src 'sha256-{_DIGEST}'; frame-ancestors 'none'"
)
_OWN_POLICY = re.compile(r'<meta http-equiv="Content-Security-Policy"[^>]*>')


class PageVersion(NamedTuple):
    """One version of the page, with the ETag by which a browser asks whether it has changed."""

    tag: str
    content: bytes


class LivePage:
    """The page being served. The server's threads read `version`, which is replaced atomically."""

    def __init__(self, plan: str) -> None:
        self._name = html.escape(safe(os.path.basename(plan)))
        self._report: str | None = None
        self._clock = ""
        self.is_running = True
        self.version = self._new_version("")

    def show(self, report: str | None, errors: str, clock: str) -> None:
        """Publishes the outcome of a run. If there is no new report, the last one stays."""
        if report is not None:
            self._report, self._clock = _OWN_POLICY.sub("", report, count=1), clock
        self.version, self.is_running = self._new_version(errors), False

    def _new_version(self, errors: str) -> PageVersion:
        page = self._report or (
            '<!DOCTYPE html><html lang="en"><head><meta '
            f'charset="utf-8"><title>{self._name}</title>'
            f'</head><body><p id="rg-empty">There are no results of {self._name} '
            "yet.</p></body></html>"
        )
        panel = ""
        if errors:
            age = f" The results shown are old, from {self._clock}." if self._report else ""
            panel = (
                f'<aside id="rg-errors" role="alert"><strong>{self._name} has errors.{age}</strong>'
                f"<pre>{html.escape(errors)}</pre></aside>"
            )
        tag = secrets.token_hex(8)
        added = (
            f'<style>{_STYLE}</style>{panel}<div id="rg-state" role="status" data-edition="{tag}">'
            f"</div><script>{_SCRIPT}</script>"
        )
        before, closing, after = page.rpartition("</body>")
        return PageVersion(f'"{tag}"', (before + added + closing + after).encode())
