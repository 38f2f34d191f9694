"""Draws and refits many power-law tests at once, a chunk of runs at a time."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rglang.api import InputError, Level, Unavailable
from rglang.stats import Floats, Observed, Target, require_failures, solve_each, special
from rglang_plugins.power.curve import BETA, PowerLaw, Stretches
from rglang_plugins.power.fit import PowerFit, curve_from_statistics, draw_statistics
from rglang_plugins.power.shape import grouped_score, window_slope

LEAST_FAILURES = 3  # the analyses' own minimum, so that fitting a run's sample agrees with that run
OUT_OF_RANGE = "with this β, the times of the failures are too large or too small to compute with"


class Batch(NamedTuple):
    """The sufficient statistics of each run of a chunk. It does not hold the failure times."""

    total: Floats  # N, the number of failures
    log_sum: Floats  # S, the sum of ln(T/t) over the failures
    ends: Floats  # each run's end time, with a column for each system if their ends differ
    counts: Floats  # for grouped data, each run's failures in each interval


@dataclass(frozen=True)
class Design:
    """The tests to simulate: their true curve, their size and how they are fitted.

    Each of the `systems` follows `truth`. Several systems on one combined timeline count as one.
    """

    truth: PowerLaw
    systems: int
    end: float
    failures: int | None
    edges: Floats | None
    unbiased: bool
    runs: int
    seed: tuple[int, ...]
    _latest: dict[int, Batch] = field(default_factory=dict)

    @property
    def is_simple(self) -> bool:
        """Whether a run's fit needs only its number of failures N and its sum of logs S."""
        return self.edges is None and (self.failures is None or self.systems == 1)

    @property
    def chunk_size(self) -> int:
        """The number of runs that are drawn together. It depends on the design alone, so that
        results do not depend on the number of workers.
        """
        width = self.systems if self.edges is None else len(self.edges)
        return 100_000 if self.is_simple else max(1, min(1000, 500_000 // width))

    @property
    def chunks(self) -> range:
        return range((self.runs - 1) // self.chunk_size + 1)

    @property
    def _bins(self) -> Stretches:
        assert self.edges is not None
        return Stretches.of(np.append(0, self.edges[:-1]), self.edges, self.end)

    def draw(self, chunk: int) -> Batch:
        """Draw the sufficient statistics of the runs in one chunk."""
        size = min(self.chunk_size, self.runs - chunk * self.chunk_size)
        random, nothing = np.random.default_rng((*self.seed, 0, chunk)), np.empty((size, 0))
        truth = self.truth
        if self.edges is not None:
            expected = self.systems * np.diff(truth.mean(self.edges), prepend=0)
            counts = random.poisson(expected, (size, len(expected))).astype(float)
            return Batch(counts.sum(axis=1), np.zeros(size), np.full((size, 1), self.end), counts)
        if self.is_simple:
            pooled = PowerLaw(truth.log_mean + np.log(self.systems), truth.beta, truth.scale)
            count, log_sum, ends = draw_statistics(pooled, self.end, self.failures, size, random)
            return Batch(count, log_sum, ends[:, None], nothing)
        each = draw_statistics(truth, self.end, self.failures, size * self.systems, random)
        count, log_sum, ends = (part.reshape(size, self.systems) for part in each)
        return Batch(count.sum(axis=1), log_sum.sum(axis=1), ends, nothing)

    def refit(self, batch: Batch) -> PowerLaw:
        """The power law fitted to each run. β is NaN for a run that cannot be fitted."""
        count, log_sum, ends, counts = batch
        scale = ends[:, 0] if ends.shape[1] == 1 else ends.max(axis=1)
        reach = np.full(0 if self.is_simple else len(count), 12.0)
        fitted, log_exposure = count >= LEAST_FAILURES, np.log(self.systems)
        if self.is_simple:
            beta = curve_from_statistics(
                count, log_sum, scale, self.failures is not None, self.unbiased
            ).beta
        elif self.edges is not None:
            bins = self._bins
            beta = np.exp(
                solve_each(lambda u: -grouped_score(np.exp(u), bins, counts), -reach, reach)
            )
            fitted &= np.count_nonzero(counts, axis=1) > 1
        else:
            windows = Stretches.of(np.zeros_like(ends), ends, scale[:, None])
            mean_log = windows.top.mean(axis=1) - log_sum / count

            def rising(u: Floats) -> Floats:
                return np.asarray(window_slope(np.exp(u), windows) - np.exp(-u) - mean_log)

            beta = (
                (count - self.systems - 1) / log_sum
                if self.unbiased
                else np.exp(solve_each(rising, -reach, reach))
            )
            log_exposure = special.logsumexp(windows.log_measure(beta[:, None]), axis=1)
        return PowerLaw(np.log(count) - log_exposure, np.where(fitted, beta, np.nan), scale)

    def sample(self, run: int) -> Observed:
        """The failure data of one run, drawn to agree with its statistics N and S.

        Given those, the values ln(T/t) are the pieces of S when it is cut at uniformly random
        points.
        """
        chunk, index = divmod(run, self.chunk_size)
        if chunk not in self._latest:
            self._latest.clear()
            self._latest[chunk] = self.draw(chunk)
        count, log_sum, ends, counts = (part[index] for part in self._latest[chunk])
        if self.edges is not None:
            return Observed.from_counts(self.edges, counts, systems=self.systems)
        random, systems = np.random.default_rng((*self.seed, 1, run)), np.arange(self.systems)
        ends = np.broadcast_to(ends, self.systems).copy()
        if self.failures is None:
            window_of, last = random.integers(self.systems, size=int(count)), systems[:0]
        else:
            window_of, last = np.repeat(systems, self.failures - 1), systems
        pieces = random.exponential(size=len(window_of))
        times = np.append(ends[window_of] * np.exp(-log_sum * pieces / pieces.sum()), ends[last])
        window_of = np.append(window_of, last)
        if not (np.isfinite(times) & (times > 0)).all():
            raise Unavailable(OUT_OF_RANGE)
        order = np.lexsort((times, window_of))
        stopped = np.full(self.systems, self.failures is not None)
        return Observed(np.zeros(self.systems), ends, stopped, times[order], window_of[order])

    def limit_ratios(self, run: int, level: Level) -> list[float]:
        """A run's lower and upper bounds on β and then on its final MTBF, each divided by its
        estimate.
        """
        try:
            seen = self.sample(run)
        except Unavailable:
            # An impossible ratio, which tells the caller that the times were out of range.
            return [-np.inf] * 4
        mtbf = Target("intensity", lambda c: c.intensity(seen.end), seen.end, np.reciprocal, True)
        try:
            require_failures(seen, LEAST_FAILURES)
            fit = PowerFit(seen, self.unbiased, (*self.seed, 2, run))
            return [
                fit.limit(target, fit.method_for(target, level.method), level.tail, upper)
                / target.value(fit.curve)
                for target in (BETA, mtbf)
                for upper in (False, True)
            ]
        except (InputError, Unavailable):
            return [np.nan] * 4


def run_chunk(design: Design, chunk: int) -> Floats:
    """Draw and refit one chunk of runs. The rows are the number of failures, and then the fitted
    curves' `log_mean`, `beta` and `scale`.
    """
    batch = design.draw(chunk)
    curves = design.refit(batch)
    return np.array([batch.total, curves.log_mean, curves.beta, curves.scale])


def bound_chunk(shared: tuple[Design, Level], runs: list[int] | range) -> list[list[float]]:
    """The `limit_ratios` of each of some runs."""
    design, level = shared
    return [design.limit_ratios(run, level) for run in runs]
