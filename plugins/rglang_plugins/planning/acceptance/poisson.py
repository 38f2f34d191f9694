"""The two risks of a test that passes with at most r failures, whose count is Poisson."""

import math
from bisect import bisect_left
from typing import Any

from rglang.stats import Gamma, special

MOST_ALLOWED = 10**9
# A test that misses its confidence by less than this share does so only through rounding.
ROUNDING = 1e-9


def expected_to_show(allowed: int, confidence: float) -> float:
    """The failures that a design at the requirement must be expected to have in the test."""
    return float(Gamma(allowed + 1).quantile(confidence))


def chance_of_passing(allowed: int, expected: Any) -> Any:
    return special.gammaincc(allowed + 1, expected)


def chance_of_failing(allowed: int, expected: float) -> float:
    return float(special.gammainc(allowed + 1, expected))


def most_allowed(expected: float, confidence: float) -> int:
    """The most failures with which a pass shows the requirement, or −1 if the test is too short."""
    expected *= 1 + ROUNDING
    if expected_to_show(0, confidence) > expected:
        return -1
    return math.floor(float(special.gdtrib(1, confidence, expected))) - 1


def least_allowed(expected: float, risk: float) -> int:
    """The fewest failures to allow, if a design that expects so many is to fail this rarely."""
    return bisect_left(range(2**53), True, key=lambda r: chance_of_failing(r, expected) <= risk)


def least_for_both_risks(ratio: float, confidence: float, risk: float) -> int:
    """The fewest failures to allow, if a design `ratio` times as good as required is to fail this
    rarely in the shortest test that shows the requirement.

    The producer's risk falls as more are allowed. The answer is at most `MOST_ALLOWED`.
    """

    def is_enough(allowed: int) -> bool:
        return chance_of_failing(allowed, expected_to_show(allowed, confidence) / ratio) <= risk

    return bisect_left(range(MOST_ALLOWED), True, key=is_enough)
