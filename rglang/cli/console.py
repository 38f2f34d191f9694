"""Standard output and error, whatever they are connected to."""

import codecs
import io
import os
import sys
import time
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from rglang._errors import InputError

_SPELLED = {
    "α": "alpha",
    "β": "beta",
    "λ": "lambda",
    "χ": "chi",
    "η": "eta",
    "ρ": "rho",
    "θ": "theta",
}
_SPELLED |= {
    "Σ": "sum ",
    "Π": "product ",
    "Γ": "Gamma",
    "√": "sqrt ",
    "∞": "inf",
    "−": "-",
    "·": "*",
    "×": "x",
}
_SPELLED |= {"≤": "<=", "≥": ">=", "\u0304": "-bar"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """For a console that is not UTF-8: β becomes 'beta', and é becomes 'e'."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLED.get(character) or plain or ascii(character)[1:-1], error.start + 1


codecs.register_error("rglang", _spell)


def in_ascii(text: str) -> str:
    return text.encode("ascii", "rglang").decode()


def prepare() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="rglang")


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        # The reader has had enough, as `head` does. The run goes on, so that its status is right.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def streams_are_apart() -> bool:
    """Whether standard output goes somewhere that standard error does not, such as a file."""
    try:
        return not os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return True


def say(text: str) -> None:
    _write(sys.stdout, text)


def complain(text: str) -> None:
    _write(sys.stderr, text)


def refuse(error: InputError) -> int:
    """Report an error that has no place in a plan, and give its exit status."""
    from rglang.engine.registry import PluginFault
    from rglang.render.words import safe

    complain(f"rgrun: error: {safe(error.message)}\n  {safe(error.remedy)}\n")
    return 3 if isinstance(error, PluginFault) else 2


def report(diagnostics: Iterable[Any]) -> None:
    from rglang.render.text import diagnostic_text

    complain("".join(map(diagnostic_text, diagnostics)))


def progress(results: Iterable[Any], total: int, label: str) -> Iterator[Any]:
    """Pass results on. On a terminal, a bar appears once the work has taken half a second."""
    started, iterator = time.monotonic(), iter(results)
    for done, result in enumerate(iterator, 1):
        yield result
        if sys.stderr.isatty() and time.monotonic() - started > 0.5 and done < total:
            from rich.console import Console
            from rich.progress import Progress

            with Progress(console=Console(stderr=True), transient=True) as bar:
                yield from bar.track(iterator, total, done, description=label)
