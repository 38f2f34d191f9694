"""The consumer's and producer's risks of a test that allows r Poisson failures."""

import math
from bisect import bisect_left
from typing import Any

from rglang.stats import Gamma, special

MOST_ALLOWED = 10**9
# This relative tolerance keeps rounding error from making a test miss its confidence.
ROUNDING = 1e-9


def expected_to_show(allowed: int, confidence: float) -> float:
    """Return the test length needed to demonstrate the requirement, in expected failures.

    It is the Poisson mean for a system that just meets the requirement, χ²(confidence; 2·allowed +
    2)/2.
    """
    return float(Gamma(allowed + 1).quantile(confidence))


def chance_of_passing(allowed: int, expected: Any) -> Any:
    return special.gammaincc(allowed + 1, expected)


def chance_of_failing(allowed: int, expected: float) -> float:
    return float(special.gammainc(allowed + 1, expected))


def most_allowed(expected: float, confidence: float) -> int:
    """Return the most allowed failures with which a pass demonstrates the requirement.

    Return −1 if the test is too short even with no failures.
    """
    expected *= 1 + ROUNDING
    if expected_to_show(0, confidence) > expected:
        return -1
    return math.floor(float(special.gdtrib(1, confidence, expected))) - 1


def least_allowed(expected: float, risk: float) -> int:
    """Return the fewest allowed failures for which the producer's risk is at most `risk`.

    `expected` is the mean number of failures that a good design has in the test.
    """
    return bisect_left(range(2**53), True, key=lambda r: chance_of_failing(r, expected) <= risk)


def least_for_both_risks(ratio: float, confidence: float, risk: float) -> int:
    """Return the fewest allowed failures that meet the consumer's and producer's risks.

    The design's MTBF is `ratio` times the requirement, and the test is the shortest that
    demonstrates the requirement.

    The producer's risk falls as more are allowed. The answer is at most `MOST_ALLOWED`.
    """

    def is_enough(allowed: int) -> bool:
        return chance_of_failing(allowed, expected_to_show(allowed, confidence) / ratio) <= risk

    return bisect_left(range(MOST_ALLOWED), True, key=is_enough)
