"""Maximum likelihood for Kijima's models, and the region that gives their bounds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.stats import Floats, special
from rglang.stats.region import LikelihoodPeak, Region, Slices
from rglang_plugins.repair.gaps import Gaps

# q is the logistic function of the outer coordinate, stretched so that the ends are 0 and 1. A
# tiny q matters after many repairs of type 1, and a q near 1 after many of type 2.
GRID = np.concatenate([[-18, -14, -11.5], np.linspace(-9.6, 6, 27), [7.2, 9, 12]])
LOG_BETAS = -5.0, math.log(200)
_MANY_GAPS = 1000  # with more gaps than this, a cubic in β approximates ln S across the region
_SAME_HEIGHT = 1e-8  # log-likelihoods that differ by less than this count as equal


def q_at(outer: Any) -> Any:
    """The q at a value of the search's outer coordinate. See the comment on `GRID`."""
    low, high = special.expit(GRID[[0, -1]])
    return np.clip((special.expit(outer) - low) / (high - low), 0, 1)


class _Slice:
    """The likelihood of β at one value of q.

    With y = v + x and S = Σ(y^β − v^β), the best λ is N/S, and the log-likelihood is N ln(β/S) + (β
    − 1)Σ ln y + N ln N − N. Ages are in units of the greatest y.
    """

    def __init__(self, gaps: Gaps, q: float, start: float) -> None:
        before = gaps.virtual_ages(q)
        after = before + gaps.lengths
        self.scale, self.count = float(after.max()), len(gaps.failed)
        self.log_sum = float(np.log(after[gaps.failed] / self.scale).sum())
        real = gaps.lengths > 0
        aged = real & (before > 0)
        weights = gaps.weights[gaps.system_of]
        self._logs = np.log(np.concatenate([after[real], before[aged]]) / self.scale)
        self._signs = np.concatenate([weights[real], -weights[aged]])
        self._is_large = len(gaps.lengths) > _MANY_GAPS
        self.peak = self._climb(start)
        if self._is_large:
            del self._logs, self._signs  # the cubic approximation replaces them

    def _cumulants(self, beta: float) -> list[float]:
        """ln(S/β) and its first three derivatives in β."""
        terms, moments = self._signs * np.exp(beta * self._logs), []
        for _ in range(4):
            moments.append(float(terms.sum()))
            terms *= self._logs
        m1, m2, m3 = (each / moments[0] for each in moments[1:])
        return [
            float(np.log(moments[0] / beta)),
            m1 - 1 / beta,
            m2 - m1**2 + 1 / beta**2,
            m3 - 3 * m1 * m2 + 2 * m1**3 - 2 / beta**3,
        ]

    def _climb(self, log_beta: float) -> float:
        """The ln β of greatest likelihood, by Newton's method from this start.

        The log-likelihood is concave in β, so a bracket about the peak keeps the steps safe.
        """
        low, high = LOG_BETAS
        for _ in range(80):
            beta = math.exp(log_beta)
            self._centre, self._series = beta, self._cumulants(beta)
            slope = self.log_sum / self.count - self._series[1]
            low, high = (log_beta, high) if slope > 0 else (low, log_beta)
            bend = self._series[2] * beta
            step = slope / bend if bend > 0 else math.inf
            # Close to the peak, so finish with one step that has a second-order correction.
            if abs(step) < 1e-3:
                step *= 1 - step * (1 + self._series[3] * beta**2 / bend) / 2
                return log_beta + step
            log_beta += step
            if not low < log_beta < high:
                log_beta = (low + high) / 2
            if high - low < 1e-6:
                break
        return log_beta

    def log_total(self, beta: Floats) -> Floats:
        """The log of the sum S, at each β."""
        if not self._is_large:
            return np.asarray(np.log(np.exp(beta[:, None] * self._logs) @ self._signs))
        k0, k1, k2, k3 = self._series
        shift = beta - self._centre
        # Limit the cubic term, which far from the peak would reverse the curvature.
        skew = np.clip(k3 * shift / 6, -k2 / 4, k2 / 4)
        return np.asarray(np.log(beta) + k0 + shift * (k1 + shift * (k2 / 2 + skew)))

    def height(self, log_beta: Floats) -> Floats:
        """Return the log-likelihood at each ln β, maximised over λ."""
        beta = np.exp(log_beta)
        per_failure = log_beta - self.log_total(beta) + math.log(self.count / self.scale) - 1
        return np.asarray(self.count * per_failure + (beta - 1) * self.log_sum)


