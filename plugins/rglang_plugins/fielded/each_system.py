"""Every system of a fleet on its own: its fit, and its line in a figure."""

from collections.abc import Mapping, Sequence

import numpy as np

from rglang.api import TIME, Axis, Figure, InputError, Line, Points, Table
from rglang.growth.population import Population
from rglang.stats import Floats, Observed, solve_each
from rglang_plugins.power.curve import PowerLaw, Stretches
from rglang_plugins.power.shape import Shape

_MOST_LINES = 30


def _over_several_windows(fleet: Population, system: int) -> tuple[float, float]:
    seen, own = fleet.observed, fleet.system_of == system
    failed = own[seen.window_of]
    windows = seen.starts[own], seen.ends[own], seen.stopped[own]
    try:
        shape = Shape(
            Observed(*windows, seen.times[failed], seen.window_of[failed] - np.argmax(own))
        )
        curve = shape.curve(shape.peak, shape.failures)
    except InputError:
        return np.nan, np.nan
    return (np.nan, np.nan) if shape.on_bound else (curve.beta, curve.lambda_)


def systems_table(fleet: Population, unbiased: bool) -> Table:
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
        beta[system], scale[system] = _over_several_windows(fleet, system)
    columns = {
        "system": np.array(fleet.names, object),
        "failures": counts,
        "beta": beta,
        "lambda": np.where(scale > 0, scale, np.nan),
        "laplace": np.where(free > 0, excess / np.sqrt(variance), np.nan),
    }
    return Table(columns)


def worst_sentence(names: Sequence[str], rates: Mapping[str, Floats], than: str) -> list[str]:
    """Names the systems whose relative rates are shown to be above 1, worst first."""
    ranked = np.argsort(-rates["relative_rate"], kind="stable")
    worst = ranked[rates["lower"][ranked] > 1 + 1e-4].tolist()
    shown = ", ".join(f"{names[n]} ({rates['relative_rate'][n]:.1f} times)" for n in worst[:5])
    more = f", and {len(worst) - 5:,} more" * (len(worst) > 5)
    return [f"Shown to fail more often than {than}: {shown}{more}."] * bool(worst)


def timeline_figure(fleet: Population) -> Figure:
    seen, size = fleet.observed, len(fleet.names)
    shown = np.arange(size)
    subtitle, noun = "", "systems" if seen.weights is None else "lots"
    if size > _MOST_LINES:
        oldest = seen.ends[np.diff(fleet.system_of, append=-1) != 0]
        ranks = np.linspace(0, size - 1, _MOST_LINES).astype(int)
        shown = np.argsort(-oldest, kind="stable")[ranks]
        subtitle = (
            f"{_MOST_LINES} of {size:,} {noun}, evenly chosen from the oldest to the youngest"
        ) + ". A month's lot is spread over its days" * bool((seen.window_weights % 1).any())
    line_of = np.full(size, -1)
    line_of[shown] = np.arange(len(shown))
    line_of = line_of[fleet.system_of]
    kept, drawn = line_of[seen.window_of] >= 0, np.flatnonzero(line_of >= 0)
    drawn = drawn[np.argsort(line_of[drawn], kind="stable")]
    x = np.column_stack([seen.starts[drawn], seen.ends[drawn], np.full(len(drawn), np.nan)])
    marks = [
        Line(x.ravel(), np.repeat(line_of[drawn], 3), "Observed", style="thin"),
        Points(seen.times[kept], line_of[seen.window_of[kept]], "Failure", 1),
    ]
    y = Axis(
        noun[:-1].capitalize(), linear=True, names=[fleet.names[index] for index in shown.tolist()]
    )
    return Figure(f"Failures of each {noun[:-1]}", Axis("Age", TIME), y, marks, subtitle=subtitle)
