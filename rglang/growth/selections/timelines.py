"""Builds an analysis's timeline from its `timeline` and interval settings."""

from collections.abc import Callable

import numpy as np

from rglang._errors import InputError
from rglang._units import Dimension
from rglang.core.history import FailureData, History, Sample, refuse_failures_at_start
from rglang.core.values import Table
from rglang.growth.selections.selection import Timeline, selection_of
from rglang.stats import Floats


def require_systems(data: FailureData, choice: str) -> None:
    if not (data.has_systems or isinstance(data, Sample)):
        raise InputError(
            f"'timeline = {choice}' needs systems data, not {data.name}",
            "Remove 'timeline'.",
            setting="timeline",
        )


def timeline_of(data: FailureData, choice: str | None) -> Timeline:
    if choice in ("dates", "fleet"):
        require_systems(data, choice)
    return selection_of(data).timeline(choice)


def in_intervals(
    history: History,
    edges: Floats | None,
    choice: str | None,
    warn: Callable[..., None],
    show: Callable[..., str],
) -> History:
    """The timeline in intervals. `edges` are the ends that the analysis asks for, if any."""
    if edges is None and choice == "fleet":
        raise InputError(
            "systems laid end to end need intervals",
            "Add 'interval = ...' or 'intervals = [...]'.",
            setting="timeline",
        )
    refuse_failures_at_start(history)
    if edges is not None:
        history = history.grouped(edges)
    filled = history.with_first_interval_filled()
    if filled.edges is not None and filled is not history:
        warn(
            f"the intervals up to trial {show(filled.edges[0])} are merged, "
            "because mixed data need three failures in the first",
            setting="data",
        )
    return filled


def timeline_table(history: History) -> Table:
    repeats = history.counts.astype(int)
    blank = np.full(len(repeats), "", object)
    classes, modes = (x if len(x) else blank for x in (history.classes, history.modes))
    fixes = [event for event in history.events if event.code == "I"]
    class_of = dict(zip(modes.tolist(), classes.tolist(), strict=True)) if fixes else {}
    parts = {
        "time": (history.times, [fix.time for fix in fixes]),
        "event": (np.full(len(repeats), "F"), ["I"] * len(fixes)),
        "class": (classes, [class_of.get(fix.mode, "") for fix in fixes]),
        "mode": (modes, [fix.mode for fix in fixes]),
    }
    columns = {
        name: np.concatenate([np.repeat(own, repeats), np.array(more, own.dtype)])
        for name, (own, more) in parts.items()
    }
    order = np.argsort(columns["time"], kind="stable")
    return Table({name: cells[order] for name, cells in columns.items()}, {"time": Dimension.TIME})
