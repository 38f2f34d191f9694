"""A fitted reliability curve with its bounds, and the least-squares fit that makes one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rglang.api import Estimate, InputError, Interval, Level, Unavailable
from rglang.stats import Floats, delta_limit, solve_from, special
from rglang_plugins.curves.series import Series

# A reliability as a function of the parameters and of times on the curve's own clock.
Formula = Callable[[Floats, Any], Any]


@dataclass(frozen=True)
class CurveFit:
    """The fitted parameters `theta` of a curve, and what is needed for bounds on them."""

    formula: Formula
    theta: Floats
    information: Floats
    cautions: Sequence[str] = ()
    method: str = "fisher"
    freedom: int | None = None  # degrees of freedom, if bounds use Student's t and not the normal
    binomial: Floats | None = None  # the parameters' covariance from binomial sampling error alone
    residual_freedom: int = 0  # the number of points less the number of parameters

    def at(self, clock: Any) -> Any:
        return self.formula(self.theta, clock)

    @cached_property
    def covariance(self) -> Floats:
        if not np.isfinite(self.information).all() or np.linalg.cond(self.information) > 1e14:
            raise Unavailable("these data do not pin the curve down")
        return np.asarray(np.linalg.inv(self.information), float)

    def on_counts(self, series: Series, slopes: Floats, in_log_odds: bool = False) -> "CurveFit":
        """Return this fit with the parameters' covariance from binomial variance added.

        It is stored in `binomial`. The fit is unchanged if the series has no trial counts.
        """
        if not series.is_counted:
            return self
        chances = (series.trials * np.clip(self.at(series.clock), 0, 1) + 0.5) / (series.trials + 1)
        variances = (chances * (1 - chances)) ** (-1 if in_log_odds else 1) / series.trials
        influence = np.linalg.pinv(slopes)
        return replace(
            self,
            binomial=(influence * variances) @ influence.T,
            residual_freedom=len(slopes) - len(self.theta),
        )

    def estimate(
        self, f: Callable[[Floats], Any], link: Literal["log", "logit", "linear"]
    ) -> Estimate:
        """The estimate of a function of the parameters, with delta-method bounds on the scale of
        `link`.
        """

        def interval(level: Level) -> Interval:
            tails = np.array([level.tail, 1 - level.tail])
            covariances, method, freedom = [self.covariance], self.method, self.freedom
            if self.binomial is not None and level.method == "auto":
                covariances, method, freedom = (
                    [*covariances, self.binomial],
                    "binomial",
                    self.residual_freedom,
                )
            zs = special.stdtrit(freedom, tails) if freedom else special.ndtri(tails)
            limits = np.array(
                [[delta_limit(f, self.theta, c, z, link) for c in covariances] for z in zs]
            )
            reason = "the estimate is at the edge of its range"
            return Interval(float(limits[0].min()), float(limits[1].max()), method, reason=reason)

        return Estimate(float(f(self.theta)), interval)

    def clock_at(self, theta: Floats, reliability: float, start: float, span: float) -> float:
        """When a curve reaches a reliability, after `start`; NaN if it never does."""

        def excess(u: float) -> float:
            return float(self.formula(theta, start + span * math.exp(u))) - reliability

        root = solve_from(excess, 0.0, 1.0, reach=30)
        return math.nan if root is None else float(start + span * math.exp(root))


def jacobian(formula: Formula, theta: Floats, clock: Floats) -> Floats:
    """The derivative of the curve at each time (rows) in each parameter (columns)."""
    changes = [
        formula(theta + s, clock) - formula(theta - s, clock) for s in 1e-6 * np.eye(len(theta))
    ]
    return np.asarray(np.array(changes).T / 2e-6)


def least_squares(
    formula: Formula,
    series: Series,
    starts: Sequence[Sequence[float]],
    box: Sequence[tuple[float, float]],
) -> CurveFit:
    """Fit a rising curve by least squares, and keep the best of several starts.

    `box` gives the least and the greatest value of each parameter.
    """
    from scipy import optimize

    low, high = np.array(box).T

    def residuals(theta: Floats) -> Any:
        return formula(theta, series.clock) - series.observed

    inside = np.clip([s for s in starts if np.isfinite(s).all()], low + 1e-6, high - 1e-6)
    ranked = sorted(inside, key=lambda theta: (residuals(theta) ** 2).sum())
    tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-14)
    fits = [
        optimize.least_squares(residuals, s, "3-point", (low, high), **tight) for s in ranked[:6]
    ]
    best = min(fits, key=lambda each: each.cost)
    at_low, at_high = best.x - low < 1e-7, high - best.x < 1e-7
    theta = np.where(at_high, high, np.where(at_low, low, best.x))
    if np.ptp(formula(theta, series.clock)) < 1e-3 * np.ptp(series.observed):
        raise InputError(
            "the reliability does not grow, so the best rising curve is flat and cannot be "
            "identified",
            "Check that the rows are in test order; 'lloyd_lipow' and 'logistic' can fall.",
            setting="data",
        )
    cautions = {
        "the fit sits on a bound of its parameters, so its intervals are rough": (
            at_low | at_high
        ).any(),
        "the fit did not converge: these data do not pin the curve down": best.status <= 0,
    }
    # The information is J'J divided by the residual variance, SSE/(n − p).
    slopes, squares = jacobian(formula, theta, series.clock), (residuals(theta) ** 2).sum()
    information = slopes.T @ slopes * (len(slopes) - len(theta)) / max(squares, 1e-30)
    fit = CurveFit(formula, theta, information, [text for text, holds in cautions.items() if holds])
    return fit.on_counts(series, slopes)
