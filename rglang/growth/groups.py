"""Splits data into groups by a column, and defines the `split_by` hook's types."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from rglang._errors import InputError, NotApplicable, suggest
from rglang._limits import GROUPS
from rglang.core.additions import hook, hooks_of, implements
from rglang.core.blocks import Data
from rglang.core.history import FailureData, History
from rglang.core.rows import Labels, Rows
from rglang.stats import Ints
from rglang.stats.arrays import JUST_BEFORE

BLANK = "(blank)"
_FEW_ROWS = 12  # up to this many rows may all have different values without an error

Describes = Literal["systems", "failures", "rows"]


@dataclass(frozen=True)
class Trait:
    """A column to group by. Values that a filter would take as one have one name and one code."""

    header: str
    """The column's header, as it was written."""
    column: str | None
    """The name of the declared column that it is, if it is one."""
    values: Labels
    """Each row's value, as text."""

    @cached_property
    def blank(self) -> int:
        """The code of a blank, which is always among the names."""
        return self.values.names.index(BLANK)


@dataclass(frozen=True)
class GroupQuestion:
    """What an analysis with `by` asks of its data. The hook `split_by` answers with a `Split`."""

    name: str
    """The column that `by` names."""
    splits: str | None
    """One of "systems" or "failures" if the plan says what the column describes, or else None."""
    find: Callable[[Rows], Trait | None]
    """The function that looks for the column in some rows, and gives None if it is not there."""
    warn: Callable[[str], None]
    """The function that gives the user a warning at `by`."""

    def trait(self, rows: Rows, *others: Rows) -> Trait:
        """The column that `by` names in `rows`. If it is missing, the error suggests a header of
        these rows or of the `others`.
        """
        if found := self.find(rows):
            return found
        headers = [*dict.fromkeys(h for each in (rows, *others) for h in each._every_header())]
        remedy = suggest(self.name, headers)
        error = InputError(f"the data have no column '{self.name}'", remedy, setting="by")
        if advise := rows._reading.advise:
            advise(error, self.name)
        raise error

    def allow_only(self, splits: str, why: str) -> None:
        """Refuse a plan whose `splits` is another than this, giving `why` as the reason."""
        if self.splits not in (None, splits):
            message = f"'{self.name}' cannot split the {self.splits}: {why}"
            raise InputError(message, "Remove 'splits'.", setting="splits")

    def by_rows(self, data: Data, describes: Describes = "rows") -> Split:
        """Split data so that each group is its own rows, read and checked as the kind reads any."""
        if not hasattr(data, "_rg_as_read"):
            message = "simulated data have no columns to group by"
            raise InputError(message, "Remove it.", setting="by")
        self.allow_only("systems", "each row of these data stands by itself")
        rows = data._rg_as_read
        trait = self.trait(rows)
        members = Members(trait.values.codes)

        def data_of(code: int) -> Data:
            part = type(data)(data._context.detached(), data._given)
            part.rows = part._rg_as_read = rows._taken(members.of(code))
            part.check()
            part.rows.stop()
            return part

        return Split.of(trait, describes, trait.values.codes, data_of)

    def by_failures(self, data: FailureData) -> Split:
        """Split one timeline so that each group has its own failures, and all of the exposure.

        The data's `History` must have `row_of`, which says from which row each entry came.
        """
        self.allow_only("failures", "these data are one timeline, not 'systems' data")
        if data.has_systems:
            raise TypeError("by_failures is for one timeline: for systems, use Split.of")
        trait = self.trait(data.rows)
        present = _codes_of_entries(data.history(None), trait)
        return Split.of(trait, "failures", present, lambda code: _GroupFailures(data, trait, code))


@dataclass(frozen=True)
class Members:
    """An index of the items that have each code, built with a single sort."""

    codes: Ints

    @cached_property
    def _order(self) -> tuple[Ints, Ints]:
        # NumPy sorts 16-bit integers in linear time.
        small = self.codes.astype(np.int16) if self.codes.max(initial=0) < 2**15 else self.codes
        order = np.argsort(small, kind="stable")
        return order, self.codes[order]

    def of(self, code: int) -> Ints:
        order, codes = self._order
        return order[np.searchsorted(codes, code) : np.searchsorted(codes, code, "right")]


