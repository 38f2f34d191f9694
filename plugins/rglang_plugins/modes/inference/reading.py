"""Builds the log of modes from a history and its factors, and refuses unusable data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import TIME, Block, History, InputError, Labels
from rglang.growth import listing
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, sums
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.logs.entries import split_mode
from rglang_plugins.modes.inference.evidence import LEAST_MODES, ModeLog
from rglang_plugins.modes.inference.realised import Realised
from rglang_plugins.projection.modes import Factors, Modes, check_factors, factor_of

_MOST_NAMED = 5
# Warn if the modes that default to class A reach both this number and this fraction of all named
# modes.
_MANY_MODES, _LARGE_SHARE = 3, 0.2


def listed(names: Sequence[str]) -> str:
    """The names in quotes, as in "'a', 'b' and 'c'". A long list is cut short."""
    return listing([f"'{name}'" for name in names], _MOST_NAMED)


def _classed(history: History) -> History:
    """The history with a class for every failure.

    A mode takes the class that any of its rows gives it. If none does, it is BD.
    """
    if not len(history.classes):  # trial data have no class column
        history = replace(history, classes=np.full(len(history.modes), "", "U2"))
    if not len(history.modes) or not ((history.modes != "") | (history.classes != "")).any():
        raise InputError(
            "the failures have no modes" if len(history.times) else "the data have no failures",
            "This model needs failures of two B modes or more, named in a 'mode' column. "
            "Without modes, use crow_amsaa.",
            setting="data",
        )
    modes, classes = history.modes.tolist(), history.classes.tolist()
    given = {mode: each for mode, each in zip(modes, classes, strict=True) if each}
    of_mode = {mode: given.get(mode) or split_mode(mode)[0] or "BD" for mode in set(modes)}
    found = np.where(history.modes == "", history.classes, [of_mode[mode] for mode in modes])
    for entry in np.flatnonzero((history.modes == "") & (found != "A"))[:1].tolist():
        count = int(((history.modes == "") & (found != "A")).sum())
        others = f", nor have {count - 1:,} more" if count > 1 else ""
        raise InputError(
            f"this failure has no mode{others}",
            "Name its mode, so that repeats can be told; or make it class A if it will not be "
            "fixed.",
            setting="data",
            place=history.place(entry, "mode"),
        )
    return replace(history, classes=found)


def _warn_of_assumed_a_modes(block: Block, history: History, modes: Modes) -> None:
    """Warn if many modes are class A only because they have no factor.

    If only the modes with fixes count as B modes, the discovery of B modes seems to be over when it
    is not.
    """
    rows, is_named = history.rows, modes.names != ""
    if rows is None or "class" in rows:
        return
    spelt = rows.labels("mode")
    has_class = spelt.mapped(lambda mode: bool(split_mode(mode)[0]), bool)
    assumed = is_named & (modes.classes == "A") & ~has_class[history.row_of[modes.first]]
    if assumed.sum() >= max(_MANY_MODES, _LARGE_SHARE * is_named.sum()):
        block.warn(
            f"{assumed.sum():,} of the {is_named.sum():,} modes are taken as class A, never to be "
            f"fixed, only because they have no factor ({listed(modes.names[assumed].tolist())}). "
            "The share of failures from modes not yet seen counts only B modes, so it may be far "
            "too low: give a factor to each mode that may be fixed, or add a 'class' column",
            setting="data",
        )


def _recorded_fixes(block: Block, history: History, names: NDArray[Any]) -> Floats:
    """The time of each mode's first I row, or infinity for a mode that has none."""
    fixes: dict[str, float] = {}
    again = {}
    for event in sorted(history.events, key=lambda each: each.time):
        if event.code == "I" and event.time > fixes.setdefault(event.mode, event.time) * JUST_AFTER:
            again[event.mode] = event.place
    if again:
        block.warn(
            f"there is more than one fix of {listed(list(again))}: a mode is taken as fixed at its "
            "first, with one factor for all the time since",
            place=next(iter(again.values())),
        )
    return np.array([fixes.get(name, np.inf) for name in names.tolist()])


