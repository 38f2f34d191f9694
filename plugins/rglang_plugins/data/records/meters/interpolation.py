"""Interpolates each system's usage at any date from its dated meter readings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import TIME, InputError, Rows
from rglang.growth import Place, counted, listing
from rglang.growth.calendar import Calendar
from rglang.growth.dates import day_of
from rglang.growth.reading import unread_cells
from rglang.stats import Floats, Ints
from rglang.stats.arrays import JUST_BEFORE, Flags

_SHOWN = 3


@dataclass(frozen=True)
class Sightings:
    """Readings, each at the end of a day. `sources` gives their rows, in the same order."""

    system_of: Ints
    moments: Floats
    values: Floats
    sources: Sequence[tuple[Rows, Ints]]
    # Whether each is the reading at the start of a system's first period.
    is_opening: Flags | None = None

    @classmethod
    def of_rows(
        cls, rows: Rows, chosen: Flags, systems: Ints, days: Floats, values: Floats
    ) -> Sightings:
        row_of = np.flatnonzero(chosen)
        return cls(systems[chosen], days[chosen], values[chosen], [(rows, row_of)])

    @classmethod
    def joined(cls, parts: Sequence[Sightings]) -> Sightings:
        fields = ((each.system_of, each.moments, each.values) for each in parts)
        system_of, moments, values = map(np.concatenate, zip(*fields, strict=True))
        return cls(system_of, moments, values, [s for each in parts for s in each.sources])

    def taken(self, kept: Flags | Ints, system_of: Ints) -> Sightings:
        """Return the `kept` readings, with `system_of` as their new system indexes.

        The readings must all come from one source.
        """
        [(rows, row_of)] = self.sources
        is_opening = None if self.is_opening is None else self.is_opening[kept]
        parts = system_of, self.moments[kept], self.values[kept], [(rows, row_of[kept])]
        return Sightings(*parts, is_opening)

    def place(self, index: int) -> Place:
        for rows, row_of in self.sources:
            if index < len(row_of):
                return rows.place(int(row_of[index]))
            index -= len(row_of)
        raise IndexError(index)

    def extreme(self, function: Any, values: Floats, count: int) -> Floats:
        """`np.fmin` or `np.fmax` of each system's values; NaN if it has none."""
        found = np.full(count, np.nan)
        function.at(found, self.system_of, values)
        return found

    @property
    def falls(self) -> Ints:
        """The positions in `order` where the same system's next reading is lower."""
        values, same = self.values[self.order], np.diff(self.system_of[self.order]) == 0
        return np.flatnonzero(same & (values[1:] < values[:-1] * JUST_BEFORE))

    @cached_property
    def order(self) -> Ints:
        """The order by system, day and value. Two plain sorts are much quicker than `lexsort`."""
        by_value, count = np.argsort(self.values, kind="stable"), len(self.values)
        days = (self.moments - self.moments.min(initial=np.inf)).astype(np.intp)
        keys = self.system_of * (days.max(initial=0) + 1) + days
        places = np.sort(keys[by_value] * count + np.arange(count)) % max(count, 1)
        return np.asarray(by_value[places])


def _unread_systems(points: Sightings) -> str:
    """Return advice to read an unread column as the system's name, or an empty string.

    A column is suggested if splitting the readings by it removes most of their decreases.
    """
    rows, row_of = points.sources[0]
    moments, values = points.moments[: len(row_of)], points.values[: len(row_of)]
    together = len(Sightings(np.zeros_like(row_of), moments, values, []).falls)
    options = []
    for header, cells in unread_cells(rows) if "system" not in rows else ():
        names, codes = np.unique(cells.text[row_of], return_inverse=True)
        falls = len(Sightings(codes, moments, values, []).falls)
        if 2 * len(names) <= len(row_of) and 4 * falls < together:
            options.append((falls, len(names), header))
    if not options:
        return ""
    _, count, header = min(options)
    return (
        f"All rows are taken as one system's, since '{header}' is not read. If it names "
        f'{count:,} systems, add: columns {{ system = "{header}" }}. Otherwise correct'
    )


