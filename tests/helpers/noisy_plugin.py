"""A plugin that uses the standard streams in every way that would break an editor's protocol."""

import os
import sys

from rglang.api import Choice, Plan, hookimpl, result, setting

print("Content-Length: 9999\r\n\r\nloading", flush=True)


class Noisy(Plan):
    """Prints as it works."""

    name = "noisy"
    manner: str = setting(Choice("shout", "exit"), "What it does.")

    def check(self):
        os.write(1, b"Content-Length: 9999\r\n\r\nchecking")
        sys.stdin.read()
        if self.manner == "exit":
            sys.exit(1)

    @result.value()
    def loudness(self):
        """How loud it is."""
        return 11


@hookimpl
def rglang_models():
    return [Noisy]
