"""A fitted curve, and the interval methods that any likelihood fit can offer."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rglang._errors import InputError
from rglang._phrases import counted
from rglang.stats import special
from rglang.stats.arrays import SAME_TIME, Floats
from rglang.stats.bootstrap import resamples
from rglang.stats.distributions import percentile
from rglang.stats.likelihood import Likelihood, Link, delta_limit
from rglang.stats.observed import Curve, Observed


@dataclass(frozen=True)
class Target:
    """A quantity to bound: `of(curve)`, reported through the monotone map `shown`.

    `kind` lets a method that has a formula for the quantity find it: 'intensity', 'cumulative'
    (intensity), 'failures', 'mission' (failures during one), or a parameter's name.
    """

    kind: str
    """What sort of quantity it is."""
    of: Callable[[Any], Any]
    """The function that gives the quantity from a curve."""
    at: float | None = None
    """The time that it is for, if it is for one."""
    shown: Callable[[float], float] = float
    """The monotone map from the quantity to the value that is reported."""
    falling: bool = False
    """Whether `shown` reverses the order."""
    link: Link | Literal["inner"] = "log"
    """The scale on which the reported value is nearest to normal; "inner" is the log of `of`."""

    def value(self, curve: Curve) -> float:
        """The reported value for a curve."""
        return float(self.shown(np.float64(self.of(curve))))


class Fit(ABC):
    """A curve fitted to what was observed."""

    observed: Observed
    """The data to which the curve was fitted."""
    curve: Curve
    """The fitted curve."""
    parameter_count = 2
    """The number of parameters that were fitted."""
    cautions: tuple[str, ...] = ()
    """What the user must be told about this fit."""

    @abstractmethod
    def method_for(self, target: Target, requested: str) -> str:
        """Return the name of the bounds method to use for `requested`, which may be `auto`."""

    @abstractmethod
    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        """One bound on the reported value, with probability `tail` beyond it; NaN if none."""

    def is_approximate(self, target: Target, method: str) -> bool:
        """Whether the method's coverage is neither exact nor measured."""
        return True

    def caution_for(self, target: Target, requested: str) -> str | None:
        """Return a warning about the bounds by the requested method, or None."""
        return None


class LikelihoodFit(Fit):
    """A maximum-likelihood fit, with `fisher`, `likelihood` and `bootstrap` bounds."""

    likelihood: Likelihood
    """The log-likelihood and its peak."""
    seed: tuple[int, ...] = (0,)
    """The seed of the bootstrap."""
    _resamples: list[Curve] | None = None

    @abstractmethod
    def curve_at(self, theta: Floats) -> Curve:
        """The curve at a point of the likelihood's parameter space."""

    @abstractmethod
    def refit(self, observed: Observed) -> Curve:
        """Fit the same model to other data, and return the fitted curve."""

    def method_for(self, target: Target, requested: str) -> str:
        return "fisher" if requested == "auto" else requested

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        p = 1 - tail if upper else tail
        if method == "bootstrap":
            return percentile(self.resampled(target), p)
        z = float(special.ndtri(p))

        def value(theta: Floats) -> float:
            return target.value(self.curve_at(theta))

        if method == "likelihood":
            return self.likelihood.profile_limit(value, z)
        peak, covariance = self.likelihood.peak, self.likelihood.covariance
        if target.link == "inner":
            inner = Target(target.kind, target.of, target.at)
            return target.shown(self.limit(inner, method, tail, upper != target.falling))
        return delta_limit(value, peak, covariance, z, target.link, target.value(self.curve))

    def resampled(self, target: Target) -> Floats:
        """Return the target's value in each parametric bootstrap sample."""
        if self._resamples is None:
            self._resamples = resamples(
                lambda random: self.refit(self.observed.draw(self.curve, random)), self.seed
            )
        return np.array([target.value(curve) for curve in self._resamples])


def require_failures(observed: Observed, least: int) -> None:
    """Refuse data that no curve can be fitted to."""
    count = observed.failures
    if count < least:
        seen = "no failures" if not count else f"only {counted(count, 'failure')}"
        raise InputError(
            f"too few failures to fit: the data have {seen}, and this model needs {least}",
            "Use 'constant_rate', which bounds the MTBF from no failures up; or check that 'where' "
            "and 'exclude' keep the rows you meant.",
            setting="data",
        )
    if len(observed.times):
        if not observed.grouped and math.isclose(
            observed.times.min(), observed.end, rel_tol=SAME_TIME
        ):
            raise InputError(
                "every failure is at the very end of the test, which cannot identify a trend",
                "Check the times, or give the real 'end' of the test.",
                setting="data",
            )
    elif observed.binomial and count == observed.end:
        raise InputError(
            "all trials failed, which cannot identify a growth curve",
            "Fit the model once there are successes too.",
            setting="data",
        )
    elif np.count_nonzero(observed.counts) == 1:
        raise InputError(
            "all failures fall in one interval, which cannot identify a trend",
            "Use shorter intervals, or the exact times.",
            setting="data",
        )
