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
    GrowthAnalysis,
    InputError,
    Interval,
    Level,
    NotApplicable,
    Number,
    Points,
    Sample,
    Table,
    Test,
    Unavailable,
    result,
)
from rglang.growth.calendar import Calendar
from rglang.growth.population import Population
from rglang.growth.selection import selection_of
from rglang.stats import Fit, Floats, Observed, Target, require_failures
from rglang_plugins import examples
from rglang_plugins.fielded import each_system
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import PowerLawGrowth
from rglang_plugins.power.curve import BETA, PowerLaw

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

    It assumes that the systems are alike, that a repair leaves a system as old as it was, and that
    an overhaul makes it new. Systems that never failed must be in the data.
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
    for_fleet = True
    clock_name = "Age"
    gaps = ()
    _timeline = None
    timeline = stages = average_reliability = None  # type: ignore[assignment]

    @cached_property
    def _fleet(self) -> Population:
        selection = selection_of(self.counted_data)
        selection.refuse_failures_at_start()
        return selection.population()

    def _rg_calendar(self) -> Calendar:
        return self._fleet.dates()

    @cached_property
    def observed(self) -> Observed:
        seen = self._fleet.observed
        edges = self.interval_ends(seen.end, seen.bin_ends if seen.grouped else None)
        if edges is None:
            return seen
        if seen.starts.any() or np.ptp(seen.ends) > 1e-9 * seen.end:
            remedy = "Remove 'interval' or 'intervals'."
            raise InputError("only systems observed over the same ages can be grouped", remedy)
        counts = np.diff(seen.counted_by(edges * (1 + 1e-12)), prepend=0)
        return replace(
            Observed.from_counts(edges, counts, systems=len(seen.ends)), weights=seen.weights
        )

    @property
    def one_shot(self) -> bool:
        return False

    def check(self) -> None:
        require_failures(self.observed, 3)

    def draw(self, random: np.random.Generator) -> Data:
        return Sample(self.observed.draw(self.fitted.curve, random), systems=True)

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        estimate = super().estimate(target, fit)
        if not self.fitted.shape.on_bound:
            return estimate
        if target.kind != "beta":
            # With β at 0, a quantity that reaches back to age 0 grows as 1/β; no other does.
            closer = self.fitted.shape.curve(self.fitted.curve.beta / 10, self.failures())
            if target.of(closer) > 2 * target.of(self.fitted.curve):
                raise Unavailable(
                    "with β on its bound of 0, the failures since age 0 have no limit"
                )
            return estimate

        def interval(level: Level) -> Interval:
            limits = 0.0, self.fitted.limit(BETA, "pivot", level.tail, True)
            lower, upper = sorted(map(target.shown, limits))
            return Interval(lower, upper, "pivot")

        return Estimate(target.shown(0.0), interval)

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
        fit = self.fitted
        starts, ends, counts = self._fleet.outlook.stretches(within)
        if not len(counts):
            raise Unavailable("no system is still in service, or under warranty")
        self.time_or_end(float(ends.max()))

        def log_share(beta: Any) -> Any:
            unit = PowerLaw(0.0, np.asarray(beta)[..., None], fit.curve.scale)
            return np.log(unit.between(starts, ends) @ counts)

        def interval(level: Level) -> Interval:
            smooth = fit.shape.smoothed(log_share, *fit.pivot.range)
            target = Target(
                "fleet", lambda curve: np.exp(curve.log_mean + smooth(np.log(curve.beta)))
            )
            mixture = fit.pivot.mixture(target, 0 if fit.pivot.stopped else 0.5)
            limits = mixture.count_quantile(level.tail), mixture.count_quantile(1 - level.tail)
            return Interval(*limits, "prediction", False)

        return Estimate(float(np.exp(fit.curve.log_mean + log_share(fit.curve.beta))), interval)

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

    def common_beta(self) -> Test:
        if not self.observed.grouped:
            self._require_single_systems()
        return tests.common_beta(self.fitted.shape)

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
        """Each system fitted alone, with its Laplace statistic.
        Columns: system, failures, beta, lambda, laplace.
        """
        self._require_single_systems()
        return each_system.systems_table(self._fleet, self.estimator == "unbiased")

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
            self.fit_sentence(),
        ]

    @result.figure()
    def plot_timeline(self) -> Figure:
        """One line for each system, with its failures."""
        self._require_times()
        return each_system.timeline_figure(self._fleet)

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
