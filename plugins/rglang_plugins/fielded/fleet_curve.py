"""The power law fitted to a fleet by age."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import Estimate, Interval, Level, Test, Unavailable
from rglang.growth.curves.fitted import Warn
from rglang.growth.selections.population import Outlook
from rglang.growth.selections.service_dates import Exposure
from rglang.stats import CountPrediction, Curve, Fit, GammaMixture, Target, chi_square_fit
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.curve import BETA, PowerLaw
from rglang_plugins.power.fit import PowerFit


@dataclass(frozen=True)
class Coming:
    """A forecast number of failures: a Poisson count whose mean follows `mixture`."""

    mean: float
    mixture: Callable[[], GammaMixture]
    approximate: bool = False

    @classmethod
    def around(cls, mean: float, variance: Callable[[], float]) -> "Coming":
        """Return a negative binomial forecast, given the estimated mean and its variance."""

        def mixture() -> GammaMixture:
            spread = variance()
            return GammaMixture(mean**2 / spread, np.log([spread / mean]), np.ones(1))

        return cls(mean, mixture, approximate=True)

    def prediction(self) -> CountPrediction:
        """Return the forecast as a `CountPrediction`, for the `predict_failures` hook.

        This is valid only for a forecast that was made by `around`.
        """
        return CountPrediction.around(
            self.mean, lambda: 1 / self.mixture().shape if self.mean else 0
        )

    def estimate(self) -> Estimate:
        def interval(level: Level) -> Interval:
            if not self.mean:
                return Interval(0, 0, "prediction", False)
            limits = map(self.mixture().count_quantile, (level.tail, 1 - level.tail))
            return Interval(next(limits), next(limits), "prediction", self.approximate)

        return Estimate(self.mean, interval)


class FleetFit(PowerFit):
    for_fleet = True
    # False if effects such as seasons make a system's failure ages depart from the power law.
    keeps_age_shape = True

    @property
    def on_bound(self) -> bool:
        return self.shape.on_bound

    def coming(self, outlook: Outlook, since: Any, until: Any) -> Coming:
        """Forecast the fleet's failures from `since` to `until`, measured in further usage."""
        starts, ends, counts = outlook.stretches(since, until)

        def log_share(beta: Any) -> Any:
            unit = PowerLaw(0.0, np.asarray(beta)[..., None], self.curve.scale)
            return np.log(unit.between(starts, ends) @ counts)

        def mixture() -> GammaMixture:
            smooth = self.shape.smoothed(log_share, *self.pivot.range)
            target = Target(
                "fleet", lambda curve: np.exp(curve.log_mean + smooth(np.log(curve.beta)))
            )
            return self.pivot.mixture(target, 0 if self.pivot.stopped else 0.5)

        return Coming(float(np.exp(self.curve.log_mean + log_share(self.curve.beta))), mixture)

    def coming_in(self, exposure: Exposure, observed: Exposure) -> Coming:
        """Forecast the failures in `exposure`, which was not used in the fit.

        `observed` is the exposure that was used, and says which systems were fitted.
        """
        real = exposure.taken(exposure.ends > exposure.starts)
        if not len(real.systems):
            return Coming.around(0.0, float)
        watched = np.zeros(max(real.systems.max(), observed.systems.max()) + 1, bool)
        watched[observed.systems] = True
        outlook = Outlook(real.starts, real.ends, real.weights, real.systems).among(watched)
        return self.coming(outlook, 0, np.inf)


@dataclass(frozen=True)
class FleetCurve(PowerCurve):
    fit: FleetFit

    def goodness_of_fit(self, whole: Curve) -> Test:
        if self.fit.keeps_age_shape:
            return super().goodness_of_fit(whole)
        return chi_square_fit(self.fit.observed, self.fit.curve, 2)

    def estimate(self, target: Target, fit: Fit, warn: Warn) -> Estimate:
        estimate = super().estimate(target, fit, warn)
        if not self.fit.on_bound:
            return estimate
        if target.kind != "beta":
            # As β nears 0, only quantities counted from age 0 diverge, so try a smaller β.
            closer = self.fit.shape.curve(self.fit.curve.beta / 10, self.observed.failures)
            if target.of(closer) > 2 * target.of(self.fit.curve):
                raise Unavailable(
                    "with β on its bound of 0, the failures since age 0 have no limit"
                )
            return estimate

        def interval(level: Level) -> Interval:
            limits = 0.0, self.fit.limit(BETA, "pivot", level.tail, True)
            lower, upper = sorted(map(target.shown, limits))
            return Interval(lower, upper, "pivot")

        return Estimate(target.shown(0.0), interval)
