"""The figure with a line for each system, and its failures."""

import numpy as np

from rglang._errors import NotApplicable
from rglang._units import Dimension
from rglang.core.figures import Axis, Figure, Line, Points
from rglang.growth.selections.population import Population
from rglang.stats import Observed
from rglang.stats.arrays import sums

_MOST_LINES = 30


def _by_month(fleet: Population) -> Population:
    """Joins the days over which each month's lot was spread into one line for the month."""
    seen = fleet.observed
    names, lot_of = np.unique([name[:7] for name in fleet.names], return_inverse=True)
    lot_of, ends = lot_of[fleet.system_of], np.zeros(len(names))
    np.maximum.at(ends, lot_of, seen.ends)
    weights = sums(lot_of, seen.window_weights, len(names))
    lots = Observed(0 * ends, ends, ends < 0, seen.times, lot_of[seen.window_of], weights=weights)
    return Population.of(lots, names.tolist())


def timeline_figure(fleet: Population) -> Figure:
    if fleet.observed.grouped:
        raise NotApplicable("it needs exact failure times")
    if fleet.is_monthly:
        fleet = _by_month(fleet)
    seen, size = fleet.observed, len(fleet.names)
    shown = np.arange(size)
    subtitle, noun = "", "systems" if seen.weights is None else "lots"
    if size > _MOST_LINES:
        oldest = seen.ends[np.diff(fleet.system_of, append=-1) != 0]
        ranks = np.linspace(0, size - 1, _MOST_LINES).astype(int)
        shown = np.argsort(-oldest, kind="stable")[ranks]
        subtitle = (
            f"{_MOST_LINES} of {size:,} {noun}, evenly chosen from the oldest to the youngest"
        )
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
    return Figure(
        f"Failures of each {noun[:-1]}", Axis("Age", Dimension.TIME), y, marks, subtitle=subtitle
    )
