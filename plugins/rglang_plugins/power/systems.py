"""The power law fitted to every system on its own."""

from dataclasses import replace

import numpy as np

from rglang.api import (
    Axis,
    Bars,
    Block,
    Estimate,
    Figure,
    InputError,
    NotApplicable,
    Rule,
    Table,
    Unavailable,
)
from rglang.growth.curves.fitted import estimate_from
from rglang.growth.selections.population import Population
from rglang.growth.selections.selection import Selection
from rglang.stats import Observed, solve_each
from rglang_plugins.power import tests
from rglang_plugins.power.curve import BETA, PowerLaw, Stretches
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.power.shape import Shape

_MOST_BARS = 25


def from_own_starts(selection: Selection) -> Population:
    """Return the systems with each one's ages replaced by its cumulative observed time.

    Time starts from 0 at the system's own start, and skips any gaps, as it does when systems are
    merged onto one timeline.
    """
    if not selection.has_systems:
        raise NotApplicable("it needs the failure times of several systems, as 'systems' data")
    selection.refuse_failures_at_start()
    fleet = selection.population()
    if fleet.is_pooled:
        raise NotApplicable("it needs the exact ages of each system's own failures")
    seen, firsts = fleet.observed, np.flatnonzero(np.diff(fleet.system_of, prepend=-1))
    lasts = np.append(firsts[1:], len(seen.ends)) - 1
    breaks = np.where(np.diff(fleet.system_of, prepend=-1), 0, seen.starts - np.roll(seen.ends, 1))
    idle = np.cumsum(breaks)
    unused = seen.starts[firsts][fleet.system_of] + (idle - idle[firsts][fleet.system_of])
    closed = Observed(
        np.zeros(len(firsts)),
        (seen.ends - unused)[lasts],
        seen.stopped[lasts],
        seen.times - unused[seen.window_of],
        fleet.system_of[seen.window_of],
    )
    weights = None if seen.weights is None else seen.weights[lasts]
    return Population.of(replace(closed, weights=weights), fleet.names)


def _data_of_system(fleet: Population, system: int) -> Observed:
    """Return the windows and the failures of one system."""
    seen, own = fleet.observed, fleet.system_of == system
    failed = own[seen.window_of]
    windows = seen.starts[own], seen.ends[own], seen.stopped[own]
    return Observed(*windows, seen.times[failed], seen.window_of[failed] - np.argmax(own))


def _fit_system_with_breaks(fleet: Population, system: int) -> tuple[float, float]:
    """Return β and λ for a system with breaks in its record, or NaN if it cannot be fitted."""
    try:
        shape = Shape(_data_of_system(fleet, system))
        curve = shape.curve(shape.peak, shape.failures)
    except InputError:
        return np.nan, np.nan
    return (np.nan, np.nan) if shape.on_bound else (curve.beta, curve.lambda_)


def systems_table(fleet: Population, unbiased: bool) -> Table:
    """Return each system's failures, its own β and λ, and its Laplace statistic."""
    seen, size = fleet.observed, len(fleet.system_of)
    counts, free = np.bincount(seen.window_of, minlength=size), seen.free_counts
    sums = np.bincount(seen.window_of, np.log(seen.ends[seen.window_of] / seen.times), size)
    beta = (free - 1 if unbiased else counts) / sums
    late = seen.starts > 0
    if late.any():
        windows = Stretches.of(seen.starts[late], seen.ends[late], seen.ends[late])
        mean_ratio, reach = sums[late] / counts[late], np.full(late.sum(), 9.0)
        logs = solve_each(
            lambda u: mean_ratio + windows.slope(np.exp(u)) - np.exp(-u), -reach, reach
        )
        beta[late] = np.exp(logs)
    beta[~((beta > 0) & np.isfinite(beta))] = np.nan
    exposure = Stretches.of(seen.starts, seen.ends, seen.ends).log_measure(beta)
    scale = PowerLaw(np.log(counts) - exposure, beta, seen.ends).lambda_
    counts, free, excess, variance = (
        np.bincount(fleet.system_of, each) for each in (counts, free, *seen.laplace_parts())
    )
    firsts = np.flatnonzero(np.diff(fleet.system_of, prepend=-1))
    beta, scale = beta[firsts], scale[firsts]
    for system in np.flatnonzero((np.bincount(fleet.system_of) > 1) & (counts > 0)).tolist():
        beta[system], scale[system] = _fit_system_with_breaks(fleet, system)
    columns = {
        "system": np.array(fleet.names, object),
        "failures": counts,
        "beta": beta,
        "lambda": np.where(scale > 0, scale, np.nan),
        "laplace": np.where(free > 0, excess / np.sqrt(variance), np.nan),
    }
    return Table(columns)


def with_fit_tests(table: Table, fleet: Population) -> Table:
    """Return the table with each system's Cramér-von Mises statistic and p-value added.

    A system has them only if it was observed without a break from age 0, and had two failures
    before its end.
    """
    seen = fleet.observed
    ratios = np.log(seen.ends[seen.window_of] / seen.times)
    # Sort by window and then by time, so that a failure which ended its window comes last in it.
    ratios = ratios[np.lexsort((-ratios, seen.window_of))]
    counts = np.bincount(seen.window_of, minlength=len(seen.ends))
    firsts, is_only = np.cumsum(counts) - counts, np.bincount(fleet.system_of)[fleet.system_of] == 1
    free = np.where(is_only & (seen.starts == 0), seen.free_counts, 0)
    statistics, p_values = np.full((2, len(table)), np.nan)
    for size in np.unique(free[free >= 2]).tolist():
        windows = np.flatnonzero(free == size)
        found = tests.cramer_von_mises_statistic(ratios[firsts[windows, None] + np.arange(size)])
        statistics[fleet.system_of[windows]] = found
        p_values[fleet.system_of[windows]] = tests.cramer_von_mises_p_value(found, size)
    more = {"cramer_von_mises": statistics, "fit_p_value": p_values}
    return replace(table, columns={**table.columns, **more})


def betas_figure(block: Block, fleet: Population, unbiased: bool) -> Figure:
    """Return a bar chart of β, with bounds, for the systems that have the most failures."""
    counts = np.bincount(fleet.system_of[fleet.observed.window_of], minlength=len(fleet.names))
    most = np.argsort(-counts, kind="stable")[:_MOST_BARS]

    def beta_of(system: int) -> Estimate:
        try:
            fit = PowerFit(_data_of_system(fleet, system), unbiased, block.seed("systems", system))
        except InputError as error:
            raise Unavailable(error.message) from None
        if fit.shape.on_bound:
            raise Unavailable("its β is 0")
        return estimate_from(fit, BETA, block.warn)

    chosen = np.sort(most)
    betas = block.tabulate(beta_of, chosen.tolist())
    fitted = ~np.isnan(betas[0])
    if not fitted.any():
        raise Unavailable("no system has enough failures to be fitted alone")
    names = [fleet.names[system] for system in chosen[fitted].tolist()]
    values, lower, upper = betas[:, fitted]
    notes = [f"Whiskers are {block.level} bounds"]
    if len(names) < len(counts):
        notes.append(
            f"Left out: {len(counts) - len(names):,} of {len(counts):,}, with fewer "
            "failures or no fit of their own"
        )
    marks = [Bars(names, values, "", 0, lower, upper), Rule("β = 1, no change with age", x=1)]
    return Figure("β of each system", Axis("β"), Axis("System"), marks, subtitle=". ".join(notes))