def refuse_backwards(points: Sightings, names: Sequence[str], show: Callable[..., str]) -> None:
    order, falls = points.order, points.falls
    if not len(falls):
        return

    def reading(index: int) -> str:
        value, day = show(points.values[index], TIME, 9), day_of(points.moments[index])
        return f"{value} on {day} ({points.place(index).text})"

    pairs = [(int(order[at]), int(order[at + 1])) for at in falls[:_SHOWN].tolist()]
    whose = [name and f"'{name}'" for name in (names[int(points.system_of[a])] for a, _ in pairs)]
    shown = [
        f"{name or 'it'} reads {reading(a)}, then {reading(b)}"
        for name, (a, b) in zip(whose, pairs, strict=True)
    ]
    places = listing(shown, total=len(falls))
    raise InputError(
        f"a meter runs backwards, in {counted(len(falls), 'place')}: {places}",
        f"{_unread_systems(points) or 'Correct'} the reading, its date or its system. Readings are "
        "running totals: after a meter is replaced, add the old one's last reading to them. If "
        "each is the use in one period, add 'cumulative = false' to the readings.",
        place=points.place(pairs[0][1]),
    )


@dataclass(frozen=True)
class Meters:
    """Each system's usage as a piecewise linear function of the date.

    The knots are sorted by system and then by date.
    """

    system_of: Ints
    moments: Floats
    values: Floats

    @classmethod
    def through(cls, points: Sightings, lowest: Floats) -> Meters:
        """Build the meters by interpolating between each day's greatest readings.

        Each meter reads `lowest` at the start of its first day.
        """
        order = points.order
        system_of, moments = points.system_of[order], points.moments[order]
        is_last = (np.diff(system_of, append=-1) != 0) | (np.diff(moments, append=0) != 0)
        system_of, moments = system_of[is_last], moments[is_last]
        values = np.maximum(points.values[order][is_last], lowest[system_of])
        firsts = np.flatnonzero(np.diff(system_of, prepend=-1))
        return cls(
            np.insert(system_of, firsts, system_of[firsts]),
            np.insert(moments, firsts, moments[firsts] - 1),
            np.insert(values, firsts, lowest[system_of[firsts]]),
        )

    def at(self, systems: Ints, moments: Any) -> Floats:
        """The usage at some moments, or NaN for a system with no readings.

        Before its first reading and after its last, a meter stands still.
        """
        if not len(self.moments):
            return np.full(len(systems), np.nan)
        earliest, latest = self.moments.min(), self.moments.max()
        moments, width = np.clip(moments, earliest, latest), latest - earliest + 1
        bounds = np.searchsorted(self.system_of, np.arange(systems.max(initial=0) + 2))
        first, last = bounds[systems], bounds[systems + 1] - 1
        # Offsetting each system's dates gives one sorted array, which is quick to search.
        wanted, after = systems * width + moments, np.empty(len(systems), np.intp)
        order = np.argsort(wanted)
        after[order] = np.searchsorted(self.system_of * width + self.moments, wanted[order])
        after = np.minimum(np.maximum(after, first + 1), last)
        (t0, t1), (u0, u1) = (each[[after - 1, after]] for each in (self.moments, self.values))
        share = np.clip((moments - t0) / (t1 - t0), 0, 1)
        return np.where(last > first, np.where(share == 1, u1, u0 + share * (u1 - u0)), np.nan)

    def calendar(self, lower: Floats, upper: Floats, weights: Floats, end: float) -> Calendar:
        """Return the calendar of the systems' total usage, weighted by `weights`.

        Only the usage between each system's `lower` and `upper` readings is counted.
        """
        own = np.flatnonzero((np.diff(self.system_of) == 0) & (np.diff(self.values) > 0))
        system, times = self.system_of[own], self.moments[[own, own + 1]]
        values = self.values[[own, own + 1]]
        counted_part = np.clip(values, lower[system], upper[system])
        shares = np.clip((counted_part - values[0]) / (values[1] - values[0]), 0, 1)
        starts, stops = times[0] + shares * (times[1] - times[0])
        amounts = (counted_part[1] - counted_part[0]) * weights[system]
        return Calendar.accruing(starts, stops, amounts, end)
