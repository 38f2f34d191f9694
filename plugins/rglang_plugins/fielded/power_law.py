"""The power law for each system of a fleet against its own age."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    DURATION,
    POSITIVE,
    PROBABILITY,
    RATE,
    TIME,
    Axis,
    Data,
    Estimate,
    Figure,
    Flag,
    GrowthAnalysis,
    InputError,
    NotApplicable,
    Number,
    Points,
    Sample,
    Table,
    Test,
    Unavailable,
    result,
    setting,
)
from rglang.growth import Offer
from rglang.growth.calendar import Calendar
from rglang.growth.fitted import approximate_if
from rglang.growth.population import Population
from rglang.growth.sentences import evidence
from rglang.growth.system_lines import timeline_figure
from rglang.stats import Fit, Floats, Observed, Target, require_failures
from rglang.stats.arrays import JUST_AFTER, SAME_TIME
from rglang.stats.lots import unit_by_unit
from rglang_plugins import examples
from rglang_plugins.fielded import each_system
from rglang_plugins.fielded.fleet_curve import FleetCurve, FleetFit
from rglang_plugins.fielded.frailty import FrailtyFit
from rglang_plugins.fielded.unlike import Units, alike_test
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import CURVE_FIGURES, LEVELS, PowerLawGrowth
from rglang_plugins.power.systems import betas_figure, systems_table, with_fit_tests

_LEAST_SYSTEMS = 3
_COSTS: dict[str, Any] = {
    "repair_cost": POSITIVE,
    "overhaul_cost": POSITIVE,
    "service_cost": Number(at_least=0),
    "service_interval": DURATION,
}


def _mission(length: float, at: float) -> Target:
    return Target(
        "mission", lambda c: c.between(at, at + length), at, lambda n: np.exp(-n), True, "logit"
    )


class PowerLawFleet(PowerLawGrowth):
    """The power law for repairable systems in the field (IEC 61710).

    Each system expects λt^β failures by age t, and system q is observed over (S_q, T_q]. The
    log-likelihood is N ln(λβ) + (β − 1)Σ ln t − λΣ(T_q^β − S_q^β). Results are for one system, by
    default at the greatest age. Goodness of fit is Cramér-von Mises, or χ² with late entry.

    With `variation`, each system's intensity is multiplied by a gamma variable of mean 1 and
    variance 1/k (Lawless, 1987). With n failures and μ expected, a system adds
    ln Γ(n + k) − ln Γ(k) + k ln k − (n + k) ln(k + μ) in place of −μ. Results are then for a system
    of the mean rate, and forecasts take each system at its own.

    It assumes that the systems are alike, unless they have `variation`; that a repair leaves a
    system as old as it was; and that an overhaul makes it new. Systems that never failed must be in
    the data.
    """

    name = "power_law"
    example = (
        examples.FLEET
        + """\
analysis fit: power_law { data = fleet }

