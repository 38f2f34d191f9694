"""The outages of a log's rows, whichever kind of data holds them."""

from typing import Any

import numpy as np

from rglang.api import Data, History, Outages, Rows
from rglang.growth import counted
from rglang.stats import Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.logs.entries import FAILURES, among, coded

_COLUMNS = ("downtime", "repair")


def clock_columns(rows: Rows, row_of: Ints) -> dict[str, Any]:
    """Return the `Outages` fields that are copied from the rows at `row_of`."""
    found = {name: rows.numbers(name)[row_of] for name in _COLUMNS if name in rows}
    return {**found, "rows": rows, "row_of": row_of}


def warn_of_uncounted(data: Data, rows: Rows) -> None:
    """Warn that downtime in rows with no failure, such as fixes, is not counted."""
    is_failure: Flags = among(coded(rows.labels("event")), *FAILURES) & (rows.numbers("count") != 0)
    uncounted = ~is_failure & (np.fmax(*map(rows.numbers, _COLUMNS)) > 0)
    if uncounted.any():
        data.warn(
            f"the downtime in {counted(uncounted.sum(), 'row')} with no failure is not counted, "
            "starting with this one: to count it, read such rows in a block of their own, and "
            "give that to the analysis as 'planned'",
            place=rows.place(int(np.argmax(uncounted))),
        )


def outages_of_one_test(data: Data, history: History) -> Outages:
    """Return the outages of a single system with no dates, one for each failure row.

    The history repeats a row for each of its failures, so the repeats are merged.
    """
    assert history.rows is not None
    warn_of_uncounted(data, history.rows)
    row_of, firsts, counts = np.unique(history.row_of, return_index=True, return_counts=True)
    return Outages(
        ["1"],
        np.array([history.end]),
        np.zeros(len(row_of), np.intp),
        history.times[firsts],
        counts=counts.astype(float),
        modes=history.modes[firsts],
        **clock_columns(history.rows, row_of),
    )
