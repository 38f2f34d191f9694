"""Crow's projection of delayed fixes, and its approximate bounds."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import Estimate, InputError, Interval, Level, Unavailable
from rglang.stats import Floats, special
from rglang_plugins.power.constant import Tally
from rglang_plugins.power.crow import count_ratio
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.projection.modes import Modes


@dataclass(frozen=True)
class Discovery:
    """The power law through the first occurrences of the chosen modes."""

    modes: Modes
    chosen: Any
    unbiased: bool

    @cached_property
    def fit(self) -> PowerFit:
        seen = self.modes.first_occurrences(self.chosen).observed
        if seen.failures < 2:
            raise Unavailable("the rate at which new modes appear needs at least two of them")
        try:
            return PowerFit(seen, self.unbiased and not seen.grouped)
        except InputError as error:
            raise Unavailable(f"for the first occurrences of the modes, {error.message}") from None

    @property
    def rate(self) -> float:
        """The rate at which new modes appear at the end of the test, h = mβ/T."""
        return float(self.fit.curve.intensity(self.fit.observed.end))


def projection_methods(_: object = None) -> tuple[str, ...]:
    """Return the interval methods that a projection offers.

    Likelihood and bootstrap bounds are not among them, because a projection has no likelihood to
    profile and no model to simulate from.
    """
    return "auto", "crow", "fisher", "reliasoft"


def _method(level: Level) -> str:
    if level.method not in projection_methods():
        raise InputError(
            f"projections have no {level.method} bounds",
            "Use 'bounds = crow' or 'bounds = fisher'.",
        )
    return "fisher" if level.method == "fisher" else "crow"


def _score_limits(rate: float, end: float, level: Level) -> tuple[float, float]:
    """Crow's limits on a projected rate r, r + C²/2 ± √(rC² + C⁴/4), where C = z/√T."""
    c = -float(special.ndtri(level.tail)) / math.sqrt(end)
    half_width = c * math.sqrt(rate + c * c / 4)
    return rate + c * c / 2 - half_width, rate + c * c / 2 + half_width


def constant_rate(tally: Tally) -> Estimate:
    """Return the demonstrated intensity of a test during which no fix was made.

    The `crow` bounds follow his printed form, with 2N degrees of freedom on both sides.
    """
    failures, end, rate = int(tally.failures), tally.exposure, tally.rate.value

    def interval(level: Level) -> Interval:
        if level.method == "auto":
            return tally.rate.interval(level)
        if _method(level) == "fisher":
            return Interval(*_score_limits(rate, end, level), "fisher")
        lower, upper = (rate * count_ratio(failures, level.tail, up, False) for up in (False, True))
        return Interval(lower, upper, "crow")

    return Estimate(rate, interval)


@dataclass(frozen=True)
class Projection:
    """The failure intensity after the delayed fixes.

    `factors` and `failures` have an entry for each open BD mode. `unfixed` is the share of all the
    BD modes that are open.
    """

    demonstrated: float
    end: float
    factors: Floats
    failures: Floats
    discovery: Discovery
    unfixed: float = 1.0

    @property
    def mean_factor(self) -> float:
        return float(self.factors.mean()) if len(self.factors) else 0.0

    @property
    def _remaining(self) -> float:
        """The demonstrated intensity minus the part that fixing the observed modes removes."""
        return self.demonstrated - float(self.factors @ self.failures) / self.end

    def _plus_unseen(self, share: float) -> float:
        """Return the intensity after the fixes, plus `share` times d̄h for unseen modes.

        Here d̄ is the mean effectiveness factor, and h is the rate at which new modes appear.

        If that allowance comes to nothing, the curve of new modes is not fitted at all.
        """
        weight = share * self.mean_factor
        rate = self._remaining + (weight * self.discovery.rate if weight else 0.0)
        if min(rate, self._remaining) <= 1e-12 * self.demonstrated:
            raise Unavailable(
                "the fixes would remove more than the whole intensity, so the model does not hold"
            )
        return rate

    @property
    def projected(self) -> Estimate:
        rate = self._plus_unseen(self.unfixed)

        def interval(level: Level) -> Interval:
            if _method(level) == "crow":
                return Interval(*_score_limits(rate, self.end, level), "crow")
            variance = self._remaining / self.end
            if weight := self.unfixed * self.mean_factor:
                shape = self.discovery.fit.shape
                variance += shape.failures * (weight * shape.peak / self.end) ** 2
            spread = np.exp(special.ndtri(level.tail) * math.sqrt(variance) / rate)
            return Interval(rate * spread, rate / spread, "fisher")

        return Estimate(rate, interval)

    @property
    def potential(self) -> Estimate:
        rate = self._plus_unseen(self.unfixed - 1)
        return Estimate(
            rate, lambda level: Interval(*_score_limits(rate, self.end, level), _method(level))
        )
