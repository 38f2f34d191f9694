"""The search for a change of slope in counts, over the ends of their intervals."""

import math
from typing import Any

import numpy as np

from rglang.stats import Floats, Observed
from rglang_plugins.power.curve import Stretches
from rglang_plugins.power.shape import Shape

LEAST_IN_SEGMENT = 3
MOST_CANDIDATES = 500
_SIMULATIONS = 2000
_REACH = 7.0  # of the grid in ln β, on each side of the estimate with one slope


def _peaks(heights: Floats) -> Any:
    """The top of each row, by a parabola through its greatest value and the two beside it."""
    best = np.clip(heights.argmax(axis=1), 1, heights.shape[1] - 2)
    left, middle, right = np.take_along_axis(heights, best[:, None] + [-1, 0, 1], axis=1).T
    bend = np.maximum(2 * middle - left - right, np.abs(right - left)) + 1e-300
    return np.maximum(middle + (right - left) ** 2 / (8 * bend), np.maximum(left, right))


class CountSearch:
    """Very many intervals are merged evenly, down to the most candidates."""

    def __init__(self, seen: Observed) -> None:
        step = (len(seen.bin_ends) - 1) // MOST_CANDIDATES + 1
        self.ends = seen.bin_ends[::-step][::-1]
        self.counts = np.diff(seen.counted_by(self.ends), prepend=0)
        self.bins = Stretches.of(np.append(0, self.ends[:-1]), self.ends, seen.end)
        self.beta = Shape(seen).peak

    def _ratios(self, counts: Floats, nodes: int) -> Floats:
        """For each row of counts, twice the gain in log-likelihood from a change at each end.

        Given the total, both segments' log-likelihoods are linear in the counts. So they are kept
        as running sums over one grid of β, which is finest where the estimates cluster.
        """
        total = self.counts.sum()
        width = math.asinh(_REACH * math.sqrt(total))
        betas = self.beta * np.exp(np.sinh(np.linspace(-width, width, nodes)) / math.sqrt(total))
        logs = self.bins.log_measure(betas[:, None]).T
        whole, early = counts @ logs, np.zeros((len(counts), nodes))
        common, before = _peaks(whole), counts.cumsum(axis=1)
        usable = np.minimum(before, total - before) >= LEAST_IN_SEGMENT
        usable &= (counts > 0).cumsum(axis=1) >= 2
        ratios = np.full(counts.shape, -np.inf)
        for end in range(len(self.ends) - 1):
            early += counts[:, end, None] * logs[end]
            first = early - before[:, end, None] * (betas * self.bins.top[end])
            ratios[:, end] = 2 * (_peaks(first) + _peaks(whole - first) - common)
        return np.where(usable, ratios, -np.inf)

    def likeliest(self) -> tuple[float, float]:
        """The end at which a change is likeliest, and its likelihood ratio; NaN if none."""
        ratios = self._ratios(self.counts[None], 8001)[0]
        if not np.isfinite(ratios).any():
            return math.nan, math.nan
        return float(self.ends[ratios.argmax()]), max(float(ratios.max()), 0.0)

    def ratios_without_change(self, random: np.random.Generator) -> Floats:
        """What the search finds in counts drawn with one slope, where it finds anything."""
        shares = np.exp(self.bins.log_measure(self.beta))
        drawn = random.multinomial(int(self.counts.sum()), shares / shares.sum(), _SIMULATIONS)
        found = self._ratios(drawn.astype(float), 61).max(axis=1)
        return np.asarray(np.maximum(found[np.isfinite(found)], 0))
