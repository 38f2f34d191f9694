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
from rglang.stats import Floats, Observed
from rglang_plugins import examples

_MOST_STEPS = 2000
_FEW_SYSTEMS = 5


def robust_variance(seen: Observed, ages: Floats, steps: Floats) -> Floats:
    """Lawless and Nadeau's variance at every failure age, by running sums in n log n time.

    A system's deviation is c − G: G sums failures/at-risk² over all ages so far, and c is G at its
    entry plus 1/at-risk for each of its own failures. So the sum of squares over the systems at
    risk needs only Σc and Σc², and a system that has left keeps the deviation it left with.
    """
    size, at_risk = len(ages), seen.at_risk(ages)
    pooled = np.append(0, np.cumsum(steps / at_risk))
    enters, leaves = (np.searchsorted(ages, edge, "right") for edge in (seen.starts, seen.ends))
    age_of = np.unique(seen.times, return_inverse=True)[1]
    system, age_of = np.divmod(np.sort(seen.window_of * size + age_of), size)
    jumps = 1 / at_risk[age_of]
    first, own = pooled[enters], np.bincount(system, jumps, len(enters))
    last = first + own
    reached = np.cumsum(jumps) + (last - np.cumsum(own))[system]

    def running(*changes: tuple[Any, Any]) -> Floats:
        return np.cumsum(sum(np.bincount(at, change, size + 1) for at, change in changes))[:size]

    sums = running((enters, first), (age_of, jumps), (leaves, -last))
    gone = (last - pooled[leaves]) ** 2 - last**2
    squares = running((enters, first**2), (age_of, jumps * (2 * reached - jumps)), (leaves, gone))
    variance = squares - 2 * pooled[1:] * sums + at_risk * pooled[1:] ** 2
    return np.where(variance > 1e-11 * np.abs(squares), variance, np.nan)


class Mcf(Analysis):
    """The mean cumulative number of failures for each system, with no model (Nelson).

    At each failure age it adds the failures over the systems under observation. Bounds are on the
    log scale, with Lawless and Nadeau's robust variance. It assumes only that the ages at which
    observation starts and ends have nothing to do with the failures. Its bounds need several
    systems, and are too narrow where few remain.
    """

    name = "mcf"
    example = examples.FLEET + "analysis observed: mcf { data = fleet }\n\nreport observed\n"
    bounds_methods = ("auto", "robust")
    data: FailureData = setting(Reference(FailureData, "failure data"), "The systems.")
    exclude: Sequence[str] = setting(ListOf(Choice("Q", "P")), "Event codes not to count.", ())

    def check(self) -> None:
        self._seen = (
            (self.data.excluding(self.exclude) if self.exclude else self.data).fleet().observed
        )
        if self._seen.grouped or not self._seen.end:
            raise InputError(
                "mcf needs systems with exact failure ages", "Use 'systems' data.", setting="data"
            )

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
    def _relative_errors(self) -> Floats:
        if not len(self._ages):
            return self._ages
        return np.sqrt(robust_variance(self._seen, self._ages, self._steps)) / self._means

    def _limits(self, chosen: Any, level: Level) -> tuple[Any, Any]:
        factor = np.exp(special.ndtri(level.tail) * self._relative_errors[chosen])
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
        if step < 0:
            return Estimate(
                0.0,
                lambda _: Interval(0.0, None, "robust", reason="no failure has been seen by then"),
            )

        def interval(level: Level) -> Interval:
            if (count := self._seen.at_risk(self._ages[step : step + 1])[0]) < _FEW_SYSTEMS:
                self.warn(f"with {count} at risk by then, under five, these bounds are too narrow")
            reason = "the systems show no spread from which to work it out"
            return Interval(*self._limits(step, level), "robust", reason=reason)

        return Estimate(self._means[step], interval)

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
        count = len(self._seen.ends)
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
        marks: list[Mark] = [
            Line(x, mean, "Observed mean", steps=True),
            Band(x, lower, upper, f"{self.level} bounds (approximate)", steps=True),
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
