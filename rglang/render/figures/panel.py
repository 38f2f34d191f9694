"""One pair of axes with its marks, and the room that its words need. Lengths are in points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.transforms import Bbox, BboxTransform

from rglang._units import Dimension, Unit
from rglang.api import Axis, Figure, Phases
from rglang.growth.calendar import DatedAxis
from rglang.render.figures.date_axes import date_ticks, dates_above
from rglang.render.figures.lettering import DOT, LINE, Ruler, grouped, height_of
from rglang.render.figures.marks import Painter
from rglang.render.figures.palette import INK, MUTED
from rglang.render.figures.phase_names import name_phases
from rglang.render.figures.scales import few_ticks, set_scale, thin_ticks

_LEAST_HEIGHT, _LEAST_SMALL_HEIGHT = 165.0, 70.0
_MOST_HEIGHT = 640.0  # with its heading and legend, this fills a page
_SIZE, _SMALL_SIZE = 10.5, 9.0


def axis_label(axis: Axis, unit: Unit) -> str:
    words = unit.label(axis.dimension)
    return axis.label + (words and f" ({words})")


class Panel:
    """One plot of a figure.

    `left`, `right`, `above` and `below` are the room that its words take outside the axes.
    """

    def __init__(
        self, axes: Any, figure: Figure, unit: Unit, ruler: Ruler, room: float, small: bool
    ) -> None:
        self.axes, self._figure, self._ruler, self._room = axes, figure, ruler, room
        self._small, self._size = small, _SMALL_SIZE if small else _SIZE
        self._unit = unit.label(Dimension.TIME)
        self.least_height = _LEAST_SMALL_HEIGHT if small else _LEAST_HEIGHT
        self.key: tuple[str, ...] = ()  # explains any phases that are shown by number
        self._box, others = axes.get_position(), axes.figure.axes
        top, ceiling = (None, None) if figure.scale == "log" else (figure.x.top, figure.y.top)
        self._painter = painter = Painter(axes, figure.marks, top, small, self._unit, ceiling)
        painter.paint()
        if figure.draw:
            figure.draw(axes)
        # A plugin's `draw` may add axes, such as a colour bar, which move with these.
        own = [axes, *(each for each in axes.figure.axes if each not in others)]
        self._places = {each: each.get_position(original=True) for each in own}
        self._set_up_axes(unit)
        handles, labels = axes.get_legend_handles_labels()
        self.legend = painter.legend | dict(zip(labels, handles, strict=True))
        self._words = [*painter.bars.words, *painter.callouts]
        for words in (*self._words, *painter.notes):
            words.set_in_layout(False)
        inner = self._box.transformed(axes.figure.transFigure)
        outer = Bbox.union(
            [each.get_tightbbox(ruler.renderer, for_layout_only=True) for each in own]
        )
        self.left, self.below = np.maximum(inner.min - outer.min, 0) * DOT
        self.right, self.above = np.maximum(outer.max - inner.max, 0) * DOT + 3

    def _set_up_axes(self, unit: Unit) -> None:
        figure, axes, bars = self._figure, self.axes, self._painter.bars.sets
        y = Axis(figure.y.label, names=bars[0].names) if bars else figure.y
        if self._small:
            axes.tick_params(labelsize=self._size, pad=2)
        for which, axis in ("x", figure.x), ("y", y):
            side = getattr(axes, f"{which}axis")
            if len(axis.names):
                self._name_rows(side, axis.names)
            else:
                set_scale(axes, which, axis, figure.scale == "log")
                if self._small:
                    few_ticks(side)
            if isinstance(axis, DatedAxis) and axis.calendar is None:
                date_ticks(side)
            if not self._small:
                room = (
                    self._room * (0.55 if len(y.names) else 0.8)
                    if which == "x"
                    else self.least_height + 25
                )
                side.set_label_text(self._ruler.wrap(axis_label(axis, unit), self._size, room))

    def _name_rows(self, side: Any, names: Sequence[str]) -> None:
        """Labels the rows with their whole names, wrapping them and making the panel taller if need
        be.
        """
        size: float = _SIZE if len(names) <= 12 and not self._small else _SMALL_SIZE
        for share in 0.34, 0.48:
            texts = [self._ruler.wrap(str(name), size, share * self._room) for name in names]
            lines = np.array([text.count("\n") + 1 for text in texts])
            if lines.max() == 1 or (lines.max() == 2 and len(names) <= 8):
                break
            size = _SMALL_SIZE
        deepest = np.max((lines[1:] + lines[:-1]) / 2, initial=max(lines[0], lines[-1]) - 0.5)
        pitch = max(
            deepest * size * LINE + 1.5, self._painter.bars.side_by_side * _SMALL_SIZE * 1.5
        )
        needed = pitch * (len(names) + 0.2)
        self.least_height = max(self.least_height, min(needed, _MOST_HEIGHT))
        size *= min(1, _MOST_HEIGHT / (deepest * size * LINE * len(names)))
        side.set_ticks(range(len(names)), texts, size=size)
        self.axes.set_ylim(len(names) - 0.4, -0.6)
        side.grid(False)

    def _extent(self, words: Any) -> Any:
        return words.get_window_extent(self._ruler.renderer)

    def _visible(self, words: Sequence[Any]) -> list[Any]:
        """The annotations that will be drawn.

        Matplotlib leaves out any whose point is outside the axes.
        """
        inside = self.axes.bbox.padded(1)
        return [
            x
            for x in words
            if x.get_visible() and inside.contains(*self.axes.transData.transform(x.xy))
        ]

    def width_within(self, room: float) -> float:
        """The greatest width of the axes at which the labels to the right of marks still end within
        `room`.
        """
        width, box = room - self.right, self.axes.bbox
        for words in self._visible(self._words):
            point = self.axes.transData.transform(words.xy)[0]
            if (share := (point - box.x0) / box.width) > 0.2:
                width = min(width, (room - (self._extent(words).x1 - point) * DOT) / share)
        return float(max(width, 0.3 * room, 20))

    def _move(self, box: Any) -> None:
        for axes, place in self._places.items():
            axes.set_position(place.transformed(BboxTransform(self._box, box)))

    def set_width(self, left: float, width: float) -> None:
        """Places the axes across the canvas, and draws what depends on their width."""
        axes, figure, ruler = self.axes, self._figure, self._ruler
        whole = axes.figure.get_figwidth() * 72
        self._across = left / whole, width / whole
        self._move(Bbox.from_bounds(left / whole, self._box.y0, width / whole, self._box.height))
        self._make_room_on_the_left()
        if not (len(figure.x.names) or figure.draw):
            thin_ticks(axes, self._size, ruler)
        raised = 0.0
        for mark in (each for each in figure.marks if isinstance(each, Phases)):
            raised, self.key = name_phases(axes, mark, 8.5 if self._small else 10, ruler)
        if isinstance(figure.x, DatedAxis) and figure.x.calendar:
            raised += dates_above(axes, figure.x.calendar, raised, ruler)
        if self._small:
            raised += self._heading(raised + 4) + 4
        self.above = max(self.above, raised)

    def _make_room_on_the_left(self) -> None:
        """Extends the x axis, so that the labels of leftward bars do not cover the rows' names."""
        box, (low, high) = self.axes.bbox, self.axes.get_xlim()
        leftward = [x for x in self._visible(self._painter.bars.words) if x.get_ha() == "right"]
        over = max((box.x0 + 5 - self._extent(words).x0 for words in leftward), default=0)
        if 0 < over < box.width / 2 and self.axes.get_xscale() == "linear":
            self.axes.set_xlim(low - (high - low) * 1.2 * over / (box.width - over), high)

    def _heading(self, raised: float) -> float:
        """Writes a small panel's title from its left edge, since the axes may be narrow.

        Returns its height.
        """
        ruler, height = self._ruler, 0.0
        title = ruler.wrap(self._figure.title, _SMALL_SIZE, self._room - 4, bold=True)
        subtitle = ruler.paragraphs(
            grouped(self._figure.subtitle, self._unit or "trials"), 8.5, self._room - 4
        )
        for text, size, weight, colour in (
            (subtitle, 8.5, "normal", MUTED),
            (title, _SMALL_SIZE, "bold", INK),
        ):
            place = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "bottom"}
            style = {"size": size, "weight": weight, "color": colour}
            self.axes.annotate(text, (0, 1), (4 - self.left, raised + height), **place, **style)
            height += height_of(text, size)
        return height

    def set_height(self, bottom: float, height: float) -> None:
        """Places the axes up the canvas, and moves or hides the labels that would overlap."""
        whole, (left, width) = self.axes.figure.get_figheight() * 72, self._across
        self._move(Bbox.from_bounds(left, bottom / whole, width, height / whole))
        self._settle_callouts()
        for words in self._visible(self._words):
            # In a Pareto chart, shift each percentage right until it clears its bar's value label.
            if before := getattr(words, "follows", None):
                over = (self._extent(before).x1 - self._extent(words).x0) * DOT + 6
                words.set_x(words.get_position()[0] + max(over, 0))
        taken: list[Any] = []
        for words in reversed(
            self._visible(self._painter.notes)
        ):  # if two overlap, the later stays
            self._keep_inside(words)
            if (extent := self._extent(words).padded(3)).count_overlaps(taken):
                words.set_visible(False)
            else:
                taken.append(extent)

    def _settle_callouts(self) -> None:
        box = self.axes.bbox
        for words in self._visible(self._painter.callouts):
            if getattr(words, "stands_clear", False):  # it moves to the top or the bottom edge
                is_high = self.axes.transData.transform(words.xy)[1] > box.y0 + box.height / 2
                words.set_y(-box.height if is_high else box.height)
            self._keep_inside(words)
            # End horizontal reference lines before a label at the right.
            if words.get_ha() == "left":
                reach = min((self._extent(words).x0 - 5 / DOT - box.x0) / box.width, 1)
                for level in self._painter.levels:
                    level.set_xdata([0, reach])

    def _keep_inside(self, words: Any) -> None:
        box, extent = self.axes.bbox.padded(-4 / DOT), self._extent(words)
        x, y = words.get_position()
        up = max(box.y0 - extent.y0, 0) - max(extent.y1 - box.y1, 0)
        words.set_position((x + max(box.x0 - extent.x0, 0) * DOT, y + up * DOT))
