"""Draws a whole figure with matplotlib: its title, its panels and its legend."""

import io
import logging
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rglang._units import Dimension, Unit
from rglang.api import Bars, Figure
from rglang.core.figures import Callout, Panels
from rglang.growth.calendar import undated
from rglang.render.figures.backend import any_backend
from rglang.render.figures.fonts import fallback_for

with any_backend():
    import matplotlib
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Canvas
    from PIL import Image

    from rglang.render.figures import lettering
    from rglang.render.figures.lettering import DOT, DOTS_PER_INCH, Ruler, height_of
    from rglang.render.figures.palette import INK, MUTED
    from rglang.render.figures.panel import Panel, axis_label

# The figure's size in points, with a slide's proportions. When it is printed 16 cm wide, 9-point
# type is still over 7 points.
_WIDTH, _HEIGHT = 576.0, 324.0
_MARGIN, _GAP = 8.0, 6.0
_ROOM = _WIDTH - 2 * _MARGIN
_TITLE_SIZE, _SIZE = 14, 10
_HANDLE, _BETWEEN_COLUMNS = 2.6 * _SIZE, 1.5 * _SIZE
_STYLE: dict[Any, Any] = {
    "font.size": 10.5,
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
    "legend.fontsize": _SIZE,
    "legend.handletextpad": 0.6,
    "legend.columnspacing": _BETWEEN_COLUMNS / _SIZE,
    "legend.labelspacing": 0.35,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "axes.titley": 1.0,  # which saves measuring the axes again to place a title
    "svg.hashsalt": "rglang",
}

logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


def _grid_of(figure: Figure) -> tuple[list[Figure], int]:
    """Return the figure's panels and the number of columns in their grid."""
    if not isinstance(figure, Panels):
        parts = [figure, *filter(None, [figure.beside])]
        return parts, len(parts)
    count = len(figure.panels)
    # Panels with named rows or with labels need more width.
    has_names = figure.y.names or any(isinstance(m, Bars | Callout) for m in figure.panels[0].marks)
    across = min(count, 2 if has_names or count == 4 else 3 if count in (5, 6, 9) else 4)
    return [replace(panel, x=undated(panel.x)) for panel in figure.panels], across


def _write(canvas: Canvas, text: str, x: float, y: float, **style: Any) -> None:
    """Puts text on the canvas at `x` and `y`, in points from the lower left corner."""
    canvas.text(x / 72, y / 72, text, transform=canvas.dpi_scale_trans, **style)


