"""The variance of the mean cumulative function at each of its ages."""

from typing import Any

import numpy as np

from rglang.growth.population import Population
from rglang.stats import Floats, Ints


def variance_of(systems: Population, ages: Floats, steps: Floats) -> tuple[Floats, str]:
    """With the name of its method."""
    seen, units = systems.observed, systems.units
    at_risk = seen.at_risk(ages)
    if systems.is_pooled and (units is None or (units < 0).any()):
        return np.cumsum(steps / at_risk), "poisson"
    if not len(ages):
        return ages, "robust"
    windows = [np.searchsorted(ages, edge, "right") for edge in (seen.starts, seen.ends)]
    windows[0] = windows[0] * (seen.starts > 0)  # a failure at age 0 is within its window
    parts = [*windows, seen.window_weights, systems.system_of]
    window_of = seen.window_of
    if systems.is_pooled and units is not None:
        # Each unit that failed leaves its lot for a window of its own.
        pairs, own = np.unique(np.stack([window_of, units]), axis=1, return_inverse=True)
        lots, count = pairs[0], len(seen.ends)
        left = seen.window_weights - np.bincount(lots, minlength=count)
        parts = [np.append(each, each[lots]) for each in windows]
        parts += [np.append(left, np.ones(len(lots))), np.arange(count + len(lots))]
        window_of = count + own.ravel()
    age_of = np.unique(seen.times, return_inverse=True)[1]
    return _robust(parts, window_of, age_of, steps, at_risk), "robust"


def _robust(
    windows: list[Any], window_of: Ints, age_of: Ints, steps: Floats, at_risk: Ints
) -> Floats:
    """Lawless and Nadeau's variance, by running sums in n log n time.

    A system's deviation is c − G: G sums failures/at-risk² over all ages so far, and c is G at its
    entry plus 1/at-risk for each of its own failures. So the sum of squares over the systems at
    risk needs only Σc and Σc². A system that leaves keeps its deviation, and returns with it.
    """
    (enters, leaves, weights, system_of), size = windows, len(steps)
    pooled = np.append(0, np.cumsum(steps / at_risk))
    window, age_of = np.divmod(np.sort(window_of * size + age_of), size)
    jumps = 1 / at_risk[age_of]
    own = np.bincount(window, jumps, len(enters))
    gained = own - (pooled[leaves] - pooled[enters])
    before = np.cumsum(gained) - gained
    carried = before - before[np.searchsorted(system_of, system_of)]
    first = pooled[enters] + carried
    last = first + own
    reached = np.cumsum(jumps) + (last - np.cumsum(own))[window]

    def running(*changes: tuple[Any, Any]) -> Floats:
        return np.cumsum(sum(np.bincount(at, change, size + 1) for at, change in changes))[:size]

    sums = running((enters, weights * first), (age_of, jumps), (leaves, -weights * last))
    squares = running(
        (enters, weights * (first**2 - carried**2)),
        (age_of, jumps * (2 * reached - jumps)),
        (leaves, weights * ((last - pooled[leaves]) ** 2 - last**2)),
    )
    variance = squares - 2 * pooled[1:] * sums + at_risk * pooled[1:] ** 2
    return np.where(variance > 1e-11 * np.abs(squares), variance, np.nan)
