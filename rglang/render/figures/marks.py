"""How each kind of mark looks on a matplotlib Axes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.transforms import ScaledTranslation

from rglang.api import Band, Bars, Histogram, Line, Mark, Phases, Points, Rule
from rglang.core.figures import Callout, Headline
from rglang.render.figures.bars import BarPainter
from rglang.render.figures.lettering import grouped, label_text
from rglang.render.figures.palette import MUTED, WHITE_GROUND, colour_of, drawable, whiskers

_SHAPES = ("o", "s", "D", "^", "v", "P", "X")
_DASHES = {
    "solid": "-",
    "thin": "-",
    "dashed": (0, (5, 2.5)),
    "dotted": (0, (1, 1.8)),
    "chain": (0, (5, 1.5, 1, 1.5)),
}
_WEIGHTS = {"thin": 1.2, "dotted": 1.6, "chain": 1.3}
_SIDES = {
    "left": ((-9, 0), "right", "center"),
    "right": ((12, 0), "left", "center"),
    "above": ((0, 7), "center", "bottom"),
    "below": ((0, -7), "center", "top"),
}
_MOST_POINTS = 3000


class Painter:
    """Draws a panel's marks, each by the method named after its class in lower case.

    `small` is for a panel in a grid, and `unit` is the plan's unit as it is written. `top` and
    `ceiling` are where the x and y axes are cut off, if they are.
    """

    def __init__(
        self,
        axes: Any,
        marks: Sequence[Mark],
        top: float | None = None,
        small: bool = False,
        unit: str = "",
        ceiling: float | None = None,
    ) -> None:
        self.axes, self.marks, self.small, self.unit = axes, marks, small, unit
        self.ceiling = ceiling or np.inf
        self.legend: dict[str, Any] = {}
        self._last: dict[str, Any] = {}  # entries of the legend that follow the marks' own
        self.bars = BarPainter(axes, marks, top, small)
        # The panel adjusts these once the axes have their final size.
        self.callouts: list[Any] = []
        self.notes: list[Any] = []
        self.levels: list[Any] = []

    def paint(self) -> None:
        for mark in self.marks:
            handle = getattr(self, f"_{type(mark).__name__.lower()}")(mark)
            if label := getattr(mark, "label", ""):
                self.legend[
                    label if isinstance(mark, Line | Bars) else self._with_separators(label)
                ] = handle
        self._join_to_times()
        self.legend |= self._last | self.bars.legend

    def _with_separators(self, text: str) -> str:
        return grouped(text, self.unit) if self.unit else text

    def _line(self, mark: Line) -> Any:
        return self.axes.plot(
            drawable(mark.x),
            drawable(mark.y),
            color=colour_of(mark.colour),
            linestyle=_DASHES[mark.style],
            linewidth=_WEIGHTS.get(mark.style, 2.2) * (0.7 if self.small else 1),
            drawstyle="steps-post" if mark.steps else "default",
        )[0]

    def _band(self, mark: Band) -> Any:
        return self.axes.fill_between(
            *map(drawable, (mark.x, mark.lower, mark.upper)),
            color=colour_of(mark.colour),
            alpha=0.16,
            linewidth=0,
            step="post" if mark.steps else None,
        )

    def _bandahead(self, mark: Band) -> None:
        x, colour = drawable(mark.x), colour_of(mark.colour)
        self._band(mark).set_alpha(0.07)
        for limit in (mark.lower, mark.upper):
            self.axes.plot(x, drawable(limit), color=colour, linewidth=0.6, alpha=0.5)
        self._last["Start of the forecast"] = self.axes.axvline(x[0], color=MUTED, linewidth=0.8)

    def _points(self, mark: Points) -> Any:
        axes, colour = self.axes, colour_of(mark.colour)
        x, y = drawable(mark.x), drawable(mark.y)
        shape = _SHAPES[max(mark.colour, 0) % len(_SHAPES)]
        if mark.lower is None:
            step = len(x) // _MOST_POINTS + 1
            size, alpha = (6, 1) if len(x) <= 12 else (4.5, 0.85) if len(x) <= 150 else (2.5, 0.45)
            size *= 0.65 if self.small else 1
            style = {"color": colour, "markersize": size, "alpha": alpha, "markeredgewidth": 0}
            return axes.plot(x[::step], y[::step], shape, zorder=3, **style)[0]
        reach = whiskers(y, mark.lower, mark.upper)
        weights = (
            {"ms": 4, "lw": 1, "capsize": 1.5} if self.small else {"ms": 7, "lw": 1.4, "capsize": 3}
        )
        is_cut = (y < self.ceiling) & (y + reach[1] > self.ceiling)
        reach[1, is_cut] = self.ceiling - y[is_cut]
        drawn = axes.errorbar(x, y, reach, fmt=shape, color=colour, zorder=4, **weights)
        # An arrow shows that the whisker extends past the axis limit.
        tips = (x[is_cut], (y + reach[1])[is_cut])
        arrows = axes.plot(*tips, "^", color=colour, ms=weights["ms"]) if is_cut.any() else []
        shift = ScaledTranslation(self._sideways_shift(mark) / 72, 0, axes.figure.dpi_scale_trans)
        for artist in (*drawn.get_children(), *arrows):
            artist.set_transform(axes.transData + shift)
        if mark.notes:
            axes.margins(y=0.1)  # leave room for the notes under the lowest whisker
        for note, at in zip(mark.notes, zip(x, y - reach[0], strict=True), strict=False):
            place = {
                "textcoords": "offset points",
                "ha": "center",
                "va": "top",
                "bbox": WHITE_GROUND,
            }
            words = grouped(label_text(note)) if note.isdigit() else label_text(note)
            self.notes.append(axes.annotate(words, at, (0, -4), size=9, color=colour, **place))
        return drawn

    def _join_to_times(self) -> None:
        """Joins markers that were shifted sideways to a stem, which runs down to their true
        time.
        """
        sets = [m for m in self.marks if isinstance(m, Points) and m.lower is not None]
        tops: dict[float, float] = {}
        tie = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
        for mark in (each for each in sets if each.nudge):
            for x, y in zip(drawable(mark.x), drawable(mark.y), strict=True):
                if not np.isnan(x + y):
                    tops[x] = max(y, tops.get(x, y))
                    self._tie((x, y), (self._sideways_shift(mark), 0), "offset points", tie)
        for x, y in tops.items():
            self._tie((x, y), (x, 0), ("data", "axes fraction"), tie | {"alpha": 0.6})

    def _tie(self, point: Any, other: Any, measure: Any, style: dict[str, Any]) -> None:
        style = style | {"patchA": None}
        self.axes.annotate(
            "", point, other, textcoords=measure, arrowprops=style, zorder=2, in_layout=False
        )

    def _sideways_shift(self, mark: Points) -> float:
        return mark.nudge * (4 if self.small else 7)

    def _bars(self, mark: Bars) -> Any:
        return self.bars.paint(mark)

    _rankedbars = _bars

    def _histogram(self, mark: Histogram) -> Any:
        heights, edges = drawable(mark.heights), drawable(mark.edges)
        return self.axes.stairs(heights, edges, fill=True, color=colour_of(mark.colour), alpha=0.55)

    def _rule(self, mark: Rule) -> Any:
        style = {"color": colour_of(mark.colour), "linestyle": _DASHES["dashed"], "linewidth": 1.3}
        if mark.x is not None:
            return self.axes.axvline(mark.x, **style)
        self.levels.append(self.axes.axhline(mark.y, **style))
        return self.levels[-1]

    def _callout(self, mark: Callout) -> None:
        shift, across, up = _SIDES[mark.side]
        text = "\n".join(self._with_separators(label_text(line)) for line in mark.text.split("\n"))
        place = {"textcoords": "offset points", "ha": across, "va": up, "bbox": WHITE_GROUND}
        style = {
            "size": 8.5 if self.small else 10.5,
            "weight": "bold",
            "color": colour_of(mark.colour),
            "zorder": 5,
        }
        self.callouts.append(self.axes.annotate(text, (mark.x, mark.y), shift, **place, **style))

    def _headline(self, mark: Headline) -> None:
        dot = {"color": colour_of(mark.colour), "markeredgecolor": "white", "zorder": 4}
        self.axes.plot(mark.x, mark.y, "o", markersize=8, **dot)
        self._callout(mark)
        # Unless the label is past the curve's right end, it must be moved so as not to cover the
        # curve.
        self.callouts[-1].stands_clear = mark.side != "right"

    def _phases(self, mark: Phases) -> None:
        self.axes.xaxis.grid(False)
        for start, end in list(pairwise(mark.edges))[1::2]:
            self.axes.axvspan(start, end, color="#f1f1f1", linewidth=0, zorder=0)
        self.axes.axvline(mark.edges[-1], color="#d0d0d0", linewidth=0.8, zorder=0)
