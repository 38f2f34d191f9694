"""Nelson's mean cumulative function."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rglang.api import (
    AGE,
    TIME,
    Analysis,
    Axis,
    Band,
    Choice,
    Estimate,
    FailureData,
    Figure,
    GrowthAnalysis,
    InputError,
    Interval,
    Level,
    Line,
    ListOf,
    Mark,
    Reference,
    Table,
    Unavailable,
    result,
    setting,
)
from rglang.growth.calendar import Calendar
from rglang.growth.population import Population
from rglang.growth.selection import selection_of
from rglang.stats import Floats
from rglang_plugins import examples
from rglang_plugins.fielded.mcf_variance import variance_of

_MOST_STEPS = 2000
_FEW_SYSTEMS = 5


class Mcf(Analysis):
    """The mean cumulative number of failures for each system, with no model (Nelson).

    At each failure age it adds the failures over the systems under observation. Bounds are on the
    log scale, with Lawless and Nadeau's robust variance. It assumes only that the ages at which
    observation starts and ends have nothing to do with the failures. Its bounds need several
    systems, and are too narrow where few remain.

    Where it is not known which unit failed, as with counts or with lots that have no serial
    numbers, the variance is Poisson's, which takes the units to be alike. Within an interval of
    counts the mean is interpolated.
    """

    name = "mcf"
    example = examples.FLEET + "analysis observed: mcf { data = fleet }\n\nreport observed\n"
    clock_name = "Age"
    bounds_methods = ("auto", "robust")
    data: FailureData = setting(Reference(FailureData, "failure data"), "The systems.")
    exclude: Sequence[str] = setting(ListOf(Choice("Q", "P")), "Event codes not to count.", ())

    def check(self) -> None:
        self._seen = self._systems.observed
        if not self._seen.end:
            raise InputError("no system was observed", "Give the data an 'end'.", setting="data")

    @cached_property
    def _systems(self) -> Population:
        data = self.data.excluding(self.exclude) if self.exclude else self.data
        return selection_of(data).population()

    def _rg_calendar(self) -> Calendar:
        return self._systems.dates()

    def fit(self) -> None:
        self._ages, self._steps = self._seen.mean_cumulative_steps()
        self._means = np.cumsum(self._steps)

    def review(self) -> None:
        for start, end in self._seen.unobserved()[:3]:
            stretch = f"{self.show(start)} to {self.show(end, TIME)}"
            self.warn(
                f"no system was observed from age {stretch}: the mean leaves out those failures"
            )

    @cached_property
    def _variance(self) -> tuple[Floats, str]:
        return variance_of(self._systems, self._ages, self._steps)

    def _limits(self, chosen: Any, level: Level) -> tuple[Any, Any]:
        factor = np.exp(
            special.ndtri(level.tail) * np.sqrt(self._variance[0][chosen]) / self._means[chosen]
        )
        return self._means[chosen] * factor, self._means[chosen] / factor

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return self._seen.failures

    @result.value(TIME)
    def end(self) -> float:
        """The greatest age observed."""
        return self._seen.end

    @result.estimate(at=AGE)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """Mean failures for each system by an age."""
        age = self.end() if at is None else at
        if age > self.end() * (1 + 1e-9):
            raise Unavailable(f"no system was observed past {self.show(self.end(), TIME, 7)}")
        step = int(np.searchsorted(self._ages, age * (1 + 1e-12), "right")) - 1
        if self._seen.grouped and step + 1 < len(self._ages):
            since = self._seen.bin_starts[step + 1]
            if age > since * (1 + 1e-9):
                return self._within(step + 1, (age - since) / (self._ages[step + 1] - since))
        if step < 0 or not self._means[step]:
            return Estimate(
                0.0,
                lambda _: Interval(
                    0.0, None, self._variance[1], reason="no failure has been seen by then"
                ),
            )

        def interval(level: Level) -> Interval:
            count, method = self._seen.at_risk(self._ages[step : step + 1])[0], self._variance[1]
            if count < _FEW_SYSTEMS and method == "robust":
                self.warn(
                    f"with {count:.0f} at risk by then, under five, these bounds are too narrow"
                )
            reason = "the systems show no spread from which to work it out"
            return Interval(*self._limits(step, level), method, reason=reason)

        return Estimate(self._means[step], interval)

    def _within(self, step: int, share: float) -> Estimate:
        """Part of the way through an interval of counts."""
        variances = np.append(0, self._variance[0])[step : step + 2]
        mean = self._means[step] - (1 - share) * self._steps[step]
        error = np.sqrt(variances[0] + share**2 * np.diff(variances)[0]) / mean

        def interval(level: Level) -> Interval:
            factor = np.exp(special.ndtri(level.tail) * error)
            return Interval(mean * factor, mean / factor, self._variance[1])

        return Estimate(mean, interval)

    @result.table()
    def points(self) -> Table:
        """The mean at each failure age.
        Columns: time, failures, at_risk, expected_failures, lower, upper.
        """
        lower, upper = self._limits(slice(None), self.level)
        at_risk = self._seen.at_risk(self._ages)
        columns = {
            "time": self._ages,
            "failures": np.rint(self._steps * at_risk),
            "at_risk": at_risk,
        }
        return Table(
            {**columns, "expected_failures": self._means, "lower": lower, "upper": upper},
            {"time": TIME},
        )

    def summary(self) -> list[str]:
        count = round(self._systems.size)
        return [
            f"By age {self.show(self.end(), TIME, 6)}, the mean number of failures for each "
            "system is "
            f"{self.show_estimate(self.expected_failures())}.",
            f"This rests on {self.failures():,} failures of {count:,} system{'s' * (count > 1)}.",
        ]

    @result.figure(compare=Reference(GrowthAnalysis, "a fitted failure model"))
    def plot_failures(self, compare: GrowthAnalysis | None = None) -> Figure:
        """The mean cumulative function with its band, and a fitted model if one is named."""
        count = len(self._ages)
        chosen = np.unique(np.linspace(0, count - 1, min(count, _MOST_STEPS)).astype(int))
        start = float(self._seen.starts.min())
        x = np.concatenate([[start], self._ages[chosen], [self.end()]])
        mean, lower, upper = (
            np.pad(np.append(0, values), (0, 1), "edge")
            for values in (self._means[chosen], *self._limits(chosen, self.level))
        )
        steps = not self._seen.grouped
        marks: list[Mark] = [
            Line(x, mean, "Observed mean", steps=steps),
            Band(x, lower, upper, f"{self.level} bounds (approximate)", steps=steps),
        ]
        if compare is not None:
            grid = start + (self.end() - start) * np.linspace(0, 1, 200)[1:] ** 2
            marks.append(
                Line(
                    grid,
                    compare.whole_curve.between(start, grid),
                    f"Fitted {compare.name}",
                    1,
                    "dashed",
                )
            )
        return Figure(
            "Mean cumulative failures", Axis("Age", TIME), Axis("Failures per system"), marks
        )
