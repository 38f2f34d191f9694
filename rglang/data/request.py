"""What a data block asks of its source."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rglang._errors import Place
from rglang._units import Unit
from rglang.data.headers.matching import Wanted
from rglang.growth.reading import Shaped


@dataclass(frozen=True)
class Range:
    """Dates or numbers from `low` to `high`. None is an open end. Times are in the plan's unit."""

    low: datetime.date | float | None
    high: datetime.date | float | None
    is_time: bool = False

    @property
    def is_dated(self) -> bool:
        return any(isinstance(end, datetime.date) for end in (self.low, self.high))


@dataclass(frozen=True)
class Filter:
    """One line of `where` or `unless`."""

    section: str
    name: str
    wanted: Sequence[Any]  # texts, numbers, flags, ranges and `Contains`

    @property
    def setting(self) -> str:
        return f"{self.section}.{self.name}"


@dataclass(frozen=True)
class Request:
    """A data block's settings and sections, decoded, as the readers and shaping steps need them."""

    wanted: Wanted
    origin: str  # the file's name, or "the table"
    is_file: bool
    file_unit: Unit
    warn: Callable[[str, str | None, Place | None], None]
    filters: Sequence[Filter] = ()
    # By column, each code with the values that stand for it.
    codes: Mapping[str, Mapping[str, Sequence[Any]]] = field(default_factory=dict)
    unit: Unit | None = None
    decimal: str | None = None
    date_order: str | None = None
    kind: Shaped | None = None
    grouped_by: Sequence[str] = ()  # the columns that analyses of these data name in `by`
    keys: Sequence[str] = ()  # the columns by which other tables are looked up
    distinct: bool | Sequence[str] | None = None  # None if the plan does not say
    counts_rows: bool = False  # whether a duplicated row would be counted twice
