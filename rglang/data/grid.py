"""A table as it was written, before any cell is interpreted."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import Labels
from rglang.stats import Floats, Ints

STRINGS = np.dtypes.StringDType()
DITTO = "〃"


@dataclass(frozen=True)
class Cells:
    """One column. Where the source held real numbers, `numbers` has them and `text` spells them."""

    text: NDArray[Any]
    numbers: Floats | None = None

    @classmethod
    def of_text(cls, cells: Sequence[str]) -> Cells:
        text, joined = np.array(cells, dtype=STRINGS), "".join(cells)
        # Looking for any space at all is several times quicker than stripping every cell.
        return cls(text if joined.split(maxsplit=1) == [joined] else np.strings.strip(text))

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> Cells:
        numbers = [float(v) if type(v) in (int, float) else math.nan for v in values]
        return cls(cls.of_text([cell_text(value) for value in values]).text, np.array(numbers))

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.text.tolist())

    def only(self, kept: Any) -> Cells:
        return Cells(self.text[kept], None if self.numbers is None else self.numbers[kept])


def cell_text(value: Any) -> str:
    """A workbook's or a list's value as it would stand in a CSV file."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.total_seconds() < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Grid:
    headers: list[str]
    columns: list[Cells]
    row_numbers: Ints  # as the user would count them in the source
    # What the separator says of "1.234": a "point" for sure, "likely" one, or nothing: "unknown".
    dot: str = "point"
    # Rows that have more cells than the header, by row number.
    overfull: list[int] = field(default_factory=list)
    note: str = ""  # how it was read, for the report
    # What the user must be told of how it was read: each message, and the row number it is about.
    doubts: list[tuple[str, int | None]] = field(default_factory=list)
