"""Tests of trend and of fit that hold for any model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import Unavailable
from rglang.stats import special
from rglang.stats.arrays import Floats
from rglang.stats.observed import Curve, Observed
from rglang.stats.roots import solve_each, solve_from

_LEAST_EXPECTED = 5 * (1 - 1e-9)
_TRENDS = {True: "failures are becoming rarer", False: "failures are becoming more frequent"}
_UNEVEN = "the failure rate is not constant"


@dataclass(frozen=True)
class Test:
    """A hypothesis test. `critical` maps a significance level to the critical value."""

    __test__ = False  # not for pytest to collect

    method: str
    """The name of the test, for the user."""
    statistic: float
    """The value of the test statistic."""
    p_value: float
    """The probability of a statistic at least as extreme, if the hypothesis is true."""
    critical: Callable[[float], float]
    """The function that gives the critical value at a significance level."""
    degrees_of_freedom: int | None = None
    """Those of the statistic's distribution, if it has any."""
    if_kept: str = "not rejected"
    """The verdict if the hypothesis is not rejected."""
    if_rejected: str = "rejected"
    """The verdict if the hypothesis is rejected."""

    def rejects(self, significance: float) -> bool:
        """Whether the hypothesis is rejected at this level."""
        return self.p_value <= significance

    def verdict(self, significance: float) -> str:
        """The verdict at this level, in words."""
        return self.if_rejected if self.rejects(significance) else self.if_kept


@dataclass(frozen=True)
class Trend(Test):
    improving: bool = False  # whether failures tend to come early; χ² does not test this

    @classmethod
    def of(cls, test: Test, improving: bool) -> "Trend":
        words = {"if_kept": "no trend is shown", "if_rejected": _TRENDS[improving]}
        return cls(**{**vars(test), **words}, improving=improving)


def chi_square_test(method: str, statistic: float, freedom: int, kept: str, rejected: str) -> Test:
    """Return the test that compares a statistic with the upper tail of χ²."""
    p_value = float(special.chdtrc(freedom, max(statistic, 0)))
    return Test(
        method, statistic, p_value, lambda a: special.chdtri(freedom, a), freedom, kept, rejected
    )


def _pearson(counts: Floats, expected: Floats, parameters: int) -> tuple[float, int]:
    """Return Pearson's χ² statistic and its degrees of freedom.

    Intervals are merged from the left until each has at least five expected failures.
    """
    starts, gathered = [0], 0.0
    for index, value in enumerate(expected.tolist()):
        gathered += value
        if gathered >= _LEAST_EXPECTED:
            starts.append(index + 1)
            gathered = 0.0
    starts.pop()  # what remains joins the last full interval
    if len(starts) <= parameters:
        raise Unavailable(
            f"too few failures: the χ² test needs {parameters + 1} intervals that each expect five"
        )
    seen, due = np.add.reduceat(counts, starts), np.add.reduceat(expected, starts)
    return float(((seen - due) ** 2 / due).sum()), len(starts) - parameters


def ends_of_equal_expectation(observed: Observed, curve: Curve) -> Floats:
    """Return the end times of intervals with equal expected numbers of failures.

    Each expects at least five, unless the total is less than five.
    """
    total = observed.accumulated(curve.mean, np.array([observed.end]))[0]
    # 2 N^0.4 intervals: Moore's rule (in D'Agostino and Stephens, Goodness-of-Fit Techniques).
    count = max(1, min(int(total / _LEAST_EXPECTED), int(2 * total**0.4), 60))
    due = total * np.arange(1, count) / count
    logs = solve_each(
        lambda u: observed.accumulated(curve.mean, observed.end * np.exp(u)) - due,
        np.full(count - 1, -300.0),
        np.zeros(count - 1),
    )
    return np.asarray(observed.end * np.append(np.exp(logs[np.isfinite(logs)]), 1.0))


