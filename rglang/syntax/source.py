"""Plan text, positions in it, and the diagnostics that point at them."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


@dataclass(frozen=True, eq=False)
class Source:
    """A plan's text.

    `path` is as the user would type it, and `name` is relative to the main plan's folder.
    """

    path: str
    name: str
    text: str

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_of(self, offset: int) -> int:
        return bisect_right(self.line_starts, offset)


class Span(NamedTuple):
    """A stretch of a source, from offset `start` up to `end`."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.line_of(self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line_text(self) -> str:
        text = self.source.text
        end = text.find("\n", self.start)
        return text[self.start - self.column + 1 : end if end >= 0 else len(text)]

    def through(self, other: "Span") -> "Span":
        """The span from the start of this one to the end of `other`."""
        return Span(self.source, self.start, other.end)


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `status` is the exit status that it calls for: 0 for a warning."""

    span: Span
    message: str
    remedy: str = ""
    status: int = 2
    # True if the plan is well formed but its values are unusable. A sweep continues past a point
    # with such an error.
    refusal: bool = False
    settles: Span | None = None  # the place of a warning that is dropped in favour of this error
    advice: bool = False  # a warning for the plan's author, which casts no doubt on a number
