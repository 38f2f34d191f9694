"""Crow's confidence bounds (MIL-HDBK-189; IEC 61164), computed for any N and level."""

import math
from functools import lru_cache

import numpy as np

from rglang.stats import Floats, Gamma, GammaMixture, solve_from, special


def gamma_nodes(shape: float, count: int = 300) -> tuple[Floats, Floats]:
    """Return a grid of logs of a Gamma(shape) variable, and weights for integrating over it."""
    low, high = np.log(Gamma(shape).quantile(np.array([1e-13, 1 - 1e-13])))
    logs = np.linspace(low, high, count)
    density = shape * logs - np.exp(logs)
    weights = np.exp(density - density.max())
    return logs, weights / weights.sum()


def _bessel_sum(x: float, count: int) -> float:
    """Return Crow's H(x, k) = Σ_(j≤k) (x/2)^(2j−1)/((j − 1)! j! I₁(x)).

    The whole series sums to the Bessel function I₁(x), so that function need not be computed.
    """
    if x > 1e6:
        # For large x, a normal approximation to the terms gives the MTBF multiplier to within 1e-6.
        return float(special.ndtr((count + 0.25 - x / 2) / math.sqrt(x / 4)))
    reach = 8 * math.sqrt(x) + 20
    j = np.arange(max(1, math.floor(x / 2 - reach)), math.ceil(x / 2 + reach))
    logs = 2 * j * math.log(x / 2) - 2 * special.gammaln(j) - np.log(j)
    terms = np.exp(logs - logs.max())
    return float(terms[j <= count].sum() / terms.sum())


@lru_cache(maxsize=4096)
def mtbf_multiplier(failures: int, stopped: bool, tail: float, upper: bool) -> float:
    """Return the ratio of one bound on the MTBF at the end of a test to its maximum-likelihood
    estimate.
    """
    if failures < 2 and (stopped or upper):
        return math.nan
    if stopped:
        product = GammaMixture(failures, *gamma_nodes(failures - 1))
        return failures**2 / product.quantile(tail if upper else 1 - tail)
    count, p = (failures - 1, 1 - tail) if upper else (failures, tail)
    start, step = math.log(2 * failures), 1 / math.sqrt(failures)
    root = solve_from(lambda u: p - _bessel_sum(math.exp(u), count), start, step, reach=30 * step)
    return math.nan if root is None else 4 * failures**2 / math.exp(2 * root)


def count_ratio(count: float, tail: float, upper: bool, spare: bool = True) -> float:
    """Return a χ² bound on a Poisson mean, divided by the count.

    With `spare`, the upper bound has 2N + 2 degrees of freedom in place of 2N, as it should for a
    test that ends at a set time.
    """
    return float(Gamma(count + (upper and spare)).quantile(1 - tail if upper else tail) / count)


def grouped_information(edges: Floats, beta: float) -> float:
    """Return Crow's A: the information that one failure gives about ln β, if failures are only
    counted in intervals with these ends.
    """
    shares = np.append(0, (edges / edges[-1]) ** beta)
    changes, widths = np.diff(special.xlogy(shares, shares)), np.diff(shares)
    return float((changes[widths > 0] ** 2 / widths[widths > 0]).sum())


def next_failure_log_ratio(failures: int, free: int, log_sum: float, ahead: int, p: float) -> float:
    """Return a quantile of ln(t/T), where t is the time of a coming failure and T the end.

    That log ratio is −S ln(B)/G, where S is `log_sum`, B is a Beta(`failures`, `ahead`) variable
    and G is a Gamma(`free`) variable.
    """
    logs, weights = gamma_nodes(free, 1200 if ahead > 20 else 300)

    def excess(u: float) -> float:
        return float(weights @ special.betainc(ahead, failures, -np.expm1(-np.exp(u + logs)))) - p

    root = solve_from(excess, math.log(math.log1p(ahead / failures) / free), 0.5, tolerance=1e-11)
    return math.nan if root is None else log_sum * math.exp(root)
