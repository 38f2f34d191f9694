"""The limits of a fitted curve when its counts scatter more than Poisson counts do."""

import copy
import math
from collections.abc import Callable
from functools import cached_property

from rglang.growth.curves.scatter import Scatter, wider
from rglang.stats import Fit, Floats, Likelihood, LikelihoodFit, Target, special
from rglang.stats.scalable import ScalableFit

WITH_VARIATION = " with variation"  # appended to the name of the unadjusted interval method


class _FlattenedLikelihood(Likelihood):
    """A log-likelihood divided by a number, which multiplies every variance by that number."""

    def __init__(self, plain: Likelihood, divisor: float) -> None:
        super().__init__(lambda at: plain.log_likelihood(at) / divisor, plain.peak, plain._confine)
        self._plain, self._divisor = plain, divisor

    @cached_property
    def covariance(self) -> Floats:
        return self._plain.covariance * self._divisor


class _FlattenedScalableFit(ScalableFit):
    """A software model's fit with its confidence region enlarged for overdispersion.

    Such a fit computes limits from its own region, so scaling the likelihood is not enough.
    """

    def __init__(self, plain: ScalableFit, divisor: float) -> None:
        vars(self).update(vars(plain))
        self._stretch = math.sqrt(divisor)

    def _extreme(self, target: Target, z: float, within: float) -> float:
        return super()._extreme(target, z * self._stretch, within * self._stretch)


class QuasiFit(Fit):
    """A maximum-likelihood fit with the same estimates, and limits that allow for its scatter.

    Where the plain limits come from the likelihood ratio, that ratio is held against φt². All other
    methods give way to Fisher's, with t·√φ standard errors. The wider limit is used on each side.
    """

    def __init__(self, plain: LikelihoodFit, scatter: Scatter) -> None:
        self._plain, self._scatter = plain, scatter
        self.observed, self.curve = plain.observed, plain.curve

    def _flattened(self, tail: float) -> LikelihoodFit:
        """Return a copy of the plain fit whose limits, at this tail, are the widened ones."""
        plain, z = self._plain, float(special.ndtri(tail))
        divisor = (self._scatter.score(tail) / z) ** 2 if z else self._scatter.factor
        fit: LikelihoodFit = (
            _FlattenedScalableFit(plain, divisor)
            if isinstance(plain, ScalableFit)
            else copy.copy(plain)
        )
        fit.likelihood = _FlattenedLikelihood(plain.likelihood, divisor)
        return fit

    def method_for(self, target: Target, requested: str) -> str:
        return self._plain.method_for(target, requested) + WITH_VARIATION

    def caution_for(self, target: Target, requested: str) -> str | None:
        return self._plain.caution_for(target, requested)

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        method = method.removesuffix(WITH_VARIATION)
        widened_method = "likelihood" if method == "likelihood" else "fisher"
        widened = self._flattened(tail).limit(target, widened_method, tail, upper)
        return wider(self._plain.limit(target, method, tail, upper), widened, upper)

    def prediction_limit(
        self, at_chance: Callable[[float], Target], tail: float, upper: bool
    ) -> float:
        """Return a software curve's limit on a random outcome, allowing for the curve's scatter.

        The quantiles that `at_chance` gives must allow for the scatter of the outcome itself.
        """
        fit = self._flattened(tail)
        assert isinstance(fit, ScalableFit)
        return fit.prediction_limit(at_chance, tail, upper)
