"""The power law fitted to unlike systems, with its intervals and each system's own rate."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import Estimate, InputError, Interval, Level, Unavailable
from rglang.growth.curves.fitted import Warn
from rglang.growth.selections.population import Outlook, Population
from rglang.stats import Floats, GammaMixture, Likelihood, Target, special
from rglang.stats.likelihood import gradient
from rglang_plugins.fielded.covariates import Covariates
from rglang_plugins.fielded.fleet_curve import Coming, FleetFit
from rglang_plugins.fielded.power_law.profiles import ParameterProfile
from rglang_plugins.fielded.power_law.regression import LikelihoodPoint, Regression
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.curve import BETA, PowerLaw

_NO_VARIATION = 1e-6
_LEAST_BETA = 1e-4


class UnlikeFit(FleetFit):
    """With covariates, with variation, or with both. Its curve is that of the baseline.

    A `pair` is the log of that curve's failures by the greatest age, and ln β.
    """

    def __init__(self, units: Units, varies: bool, design: Covariates | None = None) -> None:
        super().__init__(units.fleet.observed)
        self.units, self.varies, self.design = units, varies, design
        self.columns = design.observed if design else np.empty((len(units.fleet.names), 0))
        self.parameter_count = 2 + self.columns.shape[1] + varies
        plain, on_bound = self.curve, self.shape.on_bound
        self._model = Regression(self.shape, units, self.columns, min(plain.beta, _LEAST_BETA))
        start = self._theta(np.array([plain.log_mean, math.log(plain.beta)]))
        self._plain_height = self._model.at(start).height
        self._free = [each for each in range(self._model.size - 1) if each != 1 or not on_bound]
        if design and on_bound:
            restart = self.shape.curve(0.5, self.shape.failures)
            start = self._theta(np.array([restart.log_mean, math.log(0.5)]))
            self._free, self.cautions = list(range(self._model.size - 1)), ()
        self._peak = self._highest(start)
        theta = self._peak.theta
        self.variance, self.effects = math.exp(theta[-1]), theta[2:-1]
        self._pair = np.array([theta[0] - math.log(theta[1]), math.log(theta[1])])
        self.curve = self.curve_at(self._pair)
        self._review()
        if design:  # each system counts as so many of the baseline
            weights = self.observed.window_weights * self.ratios[units.fleet.system_of]
            self.observed = replace(self.observed, weights=weights)

    def _theta(self, pair: Floats) -> Floats:
        """With no effects and no variation."""
        return np.array([pair.sum(), math.exp(pair[1]), *[0] * self.columns.shape[1], -math.inf])

    def _highest(self, start: Floats) -> LikelihoodPoint:
        alike = self._model.climb(start, self._free)
        if not self.varies:
            return alike
        start = np.append(alike.theta[:-1], -1.0)
        varied = self._model.climb(start, [*self._free, self._model.size - 1])
        is_real = varied.height > alike.height + 1e-9 and varied.theta[-1] > math.log(_NO_VARIATION)
        return varied if is_real else alike

    def _review(self) -> None:
        if self.varies and not self.variance:
            self.cautions += (
                "the systems differ no more than chance would have it: 'variance' is 0",
            )
        beta, at_zero = self.curve.beta, "failures thin out with age faster than a power law can"
        if not self.design:
            if beta <= _LEAST_BETA * 1.001 and not self.on_bound:
                self.cautions += (f"the fit sits on a bound: {at_zero}. 'mcf' needs no model",)
            return
        remedy = "Remove a covariate; or use 'mcf' with 'by', which needs no model."
        if beta <= _LEAST_BETA * 1.001:
            message = (
                f"with these covariates the likelihood has no maximum at a β above 0: {at_zero}"
            )
            raise InputError(message, remedy, setting="covariates")
        try:
            is_clear = bool(np.sqrt(self._covariance[1, 1]) < 100 * beta)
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

    @property
    def gain(self) -> float:
        """How far the log-likelihood stands above that of systems that are alike."""
        return self._peak.height - self._plain_height

    @cached_property
    def ratios(self) -> Floats:
        """exp(x·b) for each system."""
        return np.exp(self.columns @ self.effects)

    def curve_at(self, theta: Floats) -> PowerLaw:
        return PowerLaw(theta[0], np.exp(theta[1]), self.shape.scale)

    @cached_property
    def _covariance(self) -> Floats:
        """Of a, β and b. φ is orthogonal to them, so their information needs only its estimate."""
        information = self._peak.information[:-1, :-1]
        scales = np.outer(*[np.sqrt(np.abs(np.diag(information)))] * 2)
        scaled = information / scales
        if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled)[0] <= 1e-13:
            raise Unavailable("the likelihood has no clear peak, so these data give no interval")
        return np.asarray(np.linalg.inv(scaled) / scales, float)

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        """Of the pair, with the other parameters at their best for each."""
        peak, covariance = self._peak.theta, self._covariance
        free = list(range(2, self._model.size - (not self.varies)))
        follow = covariance[2:, :2] @ np.linalg.inv(covariance[:2, :2])

        def profile(pair: Floats) -> float:
            start = self._theta(pair)
            start[2:-1] = peak[2:-1] + follow @ (start[:2] - peak[:2])
            start[-1] = max(peak[-1], -3.0) if self.varies else -math.inf
            return self._model.climb(start, free).height

        return Likelihood(profile, self._pair)

    def method_for(self, target: Target, requested: str) -> str:
        default = "small_sample" if self.varies else "fisher"
        return requested if requested in ("fisher", "likelihood") else default

    def caution_for(self, target: Target, requested: str) -> str | None:
        if requested in ("auto", "fisher", "likelihood"):
            return None
        name = "variation" if self.varies else "covariates"
        return f"'bounds = {requested}' takes the systems to be alike: with '{name}', auto is used"

    def is_approximate(self, target: Target, method: str) -> bool:
        return True

    def _spread(self, slope: Floats, method: str) -> tuple[float, float]:
        """The standard error of a quantity with this gradient, and its degrees of freedom.

        With variation, the level of all the failures and the p effects are means over K systems.
        So their variance takes K/(K − 1 − p), and Student's t has Satterthwaite's freedom.
        """
        covariance, pull = self._covariance, self._peak.pull
        variance = float(slope @ covariance @ slope)
        if method != "small_sample":
            return math.sqrt(variance), math.inf
        of_means = slope.copy()
        of_means[1] = slope[0] * pull[1]
        between, count = float(of_means @ covariance @ of_means), self.units.count
        freedom = count - 1 - len(self.effects)
        variance += between * (count / freedom - 1)
        share = min(between * count / freedom / variance, 1)
        return math.sqrt(variance), freedom / max(share, 1e-4) ** 2

    def _slope(self, of_pair: Callable[[Floats], float]) -> Floats:
        """The gradient in a, β and b of a function of the pair."""
        level, shape = gradient(of_pair, self._pair, np.full(2, 1e-6))
        return np.array([level, (shape - level) / self.curve.beta, *0 * self.effects])

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        if method == "likelihood":
            return super().limit(target, method, tail, upper)
        slope = self._slope(lambda pair: float(np.log(target.of(self.curve_at(pair)))))
        error, freedom = self._spread(slope, method)
        reach = special.stdtrit(freedom, tail) * error * (-1 if upper != target.falling else 1)
        return target.shown(np.float64(target.of(self.curve) * np.exp(reach)))

    def _profile(self, index: int, is_adjusted: bool = False) -> ParameterProfile:
        free = [*self._free, *[self._model.size - 1] * self.varies]
        return ParameterProfile(self._model, self._peak, free, index, is_adjusted)

    def variance_estimate(self) -> Estimate:
        """With the limits of its profile likelihood. Fitted effects take up some of the systems'
        spread, so with covariates that is adjusted for them.
        """

        def interval(level: Level) -> Interval:
            z = -float(special.ndtri(level.tail))
            profile = self._profile(self._model.size - 1, self.design is not None)
            upper = math.exp(profile.limit(1, z))
            lower = math.exp(profile.limit(-1, z)) if self.variance else 0.0
            return Interval(min(np.nan_to_num(lower), self.variance), upper, "likelihood")

        return Estimate(self.variance, interval)

    def _effect_spread(self, effect: int, method: str) -> tuple[float, float]:
        return self._spread(np.eye(self._model.size - 1)[2 + effect], method)

    def ratio(self, effect: int, warn: Warn) -> Estimate:
        """exp(b) of one effect."""
        centre = float(self.effects[effect])

        def interval(level: Level) -> Interval:
            if caution := self.caution_for(BETA, level.method):
                warn(caution)
            method = self.method_for(BETA, level.method)
            error, freedom = self._effect_spread(effect, method)
            z = -float(special.stdtrit(freedom, level.tail))
            logs = [
                self._profile(2 + effect).limit(step, z)
                if method == "likelihood"
                else centre + step * z
                for step in (-error, error)
            ]
            lower, upper = np.exp(np.array(logs, float))
            return Interval(lower, upper, method)

        return Estimate(float(np.exp(centre)), interval)

    def p_value(self, effect: int, requested: str) -> float:
        """Of no such effect, by the test that goes with the method of its bounds."""
        method = self.method_for(BETA, requested)
        if method == "likelihood":
            return float(special.chdtrc(1, self._profile(2 + effect).ratio_at(0)))
        error, freedom = self._effect_spread(effect, method)
        return float(2 * special.stdtr(freedom, -abs(self.effects[effect]) / error))

    def expected(self, curve: PowerLaw, effects: Floats) -> Floats:
        """Each unit's failures while it was observed, by its covariates alone."""
        return np.asarray(self.units.expected(curve) * np.exp(self._model.columns @ effects))

    def _posterior(self, curve: PowerLaw, effects: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each unit's factor, given its own failures."""
        shrink = 1 / (1 + self.variance * self.expected(curve, effects))
        means = (1 + self.variance * self.units.failures) * shrink
        return means, self.variance * means * shrink

    def expected_in(self, whole: Population) -> float:
        """The failures in the rest of a fleet's windows, of which it was fitted to a first part."""
        due, rates = (
            self.expected(self.curve, self.effects),
            self._posterior(self.curve, self.effects),
        )
        in_all = replace(self.units, fleet=whole).expected(self.curve)
        rest = in_all * self.ratios[self.units.system_of] - due
        return float(self.units.weights @ (rest * rates[0]))

    def relative_rates(self, level: Level) -> dict[str, Floats]:
        """Each factor is Gamma(n + k)/(μ + k). A variance of 0 would make them all exactly 1."""
        means = self._posterior(self.curve, self.effects)[0]
        if not self.variance:
            return {"relative_rate": means, "lower": means * np.nan, "upper": means * np.nan}
        counts, count_of = np.unique(self.units.failures, return_inverse=True)
        shapes = counts + 1 / self.variance
        lower, upper = (
            (special.gammaincinv(shapes, p) / shapes)[count_of]
            for p in (level.tail, 1 - level.tail)
        )
        return {"relative_rate": means, "lower": means * lower, "upper": means * upper}

    def _columns_of(self, outlook: Outlook, going: Any) -> Floats:
        if not self.design:
            return np.empty((len(going), 0))
        places = outlook.system_of if outlook.listed is None else outlook.listed
        columns = self.design.listed[places[going]]
        if np.isnan(columns).any():
            raise Unavailable(
                "some systems that are yet to enter service have a covariate that is blank, or "
                "that no system so far has had"
            )
        return np.asarray(columns)

    def coming(self, outlook: Outlook, since: Any, until: Any) -> Coming:
        """Each unit by its covariates and at its own rate, and one not yet seen at the mean. The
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

        def mixture() -> GammaMixture:
            due = self.curve.between(starts, ends) * np.exp(columns @ self.effects)
            variances = of_each(self._posterior(self.curve, self.effects)[1], self.variance)
            sizes = np.append([1, 1], np.abs(self.columns).max(axis=0))
            slope = gradient(mean_at, peak, 1e-6 / sizes)
            slope[1] = (slope[1] - slope[0]) / self.curve.beta
            spread = weights @ (due**2 * variances) + float(slope @ self._covariance @ slope)
            return GammaMixture(mean**2 / spread, np.log([spread / mean]), np.ones(1))

        return Coming(mean, mixture, approximate=True)
