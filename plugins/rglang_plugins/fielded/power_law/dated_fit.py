"""The power law fitted with lots that differ, seasons or modifications; and its predictions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import InputError, Unavailable
from rglang.growth.dates import months_of
from rglang.growth.selections.population import Outlook, Population
from rglang.growth.selections.service_dates import Exposure
from rglang.stats import CountPrediction, Floats, Holdout, Observed
from rglang.stats.arrays import sums
from rglang_plugins.fielded.fleet_curve import Coming
from rglang_plugins.fielded.power_law.dated_regression import CellRates, DatedRegression
from rglang_plugins.fielded.power_law.dated_terms import (
    LEAST_LOTS,
    LEAST_MONTHS,
    Cells,
    Terms,
    lot_count,
)
from rglang_plugins.fielded.power_law.regression import LEAST_BETA
from rglang_plugins.fielded.power_law.regression_fit import RegressionFit
from rglang_plugins.fielded.power_law.system_differences import Units


@dataclass(frozen=True)
class _GammaFactors:
    """The posterior means and variances of gamma frailty factors, given the failures."""

    means: Floats
    variances: Floats
    gradients: Floats  # of the means, in the regression's parameters


class DatedFit(RegressionFit):
    """The power law fitted with lot effects, seasons or modifications.

    Its curve is for an unmodified system of the latest lot, with the rate that the lots' trend
    gives, averaged over a year.
    """

    model: DatedRegression

    def __init__(self, observed: Observed, terms: Terms, units: Units | None = None) -> None:
        """Fit the model. If `units` is given, each unit has its own gamma factor."""
        super().__init__(observed)
        self.terms, self.units, self.design = terms, units, terms.covariates
        self.varies, self.cautions = terms.lots or units is not None, ()
        self.keeps_age_shape = not (terms.seasons or terms.modifications)
        given = {"lots": terms.lots, "seasons": terms.seasons, "modifications": terms.modifications}
        self.setting_name = next(name for name, is_given in given.items() if is_given)
        model = DatedRegression(self.shape, terms, units)
        self._climb(model, model.start(), list(range(model.size - 1)))
        self._review()
        # Weight each cell by its equivalent number of baseline systems.
        cells, group_of = model.cells, model.group_of_cell
        self.observed = replace(
            observed,
            starts=cells.starts,
            ends=cells.ends,
            stopped=np.zeros(len(cells.ends), bool),
            window_of=np.zeros_like(observed.window_of),
            weights=self._cell_factors * model.cell_sizes * model.weights[group_of],
        )

    def _review(self) -> None:
        remedy = f"Remove '{self.setting_name}', or a covariate that goes with it."
        if self.curve.beta <= LEAST_BETA * 1.001:
            message = (
                "the likelihood has no maximum at a β above 0: failures thin out with age faster "
                "than a power law can"
            )
            raise InputError(message, remedy, setting=self.setting_name)
        try:
            is_clear = bool((np.diag(self.covariance)[self.terms.trend_at :] < 100**2).all())
        except Unavailable:
            is_clear = False
        if not (is_clear and np.isfinite(self.model.rates.factors(self.peak.theta)).all()):
            message = (
                f"the likelihood has no clear peak: in these data the effect of "
                f"'{self.setting_name}' cannot be told from those of age and the other settings"
            )
            raise InputError(message, remedy, setting=self.setting_name)
        if self.units is not None:
            self._note_no_variation()

    @cached_property
    def _cell_factors(self) -> Floats:
        """The ratio of each cell's failure rate to the baseline rate.

        It includes the gamma factor of the cell's lot, but not that of its unit.
        """
        factors = self.model.rates.factors(self.peak.theta)
        if not self.terms.lots:
            return factors
        return np.asarray(factors * self.group_factors.means[self.model.group_of_cell])

    @cached_property
    def group_factors(self) -> _GammaFactors:
        """The posterior of each group's factor, which is Gamma(n + k)/(μ + k)."""
        expected = self.model.expectations(self.peak.theta)
        means, variances = self.posterior(self.model.counts, expected.due)
        weights = self.variance * expected.due / (1 + self.variance * expected.due)
        return _GammaFactors(means, variances, -(means * weights)[:, None] * expected.gradients)

    @cached_property
    def _listed_factors(self) -> _GammaFactors:
        """The posterior of the gamma factor of each listed system.

        A lot or system that has not been observed keeps the prior, whose mean is 1.
        """
        groups, count = self.group_factors, len(self.terms.lot_of)
        known = np.column_stack([groups.means, groups.variances, groups.gradients])
        listed = np.zeros((count, known.shape[1]))
        listed[:, :2] = 1, self.variance
        if self.units is None:
            is_seen = np.isin(self.terms.lot_of, self.model.lots)
            listed[is_seen] = known[np.searchsorted(self.model.lots, self.terms.lot_of[is_seen])]
        else:
            averages = [self.units.by_system(each) for each in known[self.model.member_of].T]
            listed[self.terms.dates.observed.systems] = np.transpose(averages)
        return _GammaFactors(listed[:, 0], listed[:, 1], listed[:, 2:])

    @cached_property
    def ratios(self) -> Floats:
        """The ratio of each observed system's mean failure rate to the baseline rate.

        It leaves out the system's own gamma factor.
        """
        model, cells, count = self.model, self.model.cells, len(self.model.members.systems)
        plain = self.curve.between(cells.starts, cells.ends)
        total = sums(cells.entry_of, plain * self._cell_factors, count)
        ratios = (total / np.maximum(sums(cells.entry_of, plain, count), 1e-300))[model.member_of]
        return np.asarray(ratios if self.units is None else self.units.by_system(ratios))

    def unit_expectations(self, units: Units) -> Floats:
        return np.asarray(units.expected(self.curve) * self.ratios[units.system_of])

    def mean_of_observed(self, ages: Floats) -> Floats:
        """Return the expected failures per system by each of the increasing `ages`.

        The rate at each age is that of the mix of systems observed at that age.
        """
        edges = np.append(0, ages)
        mixed, plain = (
            np.diff(seen.accumulated(self.curve.mean, edges))
            for seen in (self.observed, self.shape.observed)
        )
        is_observed = plain > 1e-9 * plain.sum()
        ratios = np.where(is_observed, mixed / np.where(is_observed, plain, 1), 1)
        return np.cumsum(np.diff(self.curve.mean(edges)) * ratios)

    def predict_after_cut(self, fleet: Population, holdout: Holdout) -> CountPrediction:
        """Fits the same terms to the records up to a cut, and predicts what followed."""
        dates, seen = self.terms.dates, self.terms.dates.observed
        cut, until = holdout.ages_for(fleet.observed)
        units = None if self.units is None else Units.of(fleet.until(cut))
        terms = replace(self.terms, dates=dates.up_to(cut, keeps_empty=units is not None))
        if terms.dates.failures.counts.sum() != holdout.earlier.failures:
            raise Unavailable(f"with '{self.setting_name}', these records cannot be cut that way")
        if terms.lots and lot_count(terms.dates) < LEAST_LOTS:
            raise Unavailable(f"fewer than {LEAST_LOTS} lots had been observed by the cut")
        last_failure = terms.dates.failures.moments.max(initial=seen.since)
        months = np.ptp(months_of(np.array([seen.since, last_failure]))) + 1
        if terms.seasons and months < LEAST_MONTHS:
            raise Unavailable(f"'seasons' needs {LEAST_MONTHS} months of records before the cut")
        try:
            fit = DatedFit(holdout.earlier, terms, units)
        except InputError as error:
            raise Unavailable(f"before the cut, {error}") from None
        ends = np.maximum(np.minimum(seen.ends, until), seen.starts)
        followed = replace(seen, starts=np.clip(cut, seen.starts, ends), ends=ends)
        return fit.coming_in(followed, terms.dates.observed).prediction()

    def _group_means(self) -> tuple[float, list[int]]:
        model, shared = self.model, list[int]()
        for place, column in enumerate(model.columns.T, 2):
            of_group = np.zeros(len(model.counts))
            of_group[model.group_of_cell] = column
            if (of_group[model.group_of_cell] == column).all():
                shared.append(place)
        return float(model.weights.sum()), shared

    def _predicted(self, exposure: Exposure, cells: Cells) -> Coming:
        """Return a forecast of the number of failures in `exposure`.

        The variance of its mean includes the uncertainty in the gamma factors and the parameters.
        """
        theta, factors, count = self.peak.theta, self._listed_factors, len(exposure.systems)
        rates = CellRates(self.terms, exposure.systems, cells, self.shape.scale)
        in_cells, gradients = rates.expected(theta)
        systems, each_unit = exposure.systems, sums(cells.entry_of, in_cells, count)
        due, means = exposure.weights * each_unit, factors.means[systems]
        slope = gradients @ (in_cells * (exposure.weights * means)[cells.entry_of])
        slope += due @ factors.gradients[systems]
        # The units of a lot share one factor, whereas with `variation` each has its own.
        sharing = each_unit
        if self.units is None:
            lot_of = np.unique(self.terms.lot_of[systems], return_inverse=True)[1]
            sharing = sums(lot_of, due)[lot_of]
        variance = due @ (sharing * factors.variances[systems]) + slope @ self.covariance @ slope
        return Coming.around(float(due @ means), lambda: float(variance))

    def coming(self, outlook: Outlook, since: Any, until: Any) -> Coming:
        exposure, cells = self.terms.coming_cells(outlook, since, until)
        return self._predicted(exposure, cells)

    def coming_in(self, exposure: Exposure, observed: Exposure) -> Coming:
        return self._predicted(exposure, self.terms.past_cells(exposure))
