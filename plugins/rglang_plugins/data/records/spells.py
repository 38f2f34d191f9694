"""Several spells of service for one system, and the breaks between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import Labels, Rows
from rglang.growth.dates import INSTANT
from rglang.growth.reading import reading_of, refusal, refuse, row_name
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags, sums


@dataclass(frozen=True)
class Breaks:
    """The stretches of the calendar between one spell and the next, by system and then by date."""

    system_of: Ints
    starts: Floats
    ends: Floats

    @classmethod
    def none(cls) -> Breaks:
        return cls(np.zeros(0, np.intp), np.zeros(0), np.zeros(0))

    def of_systems(self, own: Ints) -> Breaks:
        """The breaks of some systems, which are given in order and are numbered anew."""
        kept = np.isin(self.system_of, own)
        return Breaks(
            np.searchsorted(own, self.system_of[kept]), self.starts[kept], self.ends[kept]
        )

    @cached_property
    def _earlier(self) -> Floats:
        """For each break, the total days of the same system's earlier breaks."""
        lengths = self.ends - self.starts
        before = np.cumsum(lengths) - lengths
        return np.asarray(before - before[np.searchsorted(self.system_of, self.system_of)])

    def _latest(self, systems: Ints, moments: Any) -> tuple[Ints, Flags]:
        """The system's last break to begin before each moment, and whether it has one."""
        # Complex numbers sort by their real parts first.
        found = np.searchsorted(self.system_of + 1j * self.starts, systems + 1j * moments) - 1
        return found, (found >= 0) & (self.system_of[found] == systems)

    def days_before(self, systems: Ints, moments: Any) -> Floats:
        """How long each system had been out of service by a moment."""
        if not len(self.starts):
            return np.zeros(len(systems))
        found, has_one = self._latest(systems, moments)
        within = np.minimum(moments, self.ends[found]) - self.starts[found]
        return np.where(has_one, self._earlier[found] + within, 0)

    def days_before_age(self, entered: Floats, age: float) -> Floats:
        """Return each system's days out of service before it reached `age` days in service.

        `entered` gives the moment at which each system entered service.
        """
        is_earlier = self.starts - entered[self.system_of] - self._earlier < age
        return sums(self.system_of, (self.ends - self.starts) * is_earlier, len(entered))

    def after(self, now: float, paces: Floats) -> tuple[Ints, Floats, Floats] | None:
        """The breaks that are still to come, in the form that an `Outlook` takes."""
        if not (coming := self.ends > now).any():
            return None
        systems = self.system_of[coming]
        starts, ends = np.maximum([self.starts[coming], self.ends[coming]], now) - now
        return systems, starts * paces[systems], ends * paces[systems]

    def hold(self, systems: Ints, moments: Floats) -> Flags:
        """Return whether each moment falls in a break of its system.

        The first and last days of a spell count wholly as in service.
        """
        if not len(self.starts):
            return np.zeros(len(systems), bool)
        found, has_one = self._latest(systems, moments)
        days = np.floor(moments)
        is_after = days >= np.ceil(self.starts[found] - INSTANT)
        return np.asarray(has_one & is_after & (days < np.floor(self.ends[found])))


@dataclass(frozen=True)
class Spells:
    """The mapping from a register's rows, which are spells of service, to its systems.

    The systems are numbered in the order of the rows of their last spells.
    """

    system_of: Ints  # for each row
    is_last: Flags  # whether a row is its system's last spell
    starts: Floats  # of each system's first spell
    breaks: Breaks


def spells_of(rows: Rows, names: Labels, starts: Floats, ends: Floats) -> Spells:
    """Joins a register's rows into systems. A day that ends one spell and begins the next counts
    once.
    """
    order = np.lexsort((np.nan_to_num(ends, nan=np.inf), starts, names.codes))
    follows = np.flatnonzero(np.diff(names.codes[order]) == 0)
    earlier, later = order[follows], order[follows + 1]
    timed = reading_of(rows).timed
    has_clock = timed["start"][later] & (timed["end"][earlier] if "end" in rows else False)
    is_same_day = ~has_clock & (np.floor(starts[later]) == np.ceil(ends[earlier] - INSTANT) - 1)
    fits = (starts[later] >= ends[earlier] - INSTANT) | (
        is_same_day & ~(ends[later] < ends[earlier])
    )
    before = np.full(rows.count, -1)
    before[later[~fits]] = earlier[~fits]

    def other(row: int) -> str:
        is_open = ", which has no end" if np.isnan(ends[before[row]]) else ""
        return f"'{names.names[names.codes[row]]}', as in {row_name(rows, before[row])}{is_open}"

    refuse(
        *refusal(
            rows,
            before >= 0,
            "start",
            "a system is listed twice, and its spells of service overlap",
            other,
            "End each spell by the day on which the next begins. If a row is only repeated, add "
            "'distinct = true'.",
        )
    )
    is_last = np.ones(rows.count, bool)
    is_last[earlier] = False
    number_of = np.zeros(len(names.names), np.intp)
    number_of[names.codes[is_last]] = np.arange(is_last.sum())
    system_of, firsts = number_of[names.codes], np.full(is_last.sum(), np.inf)
    np.minimum.at(firsts, system_of, starts)
    apart = np.flatnonzero(starts[later] > ends[earlier])
    apart = apart[np.argsort(system_of[later[apart]], kind="stable")]
    breaks = Breaks(system_of[later[apart]], ends[earlier[apart]], starts[later[apart]])
    return Spells(system_of, is_last, firsts, breaks)
