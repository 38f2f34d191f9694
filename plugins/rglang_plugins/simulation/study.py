"""The results that simulations share: the spread of the curves fitted to their runs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    COUNT,
    DURATION,
    PROBABILITY,
    TIME,
    Axis,
    Data,
    Estimate,
    Figure,
    InputError,
    Level,
    Line,
    Number,
    Simulation,
    Table,
    Unavailable,
    distribution_marks,
    result,
    sampled,
    setting,
)
from rglang.growth import available_memory
from rglang.growth.curves import targets
from rglang.stats import Curve, Floats

_MOST_RUNS = 100_000_000
_RUNS_IN_A_FIGURE = 20_000


def share_covered(truth: Any, lower: Floats, upper: Floats, fitted: Any) -> float:
    """The share of the fitted runs whose interval holds the truth.

    A bound that does not exist is NaN, and excludes nothing.
    """
    return float(np.mean(~((truth < lower) | (truth > upper))[fitted]))


class Study(Simulation):
    """The base of simulations that refit a model to each run.

    A subclass's `fit` must set `failed` and `ends`, which have an entry for each run.
    """

    count: int = setting(
        Number(at_least=1, at_most=_MOST_RUNS, whole=True), "Data sets to draw.", 1000, name="runs"
    )
    failed: np.ndarray
    ends: Floats

    @property
    def truth(self) -> Curve:
        raise NotImplementedError

    def curves(self, limit: int | None = None) -> Curve:
        """The curves of the first `limit` runs as one curve, whose methods give an entry for each
        run. The entry of a run that could not be fitted is NaN.
        """
        raise NotImplementedError

    def lower_mtbfs(self, level: Level) -> Floats:
        """Each run's lower bound on its final MTBF."""
        raise NotImplementedError

    def betas(self) -> Floats:
        raise NotImplementedError

    def draw_run(self, index: int) -> Data:
        raise NotImplementedError

    @property
    def _rg_runs(self) -> int:
        return self.count

    def require_memory(self, bytes_in_a_run: int) -> None:
        needed = self.count * bytes_in_a_run
        if needed > 1e8 and needed > (memory := available_memory()):
            raise InputError(
                f"{self.count:,} runs need about {needed / 1e9:.1f} GB of memory, and the limit "
                f"here is {memory / 1e9:.1f} GB",
                "Use fewer runs.",
                setting="runs",
            )

    def review(self) -> None:
        if failed := self.failed_runs():
            self.warn(
                f"{failed:,} of {self.count:,} runs could not be fitted, for too few failures; "
                "medians and percentiles describe the rest"
            )

    def over_runs(self, values: Floats) -> Estimate:
        """The median of a value over the runs, with percentiles as its bounds."""
        if self.failed.all() or np.isnan(values).all():
            raise Unavailable("no run could be fitted" if self.failed.all() else "no run has it")
        estimate = sampled(values)
        if math.isinf(estimate.value):
            raise Unavailable("most runs never get there")
        return estimate

    def _at(self, at: float | None) -> Any:
        return self.ends if at is None else at

    @result.label("Estimated MTBF")
    @result.estimate(TIME, at=DURATION)
    def mtbf(self, at: float | None = None) -> Estimate:
        """Median estimated MTBF."""
        return self.over_runs(1 / self.curves().intensity(self._at(at)))

    @result.label("Estimated cumulative MTBF")
    @result.estimate(TIME, at=DURATION)
    def cumulative_mtbf(self, at: float | None = None) -> Estimate:
        """Median estimated cumulative MTBF."""
        return self.over_runs(self._at(at) / self.curves().mean(self._at(at)))

    @result.label("Estimate of the expected failures")
    @result.estimate(at=AGE)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """Median estimate of the expected failures."""
        return self.over_runs(self.curves().mean(self._at(at)))

    @result.label("Estimated time to the target")
    @result.estimate(TIME, mtbf=DURATION)
    def time_to(self, mtbf: float) -> Estimate:
        """Median estimated time to an MTBF; a run whose curve heads away never gets there."""
        return self.time_when("mtbf", mtbf)

    def time_when(self, metric: str, goal: float) -> Estimate:
        """The median time at which the runs' curves reach a goal for one of the metrics."""
        curves = self.curves()

        def is_growing(curve: Curve, at: Any) -> Any:
            return curve.intensity(at * 1.001) <= curve.intensity(at)

        wanted = is_growing(self.truth, sampled(self.ends).value)
        reached = targets.time_to(metric, goal)(curves)
        times = np.where(is_growing(curves, self.ends) == wanted, reached, np.inf)
        return self.over_runs(np.where(self.failed, np.nan, times))

    @result.label("Runs that could not be fitted")
    @result.value()
    def failed_runs(self) -> int:
        """Runs with too few failures to fit."""
        return int(self.failed.sum())

    @result.label("Share of runs that reach the MTBF", share=True)
    @result.value(mtbf=DURATION, confidence=PROBABILITY)
    def probability(self, mtbf: float, confidence: float | None = None) -> float:
        """Share of all runs whose final MTBF, or its one-sided lower bound, reaches a value."""
        if confidence is None:
            return float(np.mean(1 / self.curves().intensity(self.ends) >= mtbf))
        return float(np.mean(self.lower_mtbfs(Level(confidence, 1)) >= mtbf))

    @result.data(run=COUNT)
    def sample(self, run: int = 1) -> Data:
        """One run's data."""
        if run > self.count:
            raise InputError(
                f"there is no run {run}: the study has {self.count:,}", "Pick an earlier one."
            )
        return self.draw_run(run - 1)

    def coverage_table(self, shares: dict[str, float]) -> Table:
        return Table({"quantity": list(shares), "coverage": list(shares.values())})

    def summary(self) -> list[str]:
        true = self.show(1 / self.truth.intensity(sampled(self.ends).value), TIME)
        return [
            f"Over {self.count:,} simulated tests, the median estimate of the final MTBF is "
            f"{self.show_estimate(self.mtbf(), TIME)}.",
            f"The true MTBF is {true}.",
        ]

    def _fan(self, title: str, y: Axis, of: Callable[[Curve, Any], Any]) -> Figure:
        """Return a plot of `of(curve, time)`: its true value, and the runs' median and band."""
        curves = self.curves(_RUNS_IN_A_FIGURE)
        grid = sampled(self.ends).value * np.linspace(0.1, 1, 30) ** 2
        marks = [
            *self.line_with_band(
                grid, lambda at: self.over_runs(of(curves, at)), "Median estimate", "of runs"
            ),
            Line(grid, of(self.truth, grid), "True", 1, "dashed"),
        ]
        subtitle = (
            f"From the first {_RUNS_IN_A_FIGURE:,} runs" if self.count > _RUNS_IN_A_FIGURE else ""
        )
        return Figure(title, Axis("Test time", TIME), y, marks, subtitle=subtitle)

    @result.figure()
    def plot_mtbf(self) -> Figure:
        """The spread of the estimated MTBF against time."""
        return self._fan(
            "Simulated MTBF", Axis("MTBF", TIME), lambda curve, t: 1 / curve.intensity(t)
        )

    @result.figure()
    def plot_failures(self) -> Figure:
        """The spread of the expected failures against time."""
        return self._fan("Simulated failures", Axis("Failures"), lambda curve, t: curve.mean(t))

    @result.figure()
    def plot_beta(self) -> Figure:
        """The distribution of the estimated β."""
        self.over_runs(self.betas())
        marks = distribution_marks(self.betas(), self.level, self.show)
        return Figure("Simulated estimates of β", Axis("β", from_zero=False), Axis("Runs"), marks)
