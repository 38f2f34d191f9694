"""The failures of systems that are repaired imperfectly, by simulation."""

from collections.abc import Iterator

import numpy as np

from rglang.api import Unavailable
from rglang.stats import Floats, Observed
from rglang_plugins.repair.fit import Process

_MOST_FAILURES = 20_000  # the most that are simulated for one system


def failures(
    process: Process,
    kind: int,
    repaired: Floats,
    spans: Floats,
    random: np.random.Generator,
    since: Floats | float = 0.0,
) -> Iterator[tuple[Floats, Floats]]:
    """Simulate the systems' failures, and yield the next one of every system at each step.

    The systems were last `repaired` to these virtual ages, have run for `since` after that, and now
    run on for `spans`. Each step yields the time of the failure, which is infinite once a system's
    span is over, and the rise in the cumulative hazard H up to it. If `process` holds a column of
    several processes, all of them use the same random numbers.
    """
    ages = repaired + since
    clock = np.zeros(np.broadcast(process.beta, ages).shape)
    for _ in range(_MOST_FAILURES):
        begun = process.cumulative(ages)
        reached = process.age_at(begun + random.standard_exponential(len(spans)))
        gap = np.maximum(reached - ages, 0)
        rise = process.cumulative(ages + np.clip(spans - clock, 0, gap)) - begun
        clock = np.where(clock + gap <= spans, clock + gap, np.inf)
        yield clock, rise
        if np.isinf(clock).all():
            return
        kept = repaired if kind == 1 else 0.0
        ages = repaired = np.where(np.isinf(clock), 0.0, kept + process.q * (reached - kept))
    raise Unavailable(f"a system would fail over {_MOST_FAILURES:,} times, too often to simulate")


def histories(process: Process, kind: int, ends: Floats, random: np.random.Generator) -> Observed:
    """Simulated failure data of new systems, each of which is followed to its own end."""
    new = np.zeros(len(ends))
    times = np.array([clock for clock, _ in failures(process, kind, new, ends, random)])
    happened = np.isfinite(times)
    return Observed(new, ends, new > 0, times[happened], np.nonzero(happened)[1])


def mean_failures(
    process: Process, kind: int, age: float, paths: int, random: np.random.Generator
) -> Floats:
    """The failures expected of a new system by an age, for each of a column of processes.

    The count less the total rise in the cumulative hazard H has mean 0, so it serves as a control
    variate.
    """
    counts, rises = np.zeros((2, np.size(process.beta), paths))
    for clock, rise in failures(process, kind, np.zeros(paths), np.full(paths, age), random):
        counts += np.isfinite(clock)
        rises += rise
    control = counts - rises
    centred = control - control.mean(axis=1, keepdims=True)
    slope = (centred * counts).sum(axis=1) / np.maximum((centred**2).sum(axis=1), 1e-300)
    # With very few failures the control variate's coefficient cannot be estimated. A coefficient of
    # 1 gives the mean rise in H, which is then almost exact.
    slope = np.where(counts.sum(axis=1) < 20, 1.0, slope)
    return np.asarray(counts.mean(axis=1) - slope * control.mean(axis=1))
