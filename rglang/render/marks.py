"""How each kind of mark looks on a matplotlib Axes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.transforms import ScaledTranslation

from rglang._numbers import number_text
from rglang.api import Band, Bars, Histogram, Line, Mark, Phases, Points, Rule
from rglang.core.figures import Callout
from rglang.render.words import safe
from rglang.stats import Floats

INK, MUTED = "#222222", "#595959"
# Okabe and Ito's palette for colour-blind readers. Marks differ in shape or dash as well.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7a7a7a")
_SHAPES = ("o", "s", "D", "^", "v", "P", "X")
_DASHES = {"solid": "-", "thin": "-", "dashed": (0, (5, 2.5)), "dotted": (0, (1, 1.8))}
_SIDES = {
    "left": ((-9, 0), "right", "center"),
    "right": ((15, 0), "left", "center"),
    "above": ((0, 7), "center", "bottom"),
    "below": ((0, -7), "center", "top"),
}
_MOST_POINTS = 3000


def label_text(text: str, longest: int) -> str:
    text = safe(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _colour(index: int) -> str:
    return INK if index < 0 else _PALETTE[index % len(_PALETTE)]


def _numbers(values: Any) -> Floats:
    array = np.array(values, float)
    return np.where(np.abs(array) < 1e300, array, np.nan)


def _whiskers(values: Floats, lower: Any, upper: Any) -> Floats:
    reach = np.array([values - _numbers(lower), _numbers(upper) - values])
    return np.asarray(np.maximum(np.nan_to_num(reach), 0))


def _with_limits(text: str, lower: float, upper: float) -> str:
    if text == "none" and np.isnan(upper):
        return text if np.isnan(lower) else f"at least {number_text(lower, 3)}"
    return f"{text} ({number_text(lower, 3)} to {number_text(upper, 3)})"


class Painter:
    def __init__(self, axes: Any, marks: Sequence[Mark], top: float | None = None) -> None:
        self.axes, self.marks, self.top = axes, marks, top
        self.legend: dict[str, Any] = {}
        self._last: dict[str, Any] = {}  # entries of the legend that follow the marks' own
        self.bars = [mark for mark in marks if isinstance(mark, Bars)]

    def paint(self) -> None:
        for mark in self.marks:
            handle = getattr(self, f"_{type(mark).__name__.lower()}")(mark)
            if label := getattr(mark, "label", ""):
                self.legend[label_text(label, 50)] = handle
        self.legend |= self._last

    def _line(self, mark: Line) -> Any:
        return self.axes.plot(
            _numbers(mark.x),
            _numbers(mark.y),
            color=_colour(mark.colour),
            linestyle=_DASHES[mark.style],
            linewidth=1.2 if mark.style == "thin" else 1.6 if mark.style == "dotted" else 2.2,
            drawstyle="steps-post" if mark.steps else "default",
        )[0]

    def _band(self, mark: Band) -> Any:
        return self.axes.fill_between(
            *map(_numbers, (mark.x, mark.lower, mark.upper)),
            color=_colour(mark.colour),
            alpha=0.16,
            linewidth=0,
            step="post" if mark.steps else None,
        )

    def _bandahead(self, mark: Band) -> None:
        x, colour = _numbers(mark.x), _colour(mark.colour)
        self._band(mark).set_alpha(0.07)
        for limit in (mark.lower, mark.upper):
            self.axes.plot(x, _numbers(limit), color=colour, linewidth=0.6, alpha=0.5)
        self._last["Start of the forecast"] = self.axes.axvline(x[0], color=MUTED, linewidth=0.8)

    def _points(self, mark: Points) -> Any:
        axes, colour = self.axes, _colour(mark.colour)
        x, y = _numbers(mark.x), _numbers(mark.y)
        shape = _SHAPES[max(mark.colour, 0) % len(_SHAPES)]
        if mark.lower is None:
            step = len(x) // _MOST_POINTS + 1
            size, alpha = (6, 1) if len(x) <= 12 else (4.5, 0.85) if len(x) <= 150 else (2.5, 0.45)
            style = {"color": colour, "markersize": size, "alpha": alpha, "markeredgewidth": 0}
            return axes.plot(x[::step], y[::step], shape, zorder=3, **style)[0]
        reach = _whiskers(y, mark.lower, mark.upper)
        drawn = axes.errorbar(
            x, y, reach, fmt=shape, color=colour, ms=7, lw=1.4, capsize=3, zorder=4
        )
        shift = ScaledTranslation(mark.nudge * 7 / 72, 0, axes.figure.dpi_scale_trans)
        for artist in drawn.get_children():
            artist.set_transform(axes.transData + shift)
        if mark.notes:
            axes.margins(y=0.1)  # room for them under the lowest whisker
        for note, at in zip(mark.notes, zip(x, y - reach[0], strict=True), strict=False):
            place = {"textcoords": "offset points", "ha": "center", "va": "top"}
            axes.annotate(label_text(note, 30), at, (-4, -4), size=9, color=colour, **place)
        return drawn

    def _bars(self, mark: Bars) -> Any:
        values, thickness = _numbers(mark.values), 0.72 / len(self.bars)
        rank = next(index for index, each in enumerate(self.bars) if each is mark)
        rows = np.arange(len(values)) + thickness * (rank - (len(self.bars) - 1) / 2)
        shade = {"color": _colour(mark.colour), "alpha": 1 if mark.lower is None else 0.6}
        drawn = self.axes.barh(rows, values - mark.base, thickness, mark.base, **shade)
        self.axes.use_sticky_edges = False
        self.axes.margins(x=0.1)
        tips, texts = (
            np.where(np.isnan(values), mark.base, values),
            [number_text(v, 3) for v in values],
        )
        if mark.lower is not None:
            reach = _whiskers(values, mark.lower, mark.upper)
            self.axes.errorbar(values, rows, xerr=reach, fmt="none", ecolor=INK, lw=1.4, capsize=4)
            limits = zip(texts, _numbers(mark.lower), _numbers(mark.upper), strict=True)
            texts = [_with_limits(*each) for each in limits]
            tips = tips + reach[1]
            # With no value, an arrow from the lower bound says that it is at least that.
            lower = _numbers(mark.lower)
            if (is_open := np.isnan(values) & ~np.isnan(lower)).any():
                self.axes.plot(lower[is_open], rows[is_open], ">", color=INK, markersize=7)
                tips = np.where(is_open, lower, tips)
        size = 10 if len(values) * len(self.bars) <= 16 else 7
        is_crossed = any(isinstance(each, Rule) for each in self.marks)
        for row, tip, text in zip(rows, tips, texts, strict=True):
            if text == "none" and len(self.bars) > 1:
                continue
            shift, side = (-6, "right") if tip < mark.base else (6, "left")
            place: dict[str, Any] = {"textcoords": "offset points", "ha": side, "va": "center"}
            if is_crossed or tip > (self.top or np.inf):  # by a rule, or by its own whisker
                tip, place["bbox"] = min(tip, self.top or tip), {"color": "white", "pad": 1}
            self.axes.annotate(text, (tip, row), (shift, 0), size=size, color=MUTED, **place)
        return drawn

    def _histogram(self, mark: Histogram) -> Any:
        heights, edges = _numbers(mark.heights), _numbers(mark.edges)
        return self.axes.stairs(heights, edges, fill=True, color=_colour(mark.colour), alpha=0.55)

    def _rule(self, mark: Rule) -> Any:
        style = {"color": _colour(mark.colour), "linestyle": _DASHES["dashed"], "linewidth": 1.3}
        if mark.x is not None:
            return self.axes.axvline(mark.x, **style)
        return self.axes.axhline(mark.y, **style)

    def _callout(self, mark: Callout) -> None:
        shift, across, up = _SIDES[mark.side]
        text = "\n".join(label_text(line, 30) for line in mark.text.split("\n"))
        ground = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "boxstyle": "round,pad=0.2"}
        place = {"textcoords": "offset points", "ha": across, "va": up, "bbox": ground}
        style = {"size": 10.5, "weight": "bold", "color": _colour(mark.colour), "zorder": 5}
        self.axes.annotate(text, (mark.x, mark.y), shift, **place, **style)

    def _phases(self, mark: Phases) -> None:
        self.axes.xaxis.grid(False)
        for start, end in list(pairwise(mark.edges))[1::2]:
            self.axes.axvspan(start, end, color="#f1f1f1", linewidth=0, zorder=0)
        self.axes.axvline(mark.edges[-1], color="#d0d0d0", linewidth=0.8, zorder=0)

    def name_phases(self) -> None:
        """Once the axes have their limits, put each phase's name above it, cut to fit."""
        axes = self.axes
        for mark in (each for each in self.marks if isinstance(each, Phases)):
            edges = np.clip(mark.edges, *axes.get_xlim())
            shares = (axes.transData + axes.transAxes.inverted()).transform(
                [(x, 1) for x in edges]
            )[:, 0]
            for name, (left, right) in zip(mark.names, pairwise(shares), strict=True):
                if (room := int((right - left) * 100)) >= min(3, len(name)):
                    place = {"transform": axes.transAxes, "ha": "center", "va": "bottom"}
                    axes.text((left + right) / 2, 1.01, label_text(name, room), size=10, **place)
