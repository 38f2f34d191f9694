"""What a column of `systems` data says of each system."""

from dataclasses import replace
from typing import Any

import numpy as np

from rglang.growth.groups import Question
from rglang.stats.arrays import Flags
from rglang_plugins.data.entries import FAILURES, among, coded
from rglang_plugins.data.fleets import Described
from rglang_plugins.data.system_groups import TraitRows, trait_rows


def described(seen: TraitRows, chosen: Flags, watched: Flags) -> Described:
    values = replace(seen.trait.values, codes=seen.values_of_systems(chosen, is_covariate=True))
    return Described(replace(seen.trait, values=values), watched)


def of_log(log: Any, question: Question) -> Described:
    seen = trait_rows(log, question)
    chosen = among(coded(seen.rows.labels("event")), "S", "E", *FAILURES)
    return described(seen, chosen, np.ones(len(seen.names), bool))
