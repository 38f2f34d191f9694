"""rgrun watch, in a process of its own, with a real browser on its page."""

import http.client
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from browser import browser, eventually, needs_chromium
from rglang.watch.page import LivePage
from rglang.watch.reruns import Reruns
from rglang.watch.server import ReportServer
from support import LOG_LINEAR

PLAN = """include "common.rg"
data log: failure_times { file = "log.csv" }
note "Rows ", max(log.table.time), " for ", who, "."
"""


def save(name, text):
    """As Excel and many editors do it."""
    Path("saving.tmp").write_text(text, encoding="utf-8")
    os.replace("saving.tmp", name)


def get(port, path="/", method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


@contextmanager
def watching(*options):
    command = [sys.executable, "-m", "rglang", "watch", "plan.rg", "--no-browser", *options]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would hand on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            yield process, int(re.search(r"127\.0\.0\.1:(\d+)/", process.stdout.readline())[1])
        finally:
            process.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a signal")
def test_each_kind_of_input_is_followed_until_ctrl_c():
    save("plan.rg", PLAN)
    with watching() as (process, port):

        def shows(text):
            return eventually(lambda: text in (page := get(port)[1].replace("\xa0", " ")) and page)

        assert "no results" in shows("there is no file common.rg")
        save("common.rg", 'let who = "Ann"')
        shows("there is no file log.csv")
        save("log.csv", "time\n5\n17\n")
        assert "has errors" not in shows("Rows 17 h for Ann.")
        Path("log.csv").write_text("time\n5\n19\n")
        shows("Rows 19 h for Ann.")
        save("plan.rg", PLAN + 'print nothing as "<b>"')
        page = shows("are old, from")
        assert "Rows 19 h for Ann." in page and "&lt;b&gt;" in page and "<b>" not in page
        os.remove("plan.rg")
        shows("there is no file plan.rg")
        save("plan.rg", PLAN + "require 1 > 2")
        eventually(lambda: "has errors" not in get(port)[1])
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert process.returncode == 0 and "Traceback" not in err
    assert "log.csv changed" in out and "'nothing' is not defined" in err
    assert sorted(os.listdir()) == ["common.rg", "log.csv", "plan.rg"]


def test_a_plugin_and_a_logo_are_inputs_too():
    save("model.py", LOG_LINEAR.read_text(encoding="utf-8"))
    save("plan.rg", 'logo = "logo.png"\nlet a = 1\nprint a')
    reruns = Reruns("plan.rg", {"a": "2"}, ["model.py"], 1, False)
    assert "there is no file logo.png" in reruns.run().errors
    save("logo.png", "not a picture")
    assert reruns.wait() == ["logo.png"] and "damaged" in reruns.run().errors
    save("model.py", "1 / 0")
    assert reruns.wait() == ["model.py"] and "ZeroDivisionError" in reruns.run().warnings


def test_only_the_report_is_served_and_only_under_its_own_name():
    save("plan.rg", "print 1")
    page = LivePage("plan.rg")
    page.show("<body>the results</body>", "", "")
    with closing(ReportServer(page, 0)) as server:
        host, port = server.socket.getsockname()
        assert host == "127.0.0.1"
        assert get(port)[0] == get(port, Host=f"LocalHost:{port}")[0] == 200
        assert get(port, **{"If-None-Match": page.version.tag}) == (304, "")
        refused = [
            get(port, Host=f"reports.invalid:{port}"),
            get(port, Host=f"localhost.invalid:{port}"),
            get(port, Host="localhost"),
            get(port, "/plan.rg"),
            get(port, "/../plan.rg"),
            get(port, method="POST"),
        ]
    assert [status for status, _ in refused] == [403, 403, 403, 404, 404, 501]
    assert not any("results" in text or "print" in text for _, text in refused)


def test_a_port_in_use(rgrun):
    save("plan.rg", "print 1")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = rgrun("watch", "plan.rg", "--port", port, "--no-browser")
    assert result.status == 2 and f"port {port} is in use" in result.err and "--port" in result.err


@pytest.mark.parametrize("name", ["watch", "lsp"])
def test_a_plan_with_the_name_of_a_newer_command_still_runs(rgrun, name):
    save(name, "print 6 * 7")
    assert "42" in rgrun(name).out


@needs_chromium
def test_the_open_page_refreshes_and_keeps_its_place(tmp_path):
    def plan(word):
        return "".join(f'note "Line {n} {word}."\n' for n in range(200))

    page, reruns = LivePage("plan.rg"), Reruns("plan.rg", {}, [], 1, False)

    def rerun(text):
        save("plan.rg", text)
        page.show(*reruns.run()[:2], "12:00:00")

    rerun(plan("first"))
    server = ReportServer(page, 0)
    with browser(server.address, tmp_path / "profile") as tab:
        with closing(server):
            tab.shows("Line 199 first.")
            tab("scrollTo(0, 1500)")
            rerun(plan("second"))
            tab.shows("Line 199 second.")
            assert tab("scrollY") == 1500
            rerun(plan("third") + "print nothing")
            tab.shows("The results shown are old, from 12:00:00.")
            tab.shows("Line 199 second.")
            assert tab("scrollY") == 1500
            assert tab("getComputedStyle(document.body.firstElementChild).opacity") == "0.5"
            page.is_running = True
            tab.shows("Running the plan")
        tab.shows("rgrun watch has stopped")
