"""The analysis `imperfect_repair`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from rglang.api import (
    DURATION,
    RATE,
    TIME,
    Axis,
    Data,
    Estimate,
    Figure,
    InputError,
    Interval,
    Level,
    Line,
    NotApplicable,
    Number,
    Points,
    Rule,
    Sample,
    Table,
    Test,
    Unavailable,
    hook,
    result,
    setting,
)
from rglang.growth import counted, listing, sentences
from rglang.growth.curves.curve_figures import observed_means
from rglang.growth.selections.population import Population
from rglang.growth.selections.selecting import SelectingAnalysis
from rglang.stats import (
    CountPrediction,
    Floats,
    Holdout,
    Observed,
    chi_square_fit,
    require_failures,
    special,
)
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.repair import estimates, simulate
from rglang_plugins.repair.fit import KijimaFit, Process
from rglang_plugins.repair.gaps import Gaps
from rglang_plugins.repair.limits import null_ratios, simulated_test

_ADVICE = "try the other 'type'; or, if the systems differ, 'by' or power_law with 'variation'"
_VERDICTS = (
    ("repairs may be as good as new", "repairs are not as good as new"),
    ("repairs may take no age away", "repairs take some age away"),
)
_DECISIVE = 30.0  # a likelihood ratio statistic above this is rejected without simulation


class ImperfectRepair(SelectingAnalysis):
    """How much of a system's age a repair takes away: Kijima's (1989) general renewal process.

    After a gap x between failures, the virtual age v becomes v + qx (type 1: a repair mends only
    the wear since the last) or q(v + x) (type 2: it mends all the wear). With H = λt^β, each gap
    adds ln H′(v + x) − H(v + x) + H(v) to the log-likelihood, and a last stretch without a failure
    only the H terms. It is searched over a grid of q from 0 to 1. Bounds are from the profile
    likelihood. `as_new` and `as_old` refer the likelihood ratio to 400 simulated runs, as χ²
    rejects too often there; below 5% their p-values are extrapolated, as e^(−ratio/2). The bounds
    of q reach to any end that its test does not reject.

    It assumes that the systems are alike and were observed from new, and that every repair is as
    good as every other. Where β is near 1, age hardly matters, and no data can tell what q is.
    """

    name = "imperfect_repair"
    _rg_since = 3
    example = """\
# Made-up data: a pump's age at each failure.
data log: failure_times {
  end = 5000 h
  time = [
    702, 1093, 1650, 1788, 2296, 2481, 2570, 3012, 3230, 3305, 3671, 3830, 3902, 4215, 4398, 4461,
    4745, 4890,
  ]
}

analysis fit: imperfect_repair { data = log }