def chi_square_fit(observed: Observed, curve: Curve, parameters: int) -> Test:
    """Return Pearson's χ² goodness-of-fit test of the curve.

    Grouped data keep their intervals; exact times get ones with equal expected counts.
    """
    edges = observed.bin_ends if observed.grouped else ends_of_equal_expectation(observed, curve)
    counts = np.diff(observed.counted_by(edges), prepend=0)
    expected = np.diff(observed.accumulated(curve.mean, edges), prepend=0)
    return chi_square_test(
        "chi-square",
        *_pearson(counts, expected, parameters),
        "no misfit is shown",
        "the model does not fit",
    )


def _dispersion(observed: Observed) -> float:
    """Return a count's variance-to-mean ratio: 1 if Poisson, or 1 − p if binomial."""
    share = observed.failures / observed.exposure(np.array([observed.end]))[0] * observed.binomial
    if share >= 1:
        raise Unavailable("every trial failed")
    return float(1 - share)


def growth_test(observed: Observed) -> Trend:
    """Return the likelihood-ratio test of β = 1 in a power law, for grouped data.

    Unlike the χ² trend test, it says whether reliability is improving or worsening.
    """
    sizes = observed.at_risk(observed.bin_ends)
    real, counts = sizes > 0, observed.counts[sizes > 0]
    if np.count_nonzero(real) < 2 or observed.failures < 3:
        raise Unavailable("too few failures for a trend test")
    starts, ends = (
        edges[real] / observed.end for edges in (observed.bin_starts, observed.bin_ends)
    )

    def height(log_beta: float) -> float:
        beta = np.exp(log_beta)
        with np.errstate(divide="ignore"):
            logs = np.log(sizes[real]) + beta * np.log(ends) + np.log1p(-((starts / ends) ** beta))
        return float(counts @ (logs - np.logaddexp.reduce(logs)))

    def slope(log_beta: float) -> float:
        return height(log_beta + 1e-5) - height(log_beta - 1e-5)

    peak = solve_from(slope, 0.0, -0.5, reach=8, tolerance=1e-6)
    peak = np.copysign(8, slope(0.0)) if peak is None else peak
    ratio = 2 * (height(peak) - height(0.0)) / _dispersion(observed)
    return Trend.of(chi_square_test("β = 1", ratio, 1, "", ""), bool(peak < 0))


def trend_test(observed: Observed, method: str = "laplace") -> Trend:
    """Whether the failure rate changes: 'laplace' or 'mil_hdbk', and χ² for grouped data."""
    if observed.grouped:
        exposure = np.diff(observed.exposure(observed.bin_ends), prepend=0)
        expected = observed.failures * exposure / exposure.sum()
        statistic, freedom = _pearson(observed.counts, expected, 1)
        pearson = statistic / _dispersion(observed), freedom
        early = (observed.counts - expected) @ (observed.bin_starts + observed.bin_ends) < 0
        # Any uneven counts make χ² large, so its verdict names no direction.
        trend = Trend.of(chi_square_test("chi-square", *pearson, "", ""), bool(early))
        return replace(trend, if_rejected=_UNEVEN)
    free = observed.free_counts
    if free.sum() < 2:
        raise Unavailable("too few failures for a trend test")
    starts, ends = observed.starts, observed.ends
    if method == "mil_hdbk":
        start = starts[observed.window_of]
        spans = (ends[observed.window_of] - start) / (observed.times - start)
        return _two_sided_chi_square(2 * float(np.log(spans).sum()), 2 * int(free.sum()))
    excess, variance = observed.laplace_parts()
    u = float(excess.sum() / np.sqrt(variance.sum()))
    p_value = float(2 * special.ndtr(-abs(u)))
    return Trend.of(Test("Laplace", u, p_value, lambda a: -special.ndtri(a / 2)), u < 0)


def _two_sided_chi_square(statistic: float, freedom: int) -> Trend:
    test = chi_square_test("MIL-HDBK-189", statistic, freedom, "", "")
    high = test.p_value < 0.5
    both_sides = replace(
        test,
        p_value=2 * (test.p_value if high else float(special.chdtr(freedom, statistic))),
        critical=lambda a: test.critical(a / 2 if high else 1 - a / 2),
    )
    return Trend.of(both_sides, high)
