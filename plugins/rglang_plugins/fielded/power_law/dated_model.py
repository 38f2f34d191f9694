"""The settings of `power_law` that need dated records, with their results and warnings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rglang.api import (
    Choice,
    Estimate,
    Figure,
    Flag,
    InputError,
    ListOf,
    NotApplicable,
    Table,
    Test,
    Text,
    Unavailable,
    hook,
    hooks_of,
    result,
    setting,
)
from rglang.growth import listing
from rglang.growth.selections.population import Outlook
from rglang.growth.selections.service_dates import ServiceDates
from rglang.growth.sentences import evidence
from rglang.stats import CountPrediction, Floats, Holdout, Observed
from rglang_plugins.data.fleets.systems_data import SystemsData
from rglang_plugins.fielded.fleet_curve import FleetFit
from rglang_plugins.fielded.power_law import dated_views, departures
from rglang_plugins.fielded.power_law.dated_fit import DatedFit
from rglang_plugins.fielded.power_law.dated_terms import Terms, month_count
from rglang_plugins.fielded.power_law.fleet_model import FleetGrowth
from rglang_plugins.fielded.power_law.modifications import modification_moments
from rglang_plugins.fielded.power_law.system_differences import Units

_DATED_RECORDS = (
    "dated records: 'incidents' on the calendar or with dated meters, or 'returns' with the month "
    "of each lot"
)
_MONTHS_COMPARED = 12
_MOST_CELLS_COMPARED = 300_000  # past this, a second fit would slow a report noticeably
_RATE_COLUMNS = {"relative_rate": "Relative rate", "forecast_rate": "Rate taken in forecasts"}


class DatedFleetGrowth(FleetGrowth):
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

    @property
    def _dated_settings(self) -> list[str]:
        """The names of those that the plan uses."""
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

    def check(self) -> None:
        super().check()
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

    def fit_curve(self, observed: Observed) -> FleetFit:
        if not self._dated_settings:
            return super().fit_curve(observed)
        return DatedFit(observed, self._terms, self._varying_units)

    def _fit_without_variation(self) -> FleetFit:
        if not self._dated_settings:
            return super()._fit_without_variation()
        return DatedFit(self.observed, self._terms)

    @hook
    def mean_failures(self, ages: Floats) -> Floats:
        """The expected failures of the mix of systems that was observed at each age."""
        if not self._dated_settings:
            return super().mean_failures(ages)
        curve, edges = self.fitted.curve, np.append(0, ages)
        mixed, plain = (
            np.diff(seen.accumulated(curve.mean, edges))
            for seen in (self.fitted.observed, self.observed)
        )
        is_observed = plain > 1e-9 * plain.sum()
        ratios = np.where(is_observed, mixed / np.where(is_observed, plain, 1), 1)
        return np.cumsum(np.diff(curve.mean(edges)) * ratios)

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        """Predicts each unit by its lot, seasons and modifications, as fitted up to the cut."""
        if not self._dated_settings:
            return super().predict_failures(holdout)
        dates, windows = self._terms.dates, len(self.observed.ends)
        # A part that still has every window says where each one ends.
        cut, until = (
            part.ends if len(part.ends) == windows else part.end
            for part in (holdout.earlier, holdout.seen)
        )
        terms, units, seen = replace(self._terms, dates=dates.up_to(cut)), None, dates.observed
        if terms.lots and (lack := departures.too_few_lots(terms)):
            raise Unavailable(f"before the cut, 'lots = differ' needs {lack}")
        if self.variation:
            units = Units.of(self._fleet.until(cut))
            terms = replace(terms, dates=dates.up_to(cut, keeps_empty=True))
        try:
            fit = DatedFit(holdout.earlier, terms, units)
        except InputError as error:
            raise Unavailable(f"before the cut, {error}") from None
        ends = np.maximum(np.minimum(seen.ends, until), seen.starts)
        followed = replace(seen, starts=np.clip(cut, seen.starts, ends), ends=ends)
        return fit.coming_in(followed, terms.dates.observed).prediction()

    @property
    def _warning_significance(self) -> float:
        """With `by`, the whole has half of the false alarms, and its groups share the rest."""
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

    def review(self) -> None:
        super().review()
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
        causes = ["units that wait in stock before they enter service (which looks like wear-out)"]
        if self._dates.incomplete is None:
            causes.append("failures that are reported late ('reporting_lag')")
        if not self._seasons:
            causes.append("seasons ('seasons = true')")
        if self._lots == "alike":
            causes.append("lots that differ ('lots = differ')")
        return f"on dated records, suspect {listing(causes, joint='or')}; and {plain}"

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

    @result.label("Failure rate by month of the year", columns=_RATE_COLUMNS)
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

    def _baseline_words(self) -> str:
        """Who the results for one system are for, as in 'a system whose site is North'."""
        if not isinstance(fit := self.fitted, DatedFit):
            return super()._baseline_words()
        words = "an unmodified system" if self.modifications else "a system"
        if fit.terms.lots:
            words += f" of the lot of {dated_views.lot_names(fit.model.lots)[-1]} (on the trend)"
        if self._design:
            words += f" whose {self._design.baseline}"
        return f"{words}, averaged over a year" if self._seasons else words

    def summary(self) -> list[str]:
        sentences = super().summary()
        if self._dates is None:
            return sentences
        for write in (self._of_lots, self._of_seasons, self._of_unreported, self._of_assumptions):
            with suppress(Unavailable):
                sentences.append(write())
        return sentences

    def _of_lots(self) -> str:
        scatter = np.sqrt(self._dated_fit("lots", "lots = differ").variance)
        around = (
            f"The lots scatter about that trend by {self.show_share(scatter)}."
            if scatter
            else "The lots scatter about that trend no more than chance would have it."
        )
        trend = self.show_estimate(self.lot_trend())
        return f"A lot fails at {trend} times the rate of one that is a year older. {around}"

    def _of_seasons(self) -> str:
        factors = dated_views.season_factors(self._dated_fit("seasons", "seasons = true"))
        high, low = (
            f"{self.show(factors[month], digits=3)} times in {dated_views.MONTH_NAMES[month]}"
            for month in (factors.argmax(), factors.argmin())
        )
        shown = "is" if self.no_seasons().rejects(self.significance) else "is not"
        return (
            f"Against the year's average, the fitted rate is {high} and {low}; that {shown} more "
            f"than chance {evidence(self.no_seasons())}."
        )

    def _of_unreported(self) -> str:
        return (
            f"The failures yet to be reported are put at {self.show_estimate(self.unreported())}."
        )

    def _of_assumptions(self) -> str:
        """What a forecast takes for granted, and its limits if it did not."""
        terms, assumed = self._terms, list[str]()
        if not terms.lots and len(self._fleet.names) > 1:
            assumed.append("all lots are alike")
        if not terms.seasons:
            assumed.append("there are no seasons")
        if terms.dates.incomplete is None:
            assumed.append("every failure so far has been reported")
        if not assumed:
            raise NotApplicable("it assumes none of these")
        sentence = f"Forecasts assume that {listing(assumed)}"
        with suppress(Unavailable, InputError):
            sentence += f": {self._with_remedies()}"
        return f"{sentence}."

    def _with_remedies(self) -> str:
        own, fleet = self._terms, self._fleet
        terms = departures.with_remedies(own, self.variation)
        is_new = {
            "'lots = differ'": terms.lots > own.lots,
            "'seasons = true'": terms.seasons > own.seasons,
        }
        remedies = [name for name, is_added in is_new.items() if is_added]
        outlook = fleet.paced() if fleet.paced else fleet.outlook
        is_slow = own.kind_count * month_count(own.dates) > _MOST_CELLS_COMPARED
        if not remedies or is_slow or np.isnan(outlook.now) or self.observed is not fleet.observed:
            raise NotApplicable("there is no other forecast to compare")
        fits = self.fitted, DatedFit(self.observed, terms, self._varying_units)
        plain, remedied = (fit.coming(outlook, 0, outlook.use_in(_MONTHS_COMPARED)) for fit in fits)
        if not plain.mean:
            raise NotApplicable("no system is still in service")
        spans = [
            " to ".join(self.show(limit, digits=9) for limit in self.limits(each.estimate()))
            for each in (plain, remedied)
        ]
        return (
            f"the {self.level} limits for the failures of the next {_MONTHS_COMPARED} months are "
            f"{spans[0]}, and with {listing(remedies)} they would be {spans[1]}"
        )