def _legend(canvas: Canvas, entries: dict[str, Any], bottom: float, ruler: Ruler) -> float:
    """Draws a legend in as few rows as the width allows, and returns its height."""
    if not entries:
        return 0
    labels = [ruler.wrap(label, _SIZE, _ROOM - _HANDLE) for label in entries]
    widths = [ruler.width(label, _SIZE) + _HANDLE + _BETWEEN_COLUMNS for label in labels]

    def width(columns: int) -> float:
        # This matches how matplotlib divides entries among columns.
        rows, longer = divmod(len(widths), columns)
        starts = [column * rows + min(column, longer) for column in range(columns + 1)]
        return sum(max(widths[a:b]) for a, b in pairwise(starts))

    choices = (-(-len(labels) // rows) for rows in range(1, len(labels) + 1))
    legend = canvas.legend(
        entries.values(),
        labels,
        loc="lower center",
        ncols=next((each for each in choices if width(each) <= _ROOM + _BETWEEN_COLUMNS), 1),
        bbox_to_anchor=(_WIDTH / 2 / 72, bottom / 72),
        bbox_transform=canvas.dpi_scale_trans,
    )
    return legend.get_window_extent(ruler.renderer).height * DOT + 3


def _draw_legend_and_key(canvas: Canvas, panels: list[Panel], ruler: Ruler) -> float:
    """Draws the legend, and under it any key to the phases. Returns the height that they take."""
    keys = dict.fromkeys(panel.key for panel in panels if panel.key)
    key = "\n".join(line for each in keys for line in _phase_key_lines(each, ruler))
    bottom = _GAP
    if key:
        _write(canvas, key, _MARGIN, bottom, size=9, color=MUTED, va="bottom")
        bottom += height_of(key, 9) + _GAP
    entries = {label: handle for panel in panels for label, handle in panel.legend.items()}
    # One long label would widen its whole column, so such labels have rows of their own.
    long = {x: handle for x, handle in entries.items() if ruler.width(x, _SIZE) > _ROOM / 2}
    for part in long, {x: handle for x, handle in entries.items() if x not in long}:
        bottom += _legend(canvas, part, bottom, ruler)
    return bottom + _GAP if entries else bottom


def _phase_key_lines(items: Iterable[str], ruler: Ruler) -> list[str]:
    lines = ["Phases:"]
    for item in items:
        if ruler.width(longer := f"{lines[-1]}   {item}", 9) <= _ROOM:
            lines[-1] = longer
        else:
            lines += ruler.wrap(item, 9, _ROOM).split("\n")
    return lines


def _compose(figure: Figure, title: str, unit: Unit) -> Canvas:
    """Lays the figure out: first the widths, then the words that depend on them, and last the
    heights.

    The canvas grows taller if its words would otherwise be cut, or would squeeze the plot.
    """
    canvas, ruler = Canvas((_WIDTH / 72, _HEIGHT / 72), DOTS_PER_INCH), Ruler()
    FigureCanvasAgg(canvas)
    (parts, across), small = _grid_of(figure), isinstance(figure, Panels)
    # Small panels share the labels of their axes.
    x_label, y_label = (
        ruler.wrap(axis_label(axis, unit), _SIZE, room) if small else ""
        for axis, room in ((figure.x, _ROOM), (figure.y, 200))
    )
    left = _MARGIN + height_of(y_label, _SIZE)
    cell, down = (_WIDTH - _MARGIN - left + _GAP) / across, -(-len(parts) // across)
    panels = [
        Panel(canvas.add_subplot(down, across, place), part, unit, ruler, cell - _GAP, small)
        for place, part in enumerate(parts, 1)
    ]
    for column in range(across):
        own = panels[column::across]
        indent = max(panel.left for panel in own)
        width = min(panel.width_within(cell - _GAP - indent) for panel in own)
        for panel in own:
            panel.set_width(left + column * cell + indent, width)

    bottom = _draw_legend_and_key(canvas, panels, ruler)
    _write(canvas, x_label, (left + _WIDTH) / 2, bottom, size=_SIZE, ha="center", va="bottom")
    bottom += height_of(x_label, _SIZE)
    title = ruler.wrap(title, _TITLE_SIZE, _ROOM, bold=True)
    subtitle = lettering.grouped(figure.subtitle, unit.label(Dimension.TIME) or "trials")
    subtitle = ruler.paragraphs(subtitle, _SIZE, _ROOM)
    under_title = _MARGIN + height_of(title, _TITLE_SIZE) + 3
    head = under_title + height_of(subtitle, _SIZE)
    rows = [panels[start : start + across] for start in range(0, len(panels), across)]
    height = _set_heights(canvas, rows, bottom, head)
    _write(canvas, title, _MARGIN, height - _MARGIN, size=_TITLE_SIZE, weight="bold", va="top")
    _write(canvas, subtitle, _MARGIN, height - under_title, size=_SIZE, color=MUTED, va="top")
    upright = {"size": _SIZE, "rotation": 90, "va": "center", "ma": "center"}
    _write(canvas, y_label, _MARGIN - 2, (bottom + height - head) / 2, **upright)
    return canvas


def _set_heights(canvas: Canvas, rows: list[list[Panel]], bottom: float, head: float) -> float:
    """Give the rows their heights, and return that of the canvas."""
    needs = [
        [max(getattr(panel, part) for panel in row) for part in ("below", "least_height", "above")]
        for row in rows
    ]
    needed = bottom + head + sum(sum(each) + _GAP for each in needs)
    height = max(_HEIGHT, 2 * -(-needed // 2))  # a whole number of pixels
    canvas.set_figheight(height / 72)
    spare = (height - needed) / len(rows)
    for row, (below, least, above) in zip(rows[::-1], needs[::-1], strict=True):
        for panel in row:
            panel.set_height(bottom + below, least + spare)
        bottom += below + least + spare + above + _GAP
    return height


def _save_png(canvas: Any, stream: io.BytesIO) -> None:
    """Saves with no transparency and light compression, which is quicker than `savefig` and a
    little larger.
    """
    canvas.canvas.draw()
    picture = Image.frombuffer(
        "RGBA", canvas.canvas.get_width_height(), canvas.canvas.buffer_rgba()
    )
    dots = DOTS_PER_INCH, DOTS_PER_INCH
    picture.convert("RGB").save(stream, "png", compress_level=3, dpi=dots)


def _text_of(figure: Figure, title: str, unit: Unit) -> str:
    return "".join([title, unit.name, *lettering.words_in(replace(figure, title=""))])


def undrawable(figure: Figure, title: str, unit: Unit) -> str:
    """The characters that no installed font has."""
    return fallback_for(_text_of(figure, title, unit)).missing


def draw(figure: Figure, title: str, unit: Unit, formats: list[str]) -> dict[str, bytes]:
    """The figure in each of 'png' and 'svg' that is asked for."""
    streams = {name: io.BytesIO() for name in formats}
    # The user's own matplotlib settings must not change the bytes.
    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if not k.startswith("backend")}
    fonts: Any = {"font.family": lettering.families(fallback_for(_text_of(figure, title, unit)))}
    with matplotlib.rc_context(defaults | _STYLE | fonts), warnings.catch_warnings(action="ignore"):
        canvas = _compose(figure, title, unit)
        if "png" in streams:
            _save_png(canvas, streams["png"])
        if "svg" in streams:
            # Without this the file would hold the time, and the version of matplotlib.
            canvas.savefig(streams["svg"], format="svg", metadata={"Date": None, "Creator": None})
    return {name: stream.getvalue() for name, stream in streams.items()}
