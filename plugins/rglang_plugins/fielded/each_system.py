"""Every system of a fleet on its own: its fit, and its line in a figure."""

import numpy as np

from rglang.api import TIME, Axis, Figure, Fleet, Line, Points, Table
from rglang.stats import solve_each
from rglang_plugins.power.curve import PowerLaw, Stretches

_MOST_LINES = 30


def systems_table(fleet: Fleet, unbiased: bool) -> Table:
    seen, size = fleet.observed, len(fleet.names)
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
    excess, variance = seen.laplace_parts()
    columns = {
        "system": np.array(fleet.names, object),
        "failures": counts,
        "beta": beta,
        "lambda": np.where(scale > 0, scale, np.nan),
        "laplace": np.where(free > 0, excess / np.sqrt(variance), np.nan),
    }
    return Table(columns)


def timeline_figure(fleet: Fleet) -> Figure:
    seen, size = fleet.observed, len(fleet.names)
    shown = np.arange(size)
    subtitle = ""
    if size > _MOST_LINES:
        ranks = np.linspace(0, size - 1, _MOST_LINES).astype(int)
        shown = np.argsort(-seen.ends, kind="stable")[ranks]
        subtitle = (
            f"{_MOST_LINES} of {size:,} systems, evenly chosen from the oldest to the youngest"
        )
    line_of = np.full(size, -1)
    line_of[shown] = np.arange(len(shown))
    kept = line_of[seen.window_of] >= 0
    x = np.column_stack([seen.starts[shown], seen.ends[shown], np.full(len(shown), np.nan)])
    marks = [
        Line(x.ravel(), np.repeat(np.arange(len(shown)), 3), "Observed", style="thin"),
        Points(seen.times[kept], line_of[seen.window_of[kept]], "Failure", 1),
    ]
    y = Axis("System", linear=True, names=[fleet.names[index] for index in shown.tolist()])
    return Figure("Failures of each system", Axis("Age", TIME), y, marks, subtitle=subtitle)
