"""Draws figures with matplotlib, in the one style."""

import io
import logging
import textwrap
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._numbers import number_text
from rglang._units import Unit
from rglang.api import Axis, Bars, Figure, Phases
from rglang.core.figures import Callout, Panels
from rglang.growth.calendar import DatedAxis, undated
from rglang.render.backend import any_backend
from rglang.render.date_axes import date_ticks, dates_above

with any_backend():
    import matplotlib
    from matplotlib import ticker
    from matplotlib.figure import Figure as Canvas

    from rglang.render.marks import INK, MUTED, Painter, label_text

_DOTS_PER_INCH = 160
_WIDTH, _HEIGHT = 9.0, 5.0625  # inches: the shape of a slide
_STYLE: dict[Any, Any] = {
    "font.size": 11,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "svg.hashsalt": "rglang",
}
# Without these the files would hold the time, and the version of matplotlib.
_METADATA: dict[str, Any] = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}

logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


def _tick_text(value: float, _: object) -> str:
    if 1e3 <= abs(value) < 1e10 and value % 1 == 0:
        return f"{value:,.0f}"
    return (
        f"{value:.3g}".replace("e+", "e")
        if abs(value) >= 1e10
        else number_text(round(value, 300), 9)
    )


def _set_up_axis(axes: Any, which: str, axis: Axis, unit: Unit, log: bool) -> None:
    side, words = getattr(axes, f"{which}axis"), unit.label(axis.dimension)
    side.set_label_text(label_text(axis.label + (words and f" ({words})"), 80))
    if axis.names:
        size = 11 if len(axis.names) <= 20 else 7
        side.set_ticks(
            range(len(axis.names)), [label_text(name, 32) for name in axis.names], size=size
        )
        axes.set_ylim(len(axis.names) - 0.4, -0.6)
        side.grid(False)
        return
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
    if axis.from_zero and 0 <= low < high:
        getattr(axes, f"set_{which}lim")(0, 1.06 * min(high, axis.top or high))
    side.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=axis.whole))
    size = max(abs(low), abs(high))
    side.set_major_formatter(lambda v, _: _tick_text(0 if abs(v) < 1e-12 * size else v, None))


def _panel(axes: Any, figure: Figure, unit: Unit) -> dict[str, Any]:
    """Draw one panel, and return its legend."""
    painter = Painter(axes, figure.marks, None if figure.scale == "log" else figure.x.top)
    painter.paint()
    if figure.draw:
        figure.draw(axes)
    y = figure.y
    if bars := [mark for mark in figure.marks if isinstance(mark, Bars)]:
        y = Axis(y.label, names=bars[0].names)
    _set_up_axis(axes, "x", figure.x, unit, figure.scale == "log")
    _set_up_axis(axes, "y", y, unit, figure.scale == "log")
    for side, axis in ((axes.xaxis, figure.x), (axes.yaxis, y)):
        if isinstance(axis, DatedAxis) and axis.calendar is None:
            date_ticks(side)
    if isinstance(figure.x, DatedAxis) and figure.x.calendar:
        has_phases = any(isinstance(mark, Phases) for mark in figure.marks)
        dates_above(axes, figure.x.calendar, has_phases, MUTED)
    painter.name_phases()
    handles, labels = axes.get_legend_handles_labels()
    return painter.legend | dict(zip(labels, handles, strict=True))


def _small_panels(canvas: Canvas, figure: Panels, unit: Unit) -> dict[str, Any]:
    count = len(figure.panels)
    # Names and words take room.
    has_names = figure.y.names or any(isinstance(m, Bars | Callout) for m in figure.panels[0].marks)
    across = min(count, 2 if has_names or count == 4 else 3 if count in (5, 6, 9) else 4)
    down = -(-count // across)
    canvas.set_figheight(max(_HEIGHT, 1.4 + down * (2.6 if has_names else 1.8)))
    legend: dict[str, Any] = {}
    for place, panel in enumerate(figure.panels, 1):
        axes: Any = canvas.add_subplot(down, across, place)
        legend |= _panel(axes, replace(panel, x=undated(panel.x)), unit)
        lines = textwrap.wrap(
            label_text(panel.title, 200), 80 // across, max_lines=2, placeholder="…"
        )
        axes.set_title("\n".join(lines), size=10, loc="left", weight="bold")
        axes.tick_params(labelsize=8)
        for side, is_edge in (
            (axes.xaxis, place + across > count),
            (axes.yaxis, (place - 1) % across == 0),
        ):
            side.label.set(size=9, visible=is_edge)
            if side.get_scale() == "log":
                _few_log_ticks(side)
            elif isinstance(side.get_major_locator(), ticker.MaxNLocator):
                side.get_major_locator().set_params(nbins=3)
        for text in axes.texts:
            text.set_size(7)
    return legend


def _few_log_ticks(side: Any) -> None:
    low, high = side.get_view_interval()
    steps = (1.0,) if high > 50 * low else (1.0, 3.0) if high > 10 * low else (1.0, 2.0, 5.0)
    if high > 4 * low:
        side.set_major_locator(ticker.LogLocator(subs=steps, numticks=4))
    else:
        side.set_major_locator(ticker.MaxNLocator(3))


def _compose(figure: Figure, title: str, unit: Unit) -> Canvas:
    canvas = Canvas((_WIDTH, _HEIGHT), _DOTS_PER_INCH, layout="constrained")
    legend: dict[str, Any] = {}
    if isinstance(figure, Panels):
        legend = _small_panels(canvas, figure, unit)
    else:
        panels = [figure, *filter(None, [figure.beside])]
        for axes, panel in zip(
            canvas.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            legend |= _panel(axes, panel, unit)
    lines = [
        p for line in figure.subtitle.split("\n") for p in textwrap.wrap(label_text(line, 300), 112)
    ]

    def height(share: float) -> float:
        """The heading takes as much room on a taller canvas as on a slide."""
        return (
            share
            if canvas.get_figheight() == _HEIGHT
            else 1 - (1 - share) * _HEIGHT / canvas.get_figheight()
        )

    top = height(0.905 - 0.04 * len(lines))
    canvas.text(0.015, height(0.975), label_text(title, 70), size=15, weight="bold", va="top")
    canvas.text(
        0.015, height(0.912), "\n".join(lines), size=10, color=MUTED, va="top", linespacing=1.4
    )
    engine: Any = canvas.get_layout_engine()
    engine.set(rect=(0.005, 0.005, 0.985, top))
    if legend:
        longest = max(map(len, legend))
        fits_one_row = sum(len(label) + 7 for label in legend) <= 112
        columns = (
            len(legend)
            if fits_one_row
            else max(1, min(112 // (longest + 7), (len(legend) + 1) // 2))
        )
        canvas.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=columns)
    return canvas


def draw(figure: Figure, title: str, unit: Unit, formats: list[str]) -> dict[str, bytes]:
    """The figure in each of 'png' and 'svg' that is asked for."""
    pictures = {}
    # The user's own matplotlib settings must not change the bytes.
    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if not k.startswith("backend")}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings(action="ignore"):
        for name in formats:
            stream = io.BytesIO()
            _compose(figure, title, unit).savefig(stream, format=name, metadata=_METADATA[name])
            pictures[name] = stream.getvalue()
    return pictures
