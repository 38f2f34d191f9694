"""Simulated tests from a known power law."""

import math
from dataclasses import replace

import numpy as np

from rglang.api import (
    COUNT,
    DURATION,
    POSITIVE,
    PROBABILITY,
    RATE,
    TIME,
    Choice,
    Data,
    Estimate,
    GrowthAnalysis,
    InputError,
    Level,
    ListOf,
    NotApplicable,
    Number,
    Sample,
    Table,
    Unavailable,
    interval_ends,
    result,
    setting,
)
from rglang.growth import unnamed
from rglang.stats import Floats
from rglang_plugins.power.analysis import ESTIMATORS, METHODS
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.simulation.design import (
    LEAST_FAILURES,
    OUT_OF_RANGE,
    Design,
    bound_chunk,
    run_chunk,
)
from rglang_plugins.simulation.study import Study, share_covered

_MOST_FAILURES = 1e12
# The limit on runs × intervals (or systems); this many take minutes on one core.
_MOST_CELLS = 200_000_000
# A like limit on the work of bounds, counted in failures drawn. Computing one run's bounds takes as
# long as drawing `_DRAWS_IN_A_BOUND` failures.
_MOST_DRAWN, _DRAWS_IN_A_BOUND = 2e9, 10_000
_BYTES_IN_A_RUN = 90  # the memory that each run needs at the peak of a report
_MOST_IN_SAMPLE = 20_000_000
_BOUNDS_IN_A_CHUNK = 200


