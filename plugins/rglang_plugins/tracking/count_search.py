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
_GRID_REACH = 7.0  # the grid of ln β extends this far on each side of the estimate with one slope


def _row_maxima(heights: Floats) -> Any:
    """Return the maximum of each row, from a parabola through its greatest value and the two values
    beside that.
    """
    best = np.clip(heights.argmax(axis=1), 1, heights.shape[1] - 2)
    left, middle, right = np.take_along_axis(heights, best[:, None] + [-1, 0, 1], axis=1).T
    bend = np.maximum(2 * middle - left - right, np.abs(right - left)) + 1e-300
    return np.maximum(middle + (right - left) ** 2 / (8 * bend), np.maximum(left, right))


class CountSearch:
    """Finds the end of an interval at which a change of slope is likeliest.

    If there are more than `MOST_CANDIDATES` intervals, neighbouring ones are first merged.
    """

    def __init__(self, seen: Observed) -> None:
        step = (len(seen.bin_ends) - 1) // MOST_CANDIDATES + 1
        self.ends = seen.bin_ends[::-step][::-1]
        self.counts = np.diff(seen.counted_by(self.ends), prepend=0)
        self.bins = Stretches.of(np.append(0, self.ends[:-1]), self.ends, seen.end)
        self.beta = Shape(seen).peak

    def _ratios(self, counts: Floats, nodes: int) -> Floats:
        """Return, for each row of counts, twice the gain in log-likelihood from a change at the end
        of each interval.

        Given the total, both segments' log-likelihoods are linear in the counts. So they are kept
        as running sums over one grid of β, which is finest where the estimates cluster.
        """
        total = self.counts.sum()
        width = math.asinh(_GRID_REACH * math.sqrt(total))
        betas = self.beta * np.exp(np.sinh(np.linspace(-width, width, nodes)) / math.sqrt(total))
        logs = self.bins.log_measure(betas[:, None]).T
        whole, early = counts @ logs, np.zeros((len(counts), nodes))
        common, before = _row_maxima(whole), counts.cumsum(axis=1)
        usable = np.minimum(before, total - before) >= LEAST_IN_SEGMENT
        usable &= (counts > 0).cumsum(axis=1) >= 2
        ratios = np.full(counts.shape, -np.inf)
        for end in range(len(self.ends) - 1):
            early += counts[:, end, None] * logs[end]
            first = early - before[:, end, None] * (betas * self.bins.top[end])
            ratios[:, end] = 2 * (_row_maxima(first) + _row_maxima(whole - first) - common)
        return np.where(usable, ratios, -np.inf)

    def likeliest(self) -> tuple[float, float]:
        """Return the end at which a change is likeliest and its likelihood ratio, or two NaNs."""
        ratios = self._ratios(self.counts[None], 8001)[0]
        if not np.isfinite(ratios).any():
            return math.nan, math.nan
        return float(self.ends[ratios.argmax()]), max(float(ratios.max()), 0.0)

    def ratios_without_change(self, random: np.random.Generator) -> Floats:
        """Return the greatest likelihood ratio in each of many sets of counts drawn with one slope.

        A set in which no change is possible is left out.
        """
        shares = np.exp(self.bins.log_measure(self.beta))
        drawn = random.multinomial(int(self.counts.sum()), shares / shares.sum(), _SIMULATIONS)
        found = self._ratios(drawn.astype(float), 61).max(axis=1)
        return np.asarray(np.maximum(found[np.isfinite(found)], 0))
