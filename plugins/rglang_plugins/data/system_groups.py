"""The groups of `systems` data: whether a column describes systems or failures, and each part."""

from dataclasses import replace
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.growth.groups import (
    Members,
    Question,
    Split,
    Trait,
    account_of,
    one_value_each,
    part_of,
)
from rglang.growth.reading import counted
from rglang.stats import Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.entries import FAILURES
from rglang_plugins.data.fleets import SystemLog


def of_two_values(log: SystemLog, trait: Trait, row: int, other: int) -> InputError:
    names, system = trait.values.names, log.windows.names[int(log.system_of[row])]
    return InputError(
        f"system '{system}' has the {trait.header} '{names[trait.values.codes[row]]}' here and "
        f"'{names[other]}' in another row, so its time cannot go to one group",
        "Give each system one value; or, if it describes failures, add 'splits = failures'.",
        place=log.entries.rows.place(row),
    )


def values_of_systems(log: SystemLog, trait: Trait, chosen: Flags) -> Ints:
    """Each system's one value in the chosen rows; blank if they have none."""
    rows = np.flatnonzero(chosen & (trait.values.codes != trait.blank))
    owners = log.system_of[rows]
    value_of, odd = one_value_each(owners, trait.values.codes[rows], len(log.windows.names))
    if len(odd):
        raise of_two_values(log, trait, int(rows[odd[0]]), int(value_of[owners[odd[0]]]))
    return np.where(value_of < 0, trait.blank, value_of)


def is_one_each(log: SystemLog, trait: Trait, failed: Flags) -> bool:
    """Whether every system's failures share one value."""
    codes, count = trait.values.codes[failed], len(log.windows.names)
    return not len(one_value_each(log.system_of[failed], codes, count)[1])


def _describes_systems(log: Any, trait: Trait, question: Question) -> bool:
    if question.splits or trait.column:
        return question.splits == "systems" if question.splits else trait.column == "system"
    codes, failed = trait.values.codes, log.entries.is_event(*FAILURES) & log.used
    filled = codes != trait.blank
    of_ends = np.unique(codes[log.entries.is_event("S", "E") & filled])
    if len(of_ends):
        # One word on every end, such as "n/a", that no failure has, says nothing of the systems.
        of_failures = codes[failed & filled]
        return len(of_ends) > 1 or not len(of_failures) or of_ends[0] in of_failures
    if not is_one_each(log, trait, failed):
        return False
    quiet = len(log.windows.names) - len(np.unique(log.system_of[failed]))
    question.warn(
        f"each system's failures share one '{trait.header}', so it is taken to describe systems, "
        "and each group has only its own systems' time"
        + f"; the group (blank) has that of {counted(quiet, 'system')} with no failure"
        * (quiet > 0)
        + ". If so, put it on the E rows too; if it describes failures, add 'splits = failures'"
    )
    return True


def _part(data: Any, log: Any, rows: Ints, used: Flags, account: str, **more: Any) -> Any:
    entries = log.entries.taken(rows)
    own = entries.rows if used.all() else entries.rows._taken(np.flatnonzero(used))
    more = {"system_of": log.system_of[rows], **more}
    entries = entries.counting(entries.counts * used)
    selection = replace(
        log, account=account, entries=entries, ages=log.ages[rows], used=used, used_rows=own, **more
    )
    return part_of(data, own, selection=selection)


def _without_idle_fixes(log: SystemLog, rows: Ints, failed: Flags, is_fix: Flags) -> Ints:
    """A fix stays with the groups in which its mode fails. `failed` goes with `rows`."""
    if not is_fix[rows].any():
        return rows
    modes = log.entries.modes[rows]
    failing = set(modes[failed].tolist())
    return np.asarray(rows[~is_fix[rows] | [mode in failing for mode in modes.tolist()]])


def of_systems_data(data: Any, question: Question) -> Split:
    log, entries = data.selection, data.selection.entries
    trait = question.trait(entries.rows)
    codes, is_fix = trait.values.codes, entries.is_event("I")
    failed = entries.is_event(*FAILURES)
    if data.layout == "wide" or _describes_systems(log, trait, question):
        question.allow_only("systems", "in the wide layout each row is a system")
        value_of = values_of_systems(log, trait, entries.is_event("S", "E", *FAILURES) & log.used)
        systems, in_rows = Members(value_of), Members(value_of[log.system_of])

        def of_systems(code: int) -> Any:
            rows, own = in_rows.of(code), systems.of(code)
            rows = _without_idle_fixes(log, rows, failed[rows] & log.used[rows], is_fix)
            account = account_of(log.account, trait, code, int(log.used[rows].sum()))
            system_of, windows = np.searchsorted(own, log.system_of[rows]), log.windows.taken(own)
            return _part(
                data, log, rows, log.used[rows], account, system_of=system_of, windows=windows
            )

        return Split.of(trait, "systems", value_of, of_systems)
    in_rows, shared = Members(np.where(failed & log.used, codes, -1)), _shared_rows(log, failed)

    def of_failures(code: int) -> Any:
        own = in_rows.of(code)
        rows = np.union1d(own, shared) if len(shared) else own
        rows = _without_idle_fixes(log, rows, np.isin(rows, own), is_fix)
        used = log.used[rows] & (~failed[rows] | (codes[rows] == code))
        return _part(data, log, rows, used, account_of(log.account, trait, code, len(own)))

    return Split.of(trait, "failures", codes[failed & log.used], of_failures)


def _shared_rows(log: SystemLog, failed: Flags) -> Ints:
    """What every group of failures needs: the marks, and the rows that date each system's use."""
    entries = log.entries
    if "date" not in entries.rows:
        return np.flatnonzero(entries.is_event("I", "AP", "PH"))
    has_end = np.isin(log.system_of, log.system_of[entries.is_event("E")])
    return np.flatnonzero(~failed | ~has_end | ("since" in entries.rows))
