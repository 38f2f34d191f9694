"""The date-dependent factors on a fleet's rate, and the cells where they are constant.

A cell is a stretch of one system's ages that lies within one calendar month (if there are seasons)
and on one side of each of its modifications.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import Unavailable
from rglang.growth.dates import INSTANT, first_days, months_of
from rglang.growth.selections.population import Outlook
from rglang.growth.selections.service_dates import Exposure, ServiceDates
from rglang.stats import Floats, Ints
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.fielded.covariates import UNKNOWN_COVARIATE, Covariates

LEAST_LOTS = 5
LEAST_MONTHS = 18
DAYS_IN_A_MONTH = 365 / 12
_MOST_MONTHS_AHEAD = 1200
_ANGLES = (np.arange(12) + 0.5) * math.tau / 12
_SINES_AND_COSINES = np.column_stack([np.sin(_ANGLES), np.cos(_ANGLES)])

Clock = Callable[[Any], Floats]  # the ages of some systems at one moment, or at one for each


@dataclass(frozen=True)
class Cells:
    """Stretches of age (start, end], each of which is a part of one entry of an `Exposure`."""

    entry_of: Ints
    starts: Floats
    ends: Floats
    moments: Floats  # at which each begins
    # Cells from this moment on have no month of their own, and take the average over a year.
    undated_from: float = math.inf

    @classmethod
    def whole(cls, exposure: Exposure) -> Cells:
        count = len(exposure.starts)
        return cls(np.arange(count), exposure.starts, exposure.ends, np.full(count, exposure.since))

    def divided(self, clock: Clock, edges: Sequence[Any]) -> Cells:
        """Return the cells split at `edges`, which are moments in increasing order.

        An edge may be an array with a moment for each entry, where NaN means no split.
        """
        parts, starts, moments = [], self.starts, self.moments
        for edge in [*edges, None]:
            ends, following = self.ends, moments
            if edge is not None:
                ages = clock(np.nan_to_num(edge))[self.entry_of]
                own_edges = edge[self.entry_of] if np.ndim(edge) else edge
                ends = np.where(np.isnan(own_edges), ends, np.clip(ages, starts, ends))
                following = np.fmax(moments, own_edges)
            real = ends > starts * JUST_AFTER  # rounding can leave slivers that have no logs
            parts.append((self.entry_of[real], starts[real], ends[real], moments[real]))
            starts, moments = ends, following
        entry_of, starts, ends, moments = map(np.concatenate, zip(*parts, strict=True))
        return Cells(entry_of, starts, ends, moments)


def season_columns(months: Ints) -> Floats:
    """sin θ and cos θ at the middle of each month, for months counted from a January."""
    return np.asarray(_SINES_AND_COSINES[months % 12])


def season_average(pair: Floats) -> tuple[float, Floats]:
    """ln I₀(√(a² + b²)), as the log of the mean factor of the twelve months; and its gradient."""
    logs = _SINES_AND_COSINES @ pair
    factors = np.exp(logs - logs.max())
    return float(logs.max() + np.log(factors.mean())), factors @ _SINES_AND_COSINES / factors.sum()


def lot_count(dates: ServiceDates) -> int:
    """The number of lots that have been observed; 0 if some system's entry is not known."""
    entered = dates.entered[dates.observed.systems]
    return 0 if np.isnan(entered).any() else len(np.unique(months_of(entered)))


def month_count(dates: ServiceDates) -> int:
    """Return the number of whole months that the records span.

    Three days are added, so that a run of short months is not undercounted.
    """
    return int((dates.observed.until - dates.observed.since + 3) / DAYS_IN_A_MONTH)


