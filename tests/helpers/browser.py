"""Headless Chromium, driven through its debugging pipe."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest

needs_chromium = pytest.mark.skipif(
    not shutil.which("chromium"), reason="needs Chromium on the PATH"
)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]


def eventually(condition, patience=60):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


class Tab:
    def __init__(self, process, address):
        self.process, self.count, self.received, self.session = process, 0, b"", {}
        target = self.call("Target.createTarget", url=address)
        self.session = self.call("Target.attachToTarget", **target, flatten=True)

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while True:
            while b"\0" not in self.received:
                more = self.process.stdout.read1()
                assert more, "Chromium has ended"
                self.received += more
            answer, _, self.received = self.received.partition(b"\0")
            if (answer := json.loads(answer)).get("id") == self.count:
                return answer.get("result", {})

    def __call__(self, script):
        return self.call("Runtime.evaluate", expression=script).get("result", {}).get("value")

    def shows(self, text):
        return eventually(lambda: text in (self("document.body.innerText") or ""))


@contextmanager
def browser(address, profile):
    piped = 'exec chromium "$@" 3<&0 4>&1 > /dev/null 2>&1'
    flags = [*FLAGS, "--remote-debugging-pipe", f"--user-data-dir={profile}"]
    with subprocess.Popen(["sh", "-c", piped, "sh", *flags], stdin=-1, stdout=-1) as process:
        try:
            yield Tab(process, address)
        finally:
            process.terminate()
