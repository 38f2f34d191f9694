"""Applies `where` and `unless` to a log, whose rows give failures and exposure."""

from collections.abc import Callable, Sequence

import numpy as np

from rglang.api import Data, Labels
from rglang.growth import counted
from rglang.growth.reading import Kept, Verdict
from rglang.stats import Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.logs.entries import FAILURES, among, coded, split_mode


def _any(flags: Flags, groups: Ints) -> Flags:
    """For each row, whether any row of its group is flagged."""
    return np.asarray(np.bincount(groups, flags) > 0)[groups]


def _of_systems(
    data: Data, verdict: Verdict, events: Labels, system_of: Ints
) -> tuple[Flags, Flags]:
    """The rows that pass, and the rows of systems that are left out altogether."""
    failed, blank, passed = among(events, *FAILURES), verdict.blank, verdict.passed
    if verdict.column == "system":
        return passed, ~passed
    described = among(events, "S", "E") & ~blank
    gone = _any(described, system_of) & ~_any(described & passed, system_of)
    if verdict.column is not None:
        return passed | (blank & ~failed), np.zeros(len(passed), bool)
    is_described = _any(described, system_of)
    # A failure's blank cell takes its system's value, unless that system's failures have values.
    inherits = is_described & blank & ~(failed & _any(failed & ~blank, system_of))
    gone &= ~_any(failed & ~blank & passed, system_of)
    passed = np.where(inherits, ~gone, passed | (blank & ~failed))
    judged = failed & ~is_described
    value_of = np.zeros(len(passed), np.intp)
    value_of[system_of[judged]] = verdict.alike[judged]
    if not judged.any() or (value_of[system_of[judged]] != verdict.alike[judged]).any():
        return passed, gone
    has_failed, has_passed = _any(judged, system_of), _any(judged & passed, system_of)
    unmatched = ~is_described & ~has_passed & (has_failed | verdict.is_where)
    if unmatched.any():
        left = counted(len(np.unique(system_of[unmatched])), "system")
        data.warn(
            f"each system's failures share one '{verdict.name}', so it is taken to describe "
            f"systems, and the exposure of {left} is left out. If it does, put it on the E rows "
            "too; if it describes failures, give the E rows a value that passes the filter",
            setting=verdict.setting,
        )
    return passed & ~unmatched, gone | unmatched


def kept_rows(
    data: Data, verdicts: Sequence[Verdict], text: Callable[[str], Labels], has_systems: bool
) -> Kept:
    events = coded(text("event"))
    failed, marks = among(events, *FAILURES), among(events, "S", "E", "I", "AP", "PH")
    kept, gone = np.ones(len(failed), bool), np.zeros(len(failed), bool)
    for verdict in verdicts:
        if has_systems:
            passed, left = _of_systems(data, verdict, events, text("system").codes)
            kept, gone = kept & passed & ~left, gone | left
        else:
            kept &= verdict.passed | (verdict.blank & marks)
    written = text("mode")
    modes = Labels.of([split_mode(name)[1] for name in written.names]).codes[written.codes]
    kept &= ~(among(events, "I") & _any(failed, modes) & ~_any(failed & kept, modes))
    return Kept(kept, failed & ~kept & ~gone)