@dataclass(frozen=True)
class Terms:
    """The terms that multiply the failure rate, in the order of the regression's columns."""

    dates: ServiceDates
    covariates: Covariates | None = None
    # For each name, the moment from which each listed system is modified, or NaN for never.
    modifications: Mapping[str, Floats] = field(default_factory=dict)
    lots: bool = False
    seasons: bool = False
    # A hypothesis test can add one indicator column, which is 1 from this moment on. This may also
    # be an array with a moment for each listed system.
    probe: Any = None

    @property
    def effects(self) -> list[str]:
        """The names of the covariates' columns, and then of the modifications'."""
        return [*(self.covariates.effects if self.covariates else ()), *self.modifications]

    @property
    def trend_at(self) -> int:
        """The place of the lots' trend among the regression's parameters."""
        return 2 + len(self.effects)

    @property
    def seasons_at(self) -> list[int]:
        """The places of a and b among the regression's parameters."""
        first = self.trend_at + self.lots
        return [first, first + 1] if self.seasons else []

    @cached_property
    def lot_of(self) -> Ints:
        """The month in which each listed system entered service."""
        return months_of(np.nan_to_num(self.dates.entered))

    @cached_property
    def latest_lot(self) -> int:
        return int(self.lot_of[self.dates.observed.systems].max())

    def years_after_latest(self, lots: Ints) -> Floats:
        return (lots - self.latest_lot) / 12

    def columns(self, systems: Ints, moments: Floats) -> Floats:
        """Return the regression's design matrix for these systems at these moments."""
        parts: list[Any] = [np.empty((len(systems), 0))]
        if self.covariates:
            parts.append(self.covariates.listed[systems])
            if np.isnan(parts[-1]).any():
                raise Unavailable(UNKNOWN_COVARIATE)
        parts += [moments >= since[systems] for since in self.modifications.values()]
        if self.lots:
            if np.isnan(self.dates.entered[systems]).any():
                raise Unavailable("some systems have no start, so their lot is not known")
            parts.append(self.years_after_latest(self.lot_of[systems]))
        if self.seasons:
            parts.append(season_columns(months_of(moments)))
        if self.probe is not None:
            parts.append(moments >= (self.probe[systems] if np.ndim(self.probe) else self.probe))
        return np.column_stack(parts)

    @cached_property
    def kinds(self) -> Ints:
        """A number for each observed system, which is the same for those with the same cells."""
        dates, seen = self.dates, self.dates.observed
        listed = [dates.entered, *self.modifications.values()]
        listed.append(np.where(dates.has_own_clock, np.arange(len(dates.entered)), -1))
        listed += list(self.covariates.listed.T) if self.covariates else []
        kinds = np.zeros(len(seen.systems), np.intp)
        for column in (seen.starts, seen.ends, *(each[seen.systems] for each in listed)):
            values, codes = np.unique(np.nan_to_num(column, nan=np.inf), return_inverse=True)
            kinds = np.unique(kinds * len(values) + codes, return_inverse=True)[1]
        return kinds

    @property
    def kind_count(self) -> int:
        return int(self.kinds.max()) + 1

    def _cells(self, exposure: Exposure, clock: Clock, edges: Sequence[float]) -> Cells:
        cells = Cells.whole(exposure)
        for since in self.modifications.values():
            cells = cells.divided(clock, [since[exposure.systems]])
        return cells.divided(clock, edges)

    def past_cells(self, exposure: Exposure) -> Cells:
        """The cells of some exposure that lies within the records."""
        edges = [self.probe] if isinstance(self.probe, float) else []
        if self.seasons:
            first, last = months_of(np.array([exposure.since, exposure.until - INSTANT]))
            edges += first_days(np.arange(first, last) + 1).tolist()

        def clock(moments: Any) -> Floats:
            return self.dates.ages_on(exposure.systems, moments)

        return self._cells(exposure, clock, sorted(edges))

    def coming_cells(self, outlook: Outlook, since: Any, until: Any) -> tuple[Exposure, Cells]:
        """The exposure between two amounts of further use, and its cells.

        Use that has no dates takes each system as it is now, and the average over a year.
        """
        starts, ends = outlook.covered(since, until)
        listed = outlook.system_of if outlook.listed is None else outlook.listed
        now = (self.dates.incomplete or self.dates.observed).until
        ends = np.where(outlook.weights > 0, ends, starts)
        exposure = Exposure(listed, starts, ends, outlook.weights, now, math.inf)
        if np.isnan(outlook.now):
            return exposure, replace(
                Cells.whole(exposure).divided(np.asarray, []), undated_from=now
            )
        this_month = int(months_of(np.array([now + INSTANT]))[0])

        def clock(moments: Any) -> Floats:
            if outlook.month:
                use = (months_of(np.atleast_1d(moments)) - this_month) * outlook.month
            else:
                use = (moments - now) * outlook.paces
            return outlook.covered(0, use)[1]

        months = _months_ahead(outlook, since, until) if self.seasons else np.empty(0, np.intp)
        cells = self._cells(exposure, clock, first_days(this_month + months).tolist())
        horizon = first_days(np.array([this_month + _MOST_MONTHS_AHEAD]))[0]
        return exposure, replace(cells, undated_from=horizon)


def _months_ahead(outlook: Outlook, since: Any, until: Any) -> Ints:
    """Return the months, counted from now, that may begin between two amounts of use.

    The range includes every month that does, and may include a few more.
    """
    paces = outlook.month / DAYS_IN_A_MONTH if outlook.month else outlook.paces
    paces = np.broadcast_to(paces, outlook.ages.shape)
    if outlook.breaks is None:
        until = np.minimum(until, outlook.limits - outlook.ages)
    first, last = ((use / np.where(paces > 0, paces, 1))[paces > 0] for use in (since, until))
    earliest = max(first.min(initial=1e9) / 31 - 1, 1)
    latest = min(last.max(initial=0) / 28 + 2, _MOST_MONTHS_AHEAD)
    return np.arange(int(min(earliest, _MOST_MONTHS_AHEAD)), int(latest) + 1)
