"""Windows that each stand for many units, written out as one window for each unit."""

from dataclasses import replace

import numpy as np

from rglang import _limits
from rglang._errors import InputError
from rglang.stats.arrays import Ints
from rglang.stats.observed import Observed


def unit_by_unit(seen: Observed) -> tuple[Observed, Ints]:
    """Expand weighted windows into one window per unit, for code that has no weights.

    Return the new data, and the index of the original window for each new one.

    Shares of a unit are rounded so that the total is kept, the oldest window keeping at least one.
    A lot's failures are dealt to its units in turn, or to the next oldest if it is left with none.
    """
    if seen.weights is None:
        return seen, np.arange(len(seen.ends))
    if seen.weights.sum() > _limits.DATA_ROWS:
        raise InputError(
            f"this model takes the units one by one, up to a limit of {_limits.DATA_ROWS:,}",
            "Use power_law or mcf, which take whole lots.",
            setting="data",
        )
    oldest_first = np.lexsort((seen.starts, -seen.ends))
    totals = np.maximum(np.rint(np.cumsum(seen.weights[oldest_first])), 1).astype(np.intp)
    sizes, firsts = np.empty_like(totals), np.empty_like(totals)
    sizes[oldest_first] = np.diff(totals, prepend=0)
    firsts[oldest_first] = totals - np.maximum(sizes[oldest_first], 1)
    source = np.repeat(oldest_first, sizes[oldest_first])
    by_window = np.argsort(seen.window_of, kind="stable")
    turn = np.empty_like(by_window)
    windows = seen.window_of[by_window]
    turn[by_window] = np.arange(len(turn)) - np.searchsorted(windows, windows)
    units = replace(
        seen,
        starts=seen.starts[source],
        ends=seen.ends[source],
        stopped=seen.stopped[source],
        window_of=firsts[seen.window_of] + turn % np.maximum(sizes, 1)[seen.window_of],
        weights=None,
    )
    return units, source
