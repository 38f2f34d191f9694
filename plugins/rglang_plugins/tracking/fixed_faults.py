"""The IBM/Rosner model: its mean and intensity functions, and two results of its own."""

from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    PROBABILITY,
    RATE,
    TIME,
    Estimate,
    IntensityAnalysis,
    parameter,
    result,
)
from rglang.stats import Floats


@result.label("Fixed number of faults (IBM-Rosner)")
class FixedFaults(IntensityAnalysis):
    """A fixed number of faults, found and removed, over a constant rate (IEC 61164, 7.1.2).

    Expected failures are z·t + K(1 − e^(−ct)), fitted by maximum likelihood with z, K, c ≥ 0.
    It assumes that every fault is as easy to find as any other, and is gone once found.
    """

    name = "fixed_faults"
    random_rate = parameter(
        RATE,
        "z: the rate of failures that no fix removes.",
        label="Rate of failures that no fix removes",
    )
    faults = parameter(None, "K: the faults there were to find.", label="Total faults")
    removal_rate = parameter(
        RATE, "c: the rate at which each fault is found.", label="Rate of finding faults c"
    )

    @staticmethod
    def mean_function(t: Floats, random_rate: float, faults: float, removal_rate: float) -> Any:
        return random_rate * t - faults * np.expm1(-removal_rate * t)

    @staticmethod
    def intensity_function(
        t: Floats, random_rate: float, faults: float, removal_rate: float
    ) -> Any:
        return random_rate + faults * removal_rate * np.exp(-removal_rate * t)

    @result.label("Faults not yet found")
    @result.estimate(at=AGE)
    def remaining(self, at: float | None = None) -> Estimate:
        """Faults not yet found."""
        t = self.time_or_end(at)
        return self.derived(lambda faults, removal_rate, **_: faults * np.exp(-removal_rate * t))

    @result.label("Time to reach the target")
    @result.estimate(TIME, report=False, fraction=PROBABILITY, **IntensityAnalysis.METRICS)
    def time_to(self, fraction: float | None = None, **metrics: float) -> Estimate:
        """When a fraction of the faults has been found, or a metric reaches a value."""
        if fraction is None or metrics:
            return super().time_to(**metrics, **({"fraction": fraction} if fraction else {}))
        removal: Estimate = self.removal_rate()
        return removal.mapped(lambda rate: -np.log1p(-fraction) / rate, falling=True)
