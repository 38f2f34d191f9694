"""Cuts untrusted stretches out of a timeline."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rglang._errors import InputError
from rglang.core.history import ROUNDING
from rglang.stats import Floats, Observed

if TYPE_CHECKING:
    from rglang.api.curve_analysis import CurveAnalysis


def _joined(gaps: list[Any]) -> Floats:
    """The edges of the stretches that any of the gaps covers."""
    edges: list[float] = []
    for start, end in sorted(map(tuple, gaps)):
        if edges and start < edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return np.array(edges)


def without_gaps(analysis: CurveAnalysis) -> Observed:
    seen = analysis.history.observed
    cuts = np.array(sorted(map(tuple, analysis.gaps)), float).ravel()
    if (cuts[1::2] <= cuts[::2]).any() or (np.diff(cuts) < 0).any():
        raise InputError(
            "each gap must end after it starts, and gaps must not overlap",
            "Write them as [[start, end], [start, end]].",
            setting="gaps",
        )
    if cuts.max(initial=0) > seen.end * (1 + ROUNDING):
        raise InputError(
            f"a gap runs past the end of the data at {analysis.show(seen.end, digits=7)}",
            "End it there or earlier.",
            setting="gaps",
        )
    if seen.grouped:
        cuts[cuts > 0] = analysis.matching_edges(cuts[cuts > 0], seen.bin_ends, "gaps")
        own = np.ravel(analysis._rg_timeline.gaps)
        analysis.matching_edges(own[own > 0], seen.bin_ends, "intervals")
    cuts = _joined([*cuts.reshape(-1, 2).tolist(), *analysis._rg_timeline.gaps])
    edges = np.concatenate([[0.0], cuts, [seen.end]])
    starts, ends = edges[::2], edges[1::2]
    real = ends > starts * (1 + ROUNDING)
    starts, ends = starts[real], ends[real]
    times, bins = (
        np.searchsorted(cuts, each * (1 - ROUNDING)) % 2 == 0
        for each in (seen.times, seen.bin_ends)
    )
    return replace(
        seen,
        starts=starts,
        ends=ends,
        stopped=(ends == seen.end) & seen.stopped[0],
        times=seen.times[times],
        window_of=np.searchsorted(ends, seen.times[times] * (1 - ROUNDING)),
        bin_starts=seen.bin_starts[bins],
        bin_ends=seen.bin_ends[bins],
        counts=seen.counts[bins],
    )
