"""Divides a timeline into intervals, and removes the gaps whose data are not trusted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rglang import _limits
from rglang._errors import InputError
from rglang._units import Dimension
from rglang.stats import Floats, Observed
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, SAME_TIME

Show = Callable[..., str]
Gaps = Sequence[Sequence[float]]


def ends_of_intervals(
    intervals: Sequence[float] | None, interval: float | None, end: float, show: Show
) -> Floats:
    """Return the end time of each interval, the last being `end`.

    They come from the fixed length `interval` if given, or else from the list `intervals`.
    """
    if interval is None:
        edges = np.array(intervals, float)
    elif end / interval > _limits.LIST_ITEMS:
        raise InputError(
            f"this makes more intervals than the limit of {_limits.LIST_ITEMS:,}",
            "Use a longer interval.",
            setting="interval",
        )
    else:
        edges = interval * np.arange(1.0, math.floor(end / interval) + 1)
    if (np.diff(edges) <= 0).any():
        raise InputError(
            "the ends of intervals must rise", "Put them in order.", setting="intervals"
        )
    if len(edges) and edges[-1] > end * JUST_AFTER:
        raise InputError(
            f"an interval ends at {show(edges[-1], Dimension.TIME, 7)}, "
            f"after the data end at {show(end, Dimension.TIME, 7)}",
            "Remove it, or give the data their real 'end'.",
            setting="intervals",
        )
    return np.append(edges[edges < end * JUST_BEFORE], end)


def edges_at(times: Floats, edges: Floats, setting: str | None, show: Show) -> Floats:
    after = np.minimum(np.searchsorted(edges, times * JUST_BEFORE), len(edges) - 1)
    inside = np.abs(edges[after] - times) > SAME_TIME * times
    if inside.any():
        first = int(np.argmax(inside))
        raise InputError(
            f"{show(times[first], Dimension.TIME, 7)} falls inside an interval of the grouped data",
            f"Use the end of one, such as {show(edges[after[first]], digits=7)}.",
            setting=setting,
        )
    return edges[after]


def gap_edges(gaps: Gaps, end: float, show: Show) -> Floats:
    """The start and end of each gap in turn."""
    cuts = np.array(sorted(map(tuple, gaps)), float).ravel()
    if (cuts[1::2] <= cuts[::2]).any() or (np.diff(cuts) < 0).any():
        raise InputError(
            "each gap must end after it starts, and gaps must not overlap",
            "Write them as [[start, end], [start, end]].",
            setting="gaps",
        )
    if cuts.max(initial=0) > end * JUST_AFTER:
        raise InputError(
            f"a gap runs past the end of the data at {show(end, digits=7)}",
            "End it there or earlier.",
            setting="gaps",
        )
    return cuts


def _joined(cuts: Floats) -> Floats:
    """Merge overlapping gaps, and return their edges as [start, end, start, end, ...]."""
    edges: list[float] = []
    for start, end in sorted(cuts.reshape(-1, 2).tolist()):
        if edges and start < edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return np.array(edges)


def without_gaps(seen: Observed, cuts: Floats) -> Observed:
    cuts = _joined(cuts)
    edges = np.concatenate([[0.0], cuts, [seen.end]])
    starts, ends = edges[::2], edges[1::2]
    real = ends > starts * JUST_AFTER
    starts, ends = starts[real], ends[real]
    times, bins = (
        np.searchsorted(cuts, each * JUST_BEFORE) % 2 == 0 for each in (seen.times, seen.bin_ends)
    )
    return replace(
        seen,
        starts=starts,
        ends=ends,
        stopped=(ends == seen.end) & seen.stopped[0],
        times=seen.times[times],
        window_of=np.searchsorted(ends, seen.times[times] * JUST_BEFORE),
        bin_starts=seen.bin_starts[bins],
        bin_ends=seen.bin_ends[bins],
        counts=seen.counts[bins],
    )


def with_gaps_closed(seen: Observed) -> Observed:
    """Return the data with the gaps removed and the observed periods joined end to end.

    A trend test then also detects a trend across the gaps. Grouped data are returned unchanged.
    """
    if seen.grouped:
        return seen
    end = None if seen.stopped.any() else seen.exposure(np.array([seen.end]))[0]
    return Observed.from_times(seen.exposure(seen.times), end)


def as_trials(seen: Observed, one_shot: bool) -> Observed:
    """Return grouped one-shot data marked as binomial, and other data unchanged.

    A trend test must treat counts among trials as binomial, however the model fits them.
    """
    return replace(seen, binomial=True) if one_shot and seen.grouped else seen
