"""What follows from a fit of imperfect repair, with bounds from its region."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rglang.api import Estimate, Interval, Level
from rglang.stats import Floats, Observed, special
from rglang_plugins.power.fit import Seed
from rglang_plugins.repair import simulate
from rglang_plugins.repair.fit import KijimaFit, Process
from rglang_plugins.repair.gaps import Gaps

_STAND_INS = 200  # systems, of evenly ranked virtual ages, that stand for more in a bound
_WORK = 2_000_000  # simulated failures


def _estimate(value: float, limit: Callable[[float], float]) -> Estimate:
    def interval(level: Level) -> Interval:
        z = float(special.ndtri(level.tail))
        return Interval(limit(z), limit(-z), "likelihood")

    return Estimate(value, interval)


def of_process(fit: KijimaFit, quantity: Callable[[Process], Any]) -> Estimate:
    return _estimate(float(quantity(fit.process)), lambda z: fit.limit(quantity, z))


def _stand_ins(ages: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The mean age of each run of systems in order of age, with the run's share."""
    order = np.argsort(ages, kind="stable")
    firsts = np.unique((len(ages) * np.linspace(0, 1, _STAND_INS, False) ** 2).astype(int))
    totals = np.add.reduceat(shares[order], firsts)
    return np.add.reduceat((shares * ages)[order], firsts) / totals, totals


def of_systems_now(fit: KijimaFit, quantity: Callable[[Process, Floats], Any]) -> Estimate:
    """The mean over the systems of a function of their present virtual ages."""

    def mean(process: Process) -> Any:
        ages, shares = fit.gaps.ages_now(process.q), fit.gaps.weights / fit.gaps.weights.sum()
        if len(ages) > _STAND_INS and process is not fit.process:
            ages, shares = _stand_ins(ages, shares)
        return shares @ quantity(process, ages[:, None])

    return _estimate(float(mean(fit.process)[0]), lambda z: fit.limit(mean, z))


def _sample_of(fit: KijimaFit, z: float) -> Process:
    """The fit and some of the processes on the edge of its region, in a column."""
    edge = fit.edge(z)
    chosen = [fit.process, *edge[:: len(edge) // 12 + 1], edge[-1]]
    rows = [np.array(np.broadcast_arrays(*np.atleast_1d(*vars(each).values()))) for each in chosen]
    return Process(*np.hstack([each[:, ::3] for each in rows])[:, :, None])


def expected_failures(fit: KijimaFit, age: float, seed: Seed) -> Estimate:
    def means(process: Process, work: float) -> Floats:
        def run(paths: int) -> Floats:
            random = np.random.default_rng(seed)
            return simulate.mean_failures(process, fit.gaps.kind, age, paths, random)

        each = np.size(process.beta) * (float(run(4).max()) + 5)
        return run(int(np.clip(work / each, 30, 50_000)))

    value, spreads = float(means(fit.process, _WORK)[0]), {}

    def limit(z: float) -> float:
        if abs(z) not in spreads:
            # As a ratio to the fit's own on the same random numbers, most of the noise cancels.
            found = means(_sample_of(fit, abs(z)), 2 * _WORK)
            spreads[abs(z)] = found / found[0]
        return value * float((np.max if z > 0 else np.min)(spreads[abs(z)]))

    return _estimate(value, limit)


def mean_curve(fit: KijimaFit, ages: Floats, seed: Seed) -> Floats:
    """The failures of a new system by each of some rising ages, well enough for a figure."""
    each = 5 + fit.count / fit.gaps.weights.sum()
    paths = int(np.clip(_WORK / 4 / each, 30, 10_000))
    new, spans, random = np.zeros(paths), np.full(paths, ages[-1]), np.random.default_rng(seed)
    steps = simulate.failures(fit.process, fit.gaps.kind, new, spans, random)
    counts = sum(np.bincount(np.searchsorted(ages, t), minlength=len(ages) + 1) for t, _ in steps)
    return np.asarray(np.cumsum(counts)[:-1] / paths)


def foreseen(earlier: Observed, seen: Observed, kind: int, seed: Seed) -> float:
    """Each system goes on to its end, from the virtual age that a fit to `earlier` gives it."""
    gaps = Gaps.of(earlier, kind)
    process, spans = KijimaFit(gaps).process, np.maximum(seen.ends - earlier.end, 0)
    copies = max(1, min(2000, _WORK // (5 * len(spans) + seen.failures)))
    repaired, run = gaps.virtual_ages(process.q)[gaps.lasts], gaps.lengths[gaps.lasts]
    ages, spans, run, weights = np.tile([repaired, spans, run, gaps.weights], copies)
    steps = simulate.failures(process, kind, ages, spans, np.random.default_rng(seed), run)
    return sum(float(weights @ rise) for _, rise in steps) / copies
