"""The tests of q = 0 and q = 1, with p-values by simulation.

χ² does not hold here: q is on its limit, and one system says little of it however long it runs.
On 30 failures of one system, a test by χ² at 10% rejected a true q up to 44% of the time.
"""

import math
from dataclasses import replace

import numpy as np

from rglang.api import Test
from rglang.stats import Floats, Ints, Observed
from rglang_plugins.repair import simulate
from rglang_plugins.repair.fit import GRID, LOG_BETAS, Process, q_at
from rglang_plugins.repair.gaps import Gaps

_RUNS = 400
# A simulated run has about this many failures at most. Larger data are cut down to their first
# failures, or to some of their systems.
_MOST_FAILURES = 150
_TAIL = 0.05  # smaller p-values are extrapolated, with a tail that falls as e^(−x/2), like χ²'s


def _design(seen: Observed, random: np.random.Generator) -> Floats:
    """The age to which each system of a simulated run is followed.

    A large data set is cut down to about `_MOST_FAILURES` failures.
    """
    ends, weights = seen.ends, seen.window_weights
    wanted = math.ceil(weights.sum() * min(_MOST_FAILURES / seen.failures, 1))
    if wanted < weights.sum() or (weights != 1).any():
        ends = random.choice(ends, min(wanted, 20 * _MOST_FAILURES), p=weights / weights.sum())
    if len(ends) == 1 and seen.failures > _MOST_FAILURES * weights.sum():
        return np.array([np.quantile(seen.times, _MOST_FAILURES * weights.sum() / seen.failures)])
    return ends


def _heights(gaps: Gaps, run_of: Ints, q: float, log_betas: Floats) -> Floats:
    """Each run's greatest log-likelihood at one q, by the formula of fit.py.

    The search starts from `log_betas`, and leaves each run's best ln β in that array.
    """
    before = gaps.virtual_ages(q)
    after, firsts = before + gaps.lengths, np.flatnonzero(np.diff(run_of, prepend=-1))
    scales = np.maximum.reduceat(after, firsts)
    logs = np.log(np.maximum([after, before], 1e-300) / scales[run_of])
    counts, log_sums = (np.bincount(run_of[gaps.failed], w) for w in (None, logs[0, gaps.failed]))
    for _ in range(30):
        betas = np.exp(log_betas)
        terms = np.exp(np.maximum(betas[run_of] * logs, -200))
        total, first, second = (
            np.add.reduceat(each[0] - each[1], firsts)
            for each in (terms, terms * logs, terms * logs**2)
        )
        slope = log_sums / counts - first / total + 1 / betas
        bend = np.fmax(second / total - (first / total) ** 2 + 1 / betas**2, 1e-12)
        moved = np.clip(log_betas + np.clip(slope / bend / betas, -1, 1), *LOG_BETAS)
        change, log_betas[:] = np.abs(moved - log_betas), moved
        if np.quantile(change, 0.99) < 0.05:
            break
    still_to_gain = np.where(change < 0.05, slope**2 / bend / 2, 0)
    heights = counts * (np.log(betas / total / scales) + still_to_gain) + (betas - 1) * log_sums
    return np.asarray(heights)


def null_ratios(seen: Observed, null: Process, kind: int, random: np.random.Generator) -> Floats:
    """Simulate runs from the `null` process, and return their likelihood ratio statistics.

    Each statistic tests the null's own q, which is 0 or 1.
    """
    design = _design(seen, random)
    ends = np.tile(design, _RUNS)
    drawn = simulate.histories(null, kind, ends, random)
    enough = np.bincount(drawn.window_of // len(design), minlength=_RUNS) >= 3
    kept = np.repeat(enough, len(design))
    failures = kept[drawn.window_of]
    windows = {name: getattr(drawn, name)[kept] for name in ("starts", "ends", "stopped")}
    owners = (np.cumsum(kept) - 1)[drawn.window_of[failures]]
    gaps = Gaps.of(replace(drawn, times=drawn.times[failures], window_of=owners, **windows), kind)
    log_betas = np.full(int(enough.sum()), math.log(null.beta))
    qs = q_at(GRID[::-1] if null.q else GRID)
    heights = [_heights(gaps, gaps.system_of // len(design), q, log_betas) for q in qs.tolist()]
    return np.asarray(2 * (np.fmax.reduce(heights) - heights[0]))


def simulated_test(ratio: float, nulls: Floats, kept: str, rejected: str) -> Test:
    """Return a test that compares `ratio` with the ratios simulated under the null."""
    edge = float(np.nanquantile(nulls, 1 - _TAIL))

    def critical(significance: float) -> float:
        if significance < _TAIL:
            return edge + 2 * math.log(_TAIL / significance)
        return float(np.nanquantile(nulls, 1 - significance))

    p_value = (
        _TAIL * math.exp((edge - ratio) / 2) if ratio > edge else float(np.mean(nulls >= ratio))
    )
    return Test("likelihood ratio, simulated", ratio, p_value, critical, None, kept, rejected)