@dataclass(frozen=True)
class Split:
    """The groups by their `codes` in a trait. Each one's data are made only when asked for."""

    trait: Trait
    """The column by which the data are split."""
    describes: Describes
    """What that column describes: "systems", "failures" or "rows". Reports explain the exposure by
    it.
    """
    codes: Sequence[int]
    """The code of each group in `trait.values`."""
    data_of: Callable[[int], Data]
    """The function that makes one group's checked data from its code."""

    @classmethod
    def of(
        cls, trait: Trait, describes: Describes, present: Ints, data_of: Callable[[int], Data]
    ) -> Split:
        """The split into the groups that are `present`, which has the code of each system, failure
        or row. It refuses a column that makes too many groups.
        """
        codes = np.flatnonzero(np.bincount(present))
        remedy = "Group by a column with a few values that repeat, such as a subsystem or a site."
        if describes != "systems" and len(codes) == len(present) > _FEW_ROWS:
            message = f"'{trait.header}' has a different value in each of its {len(codes):,} rows"
            raise InputError(message, remedy, setting="by")
        if len(codes) > GROUPS:
            message = f"'{trait.header}' makes {len(codes):,} groups, over the limit of {GROUPS:,}"
            raise InputError(message, remedy, setting="by")
        return cls(trait, describes, codes.tolist(), data_of)


def one_value_each(owners: Ints, codes: Ints, count: int) -> tuple[Ints, Ints]:
    """Return one code for each owner, and the indices in `codes` that conflict with it.

    `owners` gives the owner of each entry of `codes`. An owner with no entry gets -1.
    """
    value_of = np.full(count, -1)
    value_of[owners] = codes
    return value_of, np.flatnonzero(value_of[owners] != codes)


def part_of(data: Any, rows: Rows, **more: Any) -> Any:
    """Return a copy of checked data that holds only one group's rows.

    The copy gives no warnings, since they were already given for the whole data.
    """
    part = copy.copy(data)
    vars(part).update(rows=rows, _rg_as_read=rows, _context=data._context.detached(), **more)
    return part


def account_of(whole: str, trait: Trait, code: int, rows: int) -> str:
    return f"{whole} The group '{trait.values.names[code]}' has {rows:,} of those rows."


def with_own_failures(whole: History, own: Ints) -> History:
    """Return the history with only the failures in `own`, over the full test time.

    Fixes are kept only for the modes of those failures.
    """
    history = whole.only(own)
    modes = set(history.modes.tolist()) if whole.events else set()
    events = [event for event in whole.events if event.code != "I" or event.mode in modes]
    stopped = whole.stopped and len(own) > 0 and history.times[-1] >= whole.end * JUST_BEFORE
    return replace(history, events=events, stopped=bool(stopped))


def _codes_of_entries(history: History, trait: Trait) -> Ints:
    if len(history.row_of) != len(history.times):
        raise TypeError("by_failures needs a History with 'row_of': the row of each of its times")
    return trait.values.codes[history.row_of]


class _GroupFailures(FailureData):
    """One group's failures in a plugin's data, over the exposure of the whole."""

    def __init__(self, whole: FailureData, trait: Trait, code: int) -> None:
        super().__init__(whole._context.detached(), {})
        self._whole, self._trait, self._code = whole, trait, code
        vars(self)["name"] = whole.name
        self.rows = whole.rows._taken(np.flatnonzero(trait.values.codes == code))

    def history(self, timeline: str | None) -> History:
        whole = self._whole.history(timeline)
        own = np.flatnonzero(_codes_of_entries(whole, self._trait) == self._code)
        return with_own_failures(whole, own)

    def excluding(self, codes: Sequence[str]) -> Self:
        return type(self)(self._whole.excluding(codes), self._trait, self._code)

    @hook
    def calendar(self) -> Any:
        if not implements(type(self._whole), "calendar"):
            raise NotApplicable(f"{self.name} has no dates")
        return hooks_of(self._whole).calendar()

    def summary(self) -> list[str]:
        whole = " ".join(self._whole.summary())
        return [account_of(whole, self._trait, self._code, self.rows.count)]