@result.label("Simulation of a power law")
class PowerLawStudy(Study):
    """Draws many tests from a known power law, and refits each.

    It shows how far a test of this size can mislead, and its chance of showing a goal. Results are
    medians over the runs, with percentiles as bounds. With `layout = concurrent` the law holds on
    the systems' combined timeline; with `repairable` it holds for each system, and `failures` is
    for each. A run needs three failures to be fitted. It assumes that the power law is the truth.
    """

    name = "power_law"
    example = """\
simulation study: power_law {
  beta = 0.5
  lambda = 0.3
  end = 15000 h  # or failures = 30
  runs = 10_000
}

report study
print study.probability(mtbf = 600 h, confidence = 80%) as "Chance of demonstrating 600 h"
"""
    depends_on_unit = ("lambda",)
    true_beta: float = setting(POSITIVE, "The true shape.", name="beta")
    true_lambda: float = setting(POSITIVE, "The true scale.", name="lambda")
    end: float | None = setting(DURATION, "Test time for each system.", None)
    failures: int | None = setting(
        Number(at_least=LEAST_FAILURES, whole=True), "Or the failure at which to stop.", None
    )
    systems: int = setting(replace(COUNT, at_most=1_000_000), "Systems on test.", 1)
    layout: str = setting(Choice("concurrent", "repairable"), "Where the law holds.", "concurrent")
    intervals: list[float] | None = setting(
        ListOf(DURATION), "Group into intervals with these ends.", None
    )
    interval: float | None = setting(DURATION, "Group into intervals of this length.", None)
    estimator: str = setting(ESTIMATORS, "Of β in each refit.", "mle")

    def check(self) -> None:
        self.require_given(1, "end", "failures")
        concurrent = self.layout == "concurrent"
        systems, end = (
            (1, (self.end or 0) * self.systems) if concurrent else (self.systems, self.end or 0)
        )
        if self.end is None and (self.interval or self.intervals):
            raise InputError(
                "grouped data need an 'end'", "Give it instead of 'failures'.", setting="failures"
            )
        edges = interval_ends(self, self.intervals, self.interval, end)
        if edges is not None and self.estimator == "unbiased":
            raise InputError(
                "grouped data have no unbiased estimator", "Remove it.", setting="estimator"
            )
        truth = PowerLaw(math.log(self.true_lambda), self.true_beta, 1.0)
        self._size = systems * (self.failures or truth.mean(end))
        if self._size > _MOST_FAILURES:
            raise InputError(
                "each run would have over 1e12 failures",
                "Check 'beta' and 'lambda'.",
                setting="lambda",
            )
        unbiased = self.estimator == "unbiased"
        self._design = Design(
            truth, systems, end, self.failures, edges, unbiased, self.count, self.seed()
        )
        width = 0 if self._design.is_simple else systems if edges is None else len(edges)
        if width * self.count > _MOST_CELLS:
            noun = "systems" if edges is None else "intervals"
            raise InputError(
                f"{self.count:,} runs of {width:,} {noun} pass the limit of {_MOST_CELLS:,} in all",
                f"Use fewer runs, or fewer {noun}.",
                setting="runs",
            )
        self.require_memory(_BYTES_IN_A_RUN)

    def fit(self) -> None:
        design, kept = self._design, np.empty((4, self.count))
        for chunk, part in enumerate(self.spread(run_chunk, design, design.chunks)):
            kept[:, chunk * design.chunk_size :][:, : part.shape[1]] = part
        self._failures, self._log_means, self._betas, self.ends = kept
        self.failed = np.isnan(self._betas)

    @property
    def truth(self) -> PowerLaw:
        return self._design.truth

    def curves(self, limit: int | None = None) -> PowerLaw:
        if not 0 < self.ends.min() <= self.ends.max() < math.inf:
            raise Unavailable(OUT_OF_RANGE)
        return PowerLaw(self._log_means[:limit], self._betas[:limit], self.ends[:limit])

    def betas(self) -> Floats:
        return self._betas

    def _require_drawable(self) -> None:
        if self._size > _MOST_IN_SAMPLE and self._design.edges is None:
            raise InputError(
                f"a run has more failures than the limit of {_MOST_IN_SAMPLE:,} rows",
                "Simulate a smaller test.",
            )

    def draw_run(self, index: int) -> Data:
        self._require_drawable()
        return Sample(self._design.sample(index), systems=self._design.systems > 1)

    def _limits(self, level: Level) -> Floats:
        """Every run's bounds, in four rows: lower and upper on β, and then on its final MTBF."""
        self._require_drawable()
        runs = which = np.arange(self.count)
        if self._design.is_simple:
            # A bound's ratio to its estimate then depends on N alone, so one run serves for each N.
            _, firsts, same_as = np.unique(self._failures, return_index=True, return_inverse=True)
            runs = np.sort(firsts)
            which = np.searchsorted(runs, firsts)[same_as]
        drawn = len(runs) * (self._size * (self._design.edges is None) + _DRAWS_IN_A_BOUND)
        if (
            drawn * (1000 if level.method == "bootstrap" and not self._design.is_simple else 1)
            > _MOST_DRAWN
        ):
            raise InputError(
                f"bounds for {len(runs):,} different runs, of about {self._size:,.0f} failures "
                "each, pass the limit on the work of one result",
                "Use fewer runs, or a smaller test.",
            )
        chunks = [
            runs[i : i + _BOUNDS_IN_A_CHUNK].tolist()
            for i in range(0, len(runs), _BOUNDS_IN_A_CHUNK)
        ]
        ratios = np.concatenate(list(self.spread(bound_chunk, (self._design, level), chunks)))
        if np.isneginf(ratios).any():
            raise Unavailable(OUT_OF_RANGE)
        mtbfs = 1 / self.curves().intensity(self.ends)
        return np.asarray(ratios[which].T * [self._betas, self._betas, mtbfs, mtbfs])

    def lower_mtbfs(self, level: Level) -> Floats:
        return np.asarray(self._limits(level)[2])

    @result.label("Estimated shape β")
    @result.estimate()
    def beta(self) -> Estimate:
        """Median estimated shape."""
        return self.over_runs(self._betas)

    @result.label("Estimated scale λ")
    @result.estimate()
    def lambda_(self) -> Estimate:
        """Median estimated scale."""
        return self.over_runs(self.curves().lambda_)

    @result.label("Estimated growth rate")
    @result.estimate(report=False)
    def growth_rate(self) -> Estimate:
        """Median estimated growth rate, 1 − β."""
        return self.over_runs(1 - self._betas)

    @result.label("Estimated failure intensity")
    @result.estimate(RATE, report=False, at=DURATION)
    def intensity(self, at: float | None = None) -> Estimate:
        """Median estimated failure intensity."""
        return self.over_runs(self.curves().intensity(self._at(at)))

    @result.label("Estimated cumulative failure intensity")
    @result.estimate(RATE, report=False, at=DURATION)
    def cumulative_intensity(self, at: float | None = None) -> Estimate:
        """Median estimated cumulative failure intensity."""
        return self.over_runs(self.curves().mean(self._at(at)) / self._at(at))

    @result.label("Estimated time to the target")
    @unnamed("mtbf")
    @result.estimate(TIME, **GrowthAnalysis.METRICS)
    def time_to(self, mtbf: float | None = None, **others: float) -> Estimate:
        """Median estimated time to a value of one of the four metrics; a run whose curve heads
        away never gets there.
        """
        goals = others | ({"mtbf": mtbf} if mtbf else {})
        names = ", ".join(GrowthAnalysis.METRICS)
        if not goals:
            raise NotApplicable(f"it needs a target, one of: {names}")
        if len(goals) > 1:
            raise InputError("'time_to' needs exactly one target", f"Name one of: {names}.")
        return self.time_when(*goals.popitem())

    @result.label("How often the intervals held the true value", shares=["coverage"])
    @result.table(report=False, bounds=Choice(*METHODS), confidence=PROBABILITY)
    def coverage(self, bounds: str = "auto", confidence: float | None = None) -> Table:
        """How often a method's intervals held the truth, among the runs that were fitted.
        Columns: quantity, coverage.
        """
        self.over_runs(self._betas)
        limits = self._limits(Level(confidence or self.level.confidence, 2, bounds))
        truths = {"beta": self.true_beta, "mtbf": 1 / self.truth.intensity(self.ends)}
        pairs = zip(truths.items(), limits[::2], limits[1::2], strict=True)
        return self.coverage_table(
            {name: share_covered(t, low, high, ~self.failed) for (name, t), low, high in pairs}
        )

    @result.label("Results of each run")
    @result.table(report=False)
    def runs(self) -> Table:
        """Each run's estimates. Columns: run, failures, beta, lambda, mtbf."""
        curves = self.curves()
        columns = {
            "run": np.arange(1, self.count + 1),
            "failures": self._failures,
            "beta": self._betas,
            "lambda": curves.lambda_,
            "mtbf": 1 / curves.intensity(self.ends),
        }
        return Table(columns, {"mtbf": TIME})
