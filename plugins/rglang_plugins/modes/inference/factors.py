"""The distribution of a fix's true effectiveness factor, and quadrature rules for it."""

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
# Nodes that several priors share must resolve each of them, which limits how narrow one can be.
_LEAST_SHARED_SPREAD = 0.01
_MOST_SHARED_NODES = 256
_WIDEST_STEP = 0.3  # the largest step between shared nodes, measured in asinh of the scaled logit


def variance_of(stated: Any, spread: float) -> Any:
    """The variance of a true factor with this mean. It is 0 where the factor is taken as exact."""
    variance = np.minimum(spread**2, stated * (1 - stated) / 3)
    return np.where(variance > _LEAST_VARIANCE, variance, 0.0)


def beta_shapes(mean: Any, variance: Any) -> tuple[Any, Any]:
    """The two shapes of the Beta distribution with this mean and variance."""
    size = mean * (1 - mean) / variance - 1
    return mean * size, (1 - mean) * size


def true_factors(
    random: np.random.Generator, mean: Any, spread: float, count: int, narrowing: Any = 1.0
) -> Floats:
    """Return `count` random draws of a true effectiveness factor with this mean.

    `mean` is one number, or one for each draw.

    `narrowing` multiplies the variance, for the average factor of several fixes.
    """
    if not (variance := variance_of(mean, spread)).all():
        return np.full(count, mean)
    return random.beta(*beta_shapes(mean, variance * narrowing), count)


def prior_quantiles(stated: Floats, spread: float, shares: Floats) -> Floats:
    """Return the prior quantiles of the true factors, with a row for each fix.

    `shares` holds the probabilities at which the quantiles are taken.
    """
    found = np.repeat(stated[:, None], len(shares), axis=1)
    variance = variance_of(stated, spread)
    loose = variance > 0
    found[loose] = special.betaincinv(
        *beta_shapes(stated[loose, None], variance[loose, None]), shares
    )
    return found


@dataclass(frozen=True)
class FixLikelihood:
    """The likelihood of the fraction s = 1 − d of a mode's rate that remains after a fix.

    It is s^after · (before + since·s)^−power. Each field has an entry for each fix.
    """

    after: Floats
    power: Floats
    before: Floats
    since: Floats

    def with_new_axis(self) -> "FixLikelihood":
        """The same likelihoods as columns, so that each broadcasts along its fix's row."""
        return FixLikelihood(*(each[:, None] for each in vars(self).values()))

    def peak(self, removed: Floats, left: Floats) -> tuple[Floats, Floats]:
        """Return the location and the width of the posterior's peak, in the logit of s.

        `removed` and `left` are the shapes of the Beta prior, with `after` added to `left`.
        """
        power, before, since = self.power, self.before, self.since
        # The peak is a root of this quadratic in s, where the log density has zero slope.
        square = since * (power - left - removed)
        linear = since * (left - power) - (left + removed) * before
        root = np.sqrt(linear**2 - 4 * square * left * before)
        peak = np.clip(2 * left * before / (root - linear), 1e-12, 1 - 1e-12)
        return special.logit(peak), np.sqrt((before + since * peak) / (peak * (1 - peak) * root))


def _tail_length(width: Floats, shape: Floats) -> Floats:
    """How far from its peak, in logits, a posterior becomes negligible on one side."""
    return 12 * width + 14 / shape


@dataclass(frozen=True)
class FactorNodes:
    """Quadrature nodes for the fraction 1 − d of a mode's rate that remains after a fix.

    Each array has a row for each fix.

    `log_mass` holds the prior and (1 − d)^r, up to a constant in each row.
    """

    logits: Floats
    left: Floats
    log_mass: Floats

    @classmethod
    def placed(cls, means: Floats, spread: float, likelihood: FixLikelihood) -> "FactorNodes":
        """Return nodes placed around the peak of each fix's posterior, in the logit of 1 − d.

        Nodes fixed by the prior would miss a fix that the data show to have failed, or to be
        near perfect. These are evenly spaced in asinh, so they reach far into both tails.
        """
        removed, left = beta_shapes(means, variance_of(means, spread))
        left = left + likelihood.after
        peak, width = likelihood.peak(removed, left)
        scale = np.minimum(width, 1)
        low, high = (np.arcsinh(_tail_length(width, shape) / scale) for shape in (left, removed))
        steps = np.linspace(-low, high, _NODES, axis=1)
        logits = peak[:, None] + scale[:, None] * np.sinh(steps)
        log_mass = (
            left[:, None] * special.log_expit(logits)
            + removed[:, None] * special.log_expit(-logits)
            + np.log(np.cosh(steps))
        )
        return cls(logits, special.expit(logits), log_mass - log_mass.max(axis=1, keepdims=True))

    def factor_quantiles(self, row: int, weights: Floats, shares: Floats) -> Floats:
        """Return quantiles of one fix's factor, given the posterior weight of each node.

        `shares` holds the probabilities at which the quantiles are taken.
        """
        edges = (self.logits[row, 1:] + self.logits[row, :-1]) / 2
        # Interpolate in normal scores, on which scale the CDF is nearly linear between the nodes.
        scores = special.ndtri(np.clip(np.cumsum(weights)[:-1], 1e-15, 1 - 1e-15))
        return np.asarray(special.expit(-np.interp(special.ndtri(1 - shares), scores, edges)))


