"""Writes to standard output and standard error, whether they are consoles, files or pipes."""

import errno
import io
import os
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from rglang import _platform
from rglang._errors import InputError
from rglang.cli.spelling import spelled


class _Stream(io.TextIOWrapper):
    """A stream that flushes each write.

    A file or a pipe gets UTF-8, and a console gets the characters that it can show. A failure to
    write is an error only if the stream `is_vital`.
    """

    def __init__(self, stream: TextIO | None, is_vital: bool) -> None:
        # A closed stream is replaced by one that refuses writes. Otherwise the next file to be
        # opened would take its descriptor, and receive our output.
        buffer: Any = stream.buffer if stream else io.FileIO(os.open(os.devnull, os.O_RDONLY), "w")
        if isinstance(buffer, io.RawIOBase):  # a raw stream may write only part of its data
            buffer = io.BufferedWriter(buffer)
        if stream and stream.isatty():
            super().__init__(buffer, stream.encoding)
        else:  # a file gets the same bytes on every system
            super().__init__(buffer, "utf-8", newline="\n")
        self._stream = stream  # kept alive, since collecting it would close the buffer
        self._is_vital = is_vital

    def write(self, text: str) -> int:
        try:
            super().write(spelled(text, self.encoding) if isinstance(text, str) else text)
            self.flush()
        except OSError as error:
            # Redirect to the null device, or the buffered text would fail again when Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
            # If the reader has closed the pipe, as `head` does, the run still finishes, so that its
            # exit status is right.
            if self._is_vital and not _platform.reader_has_left(error):
                cause = (
                    "it is closed" if error.errno == errno.EBADF else str(error.strerror).lower()
                )
                raise InputError(
                    f"cannot write to standard output: {cause}",
                    "Send it to a terminal, or to a file on a disk that has room.",
                ) from None
        return len(text)


def prepare() -> None:
    sys.stdout, sys.stderr = _Stream(sys.stdout, True), _Stream(sys.stderr, False)


def streams_are_apart() -> bool:
    """Whether standard output goes somewhere that standard error does not, such as a file."""
    try:
        return not _platform.is_same_stream(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return True


def is_terminal() -> bool:
    return sys.stdout.isatty()


def say(text: str) -> None:
    sys.stdout.write(text)


def complain(text: str) -> None:
    sys.stderr.write(text)


def refuse(error: InputError) -> int:
    """Report an error that has no place in a plan, and give its exit status."""
    from rglang.engine.registry import PluginFault
    from rglang.render.words import safe

    complain(f"rgrun: error: {safe(error.message)}\n  {safe(error.remedy)}\n")
    return 3 if isinstance(error, PluginFault) else 2


def report(diagnostics: Iterable[Any]) -> None:
    from rglang.render.writers.text import diagnostic_text

    complain("".join(map(diagnostic_text, diagnostics)))


def progress(results: Iterable[Any], total: int, label: str) -> Iterator[Any]:
    """Yields the results. On a terminal, a bar appears once the work has taken half a second."""
    started, iterator = time.monotonic(), iter(results)
    for done, result in enumerate(iterator, 1):
        yield result
        if sys.stderr.isatty() and time.monotonic() - started > 0.5 and done < total:
            from rich.console import Console
            from rich.progress import Progress

            with Progress(console=Console(stderr=True), transient=True) as bar:
                yield from bar.track(iterator, total, done, description=label)
