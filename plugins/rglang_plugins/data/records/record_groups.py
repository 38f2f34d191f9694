"""Splits incidents into groups for `by`, using a column of theirs or of the register."""

from dataclasses import replace
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.growth.dates import months_of
from rglang.growth.groups import (
    GroupQuestion,
    Members,
    Split,
    Trait,
    account_of,
    one_value_each,
    part_of,
)
from rglang.growth.names import key
from rglang.growth.reading import refusal, refuse
from rglang.stats import Ints
from rglang_plugins.data.fleets.system_groups import TraitRows
from rglang_plugins.data.records import roster
from rglang_plugins.data.records.account import IncidentOutcomes
from rglang_plugins.data.records.clocks.meter_clock import readings_of_roster
from rglang_plugins.data.records.fixes import Milestone
from rglang_plugins.data.records.meters.readings import Read
from rglang_plugins.data.records.record_log import RecordLog
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.watch import Records


def _marks(log: RecordLog, own: Ints) -> list[Milestone]:
    modes = set(log.entries.modes[own].tolist()) if log.marks else set()
    return [mark for mark in log.marks if mark.code != "I" or mark.mode in modes]


def _of_failures(data: Any, trait: Trait) -> Split:
    log, members = data.selection, Members(trait.values.codes)

    def data_of(code: int) -> Any:
        own = members.of(code)
        part = replace(
            log,
            account=account_of(log.account, trait, code, len(own)),
            entries=log.entries.taken(own),
            system_of=log.system_of[own],
            ages=log.ages[own],
            marks=_marks(log, own),
            dating=log.dating and replace(log.dating, times=log.dating.times[own]),
            units=None if log.units is None else log.units[own],
        )
        return part_of(data, part.entries.rows, selection=part)

    return Split.of(trait, "failures", trait.values.codes, data_of)


def _watched_anew(data: Any, records: Records, own: Ints, trait: Trait, code: int) -> Any:
    """Return the data of one group of systems, with a timeline built for that group.

    `own` holds the indexes of the group's entries in the ungrouped data.
    """
    log, outcomes = data.selection, IncidentOutcomes(records, data._watch(records))
    entries, dating = log.entries.taken(own), outcomes.watch.dating
    remedy = "Correct its value, or its unit's start."
    lost = records.wanted & ~outcomes.used
    refuse(
        *refusal(records.log, lost, "", "no system of the group fits the incident", None, remedy)
    )
    # Drop any analysis point (AP) that comes before this group's systems had run.
    marks = [
        mark
        for mark in _marks(log, own)
        if dating and (mark.code != "AP" or dating.calendar.times_at(mark.moment) > 0)
    ]
    part = RecordLog.of(account_of(log.account, trait, code, len(own)), outcomes, entries, marks)
    return part_of(data, entries.rows, selection=part, register=records.register)


def some_of(register: Register, own: Ints) -> Any:
    columns = {name: getattr(register, name)[own] for name in ("starts", "ends", "sizes")}
    names = replace(register.names, codes=register.names.codes[own])
    rows = register.systems._taken(own)
    return part_of(register, rows, systems=rows, names=names, **columns)


def _of_systems(data: Any, trait: Trait, value_of: Ints) -> Split:
    """Split the data into groups of systems.

    `value_of` gives the group of each system in the roster, including those yet to run.
    """
    outcomes = data.selection.outcomes
    records, everyone = outcomes.records, outcomes.records.roster
    codes = np.where(everyone.system_of >= 0, value_of[everyone.system_of.clip(0)], -1)
    systems, in_log, in_entries = Members(value_of), Members(codes), Members(codes[outcomes.used])
    points = records.read and readings_of_roster(records, records.read)
    in_points = points and Members(value_of[points.system_of])

    def data_of(code: int) -> Any:
        own, rows, read = systems.of(code), in_log.of(code), None
        names = [everyone.names[each] for each in own.tolist()]
        if points and in_points:
            kept = in_points.of(code)
            some = points.taken(kept, np.searchsorted(own, points.system_of[kept]))
            read = Read(names, some, frozenset(), records.read.from_zero)
        columns = {n: getattr(everyone, n)[own] for n in ("starts", "ends", "usage", "sizes")}
        columns["breaks"] = everyone.breaks.of_systems(own)
        system_of = np.searchsorted(own, everyone.system_of[rows])
        part = replace(
            records,
            log=records.log._taken(rows),
            wanted=outcomes.used[rows],
            roster=replace(everyone, names=names, system_of=system_of, **columns),
            register=records.register and some_of(records.register, own),
            read=read,
        )
        return _watched_anew(data, part, in_entries.of(code), trait, code)

    return Split.of(trait, "systems", value_of[outcomes.watch.watched], data_of)


