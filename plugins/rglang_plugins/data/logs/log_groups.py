"""The groups of a log on one timeline, and of trials."""

from dataclasses import replace
from typing import Any

import numpy as np

from rglang.api import Data, History
from rglang.growth.groups import (
    GroupQuestion,
    Members,
    Split,
    Trait,
    account_of,
    one_value_each,
    part_of,
    with_own_failures,
)
from rglang.growth.selections.selection import OneTest, Selected
from rglang.stats import Ints
from rglang.stats.arrays import JUST_BEFORE, sums
from rglang_plugins.data.logs.entries import FAILURES, among, coded
from rglang_plugins.data.logs.unread_columns import names_systems


def _of_failures(test: OneTest, own: Ints, account: str) -> OneTest:
    history, systems = with_own_failures(test.line.history, own), test.systems
    if systems is not None:
        seen = systems.observed
        ends = seen.bin_ends if test.line.gaps else seen.exposure(seen.bin_ends)
        counts = sums(np.searchsorted(ends, history.times * JUST_BEFORE), history.counts, len(ends))
        systems = replace(systems, observed=replace(seen, counts=counts))
    return OneTest(account, replace(test.line, history=history), systems)


def _is_one_to_an_interval(history: History, trait: Trait) -> bool:
    """Whether the column's value varies between intervals, but never within one.

    That suggests totals for separate assets, since counts by subsystem would share intervals.
    """
    if history.edges is None or trait.column in ("mode", "class"):
        return False
    codes, intervals = trait.values.codes[history.row_of], history.interval_of
    mixed = one_value_each(intervals, codes, len(history.edges))[1]
    return len(np.unique(codes)) > 1 and not len(mixed)


def of_one_test(data: Selected, question: GroupQuestion) -> Split:
    test, rows = data.selection, data.rows
    assert isinstance(test, OneTest)
    question.allow_only("failures", "these data are one timeline, not 'systems' data")
    trait = question.trait(rows)
    if question.splits is None and names_systems(trait.header, "site", "location", "depot"):
        question.warn(
            f"'{trait.header}' seems to describe systems, but these data are one timeline, so each "
            "group is given all of the test time. If each ran for its own time, use 'systems' "
            "data; if not, add 'splits = failures'"
        )
    codes, failed = trait.values.codes, among(coded(rows.labels("event")), *FAILURES)
    if question.splits is None and _is_one_to_an_interval(test.line.history, trait):
        question.warn(
            f"no interval has more than one '{trait.header}', but each group is given the time of "
            "them all. If each row is an asset with its own time, use 'totals' data; if all the "
            "groups were on test throughout, add 'splits = failures'"
        )
    in_rows, in_history = (
        Members(np.where(failed, codes, -1)),
        Members(codes[test.line.history.row_of]),
    )

    def data_of(code: int) -> Any:
        own = in_rows.of(code)
        account = account_of(test.account, trait, code, len(own))
        selection = _of_failures(test, in_history.of(code), account)
        return part_of(
            data, rows._taken(np.sort(np.append(own, in_rows.of(-1)))), selection=selection
        )

    return Split.of(trait, "failures", codes[failed], data_of)


def of_stages(data: Any, question: GroupQuestion) -> Split:
    """Split trial data into groups by a column.

    If the column says nothing about the trials that passed, only the failures are split.
    """
    stages, trait = data.selection, question.trait(data.rows)
    codes, failed = trait.values.codes, stages.failures > 0
    members, passed = Members(codes), np.unique(codes[stages.failures < stages.trials])
    is_filler = len(passed) == 1 and (passed[0] == trait.blank or passed[0] not in codes[failed])
    of_failures = question.splits == "failures" if question.splits else is_filler
    if of_failures and not question.splits and passed[0] != trait.blank and trait.column != "mode":
        question.warn(
            f"every trial that passed has the {trait.header} '{trait.values.names[passed[0]]}', "
            "and no failure has, so the column is taken to describe failures. Settle it with "
            "'splits = failures', or with 'splits = systems' to divide the trials"
        )

    def data_of(code: int) -> Data:
        own = members.of(code)
        account = account_of(stages.account, trait, code, len(own))
        if of_failures:
            part = replace(stages, failures=stages.failures * (codes == code))
        else:
            trials, failures = stages.trials[own], stages.failures[own]
            part = replace(stages, rows=data.rows._taken(own), trials=trials, failures=failures)
        found: Data = part_of(data, part.rows, selection=replace(part, account=account))
        return found

    if of_failures:
        return Split.of(trait, "failures", codes[failed], data_of)
    return Split.of(trait, "rows", codes, data_of)
