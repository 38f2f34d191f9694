"""Splits `systems` data into groups, by a column that describes systems or failures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.api import InputError, Labels, Rows
from rglang.growth import counted
from rglang.growth.groups import (
    GroupQuestion,
    Members,
    Split,
    Trait,
    account_of,
    one_value_each,
    part_of,
)
from rglang.growth.reading import whole_of
from rglang.stats import Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.fleets.systems_data import SystemLog
from rglang_plugins.data.logs.entries import FAILURES, among, coded

_VARYING = {
    False: ("so it belongs to no one group", "add 'splits = failures'"),
    True: ("but a covariate must stay the same for a system", "name it in 'by' instead"),
}


@dataclass(frozen=True)
class TraitRows:
    """A grouping column's values in every row that was read, including filtered rows.

    A filter must not change what the column is taken to describe.
    """

    rows: Rows
    trait: Trait
    names: Sequence[str]  # of the systems
    system_of: Ints  # each row's index into `names`; negative if its system is not listed

    def values_of_systems(self, chosen: Flags, is_covariate: bool = False) -> Ints:
        """Each system's one value in the chosen rows; blank if they have none."""
        trait, codes = self.trait, self.trait.values.codes
        rows = np.flatnonzero(chosen & (codes != trait.blank) & (self.system_of >= 0))
        value_of, odd = one_value_each(self.system_of[rows], codes[rows], len(self.names))
        for row in rows[odd[:1]].tolist():
            system, names = self.system_of[row], trait.values.names
            fault, otherwise = _VARYING[is_covariate]
            raise InputError(
                f"system '{self.names[system]}' has the {trait.header} '{names[codes[row]]}' here "
                f"and '{names[value_of[system]]}' in another row, {fault}",
                f"Give each system one value. If it describes failures, {otherwise}.",
                place=self.rows.place(row),
            )
        return np.where(value_of < 0, trait.blank, value_of)

    def is_one_each(self, failed: Flags) -> bool:
        """Whether every system's failures share one value."""
        rows = failed & (self.system_of >= 0)
        parts = self.system_of[rows], self.trait.values.codes[rows], len(self.names)
        return not len(one_value_each(*parts)[1])


def _describes_systems(seen: TraitRows, events: Labels, question: GroupQuestion) -> bool:
    trait = seen.trait
    if question.splits or trait.column:
        return question.splits == "systems" if question.splits else trait.column == "system"
    codes, failed = trait.values.codes, among(events, *FAILURES)
    filled = codes != trait.blank
    of_ends = np.unique(codes[among(events, "S", "E") & filled])
    if len(of_ends):
        # A placeholder such as "n/a", on every E row and on no failure, does not describe the
        # systems.
        is_filler = len(of_ends) == 1 and filled[among(events, "E")].all()
        of_failures = codes[failed & filled]
        return not (is_filler and len(of_failures) and of_ends[0] not in of_failures)
    if not seen.is_one_each(failed):
        return False
    quiet = len(seen.names) - len(np.unique(seen.system_of[failed & (seen.system_of >= 0)]))
    of_quiet = f"; the group (blank) has that of {counted(quiet, 'system')} with no failure"
    question.warn(
        f"each system's failures share one '{trait.header}', so it is taken to describe systems, "
        f"and each group has only its own systems' time{of_quiet * (quiet > 0)}. If so, put it on "
        "the E rows too; if it describes failures, add 'splits = failures'"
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
    """Return `rows` without the fixes of modes that have no failure among them.

    `failed` has one flag for each of `rows`.
    """
    if not is_fix[rows].any():
        return rows
    modes = log.entries.modes[rows]
    failing = set(modes[failed].tolist())
    return np.asarray(rows[~is_fix[rows] | [mode in failing for mode in modes.tolist()]])


def trait_rows(log: SystemLog, question: GroupQuestion) -> TraitRows:
    whole, kept = whole_of(log.entries.rows)
    trait, systems_read = question.trait(whole), whole.labels("system")
    number_of = np.full(len(systems_read.names), -1)
    number_of[systems_read.codes[kept]] = log.system_of
    return TraitRows(whole, trait, log.windows.names, number_of[systems_read.codes])


def of_systems_data(data: Any, question: GroupQuestion) -> Split:
    log, entries = data.selection, data.selection.entries
    seen, (whole, kept) = trait_rows(log, question), whole_of(entries.rows)
    trait = seen.trait
    codes, events = trait.values.codes[kept], coded(whole.labels("event"))
    is_fix = entries.is_event("I")
    failed = entries.is_event(*FAILURES)
    if data.layout == "wide" or _describes_systems(seen, events, question):
        question.allow_only("systems", "in the wide layout each row is a system")
        value_of = seen.values_of_systems(among(events, "S", "E", *FAILURES))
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
        rows = _without_idle_fixes(
            log, rows, failed[rows] & log.used[rows] & (codes[rows] == code), is_fix
        )
        used = log.used[rows] & (~failed[rows] | (codes[rows] == code))
        part = _part(data, log, rows, used, account_of(log.account, trait, code, len(own)))
        part.undivided = log  # keep the whole log, whose E rows hold each system's attributes
        return part

    return Split.of(trait, "failures", codes[failed & log.used], of_failures)


def _shared_rows(log: SystemLog, failed: Flags) -> Ints:
    """Return the rows that every group of failures needs.

    They are the I, AP and PH rows, and the rows that give each system's usage by date.
    """
    entries = log.entries
    if "date" not in entries.rows:
        return np.flatnonzero(entries.is_event("I", "AP", "PH"))
    has_end = np.isin(log.system_of, log.system_of[entries.is_event("E")])
    return np.flatnonzero(~failed | ~has_end | ("since" in entries.rows))