@dataclass(frozen=True)
class Process:
    """A Kijima process: q, and the cumulative hazard H(v) = exp(log_mean)·(v/scale)^β.

    The fields may be arrays, which stand for many processes at once.
    """

    log_mean: Any
    beta: Any
    scale: Any
    q: Any

    def cumulative(self, age: Any) -> Any:
        return np.exp(self.log_mean + self.beta * np.log(age / self.scale))

    def hazard(self, age: Any) -> Any:
        return (
            self.beta * np.exp(self.log_mean) / self.scale * (age / self.scale) ** (self.beta - 1)
        )

    def age_at(self, cumulative: Any) -> Any:
        """The virtual age at which the cumulative hazard reaches a value."""
        return self.scale * np.exp((np.log(cumulative) - self.log_mean) / self.beta)


class KijimaFit:
    """The maximum likelihood fit of a Kijima process, with its likelihood region."""

    def __init__(self, gaps: Gaps) -> None:
        self.gaps, self.count = gaps, len(gaps.failed)
        self._start = 0.0
        self._known: dict[float, _Slice] = {}
        self._edges: dict[float, list[Process]] = {}
        self._region = Region(self._slices, GRID, LOG_BETAS, 25)
        best, *rivals = self._region.local_peaks
        # Near q = 0 or 1 the likelihood is flat to within rounding error, so prefer exactly 0 or 1.
        ends = [end for end in self.ends if end.height >= best.height - _SAME_HEIGHT]
        self.peak = max(ends, key=lambda end: end.height, default=best)
        if not (
            math.isfinite(best.height) and LOG_BETAS[0] + 0.01 < best.inner < LOG_BETAS[1] - 0.01
        ):
            raise InputError(
                "the likelihood has no maximum at a finite β: the failures come at such regular "
                "ages that they look planned",
                "Check that the rows are failures and not scheduled services, or use 'mcf'.",
                setting="data",
            )
        self.process = self.process_at(self.peak)
        self.rivals = [self.process_at(each) for each in rivals]

    def _slice(self, outer: float) -> _Slice:
        if outer not in self._known:
            self._known[outer] = _Slice(self.gaps, float(q_at(outer)), self._start)
            self._start = min(max(self._known[outer].peak, -2), 2)
        return self._known[outer]

    def _slices(self, outer: Floats) -> Slices:
        each = [self._slice(value) for value in outer.tolist()]

        def height(inner: Floats) -> Floats:
            found = np.array([one.height(row) for one, row in zip(each, inner, strict=True)])
            return np.where(np.isfinite(found), found, -np.inf)

        peaks = np.array([one.peak for one in each])
        return Slices(height, peaks, height(peaks[:, None])[:, 0])

    @cached_property
    def ends(self) -> list[LikelihoodPeak]:
        """The best fits with repairs as good as new, and as bad as old."""
        return [self._region.at(outer) for outer in GRID[[0, -1]].tolist()]

    def profile(self) -> tuple[Floats, Floats]:
        """The profile likelihood: values of q, which lie closer together around the peak, and how
        far the log-likelihood at each is below the peak.
        """
        even = special.logit(np.linspace(0.02, 0.98, 49))
        outer = np.unique([*even, *GRID, *self._region.sample(3.0).outer])
        return q_at(outer), self.peak.height - self._slices(outer).tops

    def _processes(self, outer: float, log_betas: Floats, log_sizes: Any) -> Process:
        one, betas = self._slice(outer), np.exp(log_betas)
        log_means = math.log(self.count) + log_sizes - one.log_total(betas)
        return Process(log_means, betas, one.scale, float(q_at(outer)))

    def process_at(self, peak: LikelihoodPeak) -> Process:
        found = self._processes(peak.outer, np.array([peak.inner]), 0.0)
        return Process(float(found.log_mean[0]), float(found.beta[0]), found.scale, found.q)

    def edge(self, z: float) -> list[Process]:
        """The processes on the edge of the region where the likelihood ratio is within z².

        Each item of the list holds all those that have one value of q.
        """
        if z not in self._edges:
            sample = self._region.sample(z)
            sizes, self._edges[z] = sample.log_sizes(z, self.count), []
            for row, outer in enumerate(sample.outer.tolist()):
                if (kept := ~np.isnan(sizes[:, row])).any():
                    inner = np.tile(sample.inner[row], (2, 1))[kept]
                    self._edges[z].append(self._processes(outer, inner, sizes[:, row][kept]))
        return self._edges[z]

    def limit(self, quantity: Callable[[Process], Any], z: float) -> float:
        """Return the upper (z > 0) or lower profile likelihood bound on `quantity`.

        It is the most extreme value whose likelihood ratio statistic is at most z².
        """
        values = np.hstack([quantity(each) for each in (self.process, *self.edge(abs(z)))])
        return float((np.fmax if z > 0 else np.fmin).reduce(values))
