"""What `rgrun new --from` sees of some files, and what it gets back from the code that drafts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from rglang.core.rows import Column
from rglang.stats import Floats


@dataclass(frozen=True, eq=False)
class Seen:
    """One column. It has `days` if it holds dates, and `numbers` if it holds numbers."""

    header: str
    cells: NDArray[Any]
    days: Floats | None
    numbers: Floats | None
    unit: str | None  # that its header names
    is_headed_by_a_date: bool
    date_order: str | None  # dmy or mdy, where that matters
    shows_its_order: bool


@dataclass(frozen=True, eq=False)
class Surveyed:
    file: str
    name: str | None  # None for a text file
    columns: Sequence[Seen]


@dataclass(frozen=True)
class Desk:
    sheets: Sequence[Surveyed]
    meaning: Callable[[Sequence[Column], str], str | None]  # which of some columns a header is
    errors_of: Callable[[str], list[str]]  # runs a plan


@dataclass(frozen=True)
class Draft:
    text: str
    questions: Sequence[str]  # the errors that no guess removes


@dataclass(frozen=True)
class Drafter:
    """What the built-in data kinds offer, through a hook that is not public."""

    draft: Callable[[Desk], Draft]
