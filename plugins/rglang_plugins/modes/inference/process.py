"""The generalised gamma process of the modes' rates (Hougaard 1986; Brix 1999)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.stats import Floats, special

_RANKED_POINTS = 4000


@dataclass(frozen=True)
class ModeProcess:
    """The process by which new modes appear, at the rate h(t) = a(τ + t)^(σ−1).

    σ and τ may be arrays.

    The methods give ratios to h at some time, and never h itself, because τ^σ can underflow.
    """

    sigma: Any
    tau: Any

    def __getitem__(self, chosen: Any) -> "ModeProcess":
        return ModeProcess(self.sigma[chosen], self.tau[chosen])

    def log_slowing(self, since: float, at: float) -> Any:
        """The log of the ratio h(at)/h(since), by which discovery slows between two times."""
        return (self.sigma - 1) * np.log1p((at - since) / (self.tau + since))

    def found(self, since: float, at: float) -> Any:
        """The number of new modes expected between two times, divided by h(since)."""
        length = np.log1p((at - since) / (self.tau + since))
        return (self.tau + since) * length * special.exprel(self.sigma * length)

    def mean_rate(self, found_at: float) -> Any:
        """The mean failure rate of a mode that is found at this time.

        For the total rate of the modes that are still unseen then, it is also the ratio of the
        variance to the mean.
        """
        return (1 - self.sigma) / (self.tau + found_at)

    def ranked_shares(self, initial: float, least: float, most: int) -> Floats | None:
        """Each mode's expected share of the intensity h(0) = `initial`, the largest first.

        Mode j gets the intensity that is expected between ranks j − 1 and j. The modes go down to a
        rate of `least`. If that takes more than `most` modes, None is returned.
        """
        sigma, shape = self.sigma, 1 - self.sigma
        scaled = np.geomspace(50, min(self.tau * least, 1), _RANKED_POINTS)
        # The expected number of modes above z/τ is h(0)·τ·Γ(−σ, z)/Γ(1 − σ).
        above = special.exp1(scaled)
        if sigma > 1e-6:
            edge = scaled**-sigma * np.exp(-scaled) * special.rgamma(shape)
            above = (edge - special.gammaincc(shape, scaled)) / sigma
        ranks = np.maximum(initial * self.tau * above, 1e-300)
        if ranks[-1] > most:
            return None
        wanted = np.log(np.arange(1, max(int(ranks[-1]), 1) + 1))
        cuts = np.exp(np.interp(wanted, np.log(ranks), np.log(scaled)))
        return np.asarray(np.diff(special.gammaincc(shape, cuts), prepend=0))
