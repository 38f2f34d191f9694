"""An in-house model: the log-linear intensity of Cox and Lewis (1966)."""

import numpy as np
from scipy.special import exprel

from rglang.api import RATE, IntensityAnalysis, hookimpl, parameter
from rglang.stats import Floats


class LogLinear(IntensityAnalysis):
    """An intensity that changes by the same factor in each unit of time (Cox-Lewis).

    The intensity is a·e^(bt), so the expected failures are a(e^(bt) − 1)/b.
    """

    name = "log_linear"
    initial_rate = parameter(RATE, "a: the intensity at time 0.")
    slope = parameter(RATE, "b: below 0, failures become rarer.", signed=True)

    @staticmethod
    def mean_function(t: Floats, initial_rate: float, slope: float) -> Floats:
        return initial_rate * t * exprel(slope * t)

    @staticmethod
    def intensity_function(t: Floats, initial_rate: float, slope: float) -> Floats:
        return initial_rate * np.exp(slope * t)


@hookimpl
def rglang_models() -> list[type]:
    return [LogLinear]
