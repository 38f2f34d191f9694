"""Tests whether the fixes tested so far achieved less than their stated factors.

It uses only the likelihood of the realised share κ, and so ignores the `realised` setting.
"""

from dataclasses import dataclass, replace

import numpy as np

from rglang.api import Test, Unavailable
from rglang.stats import Floats, special
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.share_grid import ShareGrid

NONE_TESTED = "no fix has been tested yet"
_SIDE = 12  # a ratio of likelihoods needs fewer points of σ and τ than a forecast does


def _log_sum(log_weights: Floats) -> Floats:
    """The log of the sum of the weights in each row."""
    greatest = log_weights.max(axis=1)
    return np.asarray(greatest + np.log(np.exp(log_weights - greatest[:, None]).sum(axis=1)))


@dataclass(frozen=True)
class ShareLikelihood:
    """The likelihood of the share κ, with σ, τ, the rates and the true factors integrated out."""

    grid: ShareGrid

    @classmethod
    def of(cls, evidence: ModeEvidence) -> "ShareLikelihood":
        if not evidence.is_tested.any():
            raise Unavailable(NONE_TESTED)
        return cls(ShareGrid.fitted(replace(evidence, realised=1.0), None, _SIDE))

    def _log_likelihood(self, shares: Floats) -> Floats:
        return _log_sum(replace(self.grid.weigher, shares=shares).log_weights(self.grid.points))

    def _likeliest_share(self) -> float:
        """Return the maximum-likelihood κ, by fitting a parabola around the best grid cell.

        If the best cell is the first or the last, return that end of the grid.
        """
        heights, shares = _log_sum(self.grid.log_weights), self.grid.weigher.shares
        best = int(heights.argmax())
        if best in (0, len(heights) - 1):
            return float(self.grid.edges[-1 if best else 0])
        before, peak, after = heights[best - 1 : best + 2]
        offset = (after - before) / (2 * (2 * peak - before - after))
        return float(shares[best] + offset * (shares[1] - shares[0]))

    def test(self, share: float = 1.0) -> Test:
        """Return the one-sided test of κ = `share` against κ < `share`.

        The statistic is the signed root of the likelihood ratio, and is positive when the fixes
        fall short.
        """
        likeliest = self._likeliest_share()
        at_best, at_share = self._log_likelihood(np.array([likeliest, share]))
        root = float(np.sign(share - likeliest) * np.sqrt(2 * max(at_best - at_share, 0)))
        return Test(
            "signed likelihood ratio",
            root,
            float(special.ndtr(-root)),
            lambda significance: float(-special.ndtri(significance)),
            None,
            "no shortfall of the tested fixes is shown",
            "the tested fixes achieved less than was stated",
        )