def _phase_fixes(
    source: Factors, history: History, names: NDArray[Any], planned: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return two arrays of the end of the phase in which each mode's fix is `implemented`.

    The first holds the ends that have passed, and is infinite elsewhere. The second holds those
    that are still to come, and is NaN elsewhere.
    """
    past, due = np.full(len(names), np.inf), np.full(len(names), np.nan)
    if not isinstance(source, Effectiveness):
        return past, due
    ended = sorted({event.time for event in history.events if event.code == "PH"})
    ended = ended or [end for end in planned if end <= history.end * JUST_AFTER]
    for index, phase in enumerate(map(source.implemented, names.tolist())):
        if phase <= len(ended):
            past[index] = ended[int(phase) - 1]
        elif phase <= len(planned):
            due[index] = max(planned[int(phase) - 1], history.end)
        elif planned and phase < np.inf:
            due[index] = planned[-1] * (1 + 1e-6)  # just after the plan has ended
    return past, due


def _mean_factor(source: Factors, stated: Floats) -> float:
    """The mean of the factors that are stated. It is an error if there are none."""
    known = stated[~np.isnan(stated)]
    if len(known):
        return float(known.mean())
    raise InputError(
        "no mode has an effectiveness factor, so nothing says what a fix will do",
        "Add 'effectiveness = 70%', or name an effectiveness data block."
        if source is None
        else "Check the names of the modes in the effectiveness data, or give them a 'default'.",
        setting=None if source is None else "effectiveness",
    )


def _refuse_early_fixes(block: Block, source: Effectiveness, log: ModeLog, early: Any) -> None:
    for index in np.flatnonzero(early).tolist():
        name = log.names[index]
        if (row := source.row_for(name)) is not None:
            message = (
                f"mode '{name}' is implemented at the end of phase {source.implemented(name):.0f}, "
                f"before its first failure at {block.show(log.first[index], TIME, 7)}"
            )
            source.rows.flag_row(row, "implemented", message, "Give a later phase.")
    source.rows.stop()


def _refuse_perfect_fixes_that_recur(history: History, log: ModeLog) -> None:
    for index in np.flatnonzero((log.evidence(log.end).after_fix > 0) & (log.stated == 1))[:1]:
        entry = np.argmax((log.mode_of == index) & (log.times > log.fixed_at[index] * JUST_AFTER))
        raise InputError(
            f"mode '{log.names[index]}' fails again after a fix whose factor is 100%",
            "Give it a factor below 100%, or correct the time of its fix.",
            setting="effectiveness",
            place=history.place(int(entry), "mode"),
        )


def read_log(
    block: Block,
    history: History,
    source: Factors,
    spread: float,
    planned: Sequence[float],
    realised: Realised = 1.0,
) -> ModeLog:
    """The checked log of a history's modes and fixes. `planned` holds the plan's phase ends."""
    history = _classed(history)
    times = history.times if history.edges is None else history.edges[history.interval_of]
    modes, codes = Modes.of(history), Labels.of(history.modes.tolist()).codes
    is_b = modes.classes != "A"
    # Names break ties, so that the order of the rows cannot change the draws.
    order = sorted(np.flatnonzero(is_b), key=lambda i: (times[modes.first[i]], modes.names[i]))
    names, classes, first = modes.names[order], modes.classes[order], times[modes.first[order]]
    if len(order) < LEAST_MODES:
        raise InputError(
            f"the data have only one B mode, '{names[0]}'" if order else "the data have no B mode",
            "This model needs two, to tell how fast new modes appear. Until then, use crow_amsaa.",
            setting="data",
        )
    _warn_of_assumed_a_modes(block, history, modes)
    rank = np.full(len(is_b), -1)
    rank[order] = np.arange(len(order))

    recorded = _recorded_fixes(block, history, names)
    by_phase, due = _phase_fixes(source, history, names, planned)
    fixed_at = np.where(np.isfinite(recorded), recorded, by_phase)
    if isinstance(source, Effectiveness) and not (planned or np.isfinite(by_phase).any()):
        undated = [n for n in names[np.isinf(fixed_at)].tolist() if source.implemented(n) == 1]
        if undated:
            block.warn(
                f"the fix of {listed(undated)} is implemented at the end of phase 1, and nothing "
                "says when that is, so it is taken as still to come: if that phase has ended, add "
                "a PH row or a 'plan'",
                setting="effectiveness",
            )
    at_once = (classes == "BC") & np.isinf(fixed_at) & np.isnan(due)
    fixed_at = np.where(at_once, first, fixed_at)
    stated = np.array([factor_of(source, name) for name in names.tolist()])
    mean = _mean_factor(source, stated)
    check_factors(source, modes, np.append(np.isinf(fixed_at), False)[rank])
    a_failures = sums(codes, history.counts)[~is_b].tolist()
    log = ModeLog(
        history.end,
        history.edges,
        times,
        history.counts,
        rank[codes],
        dict(sorted(zip(modes.names[~is_b].tolist(), a_failures, strict=True))),
        names,
        classes,
        first,
        fixed_at,
        np.where(np.isfinite(fixed_at), history.end, due),
        np.where(np.isnan(stated), mean, stated),
        mean,
        spread,
        realised,
    )
    if isinstance(source, Effectiveness):
        early = np.isinf(recorded) & (by_phase < history.times[modes.first[order]] * JUST_BEFORE)
        _refuse_early_fixes(block, source, log, early)
    _refuse_perfect_fixes_that_recur(history, log)
    return log
