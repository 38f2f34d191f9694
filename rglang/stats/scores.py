"""Likelihoods with all their constants, by which fits to the same data can be compared."""

import math

import numpy as np

from rglang.stats import special
from rglang.stats.arrays import Floats
from rglang.stats.observed import Curve, Observed


def binomial_log_likelihood(failures: Floats, trials: Floats, chances: Floats) -> float:
    """Σ ln[C(n, k)·p^k·(1 − p)^(n − k)]; −∞ if a chance of failure is over 1."""
    successes = trials - failures
    ways = -special.betaln(failures + 1, successes + 1) - special.log1p(trials)
    terms = special.xlogy(failures, chances) + special.xlog1py(successes, -chances)
    return float((ways + terms).sum()) if chances.max() <= 1 + 1e-9 else -math.inf


def whole_log_likelihood(seen: Observed, curve: Curve) -> float:
    """Return the log-likelihood including its constant terms.

    For exact times it is Σ ln(intensity) less the expected failures. For counts it is Σ(n ln μ − μ
    − ln n!), and for trials it is binomial.
    """
    if seen.binomial:
        trials = seen.bin_ends - seen.bin_starts
        chances = curve.between(seen.bin_starts, seen.bin_ends) / trials
        return binomial_log_likelihood(seen.counts, trials, chances)
    constants = special.xlogy(seen.counts, seen.at_risk(seen.bin_ends))
    return seen.log_likelihood(curve) + float((constants - special.gammaln(seen.counts + 1)).sum())


def expected_after(seen: Observed, curve: Curve, age: float) -> float:
    """The failures that a curve expects in the parts of all windows that lie after an age."""
    starts, ends = (np.maximum(edges, age) for edges in (seen.starts, seen.ends))
    return float(seen.window_weights @ curve.between(starts, ends))


def akaike(log_likelihood: float, parameters: int) -> float:
    return 2 * parameters - 2 * log_likelihood
