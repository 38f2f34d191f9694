"""The two risks of a test that passes with at most r failures, whose count is Poisson."""

import math
from bisect import bisect_left

from rglang.stats import Gamma, special

MOST_ALLOWED = 10**9
ROUNDING = 1e-9


def needed(failures: int, confidence: float) -> float:
    """The failures that a design at the requirement must be expected to have."""
    return float(Gamma(failures + 1).quantile(confidence))


def chance_of_failing(failures: int, expected: float) -> float:
    return float(special.gammainc(failures + 1, expected))


def most_allowed(expected: float, confidence: float) -> int:
    """The most failures with which passing shows the requirement; −1 if not even none does."""
    expected *= 1 + ROUNDING
    if needed(0, confidence) > expected:
        return -1
    return math.floor(float(special.gdtrib(1, confidence, expected))) - 1


def least_allowed(expected: float, risk: float) -> int:
    """The fewest failures to allow, if a design that expects so many is to fail this rarely."""
    return bisect_left(range(2**53), True, key=lambda r: chance_of_failing(r, expected) <= risk)


def least_for_both(ratio: float, confidence: float, risk: float) -> int:
    """The same for a design `ratio` times as good as required, in the shortest test that shows
    the requirement. That risk falls as more are allowed. It gives `MOST_ALLOWED` if it is more.
    """

    def is_enough(failures: int) -> bool:
        return chance_of_failing(failures, needed(failures, confidence) / ratio) <= risk

    return bisect_left(range(MOST_ALLOWED), True, key=is_enough)
