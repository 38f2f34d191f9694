"""The power law fitted to a fleet by age."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import Estimate, Interval, Level, Unavailable
from rglang.growth.fitted import Warn
from rglang.stats import Fit, Floats, Target
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.curve import BETA, PowerLaw
from rglang_plugins.power.fit import PowerFit


class FleetFit(PowerFit):
    for_fleet = True


@dataclass(frozen=True)
class FleetCurve(PowerCurve):
    def estimate(self, target: Target, fit: Fit, warn: Warn) -> Estimate:
        estimate = super().estimate(target, fit, warn)
        if not self.fit.shape.on_bound:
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

    def failures_over(self, starts: Floats, ends: Floats, counts: Floats) -> Estimate:
        """Of so many units over each stretch of age, with prediction limits."""
        fit = self.fit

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
