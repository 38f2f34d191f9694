"""How far a fix's true factor may lie from the stated one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import Number, setting
from rglang.stats import Floats, special

SPREAD = setting(
    Number(at_least=0, at_most=0.5),
    "Standard deviation of a true factor about its stated one.",
    0.15,
)
_NODES = 32
_LEAST_VARIANCE = 1e-10


def variance_of(stated: Any, spread: float) -> Any:
    """0 where the factor is taken as exact."""
    variance = np.minimum(spread**2, stated * (1 - stated) / 3)
    return np.where(variance > _LEAST_VARIANCE, variance, 0.0)


def beta_shapes(mean: Any, variance: Any) -> tuple[Any, Any]:
    size = mean * (1 - mean) / variance - 1
    return mean * size, (1 - mean) * size


def true_factors(
    random: np.random.Generator, stated: float, spread: float, count: int, narrowing: Any = 1.0
) -> Floats:
    """`narrowing` multiplies the variance, for the mean factor of several fixes."""
    if not (variance := variance_of(stated, spread)):
        return np.full(count, stated)
    return random.beta(*beta_shapes(stated, variance * narrowing), count)


def prior_quantiles(stated: Floats, spread: float, shares: Floats) -> Floats:
    """A row for each factor."""
    found = np.repeat(stated[:, None], len(shares), axis=1)
    variance = variance_of(stated, spread)
    loose = variance > 0
    found[loose] = special.betaincinv(
        *beta_shapes(stated[loose, None], variance[loose, None]), shares
    )
    return found


@dataclass(frozen=True)
class FactorNodes:
    """A quadrature over the share 1 − d that each of some fixes leaves: a row for each fix.

    `log_mass` holds the prior and (1 − d)^r, up to a constant in each row.
    """

    logits: Floats
    left: Floats
    log_mass: Floats

    @classmethod
    def placed(
        cls,
        stated: Floats,
        spread: float,
        after: Floats,
        power: Floats,
        before: Floats,
        since: Floats,
    ) -> "FactorNodes":
        """About the peak of prior · s^after · (before + since·s)^−power, in the logit of s = 1 − d.

        Nodes fixed by the prior would miss a fix that the data show to have failed, or to be
        near perfect. These are evenly spaced in asinh, so they reach far into both tails.
        """
        removed, left = beta_shapes(stated, variance_of(stated, spread))
        left = left + after
        # The slope of the log density is zero where this quadratic in s is.
        square = since * (power - left - removed)
        linear = since * (left - power) - (left + removed) * before
        root = np.sqrt(linear**2 - 4 * square * left * before)
        peak = np.clip(2 * left * before / (root - linear), 1e-12, 1 - 1e-12)
        width = np.sqrt((before + since * peak) / (peak * (1 - peak) * root))
        scale = np.minimum(width, 1)
        low, high = (np.arcsinh((12 * width + 14 / shape) / scale) for shape in (left, removed))
        steps = np.linspace(-low, high, _NODES, axis=1)
        logits = special.logit(peak)[:, None] + scale[:, None] * np.sinh(steps)
        log_mass = (
            left[:, None] * special.log_expit(logits)
            + removed[:, None] * special.log_expit(-logits)
            + np.log(np.cosh(steps))
        )
        return cls(logits, special.expit(logits), log_mass - log_mass.max(axis=1, keepdims=True))

    def factor_quantiles(self, row: int, weights: Floats, shares: Floats) -> Floats:
        """Of d, given the posterior weight of each node."""
        edges = (self.logits[row, 1:] + self.logits[row, :-1]) / 2
        # In normal scores the distribution is nearly straight between the nodes.
        scores = special.ndtri(np.clip(np.cumsum(weights)[:-1], 1e-15, 1 - 1e-15))
        return np.asarray(special.expit(-np.interp(special.ndtri(1 - shares), scores, edges)))
