"""How `power_law` takes its data, which fit it makes of them, and what it says of that fit."""

import copy
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    TIME,
    Choice,
    Data,
    Either,
    Estimate,
    Figure,
    Flag,
    GrowthAnalysis,
    InputError,
    ListOf,
    NotApplicable,
    Number,
    Sample,
    Table,
    Test,
    Text,
    Unavailable,
    hook,
    hooks_of,
    result,
    setting,
    suggest,
)
from rglang.growth import counted, warranty
from rglang.growth.calendar import Calendar
from rglang.growth.curves.fitted import approximate_if
from rglang.growth.selections.population import Outlook, Population
from rglang.growth.selections.service_dates import ServiceDates
from rglang.growth.sentences import evidence
from rglang.stats import CountPrediction, Fit, Floats, Holdout, Observed, Target, require_failures
from rglang.stats.arrays import JUST_AFTER, SAME_TIME, sums
from rglang.stats.lots import unit_by_unit
from rglang.stats.scores import expected_after, whole_log_likelihood
from rglang_plugins.data.fleets.systems_data import SystemsData
from rglang_plugins.fielded.covariates import Covariates, design_of, position_of
from rglang_plugins.fielded.fleet_curve import FleetCurve, FleetFit
from rglang_plugins.fielded.power_law import dated_sentences, departures, each_system
from rglang_plugins.fielded.power_law.dated_fit import DatedFit
from rglang_plugins.fielded.power_law.dated_terms import Terms
from rglang_plugins.fielded.power_law.frailty import UnlikeFit
from rglang_plugins.fielded.power_law.modifications import modification_moments
from rglang_plugins.fielded.power_law.regression_fit import RegressionFit
from rglang_plugins.fielded.power_law.system_differences import Units, alike_test
from rglang_plugins.power import results as power_results
from rglang_plugins.power.analysis import ESTIMATOR, METHODS

_LEAST_SYSTEMS = 3
_EFFECTS_NAMED = 5
_DATED_RECORDS = (
    "dated records: 'incidents' on the calendar or with dated meters, or 'returns' with the month "
    "of each lot"
)


