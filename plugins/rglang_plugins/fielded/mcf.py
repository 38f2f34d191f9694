"""Nelson's mean cumulative function."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rglang.api import (
    AGE,
    TIME,
    Axis,
    Band,
    Estimate,
    Figure,
    GrowthAnalysis,
    InputError,
    Interval,
    Level,
    Line,
    Mark,
    Reference,
    Table,
    Unavailable,
    result,
)
from rglang.growth.calendar import Calendar
from rglang.growth.fitted import Warn
from rglang.growth.population import Population
from rglang.growth.selecting import SelectingAnalysis
from rglang.stats import Floats, Observed
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins import examples
from rglang_plugins.fielded.mcf_variance import variance_of

_MOST_STEPS = 2000
_FEW_SYSTEMS, _MANY_SYSTEMS = 5, 20


@dataclass(frozen=True)
class MeanFailures:
    """The estimate, as its steps at each age with failures."""

    systems: Population

    @property
    def seen(self) -> Observed:
        return self.systems.observed

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        return self.seen.mean_cumulative_steps()

    @property
    def ages(self) -> Floats:
        return self._points[0]

    @property
    def steps(self) -> Floats:
        return self._points[1]

    @cached_property
    def means(self) -> Floats:
        return np.cumsum(self.steps)

    @cached_property
    def _variance(self) -> tuple[Floats, str]:
        return variance_of(self.systems, self.ages, self.steps)

    def _quantile(self, level: Level, warn: Warn) -> tuple[float, str]:
        """How many standard errors the lower bound lies from the mean, and by what method."""
        count, method = round(self.systems.size), self._variance[1]
        if method == "robust" and level.method == "small_sample" and count > 1:
            student = special.stdtrit(count - 1, level.tail)
            return float(student * np.sqrt(count / (count - 1))), "small_sample"
        if method == "robust" and level.method == "auto" and 1 < count < _MANY_SYSTEMS:
            warn(
                f"with only {count} systems, under {_MANY_SYSTEMS}, these bounds are too narrow: "
                "'bounds = small_sample' allows for that"
            )
        return float(special.ndtri(level.tail)), method

    def limits(self, chosen: Any, level: Level, warn: Warn) -> tuple[Any, Any]:
        errors = np.sqrt(self._variance[0][chosen]) / self.means[chosen]
        factor = np.exp(self._quantile(level, warn)[0] * errors)
        return self.means[chosen] * factor, self.means[chosen] / factor

    def at(self, age: float, warn: Warn) -> Estimate:
        step = int(np.searchsorted(self.ages, age * JUST_AFTER, "right")) - 1
        if self.seen.grouped and step + 1 < len(self.ages):
            since = self.seen.bin_starts[step + 1]
            if age > since * JUST_AFTER:
                return self._within(step + 1, (age - since) / (self.ages[step + 1] - since))
        if step < 0 or not self.means[step]:
            return Estimate(
                0.0,
                lambda _: Interval(
                    0.0, None, self._variance[1], reason="no failure has been seen by then"
                ),
            )

        def interval(level: Level) -> Interval:
            count, method = (
                self.seen.at_risk(self.ages[step : step + 1])[0],
                self._quantile(level, warn)[1],
            )
            is_whole = count == self.systems.size and level.method == "auto"  # that has been said
            if count < _FEW_SYSTEMS and method == "robust" and not (is_whole and count > 1):
                warn(f"with {count:.0f} at risk by then, under five, these bounds are too narrow")
            reason = "the systems show no spread from which to work it out"
            return Interval(*self.limits(step, level, warn), method, reason=reason)

        return Estimate(self.means[step], interval)

    def _within(self, step: int, share: float) -> Estimate:
        """Part of the way through an interval of counts."""
        variances = np.append(0, self._variance[0])[step : step + 2]
        mean = self.means[step] - (1 - share) * self.steps[step]
        error = np.sqrt(variances[0] + share**2 * np.diff(variances)[0]) / mean

        def interval(level: Level) -> Interval:
            factor = np.exp(special.ndtri(level.tail) * error)
            return Interval(mean * factor, mean / factor, self._variance[1])

        return Estimate(mean, interval)


class Mcf(SelectingAnalysis):
    """The mean cumulative number of failures for each system, with no model (Nelson).

    At each failure age it adds the failures over the systems under observation. Bounds are on the
    log scale, with Lawless and Nadeau's robust variance. It assumes only that the ages at which
    observation starts and ends have nothing to do with the failures. Its bounds need several
    systems, and are too narrow where few remain. For K systems, `bounds = small_sample` multiplies
    the variance by K/(K − 1) and uses Student's t with K − 1 degrees of freedom.

    Where it is not known which unit failed, as with counts or with lots that have no serial
    numbers, the variance is Poisson's, which takes the units to be alike. Within an interval of
    counts the mean is interpolated.
    """

    name = "mcf"
    example = examples.FLEET + "analysis observed: mcf { data = fleet }\n\nreport observed\n"
    clock_name = "Age"
    bounds_methods = ("auto", "robust", "small_sample")

    @cached_property
    def _mean(self) -> MeanFailures:
        return MeanFailures(self._rg_selection.population())

    def _rg_calendar(self) -> Calendar:
        return self._mean.systems.dates()

    def check(self) -> None:
        if not self._mean.seen.end:
            raise InputError("no system was observed", "Give the data an 'end'.", setting="data")

    def review(self) -> None:
        for start, end in self._mean.seen.unobserved()[:3]:
            stretch = f"{self.show(start)} to {self.show(end, TIME)}"
            self.warn(
                f"no system was observed from age {stretch}: the mean leaves out those failures"
            )

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return self._mean.seen.failures

    @result.value(TIME)
    def end(self) -> float:
        """The greatest age observed."""
        return self._mean.seen.end

    @result.estimate(at=AGE)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """Mean failures for each system by an age."""
        age = self.end() if at is None else at
        if age > self.end() * JUST_AFTER:
            raise Unavailable(f"no system was observed past {self.show(self.end(), TIME, 7)}")
        return self._mean.at(age, self.warn)

    @result.table()
    def points(self) -> Table:
        """The mean at each failure age.
        Columns: time, failures, at_risk, expected_failures, lower, upper.
        """
        lower, upper = self._mean.limits(slice(None), self.level, self.warn)
        at_risk = self._mean.seen.at_risk(self._mean.ages)
        columns = {
            "time": self._mean.ages,
            "failures": np.rint(self._mean.steps * at_risk),
            "at_risk": at_risk,
        }
        return Table(
            {**columns, "expected_failures": self._mean.means, "lower": lower, "upper": upper},
            {"time": TIME},
        )

    def summary(self) -> list[str]:
        count = round(self._mean.systems.size)
        return [
            f"By age {self.show(self.end(), TIME, 6)}, the mean number of failures for each "
            "system is "
            f"{self.show_estimate(self.expected_failures())}.",
            f"This rests on {self.failures():,} failures of {count:,} system{'s' * (count > 1)}.",
        ]

    @result.figure(compare=Reference(GrowthAnalysis, "a fitted failure model"))
    def plot_failures(self, compare: GrowthAnalysis | None = None) -> Figure:
        """The mean cumulative function with its band, and a fitted model if one is named."""
        count = len(self._mean.ages)
        chosen = np.unique(np.linspace(0, count - 1, min(count, _MOST_STEPS)).astype(int))
        start = float(self._mean.seen.starts.min())
        x = np.concatenate([[start], self._mean.ages[chosen], [self.end()]])
        mean, lower, upper = (
            np.pad(np.append(0, values), (0, 1), "edge")
            for values in (
                self._mean.means[chosen],
                *self._mean.limits(chosen, self.level, self.warn),
            )
        )
        steps = not self._mean.seen.grouped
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
                    f"Fitted {compare.name.replace('_', ' ')}",
                    1,
                    "dashed",
                )
            )
        return Figure(
            "Mean cumulative failures", Axis("Age", TIME), Axis("Failures per system"), marks
        )