def lot_codes(data: Any, trait: Trait, question: GroupQuestion) -> Ints:
    """Return each incident's group, which is that of the lots with the same start date.

    If those lots are in different groups, the incident's own column decides.
    """
    register, rows = data.register, data.rows
    coarse = months_of if data.selection.outcomes.records.roster.is_monthly else np.floor
    sent = register.sizes > 0
    starts, start_of = np.unique(coarse(register.starts[sent]), return_inverse=True)
    value_of, odd = one_value_each(start_of, trait.values.codes[sent], len(starts))
    lot_of = np.searchsorted(starts, coarse(rows.numbers("start")))
    if not (unsure := np.isin(lot_of, start_of[odd])).any():
        return np.asarray(value_of[lot_of])
    if not (own := question.find(rows)):
        raise InputError(
            f"lots with the same start differ in '{trait.header}', so their incidents cannot be "
            "told apart",
            f"Give the incidents a column '{trait.header}' too.",
            setting="by",
        )
    code_of = {key(name): code for code, name in enumerate(trait.values.names)}
    codes = np.where(
        unsure, own.values.mapped(lambda n: code_of.get(key(n), -1), int), value_of[lot_of]
    )
    pairs = start_of + 1j * trait.values.codes[sent]
    fault = f"no lot of the register has the unit's start and its '{trait.header}'"
    refuse(*refusal(rows, ~np.isin(lot_of + 1j * codes, pairs), "", fault, None, "Correct either."))
    return codes


def _of_lots(data: Any, trait: Trait, question: GroupQuestion) -> Split:
    records, register = data.selection.outcomes.records, data.register
    lots, members = Members(trait.values.codes), Members(lot_codes(data, trait, question))

    def data_of(code: int) -> Any:
        own, some = members.of(code), some_of(register, lots.of(code))
        log = data.rows._taken(own)
        listed = roster.of_lots(log, some, records.roster.is_monthly, records.roster.cover)
        part = replace(
            records, log=log, wanted=np.ones(len(own), bool), roster=listed, register=some
        )
        return _watched_anew(data, part, own, trait, code)

    begun = (register.sizes > 0) & (register.starts < records.as_of)
    return Split.of(trait, "systems", trait.values.codes[begun], data_of)


def of_incidents(data: Any, question: GroupQuestion) -> Split:
    log, registers = data.selection, [data.register.rows] if data.register else []
    everyone = log.outcomes.records.roster
    if registers and question.splits != "failures" and (trait := data.register.trait(question)):
        if everyone.by_start:
            return _of_lots(data, trait, question)
        return _of_systems(data, trait, trait.values.codes)
    whole = log.outcomes.records.log
    if registers and not question.find(whole) and question.find(registers[0]):
        question.allow_only("systems", "it is a column of the register")
    trait = question.trait(whole, *registers * (question.splits != "failures"))
    seen, every = (
        TraitRows(whole, trait, everyone.names, everyone.system_of),
        np.ones(whole.count, bool),
    )
    if question.splits == "systems" or (trait.column == "system" and not question.splits):
        if everyone.by_start:
            message = f"the register holds lots, and does not give their '{trait.header}'"
            raise InputError(message, "Add it there, or add 'splits = failures'.", setting="by")
        if trait.column == "system":
            trait = replace(trait, values=replace(trait.values, names=list(everyone.names)))
            return _of_systems(data, trait, np.arange(len(everyone.names)))
        return _of_systems(data, trait, seen.values_of_systems(every))
    is_open = not (question.splits or trait.column) and len(np.unique(trait.values.codes)) > 1
    if is_open and seen.is_one_each(every):
        question.warn(
            f"each system's incidents share one '{trait.header}', but the column is not in a "
            "register, so it is taken to describe failures, and each group is given the time of "
            "all the systems. If it describes systems, put it in a register or add "
            "'splits = systems'; if not, add 'splits = failures'"
        )
    values = replace(trait.values, codes=trait.values.codes[log.outcomes.used])
    return _of_failures(data, replace(trait, values=values))
