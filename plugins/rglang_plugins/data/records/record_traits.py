"""Reads each system's covariates from columns of the register or of the incidents."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.growth.groups import GroupQuestion, Members, Trait
from rglang.growth.reading import refusal, refuse
from rglang_plugins.data.fleets.system_groups import TraitRows
from rglang_plugins.data.fleets.system_traits import of_each_system, with_codes
from rglang_plugins.data.fleets.systems_data import Described
from rglang_plugins.data.records.account import IncidentOutcomes
from rglang_plugins.data.records.record_groups import lot_codes, some_of
from rglang_plugins.data.records.record_log import RecordLog
from rglang_plugins.data.records.roster import UNKNOWN, of_lots
from rglang_plugins.data.records.watch import Records


def _of_lots(data: Any, questions: Sequence[GroupQuestion], traits: Sequence[Trait]) -> Described:
    """Return the data rebuilt so that each lot has one value of every covariate.

    Lots with the same start normally count as one system. Here they are kept separate if their
    covariates differ.
    """
    log, register, rows = data.selection, data.register, data.rows
    records, sent = log.outcomes.records, np.flatnonzero(data.register.sizes > 0)
    of_incidents = [lot_codes(data, *pair) for pair in zip(traits, questions, strict=True)]
    codes = np.hstack([[trait.values.codes[sent] for trait in traits], of_incidents])
    kinds, kind_of = np.unique(codes, axis=1, return_inverse=True)
    lots, incidents = map(Members, np.split(kind_of.ravel(), [len(sent)]))
    parts, kind_of_system, system_of = [], list[int](), np.full(rows.count, UNKNOWN)
    for kind in np.unique(lots.codes).tolist():
        own, some = incidents.of(kind), some_of(register, sent[lots.of(kind)])
        part = of_lots(rows._taken(own), some, records.roster.is_monthly, records.roster.cover)
        system_of[own] = np.where(part.system_of < 0, UNKNOWN, part.system_of + len(kind_of_system))
        kind_of_system += [kind] * len(part.names)
        parts.append(part)
    joined = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("starts", "ends", "usage", "sizes")
    }
    names = [name for part in parts for name in part.names]
    roster = replace(records.roster, names=names, system_of=system_of, **joined)
    records = replace(records, log=rows, wanted=np.ones(rows.count, bool), roster=roster)
    outcomes = IncidentOutcomes(records, data._watch(records))
    fault = "no lot in service has the unit's start and its covariates"
    refuse(
        *refusal(rows, ~outcomes.used, "", fault, None, "Correct the incident, or the register.")
    )
    traits = [with_codes(*pair) for pair in zip(traits, kinds[:, kind_of_system], strict=True)]
    parted = RecordLog.of(log.account, outcomes, log.entries, log.marks)
    return Described(parted, traits, parted.watched)


def _trait(records: Records, question: GroupQuestion) -> Trait:
    """Return a column's value for each system or lot.

    It comes from the register if that has the column, and otherwise from the incidents.
    """
    register, roster = records.register, records.roster
    if register and (trait := register.trait(question)):
        return trait
    trait = question.trait(records.log, *([register.rows] if register else []))
    if roster.by_start:
        message = f"the register holds lots, and does not give their '{trait.header}'"
        raise InputError(message, "Add it there.", setting="covariates")
    seen = TraitRows(records.log, trait, roster.names, roster.system_of)
    return of_each_system(seen, np.ones(records.log.count, bool))


def of_records(data: Any, questions: Sequence[GroupQuestion]) -> Described:
    log, records = data.selection, data.selection.outcomes.records
    traits = [_trait(records, question) for question in questions]
    if records.roster.by_start:
        return _of_lots(data, questions, traits)
    return Described(log, traits, log.watched)
