"""Percentiles of a design's failure rate, given Poisson counts of faults by class."""

import math
from collections.abc import Sequence

import numpy as np

from rglang.stats import Floats, special

_MOST_COUNTS = 400
_MOST_SUMS = 4000
_NEGLIGIBLE = 1e-16


def _poisson_counts(mean: float) -> tuple[Floats, Floats]:
    """The values that a Poisson count can plausibly take, and the chance of each.

    If they are very many, neighbouring values are pooled and stand at their middle.
    """
    reach = 8 * math.sqrt(mean) + 12
    low, high = max(math.floor(mean - reach), 0), math.ceil(mean + reach)
    step = (high - low) // _MOST_COUNTS + 1
    firsts = low + step * np.arange((high - low) // step + 1.0)
    return firsts + (step - 1) / 2, np.diff(special.pdtr(firsts + step - 1, mean), prepend=0)


def _merge_close_sums(sums: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Replace sums that lie close together by their mean, to keep the convolution small."""
    if len(sums) <= _MOST_SUMS:
        return sums, chances
    cells = ((sums - sums.min()) / (np.ptp(sums) or 1) * _MOST_SUMS).astype(np.intp)
    totals = np.bincount(cells, chances).astype(float)
    return np.bincount(cells, chances * sums)[totals > 0] / totals[totals > 0], totals[totals > 0]


def weighted_limits(
    means: Sequence[float], weights: Sequence[float], tail: float
) -> tuple[Floats, float]:
    """The upper and lower percentiles of Σ weight·N, and the chance of lying outside them.

    The counts N are independent and Poisson, with these means, and the sum's distribution is found
    by convolution. Since counts are whole, the chance is usually less than twice `tail`.
    """
    sums: Floats = np.zeros(1)
    chances: Floats = np.ones(1)
    for mean, weight in zip(means, weights, strict=True):
        counts, count_chances = _poisson_counts(mean)
        sums, chances = np.add.outer(sums, weight * counts), np.outer(chances, count_chances)
        sums, chances = _merge_close_sums(
            sums[chances > _NEGLIGIBLE], chances[chances > _NEGLIGIBLE]
        )
    order = np.argsort(sums, kind="stable")
    below = np.cumsum(chances[order])
    limits = sums[order][np.searchsorted(below / below[-1], [1 - tail, tail])]
    return limits, float(chances[(sums > limits[0]) | (sums < limits[1])].sum())
