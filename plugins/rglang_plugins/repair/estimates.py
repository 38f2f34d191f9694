"""The estimates that follow from a fit of imperfect repair, with likelihood bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rglang.api import Estimate, Interval, Level
from rglang.stats import Floats, Observed, special
from rglang_plugins.power.fit import Seed
from rglang_plugins.repair import simulate
from rglang_plugins.repair.fit import KijimaFit, Process
from rglang_plugins.repair.gaps import Gaps

_AGE_GROUPS = 200  # for a bound, a larger fleet is reduced to this many groups by virtual age
_SIMULATED_FAILURES = 2_000_000  # about this many failures are simulated for one estimate


def _estimate(value: float, limit: Callable[[float], float]) -> Estimate:
    """Return an estimate whose likelihood bounds are `limit(z)` and `limit(-z)`.

    Here z is the standard normal quantile of the requested tail probability.
    """

    def interval(level: Level) -> Interval:
        z = float(special.ndtri(level.tail))
        return Interval(limit(z), limit(-z), "likelihood")

    return Estimate(value, interval)


def of_process(fit: KijimaFit, quantity: Callable[[Process], Any]) -> Estimate:
    """The estimate of a function of the fitted process's parameters."""
    return _estimate(float(quantity(fit.process)), lambda z: fit.limit(quantity, z))


def _grouped_by_age(ages: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Group a large fleet by age, and return each group's mean age and share of the fleet."""
    order = np.argsort(ages, kind="stable")
    firsts = np.unique((len(ages) * np.linspace(0, 1, _AGE_GROUPS, False) ** 2).astype(int))
    totals = np.add.reduceat(shares[order], firsts)
    return np.add.reduceat((shares * ages)[order], firsts) / totals, totals


def of_systems_now(fit: KijimaFit, quantity: Callable[[Process, Floats], Any]) -> Estimate:
    """The mean over the systems of a function of their present virtual ages."""

    def mean(process: Process) -> Any:
        ages, shares = fit.gaps.ages_now(process.q), fit.gaps.weights / fit.gaps.weights.sum()
        if len(ages) > _AGE_GROUPS and process is not fit.process:
            ages, shares = _grouped_by_age(ages, shares)
        return shares @ quantity(process, ages[:, None])

    return _estimate(float(mean(fit.process)[0]), lambda z: fit.limit(mean, z))


def _edge_processes(fit: KijimaFit, z: float) -> Process:
    """Return the fitted process and a sample from the boundary of its likelihood region.

    They are combined in one `Process`, whose fields are column vectors.
    """
    edge = fit.edge(z)
    chosen = [fit.process, *edge[:: len(edge) // 12 + 1], edge[-1]]
    rows = [np.array(np.broadcast_arrays(*np.atleast_1d(*vars(each).values()))) for each in chosen]
    return Process(*np.hstack([each[:, ::3] for each in rows])[:, :, None])


def expected_failures(fit: KijimaFit, age: float, seed: Seed) -> Estimate:
    """The failures expected of a new system by an age, found by simulation."""

    def means(process: Process, work: float) -> Floats:
        def run(paths: int) -> Floats:
            random = np.random.default_rng(seed)
            return simulate.mean_failures(process, fit.gaps.kind, age, paths, random)

        each = np.size(process.beta) * (float(run(4).max()) + 5)
        return run(int(np.clip(work / each, 30, 50_000)))

    value, spreads = float(means(fit.process, _SIMULATED_FAILURES)[0]), {}

    def limit(z: float) -> float:
        if abs(z) not in spreads:
            # Dividing by the fitted process's mean, simulated with the same random numbers, cancels
            # most of the simulation noise.
            found = means(_edge_processes(fit, abs(z)), 2 * _SIMULATED_FAILURES)
            spreads[abs(z)] = found / found[0]
        return value * float((np.max if z > 0 else np.min)(spreads[abs(z)]))

    return _estimate(value, limit)


def mean_curve(fit: KijimaFit, ages: Floats, seed: Seed) -> Floats:
    """The failures expected of a new system by each of some rising ages.

    The simulation is short, but accurate enough for a figure.
    """
    each = 5 + fit.count / fit.gaps.weights.sum()
    paths = int(np.clip(_SIMULATED_FAILURES / 4 / each, 30, 10_000))
    new, spans, random = np.zeros(paths), np.full(paths, ages[-1]), np.random.default_rng(seed)
    steps = simulate.failures(fit.process, fit.gaps.kind, new, spans, random)
    counts = sum(np.bincount(np.searchsorted(ages, t), minlength=len(ages) + 1) for t, _ in steps)
    return np.asarray(np.cumsum(counts)[:-1] / paths)


def foreseen(earlier: Observed, seen: Observed, kind: int, seed: Seed) -> float:
    """The failures that a fit to `earlier` predicts over the rest of `seen`.

    Each system is simulated to the end of its data, from the virtual age that the fit gives it.
    """
    gaps = Gaps.of(earlier, kind)
    process, spans = KijimaFit(gaps).process, np.maximum(seen.ends - earlier.ends, 0)
    copies = max(1, min(2000, _SIMULATED_FAILURES // (5 * len(spans) + seen.failures)))
    repaired, run = gaps.virtual_ages(process.q)[gaps.lasts], gaps.lengths[gaps.lasts]
    ages, spans, run, weights = np.tile([repaired, spans, run, gaps.weights], copies)
    steps = simulate.failures(process, kind, ages, spans, np.random.default_rng(seed), run)
    return sum(float(weights @ rise) for _, rise in steps) / copies
