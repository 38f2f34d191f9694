"""Crow's confidence bounds (MIL-HDBK-189; IEC 61164), computed for any N and level."""

import math
from functools import lru_cache

import numpy as np

from rglang.stats import Floats, Gamma, GammaMixture, solve_from, special


def gamma_nodes(shape: float, count: int = 300) -> tuple[Floats, Floats]:
    """Logs of values of a Gamma(shape) variable and their weights, for integrating over it."""
    low, high = np.log(Gamma(shape).quantile(np.array([1e-13, 1 - 1e-13])))
    logs = np.linspace(low, high, count)
    density = shape * logs - np.exp(logs)
    weights = np.exp(density - density.max())
    return logs, weights / weights.sum()


def _bessel_sum(x: float, count: int) -> float:
    """H(x, k) = Σ_(j≤k) (x/2)^(2j−1)/((j − 1)! j! I₁(x)). All terms together sum to I₁(x)."""
    if x > 1e6:  # the terms are then a normal curve, to within 1e-6 of the multiplier
        return float(special.ndtr((count + 0.25 - x / 2) / math.sqrt(x / 4)))
    reach = 8 * math.sqrt(x) + 20
    j = np.arange(max(1, math.floor(x / 2 - reach)), math.ceil(x / 2 + reach))
    logs = 2 * j * math.log(x / 2) - 2 * special.gammaln(j) - np.log(j)
    terms = np.exp(logs - logs.max())
    return float(terms[j <= count].sum() / terms.sum())


@lru_cache(maxsize=4096)
def mtbf_multiplier(failures: int, stopped: bool, tail: float, upper: bool) -> float:
    """What takes the maximum-likelihood MTBF at the end of a test to one of its bounds."""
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
    """A χ² bound on a Poisson mean over the count; `spare` is the + 2 of the upper bound."""
    return float(Gamma(count + (upper and spare)).quantile(1 - tail if upper else tail) / count)


def grouped_information(edges: Floats, beta: float) -> float:
    """Crow's A: the information on ln β from one failure in intervals with these ends."""
    shares = np.append(0, (edges / edges[-1]) ** beta)
    changes, widths = np.diff(special.xlogy(shares, shares)), np.diff(shares)
    return float((changes[widths > 0] ** 2 / widths[widths > 0]).sum())


def next_failure_log_ratio(failures: int, free: int, log_sum: float, ahead: int, p: float) -> float:
    """A quantile of ln(t/T) = −S ln(B)/G_M, with B ~ Beta(N, ahead)."""
    logs, weights = gamma_nodes(free, 1200 if ahead > 20 else 300)

    def excess(u: float) -> float:
        return float(weights @ special.betainc(ahead, failures, -np.expm1(-np.exp(u + logs)))) - p

    root = solve_from(excess, math.log(math.log1p(ahead / failures) / free), 0.5, tolerance=1e-11)
    return math.nan if root is None else log_sum * math.exp(root)
