"""The intervals that every regression of a fleet's rate has: on its curve, effects and variance."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from rglang.api import Estimate, Interval, Level, Unavailable
from rglang.growth.curves.fitted import Warn
from rglang.stats import Floats, Likelihood, Target, special
from rglang.stats.likelihood import gradient
from rglang_plugins.fielded.covariates import Covariates
from rglang_plugins.fielded.fleet_curve import FleetFit
from rglang_plugins.fielded.power_law.profiles import ParameterProfile
from rglang_plugins.fielded.power_law.regression import Regression
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.curve import BETA, PowerLaw


class RegressionFit(FleetFit):
    """The base class of power-law regression fits. Its curve is the baseline system's.

    A `pair` is the log of that curve's failures by the greatest age, and ln β.
    """

    varies: bool  # whether each group of units has a gamma factor
    design: Covariates | None
    setting_name: str  # the setting that a message names as the reason for this fit

    def _climb(self, model: Regression, start: Floats, free: list[int]) -> None:
        """Finds the peak, and takes the estimates from it."""
        plain = np.array([self.curve.log_mean, math.log(self.curve.beta)])
        self.model, self._free = model, free
        self.peak = model.highest_point(start, free, self.varies)
        # How far the log-likelihood stands above that of the plain power law.
        self.gain = self.peak.height - model.at(model.without_effects(plain)).height
        theta = self.peak.theta
        self.variance, self.effects = math.exp(theta[-1]), theta[2:-1]
        self._pair = np.array([theta[0] - math.log(theta[1]), math.log(theta[1])])
        self.curve = self.curve_at(self._pair)
        self.parameter_count = model.size - 1 + self.varies

    def _note_no_variation(self) -> None:
        if self.varies and not self.variance:
            self.cautions += (
                "the systems differ no more than chance would have it: 'variance' is 0",
            )

    @property
    def on_bound(self) -> bool:
        return False

    @abstractmethod
    def unit_expectations(self, units: Units) -> Floats:
        """Return each unit's expected failures while observed, without its gamma factor."""

    @abstractmethod
    def _group_means(self) -> tuple[float, list[int]]:
        """The number of groups, and the places of the effects that are constant within each."""

    def curve_at(self, theta: Floats) -> PowerLaw:
        return PowerLaw(theta[0], np.exp(theta[1]), self.shape.scale)

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of a, β and b. φ is orthogonal to them, so only its estimate is needed."""
        information = self.peak.information[:-1, :-1]
        scales = np.outer(*[np.sqrt(np.abs(np.diag(information)))] * 2)
        scaled = information / scales
        if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled)[0] <= 1e-13:
            raise Unavailable("the likelihood has no clear peak, so these data give no interval")
        return np.asarray(np.linalg.inv(scaled) / scales, float)

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        """The profile likelihood of the `pair`, maximised over the other parameters."""
        peak, covariance = self.peak.theta, self.covariance
        free = list(range(2, self.model.size - (not self.varies)))
        follow = covariance[2:, :2] @ np.linalg.inv(covariance[:2, :2])

        def profile(pair: Floats) -> float:
            start = self.model.without_effects(pair)
            start[2:-1] = peak[2:-1] + follow @ (start[:2] - peak[:2])
            start[-1] = max(peak[-1], -3.0) if self.varies else -math.inf
            return self.model.climb(start, free).height

        return Likelihood(profile, self._pair)

    def method_for(self, target: Target, requested: str) -> str:
        default = "small_sample" if self.varies else "fisher"
        return requested if requested in ("fisher", "likelihood") else default

    def caution_for(self, target: Target, requested: str) -> str | None:
        if requested in ("auto", "fisher", "likelihood"):
            return None
        return (
            f"'bounds = {requested}' takes the systems to be alike: with '{self.setting_name}', "
            "auto is used"
        )

    def is_approximate(self, target: Target, method: str) -> bool:
        return True

    @cached_property
    def _groups(self) -> tuple[float, list[int]]:
        return self._group_means()

    def _spread(self, slope: Floats, method: str) -> tuple[float, float]:
        """The standard error of a quantity with this gradient, and its degrees of freedom.

        With gamma factors, the level of all the failures and p of the effects are means over K
        groups. So their variance takes K/(K − 1 − p), and Student's t has Satterthwaite's freedom.
        """
        covariance = self.covariance
        variance = float(slope @ covariance @ slope)
        if method != "small_sample":
            return math.sqrt(variance), math.inf
        count, shared = self._groups
        of_means = slope[0] * self.peak.total_gradient
        of_means[[0, *shared]] = slope[[0, *shared]]
        between, freedom = float(of_means @ covariance @ of_means), max(count - 1 - len(shared), 1)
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
        free = [*self._free, self.model.size - 1] if self.varies else self._free
        return ParameterProfile(self.model, self.peak, free, index, is_adjusted)

    def variance_estimate(self) -> Estimate:
        """Return the estimate of φ, with profile-likelihood limits.

        Fitted effects absorb some of the variation between groups, so the profile is adjusted if
        there are any.
        """

        def interval(level: Level) -> Interval:
            z = -float(special.ndtri(level.tail))
            profile = self._profile(self.model.size - 1, len(self.effects) > 0)
            upper = math.exp(profile.limit(1, z))
            lower = math.exp(profile.limit(-1, z)) if self.variance else 0.0
            return Interval(min(np.nan_to_num(lower), self.variance), upper, "likelihood")

        return Estimate(self.variance, interval)

    def _effect_spread(self, effect: int, method: str) -> tuple[float, float]:
        return self._spread(np.eye(self.model.size - 1)[2 + effect], method)

    def ratio(self, effect: int, warn: Warn) -> Estimate:
        """Return the estimate of one effect's rate ratio, exp(b)."""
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
        """Return the p-value for the hypothesis that this effect is 0.

        The test matches the method used for the effect's bounds.
        """
        method = self.method_for(BETA, requested)
        if method == "likelihood":
            return float(special.chdtrc(1, self._profile(2 + effect).ratio_at(0)))
        error, freedom = self._effect_spread(effect, method)
        return float(2 * special.stdtr(freedom, -abs(self.effects[effect]) / error))

    def posterior(self, failures: Floats, due: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of a gamma factor, given its failures and those expected."""
        shrink = 1 / (1 + self.variance * due)
        means = (1 + self.variance * failures) * shrink
        return means, self.variance * means * shrink

    def relative_rates(self, units: Units, level: Level) -> dict[str, Floats]:
        """Return the posterior mean and bounds of each unit's gamma factor.

        The posterior is Gamma(n + k)/(μ + k). If the fitted variance is 0, the bounds are NaN.
        """
        means = self.posterior(units.failures, self.unit_expectations(units))[0]
        if not self.variance:
            return {"relative_rate": means, "lower": means * np.nan, "upper": means * np.nan}
        counts, count_of = np.unique(units.failures, return_inverse=True)
        shapes = counts + 1 / self.variance
        lower, upper = (
            (special.gammaincinv(shapes, p) / shapes)[count_of]
            for p in (level.tail, 1 - level.tail)
        )
        return {"relative_rate": means, "lower": means * lower, "upper": means * upper}
