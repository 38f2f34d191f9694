"""Runs slow work in a thread or in another process, so that the server stays responsive."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, BinaryIO, TypeVar

_Value = TypeVar("_Value")
_RUNNING: set[subprocess.Popen[bytes]] = set()


def claim_streams() -> tuple[BinaryIO, BinaryIO]:
    """Takes standard input and output for the caller's sole use, and returns them.

    Anything else that prints, such as a plugin, then writes to standard error.
    """
    reading, writing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return reading, writing


def in_thread(action: Callable[[], _Value]) -> Future[_Value]:
    """Run an action in a daemon thread, and return a future for its result.

    Unlike a thread pool's threads, a daemon thread cannot keep the server from exiting.
    """
    future: Future[_Value] = Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            future.set_result(action())
        except BaseException as error:  # a plugin may raise anything, SystemExit included
            future.set_exception(RuntimeError(f"{type(error).__name__}: {error}"))

    threading.Thread(target=work, daemon=True).start()
    return future


class BackgroundCall:
    """Calls a function in another process. `future` gives None if that is stopped or dies."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        # -P keeps a file in the plan's folder from being imported in place of a library.
        command = [sys.executable, "-P", "-m", __name__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        _RUNNING.add(self._process)
        self.future = in_thread(lambda: self._answer(pickle.dumps((function, arguments))))

    def _answer(self, question: bytes) -> Any:
        answer, _ = self._process.communicate(question)
        _RUNNING.discard(self._process)
        return None if self._process.returncode else pickle.loads(answer)

    def stop(self) -> None:
        self._process.kill()


def stop_background_calls() -> None:
    for process in list(_RUNNING):
        process.kill()


def _serve() -> None:
    """The other process's side: reads a pickled call, and writes its pickled result."""
    reading, writing = claim_streams()
    function, arguments = pickle.load(reading)
    with contextlib.suppress(BrokenPipeError), writing:
        pickle.dump(function(*arguments), writing)


if __name__ == "__main__":
    _serve()
