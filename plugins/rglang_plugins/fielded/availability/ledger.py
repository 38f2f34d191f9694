"""The hours that each outage took from its system, with every hour counted once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.api import Outages
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags, sums

HOURS_A_DAY = 24
DIGITS = 7  # of an hour. Dates are held in days since 1970, so differences have noise past these
_LEAST_SYSTEMS = 8  # to resample. Fewer are divided into stretches of time instead
_STRETCHES = 30


def column_of_lengths(outages: Outages) -> str:
    """The column that says how long each outage lasts."""
    return "repair" if outages.downtime is None else "downtime"


def column_of_repairs(outages: Outages) -> str:
    """The column that says how long each repair takes."""
    return "downtime" if outages.repair is None else "repair"


@dataclass(frozen=True)
class Times:
    """One column of hours, with what it leaves unknown."""

    outages: Outages
    column: str

    @property
    def hours(self) -> Floats:
        found: Floats | None = getattr(self.outages, self.column)
        return np.full(len(self.outages.system_of), np.nan) if found is None else found

    @cached_property
    def is_known(self) -> Flags:
        """The rows that go into a mean."""
        return np.asarray(~np.isnan(self.hours) & ~self.outages.is_ongoing)

    @property
    def is_blank(self) -> Flags:
        return np.asarray(np.isnan(self.hours) & ~self.outages.is_ongoing)

    @cached_property
    def mean(self) -> float:
        """The hours for each failure; NaN if none are known."""
        failures = self.outages.counts[self.is_known].sum()
        return float(self.hours[self.is_known].sum() / failures) if failures else np.nan

    def with_mean_where(self, unknown: Flags) -> Floats:
        return np.where(unknown, self.mean * self.outages.counts, self.hours)


def _spell_of(spells: tuple[Ints, Floats, Floats], system_of: Ints, dates: Floats) -> Ints:
    """For each date, its system's first spell that has not ended by then, or else its last."""
    owners, _, ends = spells
    if len(owners) == owners[-1] + 1:
        return system_of
    # Complex numbers sort by their real parts first.
    found = np.searchsorted(owners + 1j * ends, system_of + 1j * dates, "right")
    return np.minimum(found, np.searchsorted(owners, system_of, "right") - 1)


def _earlier_in_group(groups: Ints, values: Floats) -> Floats:
    """The total of the values before each in its group. The groups are in rising order."""
    before = np.cumsum(values) - values
    return np.asarray(before - before[np.searchsorted(groups, groups)])


def _first_free_moments(system_of: Ints, units: Ints, begins: Floats, ends: Floats) -> Floats:
    """When each outage begins to count: once the earlier ones of its unit have ended."""
    chains = system_of * (units.max(initial=0) + 1) + units
    chains = np.where(units < 0, -1 - np.arange(len(units)), chains)
    order = np.lexsort((begins, chains))
    # Complex numbers are compared by their real parts first, so each chain has its own maximum.
    reach = np.maximum.accumulate(chains[order] + 1j * ends[order]).imag
    follows = np.flatnonzero(np.diff(chains[order]) == 0)
    later, free = order[follows + 1], begins.copy()
    free[later] = np.clip(reach[follows], begins[later], ends[later])
    return free


@dataclass(frozen=True)
class Ledger:
    """An entry for each row of the failures, followed by one for each planned outage."""

    failures: Outages
    system_of: Ints
    recorded: Floats  # the hours that each lasted
    observed: Floats  # those of them in which its system was observed
    hours: Floats  # and those of them that no earlier outage has taken
    usage_shares: Floats  # the share of its system's exposure that had passed when each began
    begins: Floats | None = None  # on dated records, the date from which its `hours` run

    @classmethod
    def of(cls, failures: Outages, planned: Outages | None, planned_systems: Ints) -> Ledger:
        """`planned_systems` numbers each planned outage's system among those of the failures.

        It is -1 for one that is to be left out.
        """
        parts = [(failures, failures.system_of), *([(planned, planned_systems)] if planned else [])]
        columns, first_unit = [], 0
        for part, systems in parts:
            lengths, kept = Times(part, column_of_lengths(part)), systems >= 0
            # Each block numbers the units of its lots in its own way.
            units = np.where(part.units < 0, -1, part.units + first_unit)
            first_unit = units.max(initial=0) + 1
            own = (
                systems,
                np.where(failures.sizes[systems] == 1, 0, units),
                lengths.with_mean_where(np.isnan(lengths.hours)),
                part.usage / part.exposures[part.system_of].clip(1e-300),
                np.full(len(systems), np.nan) if part.dates is None else part.dates,
            )
            columns.append([each[kept] for each in own])
        system_of, units, recorded, shares, dates = map(np.concatenate, zip(*columns, strict=True))
        if failures.spells is None:
            return cls(failures, system_of, recorded, recorded, recorded, shares)
        _, opens, closes = failures.spells
        spell = _spell_of(failures.spells, system_of, dates)
        begins, ends = np.clip([dates, dates + recorded / HOURS_A_DAY], opens[spell], closes[spell])
        free = _first_free_moments(system_of, units, begins, ends)
        observed, hours = np.round((ends - [begins, free]) * HOURS_A_DAY, DIGITS)
        return cls(failures, system_of, recorded, observed, hours, shares, free)

    @property
    def count(self) -> int:
        """How many of the entries are failures'. They come first."""
        return len(self.failures.system_of)

    @cached_property
    def calendar(self) -> Floats | None:
        """On dated records, the hours for which each system was observed."""
        if self.failures.spells is None:
            return None
        owners, opens, closes = self.failures.spells
        return np.round(sums(owners, closes - opens) * HOURS_A_DAY, DIGITS) * self.failures.sizes

    def by_system(self, hours: Floats) -> Floats:
        """The total for each system, of some hours that go with the first entries."""
        return sums(self.system_of[: len(hours)], hours, len(self.failures.names))

    @cached_property
    def _progress(self) -> Floats:
        """The share of its system's time up that had passed when each outage began."""
        spells, system_of, begins = self.failures.spells, self.system_of, self.begins
        if spells is None or begins is None:
            return self.usage_shares
        (owners, opens, closes), spell = spells, _spell_of(spells, system_of, begins)
        days_down = self.hours / HOURS_A_DAY / self.failures.sizes[system_of]
        days_up = _earlier_in_group(owners, closes - opens)[spell] + begins - opens[spell]
        order = np.lexsort((begins, system_of))
        days_up[order] -= _earlier_in_group(system_of[order], days_down[order])
        all_up = sums(owners, closes - opens) - self.by_system(days_down)
        return np.asarray(days_up / all_up[system_of].clip(1e-9))

    def independent_parts(self, hours: Floats, up: Floats) -> tuple[Floats, Floats]:
        """Those hours, and the systems' hours `up`, in the parts that a bootstrap may resample."""
        if len(up) >= _LEAST_SYSTEMS:
            return self.by_system(hours), up
        stretch_of = np.clip(self._progress[: len(hours)] * _STRETCHES + 1e-6, 0, _STRETCHES - 1)
        parts = sums(stretch_of.astype(np.intp), hours, _STRETCHES)
        return parts, np.full(_STRETCHES, up.sum() / _STRETCHES)
