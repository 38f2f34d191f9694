"""The generalised gamma process of the modes' rates (Hougaard 1986; Brix 1999)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.stats import Floats, special

_RANKED_POINTS = 4000


@dataclass(frozen=True)
class ModeProcess:
    """New modes appear at h(t) = a(τ + t)^(σ−1). σ and τ may be arrays.

    Everything is relative to h at some time, because τ^σ underflows.
    """

    sigma: Any
    tau: Any

    def __getitem__(self, chosen: Any) -> "ModeProcess":
        return ModeProcess(self.sigma[chosen], self.tau[chosen])

    def log_slowing(self, since: float, at: float) -> Any:
        """ln(h(at)/h(since))."""
        return (self.sigma - 1) * np.log1p((at - since) / (self.tau + since))

    def found(self, since: float, at: float) -> Any:
        """The modes expected between two times, over h(since)."""
        length = np.log1p((at - since) / (self.tau + since))
        return (self.tau + since) * length * special.exprel(self.sigma * length)

    def mean_rate(self, found_at: float) -> Any:
        """Of a mode found at that time. It is also the unseen total's variance over its mean."""
        return (1 - self.sigma) / (self.tau + found_at)

    def ranked_shares(self, initial: float, least: float, most: int) -> Floats | None:
        """Mode j's share of h(0) = `initial`: that expected between ranks j − 1 and j.

        They go down to a rate of `least`; None if that takes more than `most` modes.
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
