"""The power law fitted to systems whose rates differ, by covariates or gamma frailty."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import InputError, Unavailable
from rglang.growth.selections.population import Outlook, Population
from rglang.stats import Floats
from rglang.stats.likelihood import gradient
from rglang_plugins.fielded.covariates import UNKNOWN_COVARIATE, Covariates
from rglang_plugins.fielded.fleet_curve import Coming
from rglang_plugins.fielded.power_law.regression import LEAST_BETA, UnitRegression
from rglang_plugins.fielded.power_law.regression_fit import RegressionFit
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.curve import PowerLaw


class UnlikeFit(RegressionFit):
    """The fit with covariates, with variation, or with both."""

    def __init__(self, units: Units, varies: bool, design: Covariates | None = None) -> None:
        super().__init__(units.fleet.observed)
        self.units, self.varies, self.design = units, varies, design
        self.setting_name = "variation" if varies else "covariates"
        self.columns = design.observed if design else np.empty((len(units.fleet.names), 0))
        plain, on_bound = self.curve, self.shape.on_bound
        model = UnitRegression(self.shape, units, self.columns, min(plain.beta, LEAST_BETA))
        free = [each for each in range(model.size - 1) if each != 1 or not on_bound]
        if design and on_bound:
            plain = self.shape.curve(0.5, self.shape.failures)
            free, self.cautions = list(range(model.size - 1)), ()
        start = model.without_effects(np.array([plain.log_mean, math.log(plain.beta)]))
        self._climb(model, start, free)
        self._review()
        if design:  # weight each system by its equivalent number of baseline systems
            weights = self.observed.window_weights * self.ratios[units.fleet.system_of]
            self.observed = replace(self.observed, weights=weights)

    def _review(self) -> None:
        self._note_no_variation()
        beta, at_zero = self.curve.beta, "failures thin out with age faster than a power law can"
        if not self.design:
            if beta <= LEAST_BETA * 1.001 and not self.on_bound:
                self.cautions += (f"the fit sits on a bound: {at_zero}. 'mcf' needs no model",)
            return
        remedy = "Remove a covariate; or use 'mcf' with 'by', which needs no model."
        if beta <= LEAST_BETA * 1.001:
            message = (
                f"with these covariates the likelihood has no maximum at a β above 0: {at_zero}"
            )
            raise InputError(message, remedy, setting="covariates")
        try:
            is_clear = bool(np.sqrt(self.covariance[1, 1]) < 100 * beta)
        except Unavailable:
            is_clear = False
        if not is_clear:
            message = "the likelihood has no clear peak: these covariates cannot be told from age"
            raise InputError(message, remedy, setting="covariates")
        if not np.abs([self._pair[0], *(self.columns @ self.effects)]).max() < 300:
            raise InputError(
                f"the baseline, where {self.design.baseline}, is so far from the data that its "
                "rate cannot be written as a number",
                "Give a 'baseline' among the systems' own values.",
                setting="covariates",
            )

    @property
    def on_bound(self) -> bool:
        return self.shape.on_bound and not self.design

    @cached_property
    def ratios(self) -> Floats:
        """exp(x·b) for each system."""
        return np.exp(self.columns @ self.effects)

    def _group_means(self) -> tuple[float, list[int]]:
        return self.units.count, list(range(2, self.model.size - 1))

    def unit_expectations(self, units: Units) -> Floats:
        return np.asarray(units.expected(self.curve) * self.ratios[units.system_of])

    def expected(self, curve: PowerLaw, effects: Floats) -> Floats:
        """Return each unit's expected failures while observed, without its gamma factor."""
        return np.asarray(self.units.expected(curve) * np.exp(self.model.columns @ effects))

    def _posterior(self, curve: PowerLaw, effects: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each unit's factor, given its own failures."""
        return self.posterior(self.units.failures, self.expected(curve, effects))

    def coming_after_cut(self, whole: Population) -> Coming:
        """Forecast the failures in `whole` after the cut at which the fitted data end."""
        cut, seen = self.units.fleet.observed.ends, whole.observed
        starts = np.clip(cut, seen.starts, seen.ends)
        listed = np.flatnonzero(self.design.watched)[whole.system_of] if self.design else None
        outlook = Outlook(starts, seen.ends, seen.window_weights, whole.system_of, listed=listed)
        return self.coming(outlook, 0, np.inf)

    def _columns_of(self, outlook: Outlook, going: Any) -> Floats:
        if not self.design:
            return np.empty((len(going), 0))
        places = outlook.system_of if outlook.listed is None else outlook.listed
        columns = self.design.listed[places[going]]
        if np.isnan(columns).any():
            raise Unavailable(UNKNOWN_COVARIATE)
        return np.asarray(columns)

    def coming(self, outlook: Outlook, since: Any, until: Any) -> Coming:
        """Forecasts each unit by its covariates and own rate, and a new one at the mean rate. The
        count is taken as the negative binomial with the variance of those rates and of the fit.
        """
        starts, ends = outlook.covered(since, until)
        going = np.flatnonzero((ends > starts) & (outlook.weights > 0))
        starts, ends, weights = starts[going], ends[going], outlook.weights[going]
        system_of, columns = outlook.system_of[going], self._columns_of(outlook, going)

        def of_each(per_unit: Floats, unseen: float) -> Floats:
            return np.append(self.units.by_system(per_unit), unseen)[system_of]

        def mean_at(theta: Floats) -> float:
            curve, effects = self.curve_at(theta), theta[2:]
            due = curve.between(starts, ends) * np.exp(columns @ effects)
            factors = of_each(self._posterior(curve, effects)[0], 1) if self.variance else 1
            return float(weights @ (due * factors))

        peak = np.append(self._pair, self.effects)
        mean = mean_at(peak)

        def variance() -> float:
            due = self.curve.between(starts, ends) * np.exp(columns @ self.effects)
            variances = of_each(self._posterior(self.curve, self.effects)[1], self.variance)
            sizes = np.append([1, 1], np.abs(self.columns).max(axis=0))
            slope = gradient(mean_at, peak, 1e-6 / sizes)
            slope[1] = (slope[1] - slope[0]) / self.curve.beta
            return float(weights @ (due**2 * variances) + slope @ self.covariance @ slope)

        return Coming.around(mean, variance)
