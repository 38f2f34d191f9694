"""The outlook figure: the MTBF so far and its forecast, drawn over the plan and the goal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.api import (
    TIME,
    Axis,
    Band,
    Block,
    Figure,
    GrowthPlan,
    Level,
    Line,
    Mark,
    Phases,
    Points,
    Rule,
)
from rglang.growth import Callout
from rglang.stats import Floats
from rglang_plugins.modes.chances import chance_text
from rglang_plugins.modes.inference.timetable import Timetable

_FUTURE_POINTS, _MOST_STEPS = 60, 20
_PAST, _FUTURE, _GOAL, _PALE = -1, 0, 1, 5  # colours
_INSTANT = 1e-6
_ROOM_FOR_WORDS = 0.18  # the share of the figure's height that a label needs


def as_reliability(mtbf: Any) -> Any:
    """The chance that one trial succeeds, given the mean number of trials between failures."""
    return np.maximum(1 - 1 / mtbf, 0)


def future_times(now: float, timetable: Timetable, steps: Sequence[float]) -> Floats:
    """The times at which to draw a forecast: evenly spaced ones, and one on each side of every time
    at which the MTBF may jump.
    """
    jumps = np.array([*timetable.ends, *(steps if len(steps) <= _MOST_STEPS else [])])
    even = np.linspace(now, timetable.end, _FUTURE_POINTS)
    early = np.geomspace(1e-3, 0.1, 20 if now == 0 else 0) * timetable.end
    times = np.unique([*even, *early, *jumps, *(jumps * (1 - _INSTANT))])
    return np.asarray(times[(times >= now) & (times <= timetable.end)])


@dataclass(frozen=True)
class Fan:
    """The spread of the MTBF against time.

    `quantiles` has a column for each time. Its rows are the lower bound, the three quartiles and
    the upper bound.
    """

    times: Floats
    quantiles: Floats

    @classmethod
    def of(cls, times: Iterable[float], draws: Iterable[Floats], level: Level) -> "Fan":
        shares = [level.tail, 0.25, 0.5, 0.75, 1 - level.tail]
        return cls(np.array(times), np.array([np.quantile(each, shares) for each in draws]).T)


@dataclass(frozen=True)
class Scene:
    """Draws an outlook from its fans, with the plan, the goal and the phases behind them."""

    block: Block
    plan: GrowthPlan | None
    goal: float | None
    timetable: Timetable
    one_shot: bool
    # The phase ends in the data, which are drawn if there is no plan.
    phase_ends: Sequence[float] = ()

    def _shown(self, mtbf: Any) -> Any:
        return as_reliability(mtbf) if self.one_shot else mtbf

    def _text(self, mtbf: float) -> str:
        return self.block.show(self._shown(mtbf), None if self.one_shot else TIME, 3)

    def _planned(self) -> list[Mark]:
        """The marks of the plan's curve and phases or, with no plan, of the data's own phases."""
        if self.plan is None:
            edges = sorted({0, *self.phase_ends, self.timetable.end})
            names = [f"Phase {number}" for number in range(1, len(edges))]
            return [Phases(names, edges)] if self.phase_ends else []
        marks = self.plan.curve_figure(self.timetable.end).marks
        line = next(each for each in marks if isinstance(each, Line))
        phases = [each for each in marks if isinstance(each, Phases)]
        return [*phases, replace(line, label="Plan", colour=_PAST, style="dotted")]

    def _end_of(self, fan: Fan, name: str, colour: int) -> tuple[Points, str]:
        """The point with whiskers at the end of a fan, and the text of its label."""
        lower, _, median, _, upper = fan.quantiles[:, -1]
        low, middle, high = self._shown(np.array([[lower], [median], [upper]]))
        limits = f"{self.block.show(self._shown(lower), digits=3)} to {self._text(upper)}"
        return Points(fan.times[-1:], middle, "", colour, low, high), (
            f"{name} {self._text(median)}\n{limits}"
        )

    def figure(
        self, past: Fan | None, future: Fan, chance: float | None, subtitle: str, noun: str
    ) -> Figure:
        """Return the outlook figure.

        `noun` follows the confidence level in the legend, as in '90% bounds'.
        """
        marks, level = self._planned(), self.block.level
        heights = [1.1 * future.quantiles[-1].max(), 1.1 * (self.goal or 0)]
        heights += [np.nanmax(each.y) for each in marks if isinstance(each, Line)]
        if past:
            lower, _, median, _, upper = self._shown(past.quantiles)
            label = "As known at the time"
            marks += [
                Band(past.times, lower, upper, "", _PALE),
                Line(past.times, median, label, _PAST),
            ]
            # Early upper bounds can be many times the median, so leave them out when scaling the
            # axis.
            heights += [1.1 * past.quantiles[2].max(), past.quantiles[-1, -1]]
        lower, low, median, high, upper = self._shown(future.quantiles)
        if looks_ahead := future.times[-1] > future.times[0]:
            marks += [
                Line(future.times, median, "Forecast" if past else "Median", _FUTURE),
                Band(future.times, lower, upper, f"{level} {noun}; darker, 50%", _FUTURE),
                *[Band(future.times, low, high, "", _FUTURE)] * 2,  # twice, to darken it
            ]
        last, words = self._end_of(future, "End" if looks_ahead else "After fixes", _FUTURE)
        marks += [
            replace(last, nudge=0 if looks_ahead else 1),
            Callout(words, last.x[0], last.y[0], _FUTURE, "right"),
        ]
        if past:
            now, words = self._end_of(past, "Now", _PAST)
            callout = Callout(words, now.x[0], now.lower[0], _PAST, "below")
            if not self.one_shot and now.lower[0] < _ROOM_FOR_WORDS * max(heights):
                callout = replace(callout, y=now.upper[0], side="above" if looks_ahead else "left")
            marks += [now, callout]
        title = f"Outlook for the {'reliability' if self.one_shot else 'MTBF'}"
        if self.goal is not None and chance is not None:
            goal = self._text(self.goal)
            marks.append(Rule(f"Goal, {goal}", y=self._shown(self.goal), colour=_GOAL))
            title = f"{chance_text(chance).capitalize()} chance of reaching the goal of {goal}"
        x, y = Axis("Test time", TIME), Axis("MTBF", TIME, top=max(heights))
        if self.one_shot:
            x, y = Axis("Trials", whole=True), Axis("Reliability", linear=True, from_zero=False)
        return Figure(title, x, y, marks, subtitle=subtitle)
