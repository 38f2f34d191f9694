"""`until`, `goal` and `scale`, which the engine adds to every model's figures."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._errors import InputError
from rglang._units import Dimension
from rglang.api import Bars, Block, Figure, Line, Number, Rule
from rglang.core.figures import Panels
from rglang.engine.expressions.coerce import coerce
from rglang.engine.problems import without_numbers
from rglang.stats.arrays import JUST_BEFORE


def _each_panel(figure: Figure, change: Callable[[Figure], Figure]) -> Figure:
    if isinstance(figure, Panels):
        return replace(figure, panels=[change(panel) for panel in figure.panels])
    return change(figure)


def with_scale(figure: Figure, scale: Any) -> Figure:
    def scaled(panel: Figure) -> Figure:
        return replace(panel, scale=scale, beside=panel.beside and scaled(panel.beside))

    return _each_panel(figure, scaled)


def with_goal(figure: Figure, goal: Any, block: Block) -> Figure:
    """The figure with a line at the goal, across the axis that shows the result."""

    def marked(panel: Figure) -> Figure:
        has_bars = any(isinstance(mark, Bars) for mark in panel.marks)
        axis = panel.x if has_bars else panel.y
        if axis.names:
            raise InputError("this figure has no scale on which to draw a goal", "Remove 'goal'.")
        value = coerce(goal, Number(axis.dimension), "goal", block._context.unit)
        label = f"Goal, {block.show(value, axis.dimension)}"
        axis = replace(axis, top=axis.top and max(axis.top, 1.05 * value))
        if has_bars:
            return replace(panel, x=axis, marks=[*panel.marks, Rule(label, x=value)])
        return replace(panel, y=axis, marks=[*panel.marks, Rule(label, y=value)])

    return _each_panel(figure, marked)


def _reach(figure: Figure) -> float:
    lines = [np.asarray(mark.x, float) for mark in figure.marks if isinstance(mark, Line)]
    return max((float(np.nanmax(x, initial=0)) for x in lines), default=0.0)


def carried(block: Block, until: float | None, draw: Callable[[Block], Any]) -> Any:
    """Draw and return the figure, with its curve extended to the time `until`.

    Of warnings that differ only in their numbers, only the last is given.
    """
    if until is None:
        return draw(block)
    view, warnings = copy.copy(block), dict[str, tuple[Any, ...]]()
    view._rg_until = until
    view._context = replace(
        block._context, warn=lambda *told: warnings.update({without_numbers(told[0]): told})
    )
    figure = draw(view)
    for told in warnings.values():
        block._context.warn(*told)
    if not isinstance(figure, Figure):
        return figure
    if not (figure.x.dimension is Dimension.TIME or figure.x.whole) or not _reach(figure):
        raise InputError("'until' needs a figure with a curve against time", "Remove it.")
    reach = _reach(figure)
    if abs(reach - until) > until * (1 - JUST_BEFORE):
        why = "already runs" if reach > until else "has no curve to carry on, and runs only"
        block.warn(
            f"'until' is not met: this figure {why} to {block.show(reach, figure.x.dimension, 6)}"
        )
    return figure
