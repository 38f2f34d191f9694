"""Duane's least-squares line, and a bootstrap for it."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.stats import Fit, Floats, Ints, Observed, Target, percentile, special
from rglang_plugins.power.curve import PowerLaw

_DRAWS = 2000
# The first points have the most influence on the line, so all of them are kept.
_UNTHINNED_RANKS = 30


def line_through(x: Floats, y: Floats, weights: Any = 1.0) -> tuple[Any, Any]:
    """Return the least-squares intercept and slope of y on x, along the last axis."""
    x, y, weights = np.broadcast_arrays(x, y, weights)
    total = weights.sum(axis=-1)
    mean_x, mean_y = (weights * x).sum(axis=-1) / total, (weights * y).sum(axis=-1) / total
    offsets = weights * (x - mean_x[..., None])
    slope = (offsets * y).sum(axis=-1) / (offsets * x).sum(axis=-1)
    return mean_y - slope * mean_x, slope


def thinned_ranks(count: int, from_both_ends: bool = False) -> tuple[Ints, Floats]:
    """Return a subset of the ranks 1 to `count`, and the number of ranks that each represents.

    Simulating only these points keeps the bootstrap fast on large data.
    """
    ranks = np.arange(1, min(count, _UNTHINNED_RANKS) + 1)
    if count > _UNTHINNED_RANKS:
        steps = math.ceil(math.log(count / _UNTHINNED_RANKS) / 0.08) + 1
        ranks = np.union1d(ranks, np.rint(np.geomspace(_UNTHINNED_RANKS, count, steps)).astype(int))
    if from_both_ends:
        ranks = np.union1d(ranks, count + 1 - ranks)
    return ranks, np.diff([0.5, *((ranks[1:] + ranks[:-1]) / 2), count + 0.5])


class DuaneFit(Fit):
    """The least-squares line of ln N(t) on ln t, where N(t) is the number of failures by t.

    It is equivalent to Duane's line of ln(t/N) on ln t, and its slope is 1 − α.
    """

    curve: PowerLaw

    def __init__(self, observed: Observed, seed: tuple[int, ...]) -> None:
        self.observed, self.seed = observed, seed
        times, totals = self._points()
        self.x = np.log(times / observed.end)
        if not len(self.x) or np.ptp(self.x) < 1e-12:
            remedy = "Check the times."
            raise InputError(
                "all failures are at one time, so no line fits", remedy, setting="data"
            )
        self.y = np.log(self._totals_with_gaps_filled(totals))
        height, slope = line_through(self.x, self.y)
        self.curve = PowerLaw(float(height), float(slope), observed.end)
        self.residual_sum = float(
            ((self.y - self.curve.log_mean - self.curve.beta * self.x) ** 2).sum()
        )

    def _points(self) -> tuple[Floats, Floats]:
        """Return the times of the line's points, and the number of failures seen by each."""
        seen = self.observed
        if not seen.grouped:
            return np.sort(seen.times), np.arange(1.0, seen.failures + 1)
        totals = np.cumsum(seen.counts)
        return seen.bin_ends[totals > 0], totals[totals > 0]

    def _totals_with_gaps_filled(self, totals: Floats) -> Floats:
        """Return the cumulative failures, including any that are presumed to lie in gaps."""
        return totals

    @property
    def r_squared(self) -> float:
        return float(1 - self.residual_sum / np.var(self.x - self.y) / len(self.x))

    def method_for(self, target: Target, requested: str) -> str:
        return "bootstrap" if requested == "auto" else requested

    def is_approximate(self, target: Target, method: str) -> bool:
        return method != "bootstrap" or self.observed.binomial

    def caution_for(self, target: Target, requested: str) -> str | None:
        if requested != "least_squares":
            return None
        return (
            "least-squares bounds treat cumulative points as independent, and are far too narrow: "
            "a 90% interval for the MTBF covers under 30%. 'bounds = auto' holds its level"
        )

    def limit(self, target: Target, method: str, tail: float, upper: bool) -> float:
        high = upper != target.falling
        p = 1 - tail if high else tail
        if method == "bootstrap":
            return target.shown(np.float64(percentile(target.of(self._plausible_curves[high]), p)))
        count, offsets = len(self.x), self.x - self.x.mean()
        variance = self.residual_sum / np.float64(count - 2)
        quantile = (
            special.stdtrit(count - 2, p) if target.kind in ("beta", "lambda") else special.ndtri(p)
        )
        if target.kind == "beta":
            return target.shown(
                self.curve.beta + quantile * np.sqrt(variance / (offsets @ offsets))
            )
        distance = math.log((target.at or 1.0) / self.observed.end) - self.x.mean()
        error = np.sqrt(variance * (1 / count + distance**2 / (offsets @ offsets)))
        return target.shown(target.of(self.curve) * np.exp(quantile * error))

    @cached_property
    def _plausible_curves(self) -> tuple[PowerLaw, PowerLaw]:
        """Two samples of true curves that could have given this line. The first gives lower bounds
        on a rate, and the second upper bounds.

        Given N, neither the ratio of the fitted slope to the true one nor the error in ln N(T) has
        a distribution that depends on β or λ. So each simulated pair of them can be solved for a
        true curve.
        """
        seen, random = self.observed, np.random.default_rng(self.seed)
        height, ratio = self._errors(random)
        low = random.gamma(seen.failures, size=len(ratio))
        high = low if seen.stopped[0] else low + random.exponential(size=len(low))
        beta = self.curve.beta / ratio
        log_mean = self.curve.log_mean + self._log_share_seen(self.curve.beta) - height
        log_mean = log_mean - self._log_share_seen(beta)
        return (
            PowerLaw(log_mean + np.log(low), beta, seen.end),
            PowerLaw(log_mean + np.log(high), beta, seen.end),
        )

    def _log_share_seen(self, beta: Any) -> Any:
        """Return the log of the share of the expected failures that falls outside any gaps."""
        return 0.0

    def _errors(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Return, for each simulated line, the log of the failures that it expects and the ratio of
        its slope to the true slope.
        """
        return (
            self._errors_by_inversion(random)
            if self.observed.grouped
            else self._errors_on_exact_times(random)
        )

    def _errors_on_exact_times(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Return `_errors` for exact times, where they do not depend on the true β."""
        ranks, weights = thinned_ranks(self.observed.failures)
        steps = np.diff([0, *ranks, ranks[-1] + (not self.observed.stopped[0])])
        logs = np.log(random.gamma(steps, size=(_DRAWS, len(steps))).cumsum(axis=1))
        return line_through(logs[:, :-1] - logs[:, -1:], np.log(ranks), weights)

    def _drawn_lines(
        self, beta: float, draws: int, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Return the intercepts and slopes of lines fitted to N failures drawn with this β."""
        seen = self.observed
        ranks, weights = thinned_ranks(len(seen.bin_ends))
        x = np.log(seen.bin_ends[ranks - 1] / seen.end)
        shares = np.diff(np.exp(beta * x), prepend=0)
        totals = random.multinomial(seen.failures, shares / shares.sum(), draws).cumsum(axis=1)
        height, slope = line_through(x, np.log(np.maximum(totals, 1)), weights * (totals > 0))
        return height[slope > 1e-9], slope[slope > 1e-9]

    def _errors_by_inversion(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Return `_errors` for data, such as counts, on which they depend on the true β.

        It simulates at several values of β and inverts the results, as in Neyman's construction of
        a confidence interval.
        """
        fitted = self.curve.beta
        height, slope = self._drawn_lines(fitted, _DRAWS, random)
        spread = np.std(np.log(slope)) if len(slope) else 0.0
        if spread < 0.1:
            return height, slope / fitted
        logs = spread * np.linspace(-4.5, 3, 9)
        exceeded = []
        for log_ratio in logs:
            slopes = self._drawn_lines(fitted * math.exp(log_ratio), _DRAWS // 2, random)[1]
            sides = np.sign(np.round(slopes / fitted - 1, 9))  # a tie counts half
            exceeded.append((sides.sum() + len(sides) + 1) / (2 * len(sides) + 2))
        # The steeper a simulated slope is, the smaller the true β must be to give the fitted line.
        shares = (np.argsort(np.argsort(-slope)) + 0.5) / len(slope)
        scores = special.ndtri(np.sort(exceeded))
        return height, np.exp(-np.interp(special.ndtri(shares), scores, logs))
