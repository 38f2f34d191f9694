"""The variance of the mean cumulative function at each of its ages."""

from typing import Any

import numpy as np

from rglang.growth.selections.population import Population
from rglang.stats import Floats, Ints
from rglang.stats.arrays import sums


def knows_units(systems: Population) -> bool:
    """Whether it is known which unit had each failure."""
    return not (systems.is_pooled and (systems.units is None or (systems.units < 0).any()))


def variance_of(
    systems: Population, ages: Floats, steps: Floats, costs: Floats | None = None
) -> tuple[Floats, str]:
    """The variances and the name of their method. With `costs`, the steps are sums of costs."""
    at_risk = systems.observed.at_risk(ages)
    if not knows_units(systems):
        if costs is not None:
            steps = sums(_age_of(systems), costs**2, len(ages)) / at_risk
        return np.cumsum(steps / at_risk), "poisson"
    if not len(ages):
        return ages, "robust"
    return _robust(*_of_units(systems, ages), _age_of(systems), steps, at_risk, costs), "robust"


def weighted_deviations(
    systems: Population, ages: Floats, steps: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Return each unit's weighted deviations, and the number of units that it represents.

    For each row w of `weights`, the deviation is Σ w·(dN − dM) over the unit's ages at risk.
    """
    (enters, leaves, sizes, system_of), window_of = _of_units(systems, ages)
    age_of, rows = _age_of(systems), []
    for row in weights:
        due = np.append(0, np.cumsum(row * steps))
        own = sums(window_of, row[age_of], len(enters))
        rows.append(sums(system_of, own - (due[leaves] - due[enters])))
    return np.array(rows), _unit_counts(sizes, system_of)


def gains_of_units(systems: Population, ages: Floats, totals: Floats) -> tuple[Floats, ...]:
    """Return each unit's failures, its increase in `totals`, and the units it represents.

    Each row of `totals` is a running total that is 0 before the first age. Only its increase while
    the unit is at risk is counted.
    """
    (enters, leaves, sizes, system_of), window_of = _of_units(systems, ages)
    gains = np.array([sums(system_of, row[leaves] - row[enters]) for row in totals])
    return sums(system_of[window_of], None, gains.shape[1]), gains, _unit_counts(sizes, system_of)


def _unit_counts(sizes: Floats, system_of: Ints) -> Floats:
    counts = np.zeros(system_of[-1] + 1)
    counts[system_of] = np.maximum(sizes, 0)
    return counts


def _age_of(systems: Population) -> Ints:
    """Each failure's place among the distinct ages, in half the memory that `np.unique` takes."""
    order = np.argsort(systems.observed.times)
    rises = np.diff(systems.observed.times[order]) > 0
    places = np.zeros(len(order), np.intp)
    places[order[1:]] = np.cumsum(rises)
    return places


def _of_units(systems: Population, ages: Floats) -> tuple[list[Any], Ints]:
    """Return arrays that describe the observation windows, and each failure's window.

    The arrays give each window's start and end as indexes into `ages`, its number of units, and its
    system.
    """
    seen, units = systems.observed, systems.units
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
    return parts, window_of


def _robust(
    windows: list[Any],
    window_of: Ints,
    age_of: Ints,
    steps: Floats,
    at_risk: Ints,
    costs: Floats | None,
) -> Floats:
    """Lawless and Nadeau's variance, by running sums in n log n time.

    A system's deviation is c − G: G sums failures/at-risk² over all ages so far, and c is G at its
    entry plus 1/at-risk for each of its own failures. So the sum of squares over the systems at
    risk needs only Σc and Σc². A system that leaves keeps its deviation, and returns with it.
    """
    (enters, leaves, weights, system_of), size = windows, len(steps)
    pooled = np.append(0, np.cumsum(steps / at_risk))
    # `age_of` is sorted in place, by window and then by age: a copy of it may be very large.
    age_of += window_of * size
    sizes = 1 if costs is None else costs[np.argsort(age_of, kind="stable")]
    age_of.sort()
    window = age_of // size
    age_of -= window * size
    jumps = sizes / at_risk[age_of]
    own = np.bincount(window, jumps, len(enters))
    gained = own - (pooled[leaves] - pooled[enters])
    before = np.cumsum(gained) - gained
    carried = before - before[np.searchsorted(system_of, system_of)]
    first = pooled[enters] + carried
    last = first + own
    reached = (last - np.cumsum(own))[window]
    del window
    reached += np.cumsum(jumps)

    def running(*changes: tuple[Any, Any]) -> Floats:
        return np.cumsum(sum(np.bincount(at, change, size + 1) for at, change in changes))[:size]

    totals = running((enters, weights * first), (age_of, jumps), (leaves, -weights * last))
    squares = running(
        (enters, weights * (first**2 - carried**2)),
        (age_of, jumps * (2 * reached - jumps)),
        (leaves, weights * ((last - pooled[leaves]) ** 2 - last**2)),
    )
    variance = squares - 2 * pooled[1:] * totals + at_risk * pooled[1:] ** 2
    return np.where(variance > 1e-11 * np.abs(squares), variance, np.nan)
