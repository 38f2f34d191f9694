"""Tests that are particular to the power law: Cramér-von Mises, and a common β."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rglang.api import NotApplicable, Test, Unavailable
from rglang.stats import Floats, Observed, chi_square_fit, chi_square_test, special, trend_test
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.power.shape import Shape

TABLE = Path(__file__).with_name("cramer_von_mises.csv")
KNOWN_BETA_TABLE = TABLE.with_name("cramer_von_mises_known_beta.csv")
_FAILURES_FOR_A_BETA = 5
_VERDICTS = "no misfit is shown", "the model does not fit"


def cramer_von_mises_statistic(log_ratios: Floats, known_beta: float | None = None) -> Floats:
    """Return the Cramér-von Mises statistic.

    The last axis of `log_ratios` holds ln(T/t) for the M failures that did not end their
    observation windows. Unless β is known, its unbiased estimate is used.
    """
    free = log_ratios.shape[-1]
    beta = known_beta or (free - 1) / log_ratios.sum(axis=-1, keepdims=True)
    shares = np.sort(np.exp(-beta * log_ratios), axis=-1)
    return np.asarray(
        1 / (12 * free) + ((shares - (np.arange(free) + 0.5) / free) ** 2).sum(axis=-1)
    )


@cache
def _table(path: Path) -> Floats:
    """Load a table of quantiles.

    The first row holds upper-tail probabilities. Each later row holds a number of failures M, and
    then the statistic's quantiles at those probabilities.
    """
    return np.loadtxt(path, delimiter=",")


def _null_distribution(free: int, path: Path = TABLE) -> tuple[Floats, Floats]:
    """Return the quantiles for M = `free` failures, interpolated in 1/M, and the logs of their tail
    probabilities.
    """
    table = _table(path)
    inverse, log_tails = 1 / table[:0:-1, 0], np.log(table[0, 1:])
    rows, place = table[:0:-1, 1:], np.interp(1 / free, inverse, np.arange(len(inverse)))
    below = min(int(place), len(rows) - 2)
    quantiles = rows[below] + (place - below) * (rows[below + 1] - rows[below])
    # Beyond the table, extrapolate the tail exponentially, like that of a weighted sum of χ²
    # variables.
    slope = (quantiles[-1] - quantiles[-4]) / (log_tails[-4] - log_tails[-1])
    far = quantiles[-1] + slope * (log_tails[-1] + 700)
    return np.array([0, *quantiles, far]), np.array([0, *log_tails, -700])


def cramer_von_mises_p_value(statistic: Any, free: int, table: Path = TABLE) -> Any:
    return np.exp(np.interp(statistic, *_null_distribution(free, table)))


def _cramer_von_mises(shape: Shape, known_beta: float | None = None) -> Test:
    if shape.free < 2 or shape.log_ratio_sum <= 0:
        raise Unavailable("too few failures for a goodness-of-fit test")
    # The failures that ended their windows have ratio 0, and so sort first.
    free_ratios = np.sort(shape.log_ratios)[shape.exact - shape.free :]
    statistic = float(cramer_von_mises_statistic(free_ratios, known_beta))
    table = KNOWN_BETA_TABLE if known_beta else TABLE
    quantiles, log_tails = _null_distribution(shape.free, table)
    return Test(
        "Cramér-von Mises",
        statistic,
        float(cramer_von_mises_p_value(statistic, shape.free, table)),
        lambda significance: float(np.interp(-np.log(significance), -log_tails, quantiles)),
        None,
        *_VERDICTS,
    )


def goodness_of_fit(fit: PowerFit) -> Test:
    """Test the power law's fit: by Cramér-von Mises on exact times from 0, and otherwise by χ²."""
    if fit.shape.has_exact_pivot:
        return _cramer_von_mises(fit.shape)
    return chi_square_fit(fit.observed, fit.curve, 2)


def constant_rate_fit(seen: Observed) -> Test:
    """Test the fit of a constant rate, which is the power law with β = 1.

    No parameter is estimated from the times, so the critical values are higher than the power
    law's.
    """
    if not seen.grouped:
        return _cramer_von_mises(Shape(seen), 1.0)
    test = trend_test(seen)  # on counts, this is χ² against a constant rate
    return chi_square_test(test.method, test.statistic, test.degrees_of_freedom or 1, *_VERDICTS)


def unsaid_common_beta(
    test: Callable[[], Test], systems: Callable[[], Observed], significance: float, has_groups: bool
) -> list[str]:
    """Return ['common_beta'] if a document should omit the common-β test, or else [].

    It is left out if it finds no difference and that finding would mislead. This is so beside
    groups, which it does not compare, and where most systems have too few failures to estimate β.
    """
    try:
        if test().rejects(significance):
            return []
        is_weak = has_groups or float(np.median(systems().free_counts)) < _FAILURES_FOR_A_BETA
    except Unavailable:
        is_weak = has_groups
    return ["common_beta"] if is_weak else []


def common_beta(shape: Shape) -> Test:
    """Test whether the systems share one β (IEC 61710, 7.3.2).

    It is an F test for two systems, and Bartlett's likelihood ratio test for more.
    """
    seen = shape.observed
    if len(seen.ends) < 2 or seen.grouped:
        raise NotApplicable("it needs the failure times of several systems")
    if not shape.from_zero:
        raise Unavailable("the test needs every system observed from age 0")
    sums = np.bincount(seen.window_of, shape.log_ratios, len(seen.ends))
    usable = (seen.free_counts >= 1) & (sums > 0)
    free, sums = seen.free_counts[usable], sums[usable]
    if len(free) < 2:
        raise Unavailable("fewer than two systems have failures before their ends")
    betas, total = free / sums, free.sum()
    verdicts = (
        "single systems show no difference in the shape β; rates are not compared",
        "the systems differ in β",
    )
    if len(free) == 2:
        ratio, freedom = float(betas[1] / betas[0]), 2 * free
        below, above = float(special.fdtr(*freedom, ratio)), float(special.fdtrc(*freedom, ratio))

        def critical(significance: float) -> float:
            tail = significance / 2
            return float(special.fdtri(*freedom, tail if below < above else 1 - tail))

        return Test("F", ratio, 2 * min(below, above), critical, None, *verdicts)
    gain = free @ np.log(betas) - total * np.log(total / sums.sum())
    correction = 1 + ((1 / free).sum() - 1 / total) / (6 * (len(free) - 1))
    return chi_square_test(
        "likelihood ratio", float(2 * gain / correction), len(free) - 1, *verdicts
    )
