"""Figures described as data, so that all of them share one style.

Marks with the same `colour` (an index into the palette) belong together, as a line and its band.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from rglang._units import Dimension
from rglang.core.values import Level
from rglang.stats import Floats, percentile


@dataclass(frozen=True)
class Axis:
    """An axis, whose label gains the unit of `dimension`. `linear` overrides `scale = log`."""

    label: str
    """What the axis shows, without its unit."""
    dimension: Dimension | None = None
    """What its numbers measure; None for pure numbers."""
    linear: bool = False
    """Whether it stays linear when the figure is on a log scale."""
    from_zero: bool = True
    """Whether a linear axis starts at 0."""
    whole: bool = False
    """Whether its ticks are whole numbers."""
    top: float | None = None
    """On a linear scale, a value beyond which marks may be cut off."""
    names: Sequence[str] = ()
    """Names for the positions 0, 1, 2... from the top, in place of numbers."""


class Mark:
    """Something drawn in a figure. With a label, it is in the legend."""


@dataclass(frozen=True)
class Line(Mark):
    """A line through points. With `steps`, each y holds until the next x."""

    x: Any
    """The positions along the x axis."""
    y: Any
    """The value at each x."""
    label: str = ""
    """Its entry in the legend; empty for none."""
    colour: int = 0
    """An index into the palette."""
    style: Literal["solid", "dashed", "dotted", "thin"] = "solid"
    """How the line is drawn."""
    steps: bool = False
    """Whether each value holds until the next x."""


@dataclass(frozen=True)
class Band(Mark):
    """A shaded band between two curves, such as the bounds of a line."""

    x: Any
    """The positions along the x axis."""
    lower: Any
    """The lower edge at each x."""
    upper: Any
    """The upper edge at each x."""
    label: str = ""
    """Its entry in the legend; empty for none."""
    colour: int = 0
    """An index into the palette."""
    steps: bool = False
    """Whether each value holds until the next x."""


@dataclass(frozen=True)
class BandAhead(Band):
    """The part of a band that lies past the data."""


@dataclass(frozen=True)
class Points(Mark):
    """Markers. `nudge` moves them sideways by so many marker widths; `notes` go under whiskers."""

    x: Any
    """The positions along the x axis."""
    y: Any
    """The value at each x."""
    label: str = ""
    """Its entry in the legend; empty for none."""
    colour: int = -1
    """An index into the palette."""
    lower: Any = None
    """The lower end of each whisker, if there are whiskers."""
    upper: Any = None
    """The upper end of each whisker, if there are whiskers."""
    nudge: float = 0
    """How many marker widths the points are moved sideways."""
    notes: Sequence[str] = ()
    """A text to write under each whisker."""


@dataclass(frozen=True)
class Bars(Mark):
    """Horizontal bars from `base` to each value, the first on top. Several sets are grouped."""

    names: Sequence[str]
    """The name of each bar."""
    values: Any
    """The value at which each bar ends."""
    label: str = ""
    """Its entry in the legend; empty for none."""
    colour: int = 0
    """An index into the palette."""
    lower: Any = None
    """The lower end of each whisker, if there are whiskers."""
    upper: Any = None
    """The upper end of each whisker, if there are whiskers."""
    base: float = 0
    """The value at which every bar starts."""


@dataclass(frozen=True)
class RankedBars(Bars):
    """A Pareto chart. Its `total` includes the items that have no bar. Not public."""

    total: float = 0
    in_percent: bool = False


@dataclass(frozen=True)
class Histogram(Mark):
    """Upright bars that touch, for the distribution of some values."""

    edges: Any
    """The edges of the bars, of which there is one more than heights."""
    heights: Any
    """The height of each bar."""
    label: str = ""
    """Its entry in the legend; empty for none."""
    colour: int = 0
    """An index into the palette."""


@dataclass(frozen=True)
class Rule(Mark):
    """A reference line across the figure, at `x` or at `y`."""

    label: str
    """Its entry in the legend; empty for none."""
    x: float | None = None
    """The position of an upright line."""
    y: float | None = None
    """The position of a level line."""
    colour: int = -1
    """An index into the palette."""


@dataclass(frozen=True)
class Phases(Mark):
    """Named stretches of the x axis; there is one more edge than names."""

    names: Sequence[str]
    """The name of each stretch."""
    edges: Sequence[float]
    """Where the first stretch starts, and then where each ends."""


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
    """A callout that states the figure's main result. Not public.

    `brief` is a shorter text, used when the figure is shown among others.
    """

    brief: str = ""


@dataclass(frozen=True)
class Figure:
    """A figure. `beside` is a second panel, and `draw` may add anything to the matplotlib Axes."""

    title: str
    """The words above the figure."""
    x: Axis
    """The horizontal axis."""
    y: Axis
    """The vertical axis."""
    marks: Sequence[Mark] = ()
    """What is drawn."""
    scale: Literal["linear", "log"] = "linear"
    """The scale of the axes, unless the plan asks for another."""
    subtitle: str = ""
    """A line of explanation under the title."""
    beside: Figure | None = None
    """A second panel."""
    draw: Callable[[Any], None] | None = None
    """A function that is given the matplotlib Axes, to draw what marks cannot."""
    # The block's `Terms`. They come last, since overlays and required levels go by our words.
    _terms: Any = field(default=None, kw_only=True, repr=False, compare=False)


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
