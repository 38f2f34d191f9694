"""The software growth models. Like a plugin's, each adds two functions to `SoftwareAnalysis`."""

from typing import Any, ClassVar

import numpy as np
from scipy import special

from rglang.api import RATE, TIME, SoftwareAnalysis, parameter, result

_FAULTS = "a: the faults there were to find."


@result.label("Goel-Okumoto software growth")
class GoelOkumoto(SoftwareAnalysis):
    """A fixed number of faults, each as easy to find as the next (Goel and Okumoto, 1979).

    Expected failures are a(1 − e^(−bt)). It assumes steady testing of code that does not grow, and
    that each fault is counted once. It suits a rate of finding that falls from the start.
    """

    name = "goel_okumoto"
    _rg_since = 3
    faults = parameter(None, _FAULTS, label="Total faults")
    rate = parameter(
        RATE, "b: the rate at which each fault is found.", label="Rate of finding faults b"
    )

    @staticmethod
    def mean_function(t: Any, faults: Any, rate: Any) -> Any:
        return -faults * np.expm1(-rate * t)

    @staticmethod
    def intensity_function(t: Any, faults: Any, rate: Any) -> Any:
        return faults * rate * np.exp(-rate * t)


@result.label("Delayed S-shaped software growth")
class DelayedSShaped(SoftwareAnalysis):
    """Faults that are first noticed and then isolated (Yamada, Ohba and Osaki, 1983).

    Expected failures are a(1 − (1 + bt)e^(−bt)). It assumes a fixed number of faults, and suits a
    rate of finding that rises from nothing to a peak at 1/b, and then falls.
    """

    name = "delayed_s_shaped"
    _rg_since = 3
    faults = parameter(None, _FAULTS, label="Total faults")
    rate = parameter(
        RATE, "b: the rate of each of the two steps.", label="Rate of finding faults b"
    )

    @staticmethod
    def mean_function(t: Any, faults: Any, rate: Any) -> Any:
        return faults * special.gammainc(2, rate * t)

    @staticmethod
    def intensity_function(t: Any, faults: Any, rate: Any) -> Any:
        return faults * rate * (rate * t) * np.exp(-rate * t)


@result.label("Inflection S-shaped software growth")
class InflectionSShaped(SoftwareAnalysis):
    """Faults of which some hide others (Ohba, 1984).

    Expected failures are a(1 − e^(−bt))/(1 + ψe^(−bt)). It assumes a fixed number of faults. The
    rate of finding peaks at ln(ψ)/b, and with ψ = 0 this is `goel_okumoto`.
    """

    name = "inflection_s_shaped"
    _rg_since = 3
    faults = parameter(None, _FAULTS, label="Total faults")
    rate = parameter(
        RATE,
        "b: the rate at which a fault is found once nothing hides it.",
        label="Rate of finding faults b",
    )
    inflection = parameter(
        None, "ψ: the faults hidden at first, for each that is not.", label="Inflection factor ψ"
    )

    @staticmethod
    def mean_function(t: Any, faults: Any, rate: Any, inflection: Any) -> Any:
        return -faults * np.expm1(-rate * t) / (1 + inflection * np.exp(-rate * t))

    @staticmethod
    def intensity_function(t: Any, faults: Any, rate: Any, inflection: Any) -> Any:
        decay = np.exp(-rate * t)
        return faults * rate * ((1 + inflection) * decay / (1 + inflection * decay) ** 2)


@result.label("Weibull software growth")
class WeibullGrowth(SoftwareAnalysis):
    """Faults whose times of finding follow a Weibull distribution (Goel, 1985).

    Expected failures are a(1 − exp(−(t/scale)^shape)). It assumes a fixed number of faults. With
    a shape of 1 it is `goel_okumoto`, with 2 Rayleigh's, and with endless faults the power law.
    """

    name = "weibull_growth"
    _rg_since = 3
    faults = parameter(None, _FAULTS, label="Total faults")
    scale = parameter(TIME, "The time by which 63% of the faults are found.", label="Time scale")
    shape = parameter(None, "Above 1, the rate of finding rises before it falls.")

    @staticmethod
    def mean_function(t: Any, faults: Any, scale: Any, shape: Any) -> Any:
        return -faults * np.expm1(-((t / scale) ** shape))

    @staticmethod
    def intensity_function(t: Any, faults: Any, scale: Any, shape: Any) -> Any:
        log_power = shape * np.log(t / scale)
        return faults * np.exp(log_power - np.exp(log_power)) * shape / t


@result.label("Musa-Okumoto software growth")
class MusaOkumoto(SoftwareAnalysis):
    """An intensity that falls by the same factor with each failure (Musa and Okumoto, 1984).

    Expected failures are ln(1 + λ₀θt)/θ. It assumes that the commonest faults are found first, and
    that there is no last one, so it has no `remaining_faults`. With θ = 0 the rate is constant.
    """

    name = "musa_okumoto"
    _rg_since = 3
    scaling: ClassVar[dict[str, int]] = {"initial_intensity": 1, "decay": -1}
    initial_intensity = parameter(RATE, "λ₀: the intensity at time 0.")
    decay = parameter(
        None,
        "θ: each failure multiplies the intensity by e^(−θ).",
        label="Decay of the intensity θ",
    )

    @staticmethod
    def mean_function(t: Any, initial_intensity: Any, decay: Any) -> Any:
        return np.log1p(initial_intensity * decay * t) / decay

    @staticmethod
    def intensity_function(t: Any, initial_intensity: Any, decay: Any) -> Any:
        return initial_intensity / (1 + initial_intensity * decay * t)
