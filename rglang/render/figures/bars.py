"""Bars with their values, and the cumulative line of a Pareto chart."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rglang._numbers import number_text
from rglang.api import Bars, Mark, Rule
from rglang.core.figures import RankedBars
from rglang.render.figures.lettering import grouped
from rglang.render.figures.palette import INK, MUTED, WHITE_GROUND, colour_of, drawable, whiskers
from rglang.reporting.rounding import rounded
from rglang.stats import Floats

_CUMULATIVE = 1  # the place in the palette of the cumulative line's colour


def _text(value: float) -> str:
    """A value with three significant figures. A count keeps all its digits."""
    is_long = 1000 <= abs(value) < 1e9 and value % 1
    return rounded(value, digits=3) if is_long else grouped(number_text(value, 3))


def _with_limits(value: float, lower: float, upper: float) -> str:
    text, spread = _text(value), (value, lower, upper)
    if lower == value == upper:
        return text
    if np.isfinite(spread).all() and any(each % 1 for each in spread):  # as in a document's table
        return "{} ({} to {})".format(*(rounded(each, spread, digits=3) for each in spread))
    if text == "none" and np.isnan(upper):
        return text if np.isnan(lower) else f"at least {_text(lower)}"
    return f"{text} ({_text(lower)} to {_text(upper)})"


def _share_text(share: float) -> str:
    """A share as a whole percentage, which is never rounded up to 100%."""
    return f"{min(round(100 * share), 100 if share > 1 - 1e-9 else 99)}%"


class BarPainter:
    """Draws a panel's sets of horizontal bars. `top` is where the axis is cut off, if it is."""

    def __init__(self, axes: Any, marks: Sequence[Mark], top: float | None, small: bool) -> None:
        self.axes, self.top = axes, top
        self.sets = [mark for mark in marks if isinstance(mark, Bars)]
        self.has_rule = any(isinstance(each, Rule) for each in marks)
        # In a Pareto chart, a second set of bars shows a part of the first. Several ranked sets
        # have no common order, so they are drawn side by side.
        ranked = [each for each in self.sets if isinstance(each, RankedBars)]
        self.is_pareto = len(ranked) == 1 and ranked[0] is self.sets[0] and len(self.sets) <= 2
        self.side_by_side = 1 if self.is_pareto else len(self.sets)
        count = len(self.sets[0].names) * self.side_by_side if self.sets else 0
        self.size = 10 if count <= 12 and not small else 9
        self.words: list[Any] = []
        self.legend: dict[str, Any] = {}

    def paint(self, mark: Bars) -> Any:
        values, thickness = drawable(mark.values), 0.72 / self.side_by_side
        rank = next(index for index, each in enumerate(self.sets) if each is mark)
        rows = np.arange(len(values)) + thickness * (
            rank % self.side_by_side - (self.side_by_side - 1) / 2
        )
        shade = {"color": colour_of(mark.colour), "alpha": 1 if mark.lower is None else 0.6}
        if self.is_pareto and len(self.sets) > 1:
            shade["alpha"], thickness = (1, thickness / 2) if rank else (0.5, thickness)
        drawn = self.axes.barh(rows, values - mark.base, thickness, mark.base, **shade)
        self.axes.use_sticky_edges = False
        self.axes.margins(x=0.1)
        tips, texts = np.where(np.isnan(values), mark.base, values), [*map(_text, values)]
        if mark.lower is not None:
            tips, texts = self._whiskers(mark, rows, tips)
        if not self.is_pareto:
            for row, tip, text in zip(rows, tips, texts, strict=True):
                if text != "none" or self.side_by_side == 1:
                    self._write(text, tip, row, to_left=tip < mark.base)
        elif isinstance(mark, RankedBars):
            self._cumulative(mark, values, texts)
        return drawn

    def _whiskers(self, mark: Bars, rows: Any, tips: Floats) -> tuple[Floats, list[str]]:
        """Draws the intervals. Returns where each bar's label goes, and its text."""
        values, lower = drawable(mark.values), drawable(mark.lower)
        reach = whiskers(values, lower, mark.upper)
        is_cut = (values + reach[1] > (self.top or np.inf)) & (values < (self.top or np.inf))
        whole = np.where(is_cut, np.nan, values)
        self.axes.errorbar(whole, rows, xerr=reach, fmt="none", ecolor=INK, lw=1.4, capsize=4)
        for start, row in zip((values - reach[0])[is_cut], rows[is_cut], strict=True):
            self.axes.plot([start, self.top], [row, row], "->", color=INK, lw=1.4, markevery=[1])
            self.axes.plot(start, row, "|", color=INK, markersize=8)
        # With no value, an arrow from the lower bound says that it is at least that.
        if (is_open := np.isnan(values) & ~np.isnan(lower)).any():
            self.axes.plot(lower[is_open], rows[is_open], ">", color=INK, markersize=7)
        limits = zip(values, lower, drawable(mark.upper), strict=True)
        return np.where(is_open, lower, tips + reach[1]), [_with_limits(*each) for each in limits]

    def _cumulative(self, mark: RankedBars, values: Floats, texts: list[str]) -> None:
        """Draws the cumulative line on the bars' own scale, so that it starts from the tip of the
        first bar.
        """
        sums, colour = np.cumsum(values), colour_of(_CUMULATIVE)
        [line] = self.axes.plot(sums, range(len(sums)), "o-", color=colour, lw=1.4, ms=4)
        self.legend["Cumulative share"] = line
        for part in self.sets[1:]:
            left = zip(texts, drawable(part.values), strict=True)
            texts = [text if np.isnan(x) else f"{text} → {_text(x)}" for text, x in left]
        for row, (value, reached, text) in enumerate(zip(values, sums, texts, strict=True)):
            own = self._write(text, value, row)
            share = self._write(_share_text(reached / (mark.total or 1)), reached, row)
            share.set_color(colour)
            share.follows = own
            # Raise the labels above the line, which could be mistaken for a minus sign.
            for words in [share] if row else [own, share]:
                words.set(y=self.size / 2, bbox=None)
            share.set_visible(
                row > 0 or not mark.in_percent
            )  # the first would repeat its bar's value

    def _write(self, text: str, tip: float, row: float, to_left: bool = False) -> Any:
        shift, side = (-6, "right") if to_left else (6, "left")
        place: dict[str, Any] = {"textcoords": "offset points", "ha": side, "va": "center_baseline"}
        if self.has_rule or self.is_pareto or tip > (self.top or np.inf):
            # Give the label a white background, since a reference line, the cumulative line or a
            # whisker may cross it.
            tip, place["bbox"] = min(tip, self.top or tip), WHITE_GROUND
        words = self.axes.annotate(
            text, (tip, row), (shift, 0), size=self.size, color=MUTED, **place
        )
        self.words.append(words)
        return words
