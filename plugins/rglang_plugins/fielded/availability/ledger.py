"""Works out the downtime of each outage, counting overlapping hours only once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.api import Outages
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags, sums

HOURS_A_DAY = 24
DIGITS = 7  # decimal places of an hour; subtracting dates leaves rounding error past these
_LEAST_SYSTEMS = 8  # with fewer systems, the bootstrap resamples periods of time instead
_STRETCHES = 30


def column_of_lengths(outages: Outages) -> str:
    """The column that says how long each outage lasts."""
    return "repair" if outages.downtime is None else "downtime"


def column_of_repairs(outages: Outages) -> str:
    """The column that says how long each repair takes."""
    return "downtime" if outages.repair is None else "repair"


@dataclass(frozen=True)
class Times:
    """A column of downtimes or repair times in hours, some of which may be unknown."""

    outages: Outages
    column: str

    @property
    def hours(self) -> Floats:
        found: Floats | None = getattr(self.outages, self.column)
        return np.full(len(self.outages.system_of), np.nan) if found is None else found

    @cached_property
    def is_known(self) -> Flags:
        """Whether each row has a recorded duration and has ended, and so counts in the mean."""
        return np.asarray(~np.isnan(self.hours) & ~self.outages.is_ongoing)

    @property
    def is_blank(self) -> Flags:
        return np.asarray(np.isnan(self.hours) & ~self.outages.is_ongoing)

    @cached_property
    def mean(self) -> float:
        """The mean duration per failure in hours, or NaN if no duration is known."""
        failures = self.outages.counts[self.is_known].sum()
        return float(self.hours[self.is_known].sum() / failures) if failures else np.nan

    def with_mean_where(self, unknown: Flags) -> Floats:
        return np.where(unknown, self.mean * self.outages.counts, self.hours)


def _spell_of(spells: tuple[Ints, Floats, Floats], system_of: Ints, dates: Floats) -> Ints:
    """Return the index of the observation period that each date belongs to.

    It is the system's first period that ends after the date, or else its last period.
    """
    owners, _, ends = spells
    if len(owners) == owners[-1] + 1:
        return system_of
    # Complex numbers sort by real part first, so this searches by system and then by date.
    found = np.searchsorted(owners + 1j * ends, system_of + 1j * dates, "right")
    return np.minimum(found, np.searchsorted(owners, system_of, "right") - 1)


def _earlier_in_group(groups: Ints, values: Floats) -> Floats:
    """Return the sum of the earlier values in each value's group.

    The values must be sorted by group.
    """
    before = np.cumsum(values) - values
    return np.asarray(before - before[np.searchsorted(groups, groups)])


def _non_overlapping_starts(system_of: Ints, units: Ints, begins: Floats, ends: Floats) -> Floats:
    """Return each outage's start, delayed until its unit's earlier outages have ended.

    The delayed start is never later than the outage's own end.
    """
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
    """The downtime of each row of failures, followed by that of each planned outage."""

    failures: Outages
    system_of: Ints
    recorded: Floats  # the duration in hours, estimated from the mean if it is blank
    observed: Floats  # the hours of downtime within the system's observation period
    hours: Floats  # the observed hours that do not overlap an earlier outage
    usage_shares: Floats  # the share of its system's exposure that had passed when each began
    begins: Floats | None = None  # on dated records, the date from which its `hours` run

    @classmethod
    def of(cls, failures: Outages, planned: Outages | None, planned_systems: Ints) -> Ledger:
        """Build the ledger from the failures and any planned outages.

        `planned_systems` gives each planned outage's system, as an index into the failures'
        systems.

        It is -1 for one that is to be left out.
        """
        parts = [(failures, failures.system_of), *([(planned, planned_systems)] if planned else [])]
        columns, first_unit = [], 0
        for part, systems in parts:
            lengths, kept = Times(part, column_of_lengths(part)), systems >= 0
            # Each data block numbers its units separately, so an offset keeps them distinct.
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
        free = _non_overlapping_starts(system_of, units, begins, ends)
        observed, hours = np.round((ends - [begins, free]) * HOURS_A_DAY, DIGITS)
        return cls(failures, system_of, recorded, observed, hours, shares, free)

    @property
    def count(self) -> int:
        """The number of entries that are failures. They come before the planned outages."""
        return len(self.failures.system_of)

    @cached_property
    def calendar(self) -> Floats | None:
        """On dated records, the hours for which each system was observed."""
        if self.failures.spells is None:
            return None
        owners, opens, closes = self.failures.spells
        return np.round(sums(owners, closes - opens) * HOURS_A_DAY, DIGITS) * self.failures.sizes

    def by_system(self, hours: Floats) -> Floats:
        """Return the sum of `hours` for each system.

        `hours` matches the entries in order, and may stop before the planned outages.
        """
        return sums(self.system_of[: len(hours)], hours, len(self.failures.names))

    @cached_property
    def _uptime_fractions(self) -> Floats:
        """The fraction of its system's total uptime that had passed when each outage began."""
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
        """Return the downtime and uptime of each unit that the bootstrap resamples.

        The units are the systems or, if there are too few, periods of equal uptime.
        """
        if len(up) >= _LEAST_SYSTEMS:
            return self.by_system(hours), up
        stretch_of = np.clip(
            self._uptime_fractions[: len(hours)] * _STRETCHES + 1e-6, 0, _STRETCHES - 1
        )
        parts = sums(stretch_of.astype(np.intp), hours, _STRETCHES)
        return parts, np.full(_STRETCHES, up.sum() / _STRETCHES)