class FleetGrowth(GrowthAnalysis):
    clock_name = "Age"
    variation: bool = setting(Flag(), "Whether each system has a rate of its own.", False)
    covariates: Sequence[str] = setting(
        ListOf(Text()), "Columns that describe the systems, and multiply their rates.", ()
    )
    baseline: Sequence[str | float] | None = setting(
        ListOf(Either(Text(), Number())),
        "A value of each covariate, for which results are given; by default the first text in "
        "sorted order, and 0.",
        None,
    )
    estimator: str = ESTIMATOR
    _lots: str = setting(
        Choice("alike", "differ"),
        "Whether the units that entered service in each month have a rate of their own, which "
        "drifts and scatters from lot to lot. It needs 5 lots.",
        "alike",
        name="lots",
    )
    _seasons: bool = setting(
        Flag(),
        "Whether the rate goes with the time of year. It needs 18 months of records.",
        False,
        name="seasons",
    )
    modifications: Sequence[str] = setting(
        ListOf(Text()),
        "Columns of the register with the date on which each system was modified, blank if it "
        "never was. From the end of that day its rate is multiplied by a ratio.",
        (),
    )
    bounds_methods = METHODS
    depends_on_unit = ("lambda",)
    fitted: FleetFit
    beta = power_results.beta
    lambda_ = power_results.lambda_
    growth_rate = power_results.growth_rate
    next_failure = power_results.next_failure

    @hook
    def headline_results(self) -> Sequence[str]:
        return power_results.HEADLINES

    def fit_curve(self, observed: Observed) -> FleetFit:
        if self._dated_settings:
            return DatedFit(observed, self._terms, self._varying_units)
        if self.variation:
            return UnlikeFit(self._units, True, self._design)
        if self._design:
            units = Units.pooled(replace(self._fleet, observed=observed), self._design.failures)
            return UnlikeFit(units, False, self._design)
        return FleetFit(observed, self.estimator == "unbiased", self.seed("bootstrap"))

    @hook
    def maximum_likelihood(self) -> tuple[float, int]:
        fit = self.fitted
        if not isinstance(fit, RegressionFit):
            return super().maximum_likelihood()
        alike = fit.shape.curve(fit.shape.peak, fit.shape.failures)
        return whole_log_likelihood(self.observed, alike) + fit.gain, fit.parameter_count

    @hook
    def mean_failures(self, ages: Floats) -> Floats:
        """Return the expected failures by each age, for the mix of systems observed.

        This makes the curve comparable with those of other models.
        """
        fit, means = self.fitted, super().mean_failures(ages)
        if isinstance(fit, DatedFit):
            return fit.mean_of_observed(ages)
        if not self._design:
            return means
        mixed, plain = (
            expected_after(seen, fit.curve, 0) for seen in (fit.observed, self.observed)
        )
        return means * mixed / plain

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        """Predict the held-out failures from a fit to the data before the cut.

        Each unit's prediction uses all the effects that the settings ask for.
        """
        if isinstance(self.fitted, DatedFit):
            return self.fitted.predict_after_cut(self._fleet, holdout)
        if not isinstance(self.fitted, UnlikeFit):
            return super().predict_failures(holdout)
        if holdout.seen.grouped:
            raise Unavailable("with 'covariates', it needs exact failure times")
        cut, until = holdout.ages_for(self._fleet.observed)
        part = self._fleet.until(cut)
        failures = sums(part.system_of[part.observed.window_of], None, len(part.names))
        units = Units.of(part) if self.variation else Units.pooled(part, failures)
        fit = UnlikeFit(units, self.variation, self._design)
        return fit.coming_after_cut(self._fleet.until(until)).prediction()

    @cached_property
    def _design(self) -> Covariates | None:
        if not self.covariates:
            return None
        require_failures(self._rg_selection.population().observed, 3)
        find = self._context.find_trait
        return design_of(self.counted_data, self.covariates, self.baseline, find)

    @property
    def _dated_settings(self) -> list[str]:
        """The names of those among `lots`, `seasons` and `modifications` that the plan uses."""
        is_used = self._lots == "differ", self._seasons, bool(self.modifications)
        names = "lots", "seasons", "modifications"
        return [name for name, used in zip(names, is_used, strict=True) if used]

    @cached_property
    def _dates(self) -> ServiceDates | None:
        return self._fleet.service_dates() if self._fleet.service_dates else None

    @cached_property
    def _terms(self) -> Terms:
        if self._dates is None:
            raise NotApplicable(f"it needs {_DATED_RECORDS}")
        modified = {}
        if self.modifications:
            find = self._context.find_trait
            modified = modification_moments(
                self.counted_data, self.modifications, self._dates, find
            )
        return Terms(self._dates, self._design, modified, self._lots == "differ", self._seasons)

    @property
    def _varying_units(self) -> Units | None:
        return self._units if self.variation else None

    @property
    def _has_baseline(self) -> bool:
        """Whether the curve is that of one kind of system, from which the observed ones differ."""
        return self._design is not None or isinstance(self.fitted, DatedFit)

    def _baseline_words(self) -> str:
        """Return a phrase that describes the baseline system, or '' if there is no baseline."""
        if isinstance(self.fitted, DatedFit):
            return dated_sentences.baseline_words(self._terms)
        return f"a system whose {self._design.baseline}" if self._design else ""

    def _name_the_baseline(self) -> None:
        """Warn that results are for the baseline system, and say which that is.

        There is no warning if the plan chose a baseline within the range of the data.
        """
        design = self._design
        if design and (self.baseline is None or design.remote):
            outside = f" (but in the data {', and '.join(design.remote)})" if design.remote else ""
            self.warn(
                f"rates, MTBFs and the like are for a system whose {design.baseline}{outside}: "
                "choose the system with 'baseline'",
                setting="covariates",
            )

    @cached_property
    def _units(self) -> Units:
        return Units.of(self._fleet)

    @cached_property
    def _is_unlike(self) -> bool:
        """Whether the systems differ, though the fit takes them to be alike."""
        if isinstance(self.fitted, RegressionFit) and self.fitted.varies:
            return False  # the lots' gamma factors also absorb the variation between their units
        try:
            return self.alike().rejects(self.significance)
        except Unavailable:
            return False

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        estimate = super().estimate(target, fit)
        if target.kind != "beta":
            self._name_the_baseline()
        # Differences in rate do not affect β's interval: given a system's count, its failure ages
        # do not depend on its rate.
        return approximate_if(lambda: target.kind != "beta" and self._is_unlike, estimate)

    def crossing(self, *arguments: Any, **named: Any) -> Estimate:
        self._name_the_baseline()
        return approximate_if(lambda: self._is_unlike, super().crossing(*arguments, **named))

    def review(self) -> None:
        super().review()
        self._review_modifications()
        if self._is_unlike:
            beyond = " by more than the covariates explain" if self._design else ""
            self.warn(
                f"the systems differ in their rates of failure{beyond} {evidence(self.alike())}, "
                "so these intervals are too narrow: add 'variation = true'"
            )

    @property
    def _warning_significance(self) -> float:
        """The significance level for warnings that the data depart from the model.

        With `by`, the ungrouped fit gets half of the false-alarm rate, and the groups share the
        rest.
        """
        if hooks_of(self).by is None:
            return departures.FALSE_ALARMS
        groups = self.data.group_count if isinstance(self.data, SystemsData) else 1
        return departures.FALSE_ALARMS / 2 / groups

    @cached_property
    def _departures(self) -> departures.Departures:
        if self.observed is not self._fleet.observed:
            raise NotApplicable("it does not go with 'interval' or 'intervals'")
        return departures.Departures(self.fitted.shape, self._terms, self._varying_units)

    @cached_property
    def _forecast_warnings(self) -> list[str]:
        try:
            return self._departures.warnings(self._warning_significance)
        except Unavailable:
            return []

    def _review_forecast(self, outlook: Outlook) -> None:
        """Warns of what a forecast leaves out. These warnings are given for forecasts alone."""
        if np.isnan(outlook.now) and self._dated_settings:
            modified = self._terms.modifications.values()
            now = (self._terms.dates.incomplete or self._terms.dates.observed).until
            if self._seasons or any((since > now).any() for since in modified):
                self.warn(
                    "this use has no dates, so each system is taken as it is now, at its average "
                    "rate over a year: on meters, 'forecast_failures' goes by the calendar"
                )
        for message in self._forecast_warnings:
            self.warn(message, setting="data")

    def _review_modifications(self) -> None:
        for name, since in self._terms.modifications.items() if self.modifications else ():
            with suppress(Unavailable):
                shape, units = self.fitted.shape, self._varying_units
                test = departures.worst_before(shape, self._terms, units, since)
                if test.rejects(self._warning_significance):
                    self.warn(
                        f"the systems with a '{name}' failed more often than the others before it "
                        f"{evidence(test)}, so its ratio may mislead. If they were chosen for "
                        "their bad records, they would have seemed to improve anyway; if they are "
                        "worse by nature, add 'variation = true' or 'covariates'",
                        setting="modifications",
                    )

    def _rg_advice(self) -> str:
        plain = super()._rg_advice()
        if self._dates is None or len(self._fleet.names) < 2:
            return plain
        return (
            f"on dated records, suspect {dated_sentences.misfit_causes(self._terms)}; and {plain}"
        )

    @property
    def _rg_curve(self) -> FleetCurve:
        return FleetCurve(self.observed, self.fitted)

    @cached_property
    def _fleet(self) -> Population:
        self._rg_selection.refuse_failures_at_start()
        return (self._design.selection if self._design else self._rg_selection).population()

    @hook
    def calendar(self) -> Calendar:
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
        self._check_covariates()
        require_failures(self.observed, 3)
        self._check_dated_settings()
        if not self.variation:
            return
        least = _LEAST_SYSTEMS + (len(self._design.effects) if self._design else 0)
        try:
            usable = not self.observed.grouped and self._units.count >= least
        except NotApplicable:
            usable = False
        if not usable or self.estimator == "unbiased":
            raise InputError(
                f"'variation' needs the exact ages of each unit's own failures, {least} "
                "systems or more, and 'estimator = mle'",
                "Remove it, or what is in its way.",
                setting="variation",
            )

    def _check_dated_settings(self) -> None:
        for name in self._dated_settings[:1]:
            if self._dates is None:
                message = f"'{name}' needs {_DATED_RECORDS}"
                raise InputError(message, "Give the dates, or remove it.", setting=name)
            obstacles = {
                "'estimator = unbiased'": self.estimator == "unbiased",
                "'interval' or 'intervals'": self.interval or self.intervals,
                "'variation'": self.variation and name == "lots",
            }
            for obstacle in (words for words, is_there in obstacles.items() if is_there):
                message = f"'{name}' does not go with {obstacle}"
                raise InputError(message, "Remove one of the two.", setting=name)
            terms = self._terms
            if terms.lots and (lack := departures.too_few_lots(terms)):
                remedy = "Remove it. For a rate of each system's own, use 'variation = true'."
                raise InputError(f"'lots = differ' needs {lack}", remedy, setting="lots")
            if terms.seasons and (lack := departures.too_few_months(terms)):
                remedy = "Remove it until the records are longer."
                raise InputError(f"'seasons' needs {lack}", remedy, setting="seasons")

    def _check_covariates(self) -> None:
        if self.baseline is not None and len(self.baseline) != len(self.covariates):
            message = "'baseline' needs one value for each of the 'covariates', in their order"
            raise InputError(message, "Make the two lists as long.", setting="baseline")
        if self.covariates and self.estimator == "unbiased":
            message = "'covariates' are fitted by maximum likelihood, and have no unbiased form"
            raise InputError(message, "Remove 'estimator'.", setting="estimator")

    def draw(self, random: np.random.Generator) -> Data:
        seen, fit = self.observed, self.fitted
        if self._design:
            raise NotApplicable("simulated systems have no covariates")
        if isinstance(fit, DatedFit):
            raise NotApplicable(
                f"simulated systems have no dates, which '{fit.setting_name}' needs"
            )
        if not (isinstance(fit, UnlikeFit) and fit.variance):
            return Sample(seen.draw(fit.curve, random), systems=True)
        if seen.stopped.any() or self._fleet.has_breaks:
            raise NotApplicable("with 'variation', each system needs one window and its own end")
        seen = unit_by_unit(seen)[0]
        factors = random.gamma(1 / fit.variance, fit.variance, len(seen.ends))
        drawn = replace(seen, weights=factors).draw(fit.curve, random)
        return Sample(replace(drawn, weights=None), systems=True)

    @result.label("Common failure rate of the systems")
    @result.test()
    def alike(self) -> Test:
        """Whether the systems share one rate, from each one's count against its expectation; with
        'covariates', once those are allowed for.
        """
        shape, units = self.fitted.shape, self._units
        if not self._has_baseline:
            return alike_test(units, shape.curve(shape.peak, shape.failures))
        fit = self._fit_without_variation() if self.variation else self.fitted
        assert isinstance(fit, UnlikeFit | DatedFit)
        columns = self._design.observed[units.system_of] if self._design else None
        return alike_test(units, fit.curve, columns, fit.ratios[units.system_of])

    def _fit_without_variation(self) -> FleetFit:
        if self._dated_settings:
            return DatedFit(self.observed, self._terms)
        return UnlikeFit(self._units, False, self._design)

    @result.label("Variance of the systems' relative rates")
    @result.estimate()
    def variance(self) -> Estimate:
        """With 'variation', the variance of the systems' relative rates, whose mean is 1."""
        if not (self.variation and isinstance(self.fitted, RegressionFit)):
            raise NotApplicable("it needs 'variation = true'")
        return self.fitted.variance_estimate()

    @result.label("Effects on the failure rate", columns={"ratio": "Ratio of rates"})
    @result.table()
    def effects(self) -> Table:
        """With 'covariates', the factor on the rate: for a text against the baseline's, and for a
        number for each 1 more; with 'modifications', after each against before.
        Columns: effect, ratio, lower, upper, p_value.
        """
        fit, names = self._with_effects()
        ratio, lower, upper = self.tabulate(lambda at: fit.ratio(at, self.warn), range(len(names)))
        p_values = np.array([fit.p_value(at, self.level.method) for at in range(len(names))])
        return Table(
            {"effect": names, "ratio": ratio, "lower": lower, "upper": upper, "p_value": p_values}
        )

    @result.label("Ratio of failure rates")
    @result.estimate(of=Text())
    def ratio(self, of: str) -> Estimate:
        """One row of `effects`, such as "site: South", with its bounds."""
        fit, names = self._with_effects()
        if (found := position_of(of, names)) is None:
            raise InputError(f"there is no effect '{of}'", suggest(of, names))
        return fit.ratio(found, self.warn)

    @property
    def _effect_names(self) -> list[str]:
        if isinstance(self.fitted, DatedFit):
            return self.fitted.terms.effects
        return list(self._design.effects) if self._design else []

    def _with_effects(self) -> tuple[RegressionFit, list[str]]:
        if not (self._effect_names and isinstance(self.fitted, RegressionFit)):
            raise NotApplicable("it needs 'covariates' or 'modifications'")
        return self.fitted, self._effect_names

    def _at_baseline(self) -> Any:
        """Return this analysis with each system weighted by its rate relative to the baseline."""
        if not self._has_baseline:
            return self
        twin = copy.copy(self)
        vars(twin)["observed"] = self.fitted.observed
        return twin

    def _of_baseline(self, draw: Callable[..., Figure], *arguments: Any) -> Figure:
        figure = draw(self._at_baseline(), *arguments)
        if not self._has_baseline:
            return figure
        words = f"For {self._baseline_words()}, with the data scaled to that"
        return replace(figure, subtitle=words)

    def trend(self, method: str = "laplace") -> Test:
        if isinstance(self.fitted, DatedFit) and not self.observed.grouped:
            self._require_age_shape()
            return GrowthAnalysis.trend(self, method)
        return GrowthAnalysis.trend(self._at_baseline(), method)

    def _require_age_shape(self) -> None:
        if not self.fitted.keeps_age_shape:
            raise NotApplicable(
                "it would take seasons and modifications for a change with age: see 'beta'"
            )

    def plot_mtbf(self) -> Figure:
        return self._of_baseline(GrowthAnalysis.plot_mtbf)

    def plot_intensity(self) -> Figure:
        return self._of_baseline(GrowthAnalysis.plot_intensity)

    def plot_failures(self) -> Figure:
        return self._of_baseline(GrowthAnalysis.plot_failures)

    def plot_reliability(self, mission: float | None = None) -> Figure:
        return self._of_baseline(GrowthAnalysis.plot_reliability, mission)

    def plot_fit(self) -> Figure:
        return GrowthAnalysis.plot_fit(self._at_baseline())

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
        whose = f", for {self._baseline_words()}" if self._has_baseline else ""
        return [
            *warranty.lead(self, self.end(), whose),
            f"From {self.failures():,} failures of {counted(count, 'system')}, the MTBF at age "
            f"{self.show(self.end(), TIME, 6)} is {self.show_estimate(self.mtbf(), TIME)}{whose}.",
            f"The systems {verdict}: β is {self.show_estimate(beta)}.",
            *self._of_effects(),
            *self._of_modifications(),
            *self._of_variation(),
            self.fit_sentence(),
        ]

    def _of_effects(self) -> list[str]:
        if not self._design:
            return []
        effects = self.effects().columns
        order = np.argsort(effects["p_value"][: len(self._design.effects)], kind="stable")
        shown = order[effects["p_value"][order] <= self.significance].tolist()
        if not shown:
            return ["No effect of the covariates is shown."]
        words = [
            f"{effects['effect'][at]} (× {self.show(effects['ratio'][at])}"
            + (" for each 1 more" if effects["effect"][at] in self._design.numbers else "")
            + ")"
            for at in shown[:_EFFECTS_NAMED]
        ]
        more = f", and {unnamed:,} more" if (unnamed := len(shown) - len(words)) else ""
        rest = " No effect of the others is shown." if len(shown) < len(order) else ""
        return [f"The rate of failure differs with {', '.join(words)}{more}.{rest}"]

    def _of_modifications(self) -> list[str]:
        names = self._terms.modifications if self.modifications else {}
        return [dated_sentences.of_modification(self, name, self.ratio(name)) for name in names]

    def _of_variation(self) -> list[str]:
        if self.variation:
            return [
                "That is for a system of the mean rate. The variance of the systems' relative "
                f"rates is {self.show_estimate(self.variance())}.",
                *self._of_the_worst(),
            ]
        if self._is_unlike:
            return ["The systems differ in their rates, so these intervals are too narrow."]
        return []

    def _of_the_worst(self) -> list[str]:
        if self._fleet.is_pooled or not isinstance(self.fitted, RegressionFit):
            return []
        than = "the mean for their covariates" if self._design else "the mean"
        rates = self.fitted.relative_rates(self._units, self.level)
        return each_system.worst_sentence(self._fleet.names, rates, than)
