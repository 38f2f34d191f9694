"""Bounds on failures per unit (Haselgruber, Capser and Vignati, 2021)."""

from typing import Any

import numpy as np

from rglang.stats import special


def comparison_level(confidence: float, phases: int) -> float:
    """The confidence that each one-sided bound needs for every comparison of phases to hold."""
    return float(confidence ** (1 / (2 * (phases - 1))))


def fpu_limit(fpu: Any, units: Any, tail: float, upper: bool, seen_share: float = 1.0) -> Any:
    """Return a one-sided Poisson confidence limit on the failures per unit (FPU).

    Only `seen_share` of the failures count as observed, so a smaller share widens the limit.
    """
    count = units * fpu * seen_share
    bound = special.gammaincinv(count + 1, 1 - tail) if upper else special.gammaincinv(count, tail)
    return np.nan_to_num(bound) / (units * seen_share)
