"""The Lloyd-Lipow curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rglang.api import Choice, Estimate, NotApplicable, hook, result, setting
from rglang.stats import Floats, Observed, special
from rglang.stats.scores import akaike, binomial_log_likelihood
from rglang_plugins.curves.base import ReliabilityCurve
from rglang_plugins.curves.fitting import CurveFit
from rglang_plugins.curves.series import Series

_EDGE = 1e-9
_ON_BOUND = "the fit sits on a bound: it makes one stage certain, so its intervals are rough"


def _maximise_likelihood(design: Floats, series: Series, theta: Floats) -> tuple[Floats, bool]:
    """The parameters of greatest binomial likelihood, and whether they lie on a bound.

    The search is over the reliabilities of the first and the last stage. Each simply lies between 0
    and 1, and all the other stages lie between them.
    """
    from scipy import optimize

    to_theta = np.linalg.inv(design[[0, -1]])
    mix, ratios = design @ to_theta, series.observed
    weights = series.trials / series.trials.sum()

    def loss(ends: Floats) -> tuple[float, Floats]:
        fitted = mix @ ends
        terms = special.xlogy(ratios, fitted) + special.xlog1py(1 - ratios, -fitted)
        return -weights @ terms, -(weights * (ratios - fitted) / (fitted * (1 - fitted))) @ mix

    start = np.clip(design[[0, -1]] @ theta, 0.01, 0.99)
    box = [(_EDGE, 1 - _EDGE)] * 2
    ends = optimize.minimize(loss, start, jac=True, method="SLSQP", bounds=box, tol=1e-15).x
    return to_theta @ ends, bool(np.minimum(ends, 1 - ends).min() < 100 * _EDGE)


@result.label("Lloyd-Lipow growth curve")
class LloydLipow(ReliabilityCurve):
    """Reliability that closes on a limit, stage by stage.

    R(k) = R∞ − α/k at stage k, by least squares or by the binomial likelihood, in which a ratio
    counts as one trial. Bounds come from the observed binomial information.
    """

    name = "lloyd_lipow"
    example = """\
unit = trials

# Made-up data: one row for each stage.
data log: configurations { trials = [20, 20, 25, 25, 30]; successes = [11, 14, 19, 20, 25] }

analysis fit: lloyd_lipow { data = log }

report fit
"""
    estimator: str = setting(Choice("least_squares", "mle"), "How to fit.", "least_squares")
    first_tick = 1
    depends_on_unit = ("alpha",)

    def check(self) -> None:
        super().check()
        rows = self.data.rows
        rows.flag(
            rows.numbers("time") == 0,
            "time",
            lambda _: "α/k has no value at time 0",
            "Count from 1.",
        )
        rows.stop()

    def curve(self, theta: Floats, clock: Any) -> Any:
        return theta[0] - theta[1] * self.series.clock[0] / clock

    def fit_series(self) -> CurveFit:
        series, cautions = self.series, []
        design = np.column_stack([self.curve(unit, series.clock) for unit in np.eye(2)])
        theta = np.linalg.lstsq(design, series.observed)[0]
        if self.estimator == "mle":
            theta, on_bound = _maximise_likelihood(design, series, theta)
            cautions = [_ON_BOUND] if on_bound else []
        fitted, ratios = design @ theta, series.observed
        weights = series.trials * (ratios / fitted**2 + (1 - ratios) / (1 - fitted) ** 2)
        return CurveFit(self.curve, theta, design.T @ (weights[:, None] * design), cautions)

    def review(self) -> None:
        super().review()
        if self.fitted.theta[0] > 1:
            self.warn(
                f"the limit is {self.show(self.fitted.theta[0])}, over 1: predictions are "
                "capped at 1"
            )

    @result.label("Limiting reliability")
    @result.estimate()
    def limit(self) -> Estimate:
        """R∞: the reliability that the curve approaches."""
        return self.fitted.estimate(lambda theta: theta[0], "logit")

    @result.label("First stage's shortfall α")
    @result.estimate()
    def alpha(self) -> Estimate:
        """α: how far the first stage lies below the limit."""
        return self.fitted.estimate(lambda theta: theta[1] * self.series.clock[0], "log")

    @result.label("Log-likelihood")
    @result.value(report=False)
    def log_likelihood(self) -> float:
        """With 'estimator = mle' on counted trials, the greatest binomial log-likelihood."""
        return self.maximum_likelihood()[0]

    @result.label("Akaike information criterion")
    @result.value(report=False)
    def aic(self) -> float:
        """Akaike's criterion, to set beside that of `crow_amsaa` on the same configurations."""
        return akaike(*self.maximum_likelihood())

    @hook
    def likelihood_data(self) -> Sequence[Observed]:
        series = self.series
        if self.estimator != "mle" or not series.is_counted:
            raise NotApplicable("it needs 'estimator = mle', and the trials of each stage")
        failures = np.rint(series.trials * (1 - series.observed))
        return [Observed.from_counts(np.cumsum(series.trials), failures, binomial=True)]

    @hook
    def maximum_likelihood(self) -> tuple[float, int]:
        [seen], chances = self.likelihood_data(), 1 - self.fitted.at(self.series.clock)
        height = binomial_log_likelihood(seen.counts, self.series.trials, chances)
        return height, self.parameter_count

    @hook
    def mean_failures(self, ages: Floats) -> Floats:
        """The failures expected by each count of trials. Beyond the data, the reliability of the
        last stage is taken to hold.
        """
        trials, chances = self.series.trials, 1 - self.fitted.at(self.series.clock)
        ends, totals = (np.append(0, np.cumsum(each)) for each in (trials, trials * chances))
        return np.asarray(
            np.interp(ages, ends, totals) + np.maximum(ages - ends[-1], 0) * chances[-1]
        )
