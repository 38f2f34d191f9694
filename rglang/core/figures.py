"""Figures described as data, so that all of them share one style.

Marks with the same `colour` (an index into the palette) belong together, as a line and its band.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rglang._units import Dimension
from rglang.core.values import Level
from rglang.stats import Floats, percentile


@dataclass(frozen=True)
class Axis:
    """An axis, whose label gains the unit of `dimension`. `linear` overrides `scale = log`."""

    label: str
    dimension: Dimension | None = None
    linear: bool = False
    from_zero: bool = True
    whole: bool = False
    top: float | None = None  # on a linear scale, what lies beyond this may be cut off
    names: Sequence[str] = ()  # for the positions 0, 1, 2... from the top, in place of numbers


class Mark:
    """Something drawn in a figure. With a label, it is in the legend."""


@dataclass(frozen=True)
class Line(Mark):
    """A line through points. With `steps`, each y holds until the next x."""

    x: Any
    y: Any
    label: str = ""
    colour: int = 0
    style: Literal["solid", "dashed", "dotted", "thin"] = "solid"
    steps: bool = False


@dataclass(frozen=True)
class Band(Mark):
    x: Any
    lower: Any
    upper: Any
    label: str = ""
    colour: int = 0
    steps: bool = False


@dataclass(frozen=True)
class BandAhead(Band):
    """The part of a band that lies past the data."""


@dataclass(frozen=True)
class Points(Mark):
    """Markers. `nudge` moves them sideways by so many marker widths; `notes` go under whiskers."""

    x: Any
    y: Any
    label: str = ""
    colour: int = -1
    lower: Any = None
    upper: Any = None
    nudge: float = 0
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Bars(Mark):
    """Horizontal bars from `base` to each value, the first on top. Several sets are grouped."""

    names: Sequence[str]
    values: Any
    label: str = ""
    colour: int = 0
    lower: Any = None
    upper: Any = None
    base: float = 0


@dataclass(frozen=True)
class RankedBars(Bars):
    """A Pareto chart, whose `total` includes what has no bar. Not public."""

    total: float = 0
    in_percent: bool = False


@dataclass(frozen=True)
class Histogram(Mark):
    edges: Any
    heights: Any
    label: str = ""
    colour: int = 0


@dataclass(frozen=True)
class Rule(Mark):
    """A reference line across the figure, at `x` or at `y`."""

    label: str
    x: float | None = None
    y: float | None = None
    colour: int = -1


@dataclass(frozen=True)
class Phases(Mark):
    """Named stretches of the x axis; there is one more edge than names."""

    names: Sequence[str]
    edges: Sequence[float]


@dataclass(frozen=True)
class Callout(Mark):
    """Words beside a point. On its right they may stand outside the axes. Not public."""

    text: str
    x: float
    y: float
    colour: int = -1
    side: Literal["left", "right", "above", "below"] = "right"


@dataclass(frozen=True)
class Headline(Callout):
    """A figure's answer, at its point. `brief` stands for it among other figures. Not public."""

    brief: str = ""


@dataclass(frozen=True)
class Figure:
    """A figure. `beside` is a second panel, and `draw` may add anything to the matplotlib Axes."""

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark] = ()
    scale: Literal["linear", "log"] = "linear"
    subtitle: str = ""
    beside: Figure | None = None
    draw: Callable[[Any], None] | None = None


@dataclass(frozen=True)
class Panels(Figure):
    """Small figures in a grid, each under its own title, in place of marks."""

    panels: Sequence[Figure] = ()


def distribution_marks(values: Floats, level: Level, show: Callable[[float], str]) -> list[Mark]:
    """A histogram of simulated values, with their median and percentiles."""
    kept = values[np.isfinite(values)]
    # A few wild runs would squeeze all the others into one bar.
    reach = percentile(kept, 0.001), percentile(kept, 0.999)
    if reach[1] - reach[0] <= 1e-9 * abs(reach[0]):
        reach = reach[0] - 0.05 * (abs(reach[0]) or 1), reach[0] + 0.05 * (abs(reach[0]) or 1)
    heights, edges = np.histogram(kept, min(50, int(len(kept) ** 0.5) + 1), reach)
    lower, median, upper = (percentile(kept, p) for p in (level.tail, 0.5, 1 - level.tail))
    return [
        Histogram(edges, heights),
        Rule(f"Median, {show(median)}", x=median),
        Rule(f"{level} between {show(lower)} and {show(upper)}", x=lower, colour=1),
        Rule("", x=upper, colour=1),
    ]