report fit
print fit.reliability(mission = 50 h)
print fit.expected_failures(at = 8000 h)
"""
    kind: int = setting(
        Number(at_least=1, at_most=2, whole=True), "Kijima's type, 1 or 2.", 1, name="type"
    )
    bounds_methods = ("auto", "likelihood")
    depends_on_unit = ("lambda",)
    clock_name = "Age"

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("q", "beta", "intensity")

    @cached_property
    def _fleet(self) -> Population:
        self._rg_selection.refuse_failures_at_start()
        return self._rg_selection.population()

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps.of(self._fleet.observed, self.kind)

    @cached_property
    def _repairs(self) -> Observed:
        """The failure data, with the failures of one system at one age counted as one repair."""
        gaps = self._gaps
        times = (gaps.starts + gaps.lengths)[gaps.failed]
        return replace(self._fleet.observed, times=times, window_of=gaps.system_of[gaps.failed])

    def check(self) -> None:
        fleet = self._fleet
        if fleet.is_pooled:
            raise InputError(
                "this model needs the exact age of each system at each of its own failures",
                "Use power_law or mcf on counts, and on lots.",
                setting="data",
            )
        if (late := np.flatnonzero(fleet.observed.starts > 0)).size:
            name = fleet.names[fleet.system_of[late[0]]]
            age = self.show(fleet.observed.starts[late[0]], TIME)
            raise InputError(
                f"system {name} was not observed just before age {age}, so its repairs and its "
                "virtual age are not known",
                "Keep only the systems with whole records, or use power_law.",
                setting="data",
            )
        require_failures(self._repairs, 3)

    def fit(self) -> None:
        self._fitted = KijimaFit(self._gaps)
        self._tests: dict[int, Test] = {}

    def _doubts(self) -> list[str]:
        """Return warnings if the fitted q is 0 or 1, or another peak is nearly as high."""
        process, doubts = self._fitted.process, []
        if process.q in (0, 1):
            kind = "as bad as old" if process.q else "as good as new"
            doubts.append(f"the fit sits on a bound: q is {process.q:.0f}, repairs {kind}")
        if rivals := self._fitted.rivals:
            peaks = "a second peak" if len(rivals) == 1 else "other peaks"
            places = listing([self.show(each.q, digits=3) for each in rivals])
            doubts.append(f"the likelihood has {peaks}, nearly as high, where q is {places}")
        return doubts

    def review(self) -> None:
        if extra := self._fleet.observed.failures - self.failures():
            self.warn(
                "failures of one system at the same age count as one repair, so "
                f"{self.failures() + extra:,} failures are {self.failures():,} repairs",
                setting="data",
            )
        for doubt in self._doubts():
            self.warn(doubt)
        if self.failures() < sentences.FEW_FAILURES:
            self.warn(sentences.of_few(self.failures()))
        for caution in sentences.misfit(self.goodness_of_fit, self.significance, _ADVICE):
            self.warn(caution)

    @result.label("Restoration factor, 1 − q")
    @result.estimate()
    def restoration(self) -> Estimate:
        """1 − q: the share of the age, or for type 1 of the last gap, that a repair takes away."""
        return self.q().mapped(lambda q: 1 - q, falling=True)

    @result.label("Share of age that a repair leaves, q")
    @result.estimate()
    def q(self) -> Estimate:
        """The share that a repair leaves: 0 is as good as new, and 1 as bad as old."""
        profiled = estimates.of_process(self._fitted, lambda process: process.q)

        def interval(level: Level) -> Interval:
            own = profiled.interval(level)

            def is_open(q: int) -> bool:
                if level.tail >= 0.5 or own.limits[q] == q or self._ratio(q) > _DECISIVE:
                    return False
                return not self._against(q).rejects(2 * level.tail)

            lower, upper = (float(q) if is_open(q) else own.limits[q] for q in (0, 1))
            return replace(own, lower=lower, upper=upper)

        return Estimate(profiled.value, interval)

    @result.label("Shape β")
    @result.estimate()
    def beta(self) -> Estimate:
        """Shape: above 1 a system wears with its virtual age, and below 1 it improves."""
        return estimates.of_process(self._fitted, lambda process: process.beta)

    @result.label("Scale λ")
    @result.estimate()
    def lambda_(self) -> Estimate:
        """Scale: H at time 1."""
        return estimates.of_process(self._fitted, lambda process: process.cumulative(1.0))

    @result.estimate(RATE)
    def intensity(self) -> Estimate:
        """H′ at the virtual age where the data end; of several systems, their mean."""
        now = estimates.of_systems_now(self._fitted, Process.hazard)
        if math.isinf(now.value):
            raise Unavailable("a system has just been made new, and with β below 1 it has no limit")
        return now

    @result.estimate(mission=DURATION)
    def reliability(self, mission: float | None = None) -> Estimate:
        """Chance of no failure in a mission that starts now, exp(H(v) − H(v + mission)); of
        several systems, their mean.
        """
        if mission is None:
            raise NotApplicable("it needs the length of the mission: reliability(mission = ...)")
        return estimates.of_systems_now(
            self._fitted, lambda p, age: np.exp(p.cumulative(age) - p.cumulative(age + mission))
        )

    @result.estimate(report=False, at=DURATION)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """The failures expected of one system from new to an age, by simulation."""
        age = self.end() if at is None else at
        if caution := sentences.of_far(age, self.end(), self.show):
            self.warn(caution)
        return estimates.expected_failures(self._fitted, age, self.seed("failures"))

    def _ratio(self, q: int) -> float:
        """The likelihood ratio statistic against q = 0 or q = 1."""
        return max(2 * (self._fitted.peak.height - self._fitted.ends[q].height), 0)

    def _against(self, q: int) -> Test:
        """The simulated test of q = 0 or of q = 1."""
        if q not in self._tests:
            null = self._fitted.process_at(self._fitted.ends[q])
            random = np.random.default_rng(self.seed("test", q))
            nulls = null_ratios(self._repairs, null, self.kind, random)
            self._tests[q] = simulated_test(self._ratio(q), nulls, *_VERDICTS[q])
        return self._tests[q]

    @result.label("Repairs as good as new")
    @result.test()
    def as_new(self) -> Test:
        """Whether repairs are as good as new: q = 0, a renewal process."""
        return self._against(0)

    @result.label("Repairs as bad as old")
    @result.test()
    def as_old(self) -> Test:
        """Whether repairs leave a system as old as it was: q = 1, the power law."""
        return self._against(1)

    @result.test()
    def goodness_of_fit(self) -> Test:
        """χ² of whether H's rises over the gaps are unit exponentials (Akritas, 1988)."""
        gaps, process = self._gaps, self._fitted.process
        before = gaps.virtual_ages(process.q)
        rises = process.cumulative(before + gaps.lengths) - process.cumulative(before)
        none, weights = np.zeros(len(rises)), gaps.weights[gaps.system_of]
        scaled = Observed(none, rises, none > 0, rises[gaps.failed], gaps.failed, weights=weights)
        return chi_square_fit(scaled, PowerLaw(0.0, 1.0, 1.0), 2)

    @result.label("Each system at the end of its data")
    @result.table(report=False)
    def systems(self) -> Table:
        """Each system where its data end.
        Columns: system, failures, age, virtual_age, intensity.
        """
        process, seen = self._fitted.process, self._repairs
        ages = self._gaps.ages_now(process.q)
        columns = {
            "system": self._fleet.names,
            "failures": np.bincount(seen.window_of, minlength=len(ages)),
            "age": seen.ends,
            "virtual_age": ages,
            "intensity": process.hazard(ages),
        }
        return Table(columns, {"age": TIME, "virtual_age": TIME, "intensity": RATE})

    @result.label("Repairs")
    @result.value()
    def failures(self) -> int:
        """Number of repairs used."""
        return self._repairs.failures

    @result.label("Greatest age observed")
    @result.value(TIME)
    def end(self) -> float:
        """The greatest age."""
        return self._repairs.end

    @hook
    def maximum_likelihood(self) -> tuple[float, int]:
        return self._fitted.peak.height, 3

    @hook
    def likelihood_data(self) -> Sequence[Observed]:
        return [self._repairs]

    @hook
    def mean_failures(self, ages: Floats) -> Floats:
        return estimates.mean_curve(self._fitted, ages, self.seed("means"))

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        seed = self.seed("holdout")
        return CountPrediction(estimates.foreseen(holdout.earlier, holdout.seen, self.kind, seed))

    def draw(self, random: np.random.Generator) -> Data:
        ends = self._fleet.as_fleet().observed.ends
        return Sample(
            simulate.histories(self._fitted.process, self.kind, ends, random), systems=True
        )

    def summary(self) -> list[str]:
        count, beta = round(self._fleet.size), self.beta()
        what = "the age gained since the last" if self.kind == 1 else "the virtual age"
        lower, upper = self.limits(beta)
        ageing = (
            "Between repairs the systems wear"
            if lower > 1
            else "Failures are likeliest soon after a repair, so taking age away does harm"
            if upper < 1
            else "No wear between repairs is shown"
        )
        new, old = (test.rejects(self.significance) for test in (self.as_new(), self.as_old()))
        verdict = {
            (True, True): "Repairs take some age away, but are not as good as new.",
            (True, False): "Repairs are not as good as new, and may take no age away.",
            (False, True): "Repairs take age away, and may be as good as new.",
            (
                False,
                False,
            ): "These data cannot tell repairs as good as new from ones as bad as old.",
        }[new, old]
        return [
            f"From {self.failures():,} repairs of {counted(count, 'system')}, the share "
            f"of {what} that a repair takes away is {self.show_estimate(self.restoration())}.",
            verdict,
            f"{ageing}: β is {self.show_estimate(beta)}.",
            *map(sentences.as_sentence, self._doubts()),
            sentences.of_fit(self.goodness_of_fit, self.significance, self.failures()),
        ]

    @result.figure()
    def plot_failures(self) -> Figure:
        """Observed and expected failures of a system against its age."""
        seen, grid = self._repairs, np.linspace(0, max(self.end(), self._rg_until or 0), 61)
        means = self.mean_failures(grid)
        past = max(int(np.searchsorted(grid, self.end(), "right")), 1)
        marks = [
            Line(grid[:past], means[:past], "Expected"),
            Points(*observed_means(seen), "Observed"),
        ]
        if past < len(grid):
            marks.append(Line(grid[past - 1 :], means[past - 1 :], "Forecast", style="dotted"))
        y = Axis("Failures per system" if len(seen.ends) > 1 else "Failures")
        return Figure("Cumulative failures", Axis("Age", TIME), y, marks)

    @result.figure()
    def plot_likelihood(self) -> Figure:
        """The profile likelihood of q, against that of the fit."""
        qs, drops = self._fitted.profile()
        threshold = math.exp(-(float(special.ndtri(self.level.tail)) ** 2) / 2)
        marks = [Line(qs, np.exp(-drops), "Likelihood"), Rule(f"{self.level} bounds", y=threshold)]
        x = Axis("q, from as good as new (0) to as bad as old (1)", linear=True)
        return Figure("How good a repair is", x, Axis("Relative likelihood", linear=True), marks)
