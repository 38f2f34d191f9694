"""The power law for each system of a fleet against its own age."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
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
    Estimate,
    Figure,
    GrowthAnalysis,
    InputError,
    Missing,
    NotApplicable,
    Number,
    Points,
    Table,
    Test,
    Unavailable,
    result,
)
from rglang.growth import Offer
from rglang.growth.curves import targets
from rglang.growth.selections.population import Outlook
from rglang.growth.selections.system_lines import timeline_figure
from rglang.stats import Floats, Target
from rglang_plugins import examples
from rglang_plugins.fielded.costs import Price
from rglang_plugins.fielded.fleet_curve import Coming
from rglang_plugins.fielded.power_law import dated_sentences, dated_views
from rglang_plugins.fielded.power_law.dated_fit import DatedFit
from rglang_plugins.fielded.power_law.fleet_model import FleetGrowth
from rglang_plugins.fielded.power_law.frailty import UnlikeFit
from rglang_plugins.fielded.power_law.months import dated_outlook, monthly_figure, monthly_table
from rglang_plugins.power import tests
from rglang_plugins.power.systems import betas_figure, systems_table, with_fit_tests

_MONTHS = Number(at_least=1, at_most=600, whole=True)
_PRICE = Number(at_least=0)
_RATE_COLUMNS = {"relative_rate": "Relative rate", "forecast_rate": "Rate taken in forecasts"}
_COSTS: dict[str, Any] = {
    "repair_cost": POSITIVE,
    "overhaul_cost": POSITIVE,
    "service_cost": Number(at_least=0),
    "service_interval": DURATION,
}


@result.label("Power law for fielded systems")
class PowerLawFleet(FleetGrowth):
    """The power law for repairable systems in the field (IEC 61710).

    Each system expects λt^β failures by age t, and system q is observed over (S_q, T_q]. The
    log-likelihood is N ln(λβ) + (β − 1)Σ ln t − λΣ(T_q^β − S_q^β). Results are for one system, by
    default at the greatest age. Goodness of fit is Cramér-von Mises, or χ² with late entry.

    With `variation`, each system's intensity is multiplied by a gamma variable of mean 1 and
    variance 1/k (Lawless, 1987). With n failures and μ expected, a system adds
    ln Γ(n + k) − ln Γ(k) + k ln k − (n + k) ln(k + μ) in place of −μ. Results are then for a system
    of the mean rate, and forecasts take each system at its own.

    With `covariates`, it is multiplied by exp(x·b) (Lawless, 1987). A text has an effect for each
    value but the baseline's. `effects` gives each exp(b), with Wald's bounds and p-value (under
    `variation`, on Student's t); or those
    of the likelihood ratio, with `bounds = likelihood`. Results for one system are those of the
    `baseline`, and forecasts take each system with its own covariates. `log_likelihood` keeps the
    constants of the fit without covariates, so that the two can be compared. The limits of
    `variance` are then those of Cox and Reid's (1987) adjusted profile likelihood.

    With `lots = differ`, the rate of the units that entered service in month j is multiplied by
    exp(c·x_j)·z_j, where x_j is that month in years after the latest lot's, and z_j is gamma with
    mean 1 and a fitted variance. The likelihood is that of `variation`, with each lot in place of a
    system. With `seasons`, the rate in each calendar month is multiplied by
    exp(a·sin θ + b·cos θ)/I₀(√(a² + b²)), where θ is the angle of the month's middle in the year.
    With `modifications`, it is multiplied by a ratio from the end of each system's own date. With
    any of the three, a forecast is negative binomial, with the variance of the parameters and of
    each lot's posterior z; with the last two, goodness of fit is χ² by age.

    Forecasts sum λ(b^β − a^β) over the ages (a, b] that each unit will cover, up to its warranty or
    its retirement. A failure costs `cost`, or else the mean m of the n costs in the data, whose
    variance is s². For the limits, k failures cost a gamma variable of mean km and variance
    ks² + k²s²/n. On meters, `forecast` takes each system to keep its pace of the last 365 days.

    It assumes that the systems are alike, but for what these settings allow; that a repair leaves a
    system as old as it was; that an overhaul makes it new; and that costs do not change with age.
    Systems that never failed must be in the data.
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

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(
                cls.variation,
                cls.estimator,
                cls.data,
                cls.intervals,
                cls.interval,
                cls.exclude,
                cls._confidence,
                cls._sides,
                cls._bounds,
                cls._significance,
            ),
            results=(
                cls.expected_failures,
                cls.reliability,
                cls.mission_time,
                cls.time_to,
                cls.fleet_failures,
                cls.overhaul,
                cls.cost_rate,
                cls.common_beta,
                cls.alike,
                cls.variance,
                cls.systems,
                cls.growth_rate,
                cls.next_failure,
                cls.beta,
                cls.lambda_,
                cls.goodness_of_fit,
                cls.mtbf,
                cls.intensity,
                cls.cumulative_mtbf,
                cls.cumulative_intensity,
                cls.failures,
                cls.end,
                cls.trend,
                cls.date_of,
                cls.effects,
                cls.ratio,
            ),
            figures=(
                cls.plot_timeline,
                cls.plot_cost,
                cls.plot_mtbf,
                cls.plot_intensity,
                cls.plot_failures,
                cls.plot_reliability,
                cls.plot_fit,
                cls.plot_cumulative_mtbf,
                cls.plot_cumulative_intensity,
                cls.plot_systems,
            ),
            without=(cls.gaps, cls._timeline, cls.average_reliability, cls.stages, cls.timeline),
        )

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
        return self.estimate(targets.mission(mission, self.time_or_end(at)))

    @result.label("Longest mission")
    @result.estimate(TIME, reliability=PROBABILITY, at=AGE)
    def mission_time(self, reliability: float, at: float | None = None) -> Estimate:
        """The longest mission from an age that has this reliability."""
        age = self.time_or_end(at)

        def length(curve: Any) -> float:
            return float(curve.time_of(curve.mean(age) - math.log(reliability)) - age)

        return self.crossing(lambda mission: targets.mission(mission, age), reliability, length)

    @result.label("Age at the target")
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
            lambda age: targets.mission(mission, age),
            reliability,
            lambda c: c.time_when(
                lambda age: c.between(age, age + mission), -math.log(reliability)
            ),
        )

    @result.label("Failures to come in the fleet")
    @result.estimate(within=DURATION)
    def fleet_failures(self, within: float) -> Estimate:
        """Failures in the fleet's next stretch of use, with prediction limits. Retired units are
        left out, each stops at its warranty, and future shipments count.
        """
        return self._all_coming(self._fleet.outlook, within).estimate()

    @result.label("Cost of the fleet's coming failures")
    @result.estimate(within=DURATION, cost=_PRICE)
    def fleet_cost(self, within: float, cost: float | None = None) -> Estimate:
        """What `fleet_failures` will cost, with prediction limits that allow for the scatter of
        the data's costs; or at a fixed 'cost' each.
        """
        return self._price(cost).total(self._all_coming(self._fleet.outlook, within))

    def _price(self, cost: float | None) -> Price:
        return (
            Price.of(self._fleet.costs, partial(self.warn, setting="data"))
            if cost is None
            else Price(cost)
        )

    def _reach(self, outlook: Outlook, until: Any) -> None:
        """Refuses a forecast for no systems, and warns of one that the data do not support."""
        starts, ends = outlook.covered(0, until)
        if not (going := ends > starts).any():
            raise Unavailable("no system is still in service, or under warranty")
        self.time_or_end(float(ends[going].max()))
        self._review_forecast(outlook)

    def _all_coming(self, outlook: Outlook, until: Any) -> Coming:
        self._reach(outlook, until)
        coming = self.fitted.coming(outlook, 0, until)
        return replace(coming, approximate=coming.approximate or self._is_unlike)

    @result.label("Forecast by month", columns={"date": "Month"})
    @result.table(report=False, months=_MONTHS, cost=_PRICE)
    def forecast(self, months: int = 12, cost: float | None = None) -> Table:
        """On dated records, the fleet's failures in each calendar month after 'as_of', with
        prediction limits; the first is the rest of a month that has begun.
        Columns: date, failures, lower, upper, cost.
        """
        outlook = dated_outlook(self._fleet, self.warn)
        self._reach(outlook, outlook.use_in(months))
        try:
            price: Price | Missing = self._price(cost)
        except Unavailable as reason:
            price = Missing(str(reason))
        return monthly_table(outlook, months, self.fitted.coming, price, self.level)

    @result.label("Failures over the forecast")
    @result.estimate(report=False, months=_MONTHS)
    def forecast_failures(self, months: int = 12) -> Estimate:
        """The failures of all the months of `forecast` together, with prediction limits."""
        outlook = dated_outlook(self._fleet, self.warn)
        return self._all_coming(outlook, outlook.use_in(months)).estimate()

    @result.label("Cost over the forecast")
    @result.estimate(report=False, months=_MONTHS, cost=_PRICE)
    def forecast_cost(self, months: int = 12, cost: float | None = None) -> Estimate:
        """The cost of all the months of `forecast` together, with prediction limits."""
        outlook = dated_outlook(self._fleet, self.warn)
        return self._price(cost).total(self._all_coming(outlook, outlook.use_in(months)))

    @result.label("Best age for overhaul")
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

    @result.label("Mean cost per unit of use")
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

    @result.label("Common β of the systems")
    @result.test()
    def common_beta(self) -> Test:
        """Whether single systems share one β. It compares neither their rates nor groups."""
        if not self.observed.grouped:
            self._require_single_systems()
        self._require_age_shape()
        return tests.common_beta(self.fitted.shape)

    def _rg_unsaid(self) -> Sequence[str]:
        has_groups = self._rg_grouping is not None
        unsaid = tests.unsaid_common_beta(
            self.common_beta, lambda: self.observed, self.significance, has_groups
        )
        # Groups can differ beyond doubt while no single system has the failures to stand out.
        with suppress(Unavailable):
            if has_groups and not self.alike().rejects(self.significance):
                unsaid.append("alike")
        return unsaid

    def _require_single_systems(self) -> None:
        self._require_times()
        if self._fleet.is_pooled:
            raise NotApplicable(
                "it needs each system's own failures, and those of a lot are pooled"
            )

    def _require_times(self) -> None:
        if self._fleet.observed.grouped:
            raise NotApplicable("it needs exact failure times")

    @result.label(
        "Each system fitted alone",
        columns={
            "laplace": "Laplace statistic",
            "cramer_von_mises": "Cramér-von Mises statistic",
            "fit_p_value": "p-value of the fit",
            "ratio": "Ratio to the baseline",
            "expected": "Failures expected",
        },
    )
    @result.table()
    def systems(self) -> Table:
        """Each system fitted alone, with its Laplace and Cramér-von Mises statistics.
        Columns: system, failures, beta, lambda, laplace; with 'variation', relative_rate, lower,
        upper; cramer_von_mises, fit_p_value; with 'covariates', ratio (to the baseline), expected.
        """
        self._require_single_systems()
        fit, table = self.fitted, systems_table(self._fleet, self.estimator == "unbiased")
        if isinstance(fit, UnlikeFit | DatedFit) and self.variation:
            table = Table({**table.columns, **fit.relative_rates(self._units, self.level)})
        table = with_fit_tests(table, self._fleet)
        if isinstance(fit, UnlikeFit | DatedFit) and self._has_baseline:
            expected = fit.unit_expectations(self._units)
            return Table({**table.columns, "ratio": fit.ratios, "expected": expected})
        return table

    def _dated_fit(self, name: str, needed: str) -> DatedFit:
        if name not in self._dated_settings or not isinstance(self.fitted, DatedFit):
            raise NotApplicable(f"it needs '{needed}'")
        return self.fitted

    @result.label("Common failure rate of the lots")
    @result.test(report=False)
    def same_lots(self) -> Test:
        """Whether the lots neither drift nor scatter, allowing for seasons and late reports. The
        likelihood ratio is held against an equal mixture of χ² on 1 and on 2 degrees of freedom.
        """
        return self._departures.same_lots

    @result.label("Same failure rate all year")
    @result.test(report=False)
    def no_seasons(self) -> Test:
        """Whether the rate is the same all year, allowing for lots and late reports. The
        likelihood ratio is held against χ² on 2 degrees of freedom.
        """
        return self._departures.no_seasons

    @result.label("Yearly factor on the rate of new lots")
    @result.estimate()
    def lot_trend(self) -> Estimate:
        """With 'lots = differ', exp(c): the rate of a lot over that of one a year older."""
        fit = self._dated_fit("lots", "lots = differ")
        return fit.ratio(fit.terms.trend_at - 2, self.warn)

    @result.label("Failure rate of each lot", columns=_RATE_COLUMNS)
    @result.table()
    def lots(self) -> Table:
        """With 'lots = differ', each lot's own failures over those expected of the latest lot on
        the trend, with Poisson bounds; the trend; and the rate that forecasts take.
        Columns: lot, units, failures, relative_rate, lower, upper, trend, forecast_rate.
        """
        return dated_views.lots_table(self._dated_fit("lots", "lots = differ"), self.level)

    @result.label("Failure rate by month of the year", columns={"relative_rate": "Relative rate"})
    @result.table(report=False)
    def seasons(self) -> Table:
        """With 'seasons', each month's failures over those expected at the year's average rate,
        with Poisson bounds. Columns: month, failures, relative_rate, lower, upper, fitted.
        """
        return dated_views.seasons_table(self._dated_fit("seasons", "seasons = true"), self.level)

    @result.label("Failures yet to be reported")
    @result.estimate()
    def unreported(self) -> Estimate:
        """With the data's 'reporting_lag', the failures expected in that stretch less those
        recorded in it, with prediction limits. It is never below 0.
        """
        dates = self._dates
        if dates is None or dates.incomplete is None:
            raise NotApplicable("it needs data with a 'reporting_lag'")
        in_all = self.fitted.coming_in(dates.incomplete, dates.observed)
        return in_all.estimate().mapped(lambda count: max(count - dates.recorded_since, 0))

    @result.figure()
    def plot_lots(self) -> Figure:
        """With 'lots = differ', each lot's rate with its bounds, and the trend."""
        return dated_views.lots_figure(self._dated_fit("lots", "lots = differ"), self.level)

    @result.figure()
    def plot_seasons(self) -> Figure:
        """With 'seasons', the observed and the fitted rate in each month of the year."""
        return dated_views.seasons_figure(self._dated_fit("seasons", "seasons = true"), self.level)

    @result.figure(report=False, months=_MONTHS, cost=_PRICE)
    def plot_forecast(self, months: int = 12, cost: float | None = None) -> Figure:
        """The failures expected in each coming month, with prediction limits."""
        table, outlook = self.forecast(months, cost), dated_outlook(self._fleet, self.warn)
        return monthly_figure(outlook, table, self.level, self.show)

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
            subtitle=f"For {self._baseline_words()}" if self._has_baseline else "",
        )

    def summary(self) -> list[str]:
        sentences = super().summary()
        if self._dates is None:
            return sentences
        fit, terms, fleet = self.fitted, self._terms, self._fleet
        if isinstance(fit, DatedFit) and terms.lots:
            sentences.append(dated_sentences.of_lots(self, fit, self.lot_trend()))
        if isinstance(fit, DatedFit) and terms.seasons:
            with suppress(Unavailable):
                sentences.append(dated_sentences.of_seasons(self, fit, self.no_seasons()))
        with suppress(Unavailable):
            unreported = self.show_estimate(self.unreported())
            sentences.append(f"The failures yet to be reported are put at {unreported}.")
        compared = partial(
            dated_sentences.limits_with_remedies, self, fit, terms, fleet, self._varying_units
        )
        with suppress(NotApplicable):
            sentences.append(dated_sentences.of_assumptions(terms, fleet, compared))
        return sentences
