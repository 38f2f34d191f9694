"""The limits and the ticks of an axis of numbers."""

from typing import Any

import numpy as np
from matplotlib import ticker

from rglang._numbers import number_text
from rglang.api import Axis
from rglang.render.figures.lettering import DOT, Ruler

_GAP = 7  # points between the labels of two ticks


def _tick_text(value: float, _: object) -> str:
    if 1e3 <= abs(value) < 1e10 and value % 1 == 0:
        return f"{value:,.0f}"
    return (
        f"{value:.3g}".replace("e+", "e")
        if abs(value) >= 1e10
        else number_text(round(value, 300), 9)
    )


def set_scale(axes: Any, which: str, axis: Axis, log: bool) -> None:
    """Sets the scale, limits and ticks of the axis `which`: 'x' or 'y'."""
    side = getattr(axes, f"{which}axis")
    low, high = getattr(axes.dataLim, f"interval{which}")
    least = getattr(axes.dataLim, f"minpos{which}")
    if log and not axis.linear and 0 < least < high:
        getattr(axes, f"set_{which}scale")("log", nonpositive="mask")
        decades = np.log10(high / least)
        steps = (1.0,) if decades > 3 else (1.0, 2.0, 5.0) if decades > 0.8 else range(1, 10)
        side.set_major_locator(ticker.LogLocator(subs=steps))
        side.set_minor_locator(ticker.NullLocator())
        side.set_major_formatter(_tick_text)
        return
    if axis.from_zero and 0 <= low <= high and high > 0:
        getattr(axes, f"set_{which}lim")(0, 1.06 * min(high, axis.top or high))
    side.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=axis.whole))
    size = max(abs(low), abs(high))
    side.set_major_formatter(lambda v, _: _tick_text(0 if abs(v) < 1e-12 * size else v, None))


def few_ticks(side: Any) -> None:
    """Reduces an axis's ticks to the few that a small panel has room for."""
    if side.get_scale() == "log":
        _few_log_ticks(side)
    elif isinstance(side.get_major_locator(), ticker.MaxNLocator):
        side.get_major_locator().set_params(nbins=4)


def _few_log_ticks(side: Any) -> None:
    low, high = side.get_view_interval()
    steps = (1.0,) if high > 50 * low else (1.0, 3.0) if high > 10 * low else (1.0, 2.0, 5.0)
    if high > 4 * low:
        side.set_major_locator(ticker.LogLocator(subs=steps, numticks=4))
    else:
        side.set_major_locator(ticker.MaxNLocator(3))


def thin_ticks(axes: Any, size: float, ruler: Ruler) -> None:
    """Once the x axis has its length, leave out ticks until their labels stand apart."""
    side, (low, high) = axes.xaxis, sorted(axes.get_xlim())
    ticks = np.array(side.get_majorticklocs(), float)
    texts = np.array(side.get_major_formatter().format_ticks(ticks))
    places = axes.get_xaxis_transform().transform(np.column_stack([ticks, 0 * ticks]))[:, 0] * DOT
    halves = np.array([ruler.width(text, size) / 2 for text in texts])
    inside = np.flatnonzero((ticks >= low) & (ticks <= high))
    choices = [inside[::step] for step in range(1, len(inside) + 1)]
    if side.get_scale() == "log" and len(decades := inside[np.log10(ticks[inside]) % 1 == 0]) > 1:
        choices.insert(1, decades)
    for kept in choices:
        if (np.abs(np.diff(places[kept])) >= halves[kept][1:] + halves[kept][:-1] + _GAP).all():
            if len(kept) < len(inside):
                side.set_ticks(ticks[kept], texts[kept].tolist())
            return
