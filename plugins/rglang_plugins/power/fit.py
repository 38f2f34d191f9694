"""The power law fitted to times, windows or counts, with all its interval methods."""

import math
from functools import cached_property

import numpy as np

from rglang.api import InputError
from rglang.stats import (
    Curve,
    Floats,
    Gamma,
    Likelihood,
    LikelihoodFit,
    Observed,
    Target,
    require_failures,
    special,
)
from rglang.stats.arrays import SAME_TIME
from rglang_plugins.power import crow
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.power.pivot import Pivot
from rglang_plugins.power.shape import Shape

Seed = tuple[int, ...]
_SHORTCUT_DRAWS = 10_000
_CROW_KINDS = ("beta", "lambda", "intensity", "cumulative", "failures", "mission")


class PowerFit(LikelihoodFit):
    """The power law fitted by the Poisson likelihood, or with the unbiased estimator of β."""

    curve: PowerLaw
    for_fleet = False  # whether Crow's bounds on expected failures are those of IEC 61710

    def __init__(self, observed: Observed, unbiased: bool = False, seed: Seed = (0,)) -> None:
        require_failures(observed, 2)
        self.observed, self.unbiased, self.seed = observed, unbiased, seed
        self.shape = shape = Shape(observed)
        beta = shape.peak
        if unbiased and not shape.has_exact_pivot:
            self.cautions = (
                "the unbiased estimator needs exact times observed from 0, without gaps: "
                "maximum likelihood is used",
            )
        elif unbiased:
            if shape.free < 2 or shape.log_ratio_sum <= 0:
                raise InputError(
                    "too few failures for the unbiased estimator: it needs two before the end",
                    "Use 'estimator = mle', or give the systems their ends.",
                    setting="estimator",
                )
            beta = (shape.free - 1) / shape.log_ratio_sum
        if shape.on_bound:
            self.cautions += (
                "the fit sits on a bound: failures thin out with age faster than a power law "
                "can, so "
                "β is 0 and the intensity is taken as c/t. 'mcf' needs no model",
            )
        self.curve = shape.curve(beta, shape.failures)

    @cached_property
    def likelihood(self) -> Likelihood:  # type: ignore[override]
        """The likelihood as a function of ln(η/N) and ln β, where η failures are expected and N
        were seen. The estimates of these two are uncorrelated.
        """
        shape = self.shape

        def log_likelihood(theta: Floats) -> float:
            total = shape.failures * (theta[0] - np.expm1(theta[0]))
            return float(total + shape.log_likelihood(np.exp(theta[1])))

        return Likelihood(log_likelihood, np.array([0, math.log(shape.peak)]))

    @cached_property
    def pivot(self) -> Pivot:
        return Pivot(self.shape)

    def curve_at(self, theta: Floats) -> PowerLaw:
        return self.shape.curve(np.exp(theta[1]), self.shape.failures * np.exp(theta[0]))

    def refit(self, observed: Observed) -> Curve:
        return type(self)(observed, self.unbiased).curve

    def resampled(self, target: Target) -> Floats:
        """Return the bootstrap values of a target. For the exact times of one system, it draws only
        the sufficient statistics, which is much faster than drawing whole tests.
        """
        if not (self.shape.has_exact_pivot and np.array_equal(self.observed.window_weights, [1])):
            return super().resampled(target)
        random, seen = np.random.default_rng(self.seed), self.observed
        stop = seen.failures if seen.stopped[0] else None
        count, log_sum, end = draw_statistics(self.curve, seen.end, stop, _SHORTCUT_DRAWS, random)
        curves = curve_from_statistics(count, log_sum, end, stop is not None, self.unbiased)
        return np.array([target.shown(value) for value in target.of(curves)[count >= 2]])

    @property
    def has_crow(self) -> bool:
        """Whether Crow's formulas apply. They need exact times observed from 0, or counts from
        systems that were all observed over the same ages.
        """
        shape = self.shape
        return shape.from_zero and (
            not self.observed.grouped or (shape.is_simple and not shape.exact)
        )

    def _crow_is_exact(self, target: Target) -> bool:
        """Return whether Crow's bounds on this target have exactly their stated confidence."""
        shape, seen = self.shape, self.observed
        if not shape.has_exact_pivot:
            return False
        if target.kind == "beta":
            # These bounds use only Σ ln(T/t). If the systems end at very different ages, they may
            # not contain the estimate.
            spread = abs(np.log(shape.peak * shape.log_ratio_sum / max(shape.free, 1)))
            return bool(shape.free and spread * math.sqrt(shape.free) < 1.28)
        alike = len(seen.ends) == 1 or (shape.is_simple and not seen.stopped.all())
        return target.kind == "intensity" and self._is_at_end(target) and alike

    def _is_at_end(self, target: Target) -> bool:
        return target.at is not None and math.isclose(
            target.at, self.observed.end, rel_tol=SAME_TIME
        )

    def method_for(self, target: Target, requested: str) -> str:
        if requested == "auto":
            return "crow" if self._crow_is_exact(target) else "pivot"
        if requested in ("crow", "reliasoft") and not self.has_crow:
            return "likelihood"
        if requested in ("crow", "reliasoft") and target.kind not in _CROW_KINDS:
            return "fisher"
        return requested

    def is_approximate(self, target: Target, method: str) -> bool:
        return method != "pivot" and not (method == "crow" and self._crow_is_exact(target))

    def caution_for(self, target: Target, requested: str) -> str | None:
        if requested not in ("crow", "reliasoft"):
            return None
        if not self.has_crow:
            return (
                "Crow's bounds do not hold with gaps, late entry or a change of slope: "
                "likelihood bounds are used"
            )
        if target.kind == "beta" and requested == "reliasoft" and self.shape.exact:
            return (
                "'bounds = reliasoft' is for matching old reports: at ten failures its 90% "
                "interval for β covers 79%"
            )
        if target.kind in _CROW_KINDS[2:] and not self._is_at_end(target):
            return (
                "Crow's bounds are exact only at the end of the data: at three times that, a 90% "
                "interval covers about 75%. 'bounds = auto' holds its level"
            )
        return None

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        if method == "pivot":
            return target.shown(np.float64(self.pivot.limit(target, tail, upper != target.falling)))
        if method not in ("crow", "reliasoft"):
            return super().limit(target, method, tail, upper)
        ratio = self._crow_ratio(target, method, tail, upper != target.falling)
        return target.shown(target.of(self.curve) * ratio) if ratio > 0 else math.nan

    def _crow_ratio(self, target: Target, method: str, tail: float, upper: bool) -> float:
        """Return the ratio of one of Crow's bounds on `target.of` to its reported value."""
        shape, seen, count = self.shape, self.observed, self.shape.failures
        stopped = bool(seen.stopped.all())
        if target.kind == "failures" and self.for_fleet:
            return crow.count_ratio(count, tail, upper)
        if target.kind in ("lambda", "cumulative"):
            share = (target.at / seen.end) ** self.curve.beta if target.at else 1.0
            return crow.count_ratio(count * share, tail, upper, not stopped)
        if seen.grouped:
            z = float(special.ndtri(1 - tail if upper else tail))
            information = crow.grouped_information(seen.bin_ends, self.curve.beta)
            if target.kind == "beta":
                return 1 + z / math.sqrt(information * count)
            return float(1 / np.float64(1 - z * math.sqrt((1 / information + 1) / count)))
        if target.kind == "beta":
            bound = Gamma(shape.free).quantile(1 - tail if upper else tail)
            if method == "reliasoft":
                bound *= count / (count - 1) * (count / np.float64(count - 2) if stopped else 1)
            return float(bound / np.float64(shape.log_ratio_sum) / self.curve.beta)
        multiplier = crow.mtbf_multiplier(count, stopped, tail, not upper)
        return float(shape.peak / self.curve.beta / multiplier)


def draw_statistics(
    truth: PowerLaw, end: float, failures: int | None, runs: int, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Simulate tests, and return each one's number of failures N, its S = Σ ln(T/t) and its end T.

    A test stops at `failures` if that is given, and otherwise at `end`. S is a Gamma(M) variable
    over β, where M counts the failures before the end.
    """
    if failures is None:
        count = random.poisson(truth.mean(end), runs).astype(float)
        return count, random.standard_gamma(count) / truth.beta, np.full(runs, end)
    ends = truth.time_of(random.standard_gamma(failures, runs))
    log_sums = random.standard_gamma(failures - 1, runs) / truth.beta
    return np.full(runs, float(failures)), log_sums, ends


def curve_from_statistics(
    count: Floats, log_sum: Floats, end: Floats, stopped: bool, unbiased: bool
) -> PowerLaw:
    """Return the power laws fitted to tests that have the statistics of `draw_statistics`."""
    return PowerLaw(np.log(count), (count - (stopped + 1) * unbiased) / log_sum, end)
