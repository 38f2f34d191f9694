"""Carries errors as diagnostics, so that independent ones can be reported together."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from rglang import _limits
from rglang._errors import InputError
from rglang.syntax.source import Diagnostic, Span

_Item = TypeVar("_Item")
_NUMBER = re.compile(r"[-+]?[0-9][0-9.,e+-]*")


class Mistake(InputError):
    """The plan is wrong whatever its values, so a sweep must stop rather than skip the point."""

    settles: Span | None = None


class Failed(Exception):
    """Something could not be evaluated. With no diagnostics, the cause is reported elsewhere."""

    def __init__(self, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics


def without_numbers(message: str) -> str:
    """Return the message without its numbers, as a key for grouping similar warnings."""
    return _NUMBER.sub("", message)


def mistake(span: Span, message: str, remedy: str) -> Failed:
    """The exception to raise for one error at a known place in the plan."""
    return Failed([Diagnostic(span, message, remedy)])


def failure(error: InputError, span: Span, spans: dict[str, Span] | None = None) -> Failed:
    """Turns an error into diagnostics, placed at its row, or else its setting, or else `span`.

    `spans` gives the place of each setting.
    """
    diagnostics = []
    for each in (error, *error.others):
        where, message = locate(each.message, each.setting, each.place, span, spans or {})
        refusal, settles = not isinstance(each, Mistake), getattr(each, "settles", None)
        diagnostics.append(Diagnostic(where, message, each.remedy, 2, refusal, settles))
    return Failed(diagnostics)


def locate(
    message: str, setting: str | None, place: Any, span: Span, spans: dict[str, Span]
) -> tuple[Span, str]:
    """The span to point at, and the message with its row's name in front if it has a row."""
    if setting:
        span = spans.get(setting) or spans.get(setting.rpartition(".")[0] + ".") or span
    if place is not None:
        return place.span or spans.get("file", span), f"{place.text}: {message}"
    return span, message


def gather(function: Callable[[_Item], Any], items: Iterable[_Item]) -> list[Any]:
    """Applies `function` to each item, and then raises the errors of all that failed."""
    values, diagnostics, failed = [], list[Diagnostic](), False
    for item in items:
        try:
            values.append(function(item))
        except Failed as error:
            failed = True
            diagnostics.extend(error.diagnostics)
            if len(diagnostics) > _limits.ERRORS:
                break
    if failed:
        raise Failed(list(dict.fromkeys(diagnostics)))
    return values
