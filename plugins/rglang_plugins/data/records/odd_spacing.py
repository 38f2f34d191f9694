"""Warns of oddly spaced incidents: a gap between two files, or bursts of alarms."""

from collections.abc import Iterator

import numpy as np

from rglang.api import Rows
from rglang.growth.dates import day_of
from rglang.growth.reading import reading_of, rows_of_each_source
from rglang_plugins.data.records.outages import BURST_MINUTES

_SURELY_SOME = 12  # if this many rows are expected, it is very unlikely that there are none
_SHORTEST_GAP = 45  # days; a shutdown of a month is no cause for doubt
_MANY_BURSTS = 0.25  # the least share of closely spaced incidents that draws a warning
_SEARCHED = 20_000  # only this many rows are searched for bursts


def gaps_between_files(log: Rows) -> Iterator[str]:
    """A warning of a long gap between files: a forgotten export would count as no failures."""
    if len(reading_of(log).sources) < 2:
        return
    dates = log.numbers("date")
    spans = sorted(
        (float(own.min()), float(own.max()), len(own), name)
        for name, rows in rows_of_each_source(log).items()
        if len(own := dates[rows][~np.isnan(dates[rows])]) > 1
    )
    for at, (first, last, count, name) in enumerate(spans[1:]):
        start, end, earlier_count, earlier = max(spans[: at + 1], key=lambda span: span[1])
        rate = min(count / (last - first + 1), earlier_count / (end - start + 1))
        if first - end > _SHORTEST_GAP and (first - end) * rate > _SURELY_SOME:
            yield (
                f"{earlier} ends on {day_of(np.floor(end) + 1)} and {name} begins on "
                f"{day_of(np.floor(first) + 1)}, and the time between them counts as free of "
                "failures: if a file or a sheet is missing, add it"
            )


def bursts(rows: Rows) -> Iterator[str]:
    """A warning where alarms come within minutes of each other far more often than by chance."""
    timed = np.flatnonzero(reading_of(rows).timed.get("date", np.zeros(0))[:_SEARCHED])
    systems, dates = rows.labels("system").codes[timed], rows.numbers("date")[timed]
    order = np.lexsort((dates, systems))
    minutes = np.diff(dates[order])[np.diff(systems[order]) == 0] * 24 * 60
    close = int(((minutes > 0) & (minutes <= BURST_MINUTES)).sum())
    if "system" in rows and close >= max(_MANY_BURSTS * len(minutes), _SURELY_SOME):
        by_chance = BURST_MINUTES / minutes.mean()
        if close > 10 * by_chance * len(minutes):
            yield (
                f"{close:,} incidents begin within {BURST_MINUTES} minutes of the one before on "
                "their system, and each counts as a failure. If one stop raises several, add "
                f"'merge_within = {BURST_MINUTES} min'; if not, 'merge_within = 0 min'"
            )
