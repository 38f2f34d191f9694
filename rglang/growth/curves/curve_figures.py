"""The standard figures of a fitted failure curve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from rglang._errors import NotApplicable
from rglang._units import Dimension
from rglang.core.figures import Axis, Figure, Line, Mark, Points
from rglang.core.values import Estimate
from rglang.stats import Curve, Fit, Floats, Observed, solve_each

_MOST_POINTS = 400


class Drawable(Protocol):
    """A model whose figures are drawn from its own results, so that they show what it prints."""

    clock_name: str

    @property
    def fitted(self) -> Fit: ...
    @property
    def observed(self) -> Observed: ...
    @property
    def one_shot(self) -> bool: ...
    @property
    def whole_curve(self) -> Curve: ...
    def break_points(self) -> Sequence[float]: ...
    def expected_failures(self, at: float) -> Estimate: ...
    def reliability(self, mission: float | None, at: float) -> Estimate: ...
    def show(self, value: float, dimension: Dimension) -> str: ...
    def line_with_band(
        self, grid: Floats, query: Callable[[float], Estimate], label: str
    ) -> list[Mark]: ...


def time_axis(model: Drawable) -> Axis:
    if model.one_shot:
        return Axis("Trials", whole=True)
    return Axis(model.clock_name, Dimension.TIME)


def _thinned(count: int) -> np.ndarray:
    """Return the indices of a subsample that plots well on both linear and log scales."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    spread = [space(1, count, _MOST_POINTS // 2) for space in (np.linspace, np.geomspace)]
    return np.asarray(np.unique(np.rint(np.concatenate(spread)).astype(int)) - 1)


def _observed_failures(model: Drawable) -> tuple[Floats, Floats]:
    return observed_means(model.observed, model.fitted.curve.between)


def observed_means(
    seen: Observed, expected: Callable[[float, float], float] = lambda start, end: 0.0
) -> tuple[Floats, Floats]:
    """Return the failure times, and the mean cumulative failures per system at each.

    `expected` gives the failures to add for age ranges in which no system was observed.
    """
    ages, steps = seen.mean_cumulative_steps()
    kept = _thinned(len(ages))
    ages, totals = ages[kept], np.cumsum(steps)[kept]
    for start, end in seen.unobserved():
        totals = totals + expected(start, end) * (ages > start)
    return ages[totals > 0], totals[totals > 0]


def _grid(model: Drawable, first: float) -> Floats:
    end = model.observed.end
    first = min(first, 0.9 * end)
    grid = [*np.geomspace(first, end, 20)[:-1], *np.linspace(first, end, 20)]
    for side in model.break_points():
        grid += [side, side * (1 + 1e-6)]
    return np.unique(grid)


def metric(model: Drawable, name: str) -> Figure:
    ages, totals = _observed_failures(model)
    grid = _grid(model, ages[0])
    is_mtbf = name == "mtbf"
    noun = "MTBF" if is_mtbf else "intensity"
    cumulative = [getattr(model, f"cumulative_{name}")(at).value for at in grid.tolist()]
    marks = [
        *model.line_with_band(grid, getattr(model, name), f"Instantaneous {noun}"),
        Line(grid, cumulative, f"Cumulative {noun}", colour=1, style="dashed"),
        Points(ages, ages / totals if is_mtbf else totals / ages, f"Observed cumulative {noun}"),
    ]
    y = Axis("MTBF", Dimension.TIME) if is_mtbf else Axis("Failure intensity", Dimension.RATE)
    return Figure(y.label, time_axis(model), y, marks, "log")


def cumulative(model: Drawable, name: str) -> Figure:
    ages, totals = _observed_failures(model)
    query = getattr(model, f"cumulative_{name}")
    if name == "mtbf":
        y, observed = Axis("Cumulative MTBF", Dimension.TIME), ages / totals
    else:
        y, observed = Axis("Cumulative failure intensity", Dimension.RATE), totals / ages
    marks = [
        *model.line_with_band(_grid(model, ages[0]), query, "Fitted"),
        Points(ages, observed, "Observed"),
    ]
    return Figure(y.label, time_axis(model), y, marks, "log")


def failures(model: Drawable) -> Figure:
    ages, totals = _observed_failures(model)
    grid = _grid(model, ages[0])
    marks = [
        *model.line_with_band(grid, model.expected_failures, "Expected"),
        Points(ages, totals, "Observed"),
    ]
    several = model.observed.at_risk(ages).max() > 1
    y = Axis("Failures per system" if several else "Failures")
    return Figure("Cumulative failures", time_axis(model), y, marks)


def reliability(model: Drawable, mission: float | None) -> Figure:
    if mission is None and not model.one_shot:
        raise NotApplicable("it needs the length of the mission: reliability(mission = ...)")
    ages, totals = _observed_failures(model)
    grid = _grid(model, max(ages[0] / 4, 1) if model.one_shot else ages[0])
    marks = model.line_with_band(grid, lambda at: model.reliability(mission, at), "Fitted")
    seen, title = model.observed, "Reliability"
    sizes = seen.bin_ends - seen.bin_starts
    if mission is not None:
        title = f"Reliability of a mission of {model.show(mission, Dimension.TIME)}"
        marks.append(Points(ages, np.exp(-mission * totals / ages), "At the observed mean rate"))
    elif sizes.min() > 1:
        middles = seen.bin_ends - sizes / 2
        marks.append(Points(middles, 1 - seen.counts / sizes, "Observed in each stage"))
    else:
        marks.append(Points(ages, 1 - totals / ages, "Observed over all trials so far"))
    return Figure(title, time_axis(model), Axis("Reliability", linear=True, from_zero=False), marks)


def agreement(model: Drawable) -> Figure:
    return agreement_with(model.observed, model.whole_curve)


def agreement_with(seen: Observed, curve: Curve) -> Figure:
    if seen.grouped:
        noun, dimension = "failures in each interval", None
        actual = seen.counts
        expected = np.diff(seen.accumulated(curve.mean, seen.bin_ends), prepend=0)
    else:
        noun, dimension = "failure time", Dimension.TIME
        ranks = _thinned(len(seen.times))
        actual = np.sort(seen.times)[ranks]
        logs = solve_each(
            lambda u: seen.accumulated(curve.mean, seen.end * np.exp(u)) - (ranks + 1 - 1e-6),
            np.full(len(ranks), -300.0),
            np.zeros(len(ranks)),
        )
        expected = seen.end * np.exp(logs)
    reach = [np.nanmin([actual, expected]), np.nanmax([actual, expected])]
    marks = [Line(reach, reach, "Perfect fit", style="dashed"), Points(actual, expected, "Data")]
    axes = Axis(f"Observed {noun}", dimension), Axis(f"Expected {noun}", dimension)
    return Figure("Goodness of fit", *axes, marks)