def _shared_logits(
    peaks: Floats, widths: Floats, lowest: Floats, highest: Floats
) -> tuple[Floats, Floats]:
    """Return nodes that resolve all the peaks in each row, and the logs of their spacings.

    They run from `lowest` to `highest`, evenly in asinh, and are closest near the narrowest peaks.
    """
    importance = widths**-2 / (widths**-2).sum(axis=1, keepdims=True)
    centre = (importance * peaks).sum(axis=1, keepdims=True)
    scatter = np.sqrt((importance * (peaks - centre) ** 2).sum(axis=1, keepdims=True))
    scale = np.maximum(np.minimum(widths.min(axis=1, keepdims=True), 1), scatter)
    low, high = (np.arcsinh((end[:, None] - centre) / scale) for end in (lowest, highest))
    # The trapezium rule is almost exact for a bell-shaped peak at least one step wide.
    step = np.minimum(widths / np.hypot(scale, peaks - centre), _WIDEST_STEP).min(axis=1)
    count = min(int(((high - low)[:, 0] / step).max(initial=_NODES)), _MOST_SHARED_NODES)
    steps = low + (high - low) * np.linspace(0, 1, count)
    spacing = scale * np.cosh(steps) * (high - low) / (count - 1)
    return centre + scale * np.sinh(steps), np.log(spacing)


@dataclass(frozen=True)
class SharedFactorNodes(FactorNodes):
    """One quadrature for each fix, which serves several priors of its factor.

    Under prior k, a node's mass is exp(`log_mass`) times `prior_ratios[fix, k]`, apart from a
    constant for each fix. `log_scale[k]` is the sum of the logs of those constants. The mass is
    split up in this way so that no part underflows when a prior and the data disagree.
    """

    prior_ratios: Floats
    log_scale: Floats

    @classmethod
    def for_priors(
        cls, means: Floats, spread: float, likelihood: FixLikelihood
    ) -> "SharedFactorNodes":
        """Return nodes for each fix that suit all the priors of its factor.

        `means` holds the prior means, with a row for each fix and a column for each prior.
        """
        fixes = likelihood.with_new_axis()
        removed, left = beta_shapes(means, variance_of(means, max(spread, _LEAST_SHARED_SPREAD)))
        log_beta = (
            special.gammaln(removed) + special.gammaln(left) - special.gammaln(removed + left)
        )
        left = left + fixes.after
        peaks, widths = fixes.peak(removed, left)
        lowest = (peaks - _tail_length(widths, left)).min(axis=1)
        highest = (peaks + _tail_length(widths, removed)).max(axis=1)
        logits, log_spacing = _shared_logits(peaks, widths, lowest, highest)
        remaining = special.expit(logits)

        # From here on the axes are the fix, the prior and the node.
        logs = [special.log_expit(logits), special.log_expit(-logits), log_spacing]
        masses = np.stack([left, removed, np.ones_like(left)], axis=2) @ np.stack(logs, axis=1)
        log_likelihood = -fixes.power * np.log(fixes.before + fixes.since * remaining)
        heights = (masses + log_likelihood[:, None]).max(axis=2)
        masses -= heights[:, :, None]
        envelope = masses.max(axis=1)
        masses -= envelope[:, None]
        ratios = np.exp(np.maximum(masses, -200, out=masses), out=masses)
        return cls(logits, remaining, envelope, ratios, (heights - log_beta).sum(axis=0))
