"""Numerics for any model: likelihood fits, intervals and tests, over NumPy arrays.

The names in `__all__` are public. The modules they come from are not.
"""

from rglang.stats.arrays import Floats, Ints
from rglang.stats.distributions import Distribution, Gamma, GammaMixture, percentile
from rglang.stats.fit import Fit, LikelihoodFit, Target, require_failures
from rglang.stats.intensity import fit_intensity
from rglang.stats.likelihood import Likelihood, delta_limit
from rglang.stats.observed import Curve, Observed
from rglang.stats.prediction import CountPrediction, Holdout
from rglang.stats.roots import solve, solve_each, solve_from
from rglang.stats.tests import Test, chi_square_fit, chi_square_test, trend_test

__all__ = [
    "CountPrediction",
    "Curve",
    "Distribution",
    "Fit",
    "Floats",
    "Gamma",
    "GammaMixture",
    "Holdout",
    "Ints",
    "Likelihood",
    "LikelihoodFit",
    "Observed",
    "Target",
    "Test",
    "chi_square_fit",
    "chi_square_test",
    "delta_limit",
    "fit_intensity",
    "percentile",
    "require_failures",
    "solve",
    "solve_each",
    "solve_from",
    "trend_test",
]