report fit
print fit.overhaul(repair_cost = 1, overhaul_cost = 4) as "Best age for an overhaul"
print fit.fleet_failures(within = 200 h) as "Failures in the fleet's next 200 h"
print fit.reliability(mission = 24 h)
"""
    )
    clock_name = "Age"
    variation: bool = setting(Flag(), "Whether each system has a rate of its own.", False)
    _rg_offer = Offer(
        settings=f"variation estimator data intervals interval exclude {LEVELS}",
        results=(
            "expected_failures reliability mission_time time_to fleet_failures overhaul "
            "cost_rate common_beta alike variance systems growth_rate next_failure beta lambda "
            "goodness_of_fit mtbf intensity cumulative_mtbf cumulative_intensity failures end "
            "trend date_of"
        ),
        figures=f"timeline cost {CURVE_FIGURES} systems",
    )

    def fit_curve(self, observed: Observed) -> FleetFit:
        if self.variation:
            own = observed is self.observed
            return FrailtyFit(self._units if own else Units.of(Population.of(observed)))
        return FleetFit(observed, self.estimator == "unbiased", self.seed("bootstrap"))

    @cached_property
    def _units(self) -> Units:
        return Units.of(self._fleet)

    @cached_property
    def _is_unlike(self) -> bool:
        """Whether the systems differ, though the fit takes them to be alike."""
        try:
            return not self.variation and self.alike().rejects(self.significance)
        except Unavailable:
            return False

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        estimate = super().estimate(target, fit)
        # Given each system's count, the ages of its failures say the same of β whatever its rate.
        return approximate_if(lambda: target.kind != "beta" and self._is_unlike, estimate)

    def crossing(self, *arguments: Any, **named: Any) -> Estimate:
        return approximate_if(lambda: self._is_unlike, super().crossing(*arguments, **named))

    def review(self) -> None:
        super().review()
        if self._is_unlike:
            self.warn(
                f"the systems differ in their rates of failure {evidence(self.alike())}, so these "
                "intervals are too narrow: add 'variation = true'"
            )

    @property
    def _rg_curve(self) -> FleetCurve:
        return FleetCurve(self.observed, self.fitted)

    @cached_property
    def _fleet(self) -> Population:
        self._rg_selection.refuse_failures_at_start()
        return self._rg_selection.population()

    def _rg_calendar(self) -> Calendar:
        return self._fleet.dates()

    @cached_property
    def observed(self) -> Observed:
        seen = self._fleet.observed
        edges = self.interval_ends(seen.end, seen.bin_ends if seen.grouped else None)
        if edges is None:
            return seen
        if seen.starts.any() or np.ptp(seen.ends) > SAME_TIME * seen.end:
            remedy = "Remove 'interval' or 'intervals'."
            raise InputError("only systems observed over the same ages can be grouped", remedy)
        counts = np.diff(seen.counted_by(edges * JUST_AFTER), prepend=0)
        return replace(
            Observed.from_counts(edges, counts, systems=len(seen.ends)), weights=seen.weights
        )

    @property
    def one_shot(self) -> bool:
        return False

    def check(self) -> None:
        require_failures(self.observed, 3)
        if not self.variation:
            return
        try:
            usable = not self.observed.grouped and self._units.count >= _LEAST_SYSTEMS
        except NotApplicable:
            usable = False
        if not usable or self.estimator == "unbiased":
            raise InputError(
                f"'variation' needs the exact ages of each unit's own failures, {_LEAST_SYSTEMS} "
                "systems or more, and 'estimator = mle'",
                "Remove it, or what is in its way.",
                setting="variation",
            )

    def draw(self, random: np.random.Generator) -> Data:
        seen, fit = self.observed, self.fitted
        if not (isinstance(fit, FrailtyFit) and fit.variance):
            return Sample(seen.draw(fit.curve, random), systems=True)
        if seen.stopped.any() or self._fleet.has_breaks:
            raise NotApplicable("with 'variation', each system needs one window and its own end")
        seen = unit_by_unit(seen)[0]
        factors = random.gamma(1 / fit.variance, fit.variance, len(seen.ends))
        drawn = replace(seen, weights=factors).draw(fit.curve, random)
        return Sample(replace(drawn, weights=None), systems=True)

    @result.estimate(report=False, at=DURATION, since=AGE, systems=POSITIVE)
    def expected_failures(
        self, at: float | None = None, since: float = 0, systems: float = 1
    ) -> Estimate:
        """Expected failures of one system, or of so many systems."""
        return super().expected_failures(at, since).mapped(lambda failures: failures * systems)

    @result.estimate(mission=DURATION, at=AGE)
    def reliability(self, mission: float | None = None, at: float | None = None) -> Estimate:
        """Chance of no failure in a mission that starts at an age."""
        if mission is None:
            raise NotApplicable("it needs the length of the mission: reliability(mission = ...)")
        return self.estimate(_mission(mission, self.time_or_end(at)))

    @result.estimate(TIME, reliability=PROBABILITY, at=AGE)
    def mission_time(self, reliability: float, at: float | None = None) -> Estimate:
        """The longest mission from an age that has this reliability."""
        age = self.time_or_end(at)

        def length(curve: Any) -> float:
            return float(curve.time_of(curve.mean(age) - math.log(reliability)) - age)

        return self.crossing(lambda mission: _mission(mission, age), reliability, length)

    @result.estimate(
        TIME, report=False, reliability=PROBABILITY, mission=DURATION, **GrowthAnalysis.METRICS
    )
    def time_to(
        self, reliability: float | None = None, mission: float | None = None, **metrics: float
    ) -> Estimate:
        """The age at which a mission's reliability, or one of the four metrics, reaches a value."""
        if reliability is None and mission is None:
            return super().time_to(**metrics)
        if reliability is None or mission is None or metrics:
            raise InputError(
                "this needs both 'reliability' and 'mission', and no other target",
                "Give those two.",
            )
        return self.crossing(
            lambda age: _mission(mission, age),
            reliability,
            lambda c: c.time_when(
                lambda age: c.between(age, age + mission), -math.log(reliability)
            ),
        )

    @result.estimate(within=DURATION)
    def fleet_failures(self, within: float) -> Estimate:
        """Failures in the fleet's next stretch of use, with prediction limits. Retired units are
        left out, each stops at its warranty, and future shipments count.
        """
        starts, ends, counts = self._fleet.outlook.stretches(within)
        if not len(counts):
            raise Unavailable("no system is still in service, or under warranty")
        self.time_or_end(float(ends.max()))
        if isinstance(self.fitted, FrailtyFit):
            return self.fitted.forecast(self._fleet.outlook, within)
        forecast = self._rg_curve.failures_over(starts, ends, counts)
        return approximate_if(lambda: self._is_unlike, forecast)

    @result.estimate(TIME, repair_cost=POSITIVE, overhaul_cost=POSITIVE)
    def overhaul(self, repair_cost: float, overhaul_cost: float) -> Estimate:
        """The age of overhaul that costs least for each unit of use."""
        if self.fitted.curve.beta <= 1:
            raise Unavailable("β is not above 1: the systems do not wear out, so no overhaul pays")
        ratio = overhaul_cost / repair_cost

        # The best age is where (β − 1)·λt^β equals the ratio of the costs.
        def wear(age: float) -> Target:
            return Target("wear", lambda c: np.maximum(c.beta - 1, 1e-12) * c.mean(age), age)

        return self.crossing(wear, ratio, lambda curve: curve.time_of(ratio / (curve.beta - 1)))

    @result.estimate(RATE, at=DURATION, **_COSTS)
    def cost_rate(
        self,
        at: float,
        repair_cost: float,
        overhaul_cost: float,
        service_cost: float = 0,
        service_interval: float | None = None,
    ) -> Estimate:
        """Mean cost for each unit of use, when overhauled at this age."""
        if service_cost and service_interval is None:
            raise InputError("'service_cost' needs 'service_interval'", "Add it.")
        fixed = overhaul_cost / at + service_cost / (service_interval or 1)
        return self.expected_failures(at).mapped(
            lambda failures: fixed + repair_cost * failures / at
        )

    @result.test()
    def common_beta(self) -> Test:
        """Whether the systems share one β."""
        if not self.observed.grouped:
            self._require_single_systems()
        return tests.common_beta(self.fitted.shape)

    @result.test()
    def alike(self) -> Test:
        """Whether the systems share one rate, from each one's count against its expectation."""
        shape = self.fitted.shape
        return alike_test(self._units, shape.curve(shape.peak, shape.failures))

    @result.estimate()
    def variance(self) -> Estimate:
        """With 'variation', the variance of the systems' relative rates, whose mean is 1."""
        if not isinstance(self.fitted, FrailtyFit):
            raise NotApplicable("it needs 'variation = true'")
        return self.fitted.variance_estimate()

    def _require_single_systems(self) -> None:
        self._require_times()
        if self._fleet.is_pooled:
            raise NotApplicable(
                "it needs each system's own failures, and those of a lot are pooled"
            )

    def _require_times(self) -> None:
        if self._fleet.observed.grouped:
            raise NotApplicable("it needs exact failure times")

    @result.table()
    def systems(self) -> Table:
        """Each system fitted alone, with its Laplace and Cramér-von Mises statistics.
        Columns: system, failures, beta, lambda, laplace; with 'variation', relative_rate, lower,
        upper; cramer_von_mises, fit_p_value.
        """
        self._require_single_systems()
        table = systems_table(self._fleet, self.estimator == "unbiased")
        if isinstance(self.fitted, FrailtyFit):
            table = Table({**table.columns, **self.fitted.relative_rates(self.level)})
        return with_fit_tests(table, self._fleet)

    def summary(self) -> list[str]:
        count, beta = round(self._fleet.size), self.beta()
        lower, upper = self.limits(beta)
        verdict = (
            "wear out"
            if lower > 1
            else "improve with age"
            if upper < 1
            else "show no clear change with age"
        )
        return [
            f"From {self.failures():,} failures of {count:,} system{'s' * (count > 1)}, the MTBF "
            "at age "
            f"{self.show(self.end(), TIME, 6)} is {self.show_estimate(self.mtbf(), TIME)}.",
            f"The systems {verdict}: β is {self.show_estimate(beta)}.",
            *self._of_variation(),
            self.fit_sentence(),
        ]

    def _of_variation(self) -> list[str]:
        if self.variation:
            return [
                "That is for a system of the mean rate. The variance of the systems' relative "
                f"rates is {self.show_estimate(self.variance())}.",
                *self._of_the_worst(),
            ]
        return [
            "The systems differ in their rates, so these intervals are too narrow."
        ] * self._is_unlike

    def _of_the_worst(self) -> list[str]:
        if self._fleet.is_pooled or not isinstance(self.fitted, FrailtyFit):
            return []
        return each_system.worst_sentence(self._fleet.names, self.fitted.relative_rates(self.level))

    @result.figure()
    def plot_timeline(self) -> Figure:
        """One line for each system, with its failures."""
        return timeline_figure(self._fleet)

    @result.figure(report=False)
    def plot_systems(self) -> Figure:
        """The β of each system fitted alone, with its bounds."""
        self._require_single_systems()
        return betas_figure(self, self._fleet, self.estimator == "unbiased")

    @result.figure(**_COSTS)
    def plot_cost(self, repair_cost: float, overhaul_cost: float, **service: float) -> Figure:
        """Cost for each unit of use against the age of overhaul."""
        best = (
            self.overhaul(repair_cost, overhaul_cost).value if self.fitted.curve.beta > 1 else None
        )
        grid: Floats = (best or self.end()) * np.linspace(0.2, 2, 37)

        def cost(at: float) -> Estimate:
            return self.cost_rate(at, repair_cost, overhaul_cost, **service)

        marks = self.line_with_band(grid, cost, "Expected cost")
        if best:
            least = cost(best).value
            marks.append(Points([best], [least], f"Best age, {self.show(best, TIME)}", 1))
        return Figure(
            "Cost of use against overhaul age",
            Axis("Age at overhaul", TIME),
            Axis("Cost", RATE),
            marks,
        )
