"""The power law fitted to a fleet by age."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import Estimate, Interval, Level, Unavailable
from rglang.growth.curves.fitted import Warn
from rglang.growth.selections.population import Outlook
from rglang.stats import Fit, GammaMixture, Target
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.curve import BETA, PowerLaw
from rglang_plugins.power.fit import PowerFit


@dataclass(frozen=True)
class Coming:
    """Failures to come: a Poisson count, whose own mean has the distribution `mixture`."""

    mean: float
    mixture: Callable[[], GammaMixture]
    approximate: bool = False

    def estimate(self) -> Estimate:
        def interval(level: Level) -> Interval:
            if not self.mean:
                return Interval(0, 0, "prediction", False)
            limits = map(self.mixture().count_quantile, (level.tail, 1 - level.tail))
            return Interval(next(limits), next(limits), "prediction", self.approximate)

        return Estimate(self.mean, interval)


class FleetFit(PowerFit):
    for_fleet = True

    @property
    def on_bound(self) -> bool:
        return self.shape.on_bound

    def coming(self, outlook: Outlook, since: Any, until: Any) -> Coming:
        """Between two amounts of further use."""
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


@dataclass(frozen=True)
class FleetCurve(PowerCurve):
    fit: FleetFit

    def estimate(self, target: Target, fit: Fit, warn: Warn) -> Estimate:
        estimate = super().estimate(target, fit, warn)
        if not self.fit.on_bound:
            return estimate
        if target.kind != "beta":
            # With β at 0, a quantity that reaches back to age 0 grows as 1/β; no other does.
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
