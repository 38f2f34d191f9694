"""What a column of a register, or of its incidents, says of each system."""

from dataclasses import replace
from typing import Any

import numpy as np

from rglang.api import InputError
from rglang.growth.dates import months_of
from rglang.growth.groups import Question, Trait, one_value_each
from rglang.growth.reading import day_texts
from rglang_plugins.data.fleets import Described
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.roster import Roster
from rglang_plugins.data.system_groups import TraitRows
from rglang_plugins.data.system_traits import described


def _of_lots(register: Register, roster: Roster, trait: Trait) -> Trait:
    coarse, sent = months_of if roster.is_monthly else np.floor, np.flatnonzero(register.sizes > 0)
    starts, start_of = np.unique(coarse(register.starts[sent]), return_inverse=True)
    value_of, odd = one_value_each(start_of, trait.values.codes[sent], len(starts))
    for row in sent[odd[:1]].tolist():
        raise InputError(
            f"the lots that start on {day_texts(register.starts[[row]])[0]} differ in "
            f"'{trait.header}', but lots with one start are fitted as one",
            f'Compare them with by = "{trait.header}" instead.',
            place=register.rows.place(row),
        )
    codes = value_of[np.searchsorted(starts, coarse(roster.starts))]
    return replace(trait, values=replace(trait.values, codes=codes))


def of_records(log: Any, question: Question) -> Described:
    records, watched = log.fates.records, log.watched
    register, roster = records.register, records.roster
    if register and (trait := question.find(register.rows)):
        return Described(_of_lots(register, roster, trait) if roster.by_start else trait, watched)
    trait = question.trait(records.log, *([register.rows] if register else []))
    if roster.by_start:
        message = f"the register holds lots, and does not give their '{trait.header}'"
        raise InputError(message, "Add it there.", setting="covariates")
    seen = TraitRows(records.log, trait, roster.names, roster.system_of)
    return described(seen, np.ones(records.log.count, bool), watched)
