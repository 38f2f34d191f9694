"""The share of its MTBF that a system loses between development and its acceptance test."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rglang.api import InputError
from rglang.stats import Distribution, Floats, solve

_QUADRATURE_POINTS = 128
# Normal and gamma distributions are unbounded, so this much probability is allowed below 0, and as
# much above 100%.
_TAIL_ALLOWED = 0.01
_NEGLIGIBLE_TAIL = 1e-12
_USUAL = "Vehicles typically lose 20% to 50% of their MTBF."


@dataclass(frozen=True)
class Degradation:
    """The shares of the MTBF that may be kept in the test, each with its probability."""

    kept: Floats
    weights: Floats

    @classmethod
    def of(cls, given: float | Distribution) -> Self:
        """Return the degradation for a number or a distribution.

        A number gives a single point, and a distribution gives the points of a Gauss-Legendre rule.
        """
        if isinstance(given, Distribution):
            first, last = _probabilities_in_range(given)
            points, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
            return cls(1 - given.quantile(first + (last - first) * (points + 1) / 2), weights / 2)
        if given >= 1:
            raise InputError(
                "a degradation of 100% leaves no MTBF at all, so no system could pass the test",
                f"Give the share of the MTBF that is lost, below 100%. {_USUAL}",
                setting="degradation",
            )
        return cls(np.array([1 - given]), np.ones(1))

    @property
    def is_known(self) -> bool:
        """Whether it is one number, and not a distribution."""
        return len(self.kept) == 1

    def average(self, function: Callable[[float], Any]) -> Any:
        """The mean of a function of the share of the MTBF that is kept."""
        pairs = zip(self.kept.tolist(), self.weights.tolist(), strict=True)
        return sum(weight * function(kept) for kept, weight in pairs)


def _probabilities_in_range(given: Distribution) -> tuple[float, float]:
    """Return the distribution's cumulative probabilities at degradations of 0 and 100%.

    Raise `InputError` if over 1% of it lies beyond either end.
    """
    if given.quantile(_TAIL_ALLOWED) < 0 or given.quantile(1 - _TAIL_ALLOWED) >= 1:
        where = "below 0" if given.quantile(_TAIL_ALLOWED) < 0 else "of 100% or more"
        raise InputError(
            f"this distribution has over a 1% chance of a degradation {where}",
            f"Keep it between 0 and 100%, as in uniform(10%, 50%). {_USUAL}",
            setting="degradation",
        )
    first, last = _NEGLIGIBLE_TAIL, 1 - _NEGLIGIBLE_TAIL
    if given.quantile(first) < 0:
        first = solve(given.quantile, first, _TAIL_ALLOWED)
    if given.quantile(last) > 1:
        last = solve(lambda p: given.quantile(p) - 1, 1 - _TAIL_ALLOWED, last)
    return first, last
