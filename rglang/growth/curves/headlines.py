"""Annotates a curve's figure with its main result: the value at the end of the data."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rglang._errors import Unavailable
from rglang._units import Dimension
from rglang.core.additions import hooks_of
from rglang.core.figures import BandAhead, Figure, Headline
from rglang.core.values import Estimate

_SLOPES = {"beta": "β", "alpha": "α"}


def _limits(model: Any, estimate: Estimate, dimension: Dimension | None) -> str:
    lower, upper = model.limits(estimate)
    if math.isfinite(lower) and math.isfinite(upper):
        return f"{model.show(lower, None, 3)} to {model.show(upper, dimension, 3)}"
    return f"at least {model.show(lower, dimension, 3)}" if math.isfinite(lower) else ""


def _slope(model: Any) -> tuple[str, str]:
    """The curve's slope in words, such as 'β = 0.62', and its limits."""
    for name in (each for each in hooks_of(model).headline_results() if each in _SLOPES):
        try:
            estimate = getattr(model, name)()
        except Unavailable:
            continue
        text = f"{_SLOPES[name]} = {model.show(estimate.value, None, 3)}"
        return text, _limits(model, estimate, None)
    return "", ""


def with_headline(figure: Figure, model: Any, noun: str, query: Callable[[], Estimate]) -> Figure:
    """Return the figure annotated with the estimate at the end of the data.

    `query` gives that estimate.
    """
    try:
        estimate = query()
    except Unavailable:
        return figure
    if not math.isfinite(estimate.value):
        return figure
    end, dimension = model.observed.end, figure.y.dimension
    value, limits = model.show(estimate.value, dimension, 3), _limits(model, estimate, dimension)
    slope, slope_limits = _slope(model)
    looks_ahead = any(isinstance(mark, BandAhead) for mark in figure.marks)
    headline = Headline(
        "\n".join(filter(None, [f"{noun} {value}", limits])),
        end,
        estimate.value,
        colour=0,
        side="left" if looks_ahead else "right",
        brief=", ".join(filter(None, [value, slope])),
    )
    words = (
        f"{noun} at {model.show(end, Dimension.TIME, 6)}, from {model.observed.failures:,} failures"
    )
    if slope:
        since = " since the change of slope" if model.break_points() else ""
        bounded = f"{slope} ({slope_limits})" if limits and slope_limits else slope
        words += f"; {bounded}{since}"
    if limits:
        approximate = "approximate " if estimate.interval(model.level).approximate else ""
        words += f". Ranges are {approximate}{model.level} bounds"
    return replace(figure, marks=[*figure.marks, headline], subtitle=words)
