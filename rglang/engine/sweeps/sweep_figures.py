"""The figures of a sweep."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang._errors import Unavailable
from rglang._phrases import counted, plural
from rglang._units import Dimension
from rglang.api import Axis, Bars, Block, Figure, Line, Mark, Points
from rglang.core.figures import distribution_marks
from rglang.core.labels import in_words, within_a_sentence
from rglang.growth.calendar import DatedAxis
from rglang.growth.dates import date_at, moment_of
from rglang.stats import Floats

_MOST_LINES = 8
_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False)
class SweepColumn:
    """One column of a sweep. `unit` names a unit that is not the plan's, such as weeks."""

    name: str
    cells: Sequence[Any]
    dimension: Dimension | None = None
    unit: str = ""
    is_condition: bool = False
    drawn_as: "SweepColumn | None" = None

    @property
    def drawn(self) -> "SweepColumn":
        return self.drawn_as or self

    @property
    def label(self) -> str:
        return in_words(self.name)

    @property
    def words(self) -> str:
        """The label as it is written in the middle of a sentence."""
        return within_a_sentence(self.label)

    @cached_property
    def numbers(self) -> Floats:
        cells = (moment_of(c) if isinstance(c, datetime.date) else c for c in self.cells)
        return np.array([c if isinstance(c, float | bool) else np.nan for c in cells], float)

    @cached_property
    def is_dated(self) -> bool:
        return any(isinstance(cell, datetime.date) for cell in self.cells)

    @property
    def axis(self) -> Axis:
        if self.is_dated:
            return DatedAxis(self.label, linear=True, from_zero=False)
        label = f"Share in which '{self.words}' holds" if self.is_condition else self.label
        return Axis(
            label + (f" ({self.unit})" if self.unit else ""), self.dimension, from_zero=False
        )


def _mean(values: Floats) -> float:
    kept = values[~np.isnan(values)]
    return float(kept.mean()) if len(kept) else np.nan


def curve(
    sweep: Block, x: SweepColumn, y: SweepColumn, others: list[SweepColumn], scattered: bool
) -> Figure:
    title = f"{y.label} against {x.words}"
    marks: list[Mark] = []
    if scattered:
        order = np.argsort(x.numbers, kind="stable")
        groups = np.array_split(order, min(20, len(order)))
        if len(np.unique(x.numbers)) <= 20:
            groups = [np.flatnonzero(x.numbers == value) for value in np.unique(x.numbers)]
        means = ([_mean(series.numbers[group]) for group in groups] for series in (x, y))
        marks.append(Line(next(means), next(means), "Mean", colour=1))
        if not y.is_condition:
            step = len(order) // _MOST_POINTS + 1
            marks.append(Points(x.numbers[::step], y.numbers[::step], "Draws", colour=0))
        return Figure(title, x.axis, y.axis, marks)
    lines: dict[tuple[Any, ...], list[int]] = {}
    for row in np.argsort(x.numbers, kind="stable").tolist():
        lines.setdefault(tuple(series.cells[row] for series in others), []).append(row)
    step = (len(lines) - 1) // _MOST_LINES + 1
    for colour, (key, rows) in enumerate(list(lines.items())[::step]):
        label = ", ".join(
            f"{s.label} = "
            f"{sweep.show(v, s.dimension) if isinstance(v, float) else v} {s.unit}".strip()
            for s, v in zip(others, key, strict=True)
        )
        marks.append(Line(x.numbers[rows], y.numbers[rows], label, colour))
        if len(rows) <= 30:
            marks.append(Points(x.numbers[rows], y.numbers[rows], colour=colour))
    subtitle = f"One in {step} of {len(lines):,} lines is shown" if step > 1 else ""
    return Figure(title, x.axis, y.axis, marks, subtitle=subtitle)


def histogram(sweep: Block, series: SweepColumn) -> Figure:
    title = f"Distribution of {series.words}"
    if series.is_condition:
        share = _mean(series.numbers)
        bars = [Bars(["true", "false"], [share, 1 - share])]
        return Figure(title, Axis("Share of points"), Axis(series.label), bars)
    absent = int(np.isnan(series.numbers).sum())

    def show(value: float) -> str:
        return str(date_at(value // 1)) if series.is_dated else sweep.show(value, series.dimension)

    marks = distribution_marks(series.numbers, sweep.level, show)
    verb = plural(absent, "is", "are")
    subtitle = f"{counted(absent, 'point')} with no value {verb} left out" if absent else ""
    return Figure(title, series.axis, Axis("Points"), marks, subtitle=subtitle)


def tornado(y: SweepColumn, inputs: Mapping[SweepColumn, bool]) -> Figure:
    """Return a tornado chart, which shows how much each input changes `y`.

    `inputs` is true for a list, whose least and greatest values are compared, and false for a
    distribution, whose lowest and highest tenths are.
    """
    if y.is_dated:
        raise Unavailable("it needs a number, not a date")
    swings = []
    for series, is_list in inputs.items():
        x = series.numbers
        if not np.isnan(x).any():
            low, high = (x.min(), x.max()) if is_list else np.quantile(x, [0.1, 0.9])
            swings.append((series.label, _mean(y.numbers[x <= low]), _mean(y.numbers[x >= high])))
    if not swings:
        raise Unavailable("no varied constant is a number")
    base = _mean(y.numbers)
    swings.sort(key=lambda swing: -np.ptp(np.nan_to_num(swing[1:], nan=base)))
    names, lows, highs = zip(*swings, strict=True)
    marks = [
        Bars(names, lows, "Input low", 0, base=base),
        Bars(names, highs, "Input high", 1, base=base),
    ]
    ends = "value" if all(inputs.values()) else "tenth"
    subtitle = f"Mean result with each input at its lowest and its highest {ends}"
    return Figure(f"What moves {y.words}", y.axis, Axis(""), marks, subtitle=subtitle)
