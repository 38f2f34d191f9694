"""The setting `realised`: the share κ of the stated factors that a programme's fixes achieve."""

from typing import Any

import numpy as np

from rglang.api import Either, InputError, Number, Prior, setting
from rglang.stats import Distribution, Floats, special

Realised = float | Distribution

REALISED = setting(
    Either(Number(at_least=0, at_most=2), Prior()),
    "The share of their stated factors that the fixes achieve. A distribution is cut off at 30% "
    "and 120%; we recommend normal(90%, 15%).",
    1.0,
)
LEAST_SHARE, GREATEST_SHARE = 0.3, 1.2
_GREATEST_MEAN_FACTOR = 0.98
_NARROWEST_PRIOR = 1e-9


class _RecommendedPrior(Distribution):
    """The normal prior that we recommend. It is a judgement: we found no published comparison of
    stated and demonstrated factors.
    """

    mean, sd = 0.9, 0.15

    def quantile(self, p: Any) -> Any:
        return self.mean + self.sd * special.ndtri(p)

    def log_density(self, x: Floats) -> Any:
        return -(((x - self.mean) / self.sd) ** 2) / 2 - np.log(self.sd * np.sqrt(2 * np.pi))


RECOMMENDED = _RecommendedPrior()
RECOMMENDED_SETTING = f"realised = normal({RECOMMENDED.mean:.0%}, {RECOMMENDED.sd:.0%})"


def mean_true_factor(stated: Any, share: Any) -> Any:
    """The mean of a fix's true factor, when fixes achieve `share` of what is stated.

    A share of exactly 100% leaves the stated factor as it is, even if that is above the cap.
    """
    if np.ndim(share) == 0 and share == 1:
        return stated
    return np.minimum(share * stated, _GREATEST_MEAN_FACTOR)


def share_range(prior: Distribution | None) -> Floats:
    """The least and the greatest share that both the model and any prior allow."""
    ends = [0, np.inf] if prior is None else prior.quantile(np.array([0.0, 1.0]))
    return np.asarray(np.clip(ends, LEAST_SHARE, GREATEST_SHARE))


def checked_realised(realised: Realised) -> Realised:
    """The setting as the model uses it: a distribution with no real spread becomes a number.

    A distribution that lies mostly outside the model's range is refused.
    """
    if not isinstance(realised, Distribution):
        return realised
    lower, median, upper = realised.quantile(np.array([0.25, 0.5, 0.75])).tolist()
    if not LEAST_SHARE <= median <= GREATEST_SHARE:
        raise InputError(
            f"most of this distribution lies outside {LEAST_SHARE:.0%} to {GREATEST_SHARE:.0%}, "
            f"the range that 'realised' is learnt in: its median is {100 * median:,.4g}%",
            f"Write it in percentages, as in '{RECOMMENDED_SETTING}', or give a single number.",
            setting="realised",
        )
    return realised if upper - lower > _NARROWEST_PRIOR else float(median)


def draw_shares(random: np.random.Generator, prior: Distribution, count: int) -> Floats:
    """Return `count` draws of the realised share κ from a truncated prior.

    The prior is truncated to the range from `LEAST_SHARE` to `GREATEST_SHARE`.
    """
    kept = np.empty(0)
    while len(kept) < count:
        drawn = prior.quantile(random.random(max(count, 1000)))
        kept = np.append(kept, drawn[(drawn >= LEAST_SHARE) & (drawn <= GREATEST_SHARE)])
    return kept[:count]
