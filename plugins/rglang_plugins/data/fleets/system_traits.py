"""Reads each system's covariate values from the columns of `systems` data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rglang.growth.groups import GroupQuestion, Trait
from rglang.stats.arrays import Flags
from rglang_plugins.data.fleets.system_groups import TraitRows, trait_rows
from rglang_plugins.data.fleets.systems_data import Described
from rglang_plugins.data.logs.entries import FAILURES, among, coded


def with_codes(trait: Trait, codes: Any) -> Trait:
    return replace(trait, values=replace(trait.values, codes=codes))


def of_each_system(seen: TraitRows, chosen: Flags) -> Trait:
    return with_codes(seen.trait, seen.values_of_systems(chosen, is_covariate=True))


def of_systems_data(data: Any, questions: Sequence[GroupQuestion]) -> Described:
    columns = [trait_rows(data.undivided or data.selection, each) for each in questions]
    chosen = among(coded(columns[0].rows.labels("event")), "S", "E", *FAILURES)
    traits = [of_each_system(seen, chosen) for seen in columns]
    return Described(data.selection, traits, np.ones(len(columns[0].names), bool))
