"""The estimates of availability and of repair time that follow from a ledger of outages."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from rglang.api import Estimate, Interval, Level, Unavailable
from rglang.stats import Floats
from rglang_plugins.fielded.availability.ledger import Ledger, Times, column_of_repairs
from rglang_plugins.fielded.availability.lognormal import Lognormal
from rglang_plugins.fielded.availability.ratios import (
    FEW,
    ResampledRatio,
    mean_interval,
    odds_interval,
)

_NO_SPEED = "the hours of running are not known, since usage is not in hours and no speed is given"
NO_FAILURES = "there was no failure"


def _share_up(odds: float) -> float:
    """An availability, from the hours down for each hour up."""
    return 1 / (1 + odds)


def _unbounded(reason: str, _: Level) -> Interval:
    raise Unavailable(reason)


@dataclass(frozen=True)
class Measures:
    """Computes the estimates of availability and repair time from a ledger of outages.

    `hours_per_unit` converts exposure to hours, and is None if the conversion is unknown.
    """

    ledger: Ledger
    hours_per_unit: float | None
    seed: Callable[[str], Sequence[int]]

    @cached_property
    def repairs(self) -> Times:
        return Times(self.ledger.failures, column_of_repairs(self.ledger.failures))

    @cached_property
    def running(self) -> Floats:
        """The hours for which each system ran. On the calendar, that is whenever it was up."""
        failures = self.ledger.failures
        if failures.on_calendar and self.ledger.calendar is not None:
            return self._up
        if self.hours_per_unit is None:
            raise Unavailable(_NO_SPEED)
        return failures.exposures * failures.sizes * self.hours_per_unit

    @cached_property
    def calendar(self) -> Floats:
        """The hours for which each system was observed."""
        dated = self.ledger.calendar
        return self.running + self.ledger.by_system(self.ledger.hours) if dated is None else dated

    @cached_property
    def _up(self) -> Floats:
        return np.maximum(self.calendar - self.ledger.by_system(self.ledger.hours), 0).round(6)

    def _odds_limits(self, hours: Floats, up: Floats, name: str) -> Callable[[Level], Interval]:
        parts = ResampledRatio(*self.ledger.independent_parts(hours, up), self.seed(name))
        return partial(odds_interval, parts, int(np.count_nonzero(hours)))

    def _availability(self, hours: Floats, up: Floats, name: str) -> Estimate:
        """Return the estimate of availability from hours of downtime and of uptime.

        `hours` matches the ledger's entries in order, and may stop before the planned outages. `up`
        has a value for each system.
        """
        if not up.any():
            return Estimate(0.0, partial(_unbounded, "the systems were never up"))
        odds, of_failures = float(hours.sum() / up.sum()), hours[: self.ledger.count]
        if not of_failures.any():
            reason = "no failure caused any downtime, so nothing shows how long one would last"
            return Estimate(_share_up(odds), partial(_unbounded, reason))
        limits = self._odds_limits(hours, up, name)
        if len(of_failures) < len(hours) and np.count_nonzero(of_failures) < FEW:
            of_planned = odds - float(of_failures.sum() / up.sum())
            own = self._odds_limits(of_failures, up, name)
            limits = partial(_with_few_failures, limits, own, of_planned)
        return Estimate(odds, limits).mapped(_share_up, falling=True)

    @cached_property
    def operational(self) -> Estimate:
        return self._availability(self.ledger.hours, self._up, "availability")

    @cached_property
    def inherent(self) -> Estimate:
        """The inherent availability, MTBF/(MTBF + MTTR).

        A repair whose time is unknown is given the mean repair time.
        """
        running, repairs = self.running, self.repairs
        if self.ledger.count and np.isnan(repairs.mean):
            raise Unavailable(_none_known(repairs))
        return self._availability(repairs.with_mean_where(~repairs.is_known), running, "inherent")

    def _mean(self, times: Times) -> Estimate:
        if np.isnan(times.mean):
            raise Unavailable(_none_known(times))
        known, seed = times.is_known, self.seed(times.column)
        ratio = ResampledRatio(times.hours[known], times.outages.counts[known], seed)
        return Estimate(times.mean, partial(mean_interval, ratio))

    @cached_property
    def mean_repair(self) -> Estimate:
        return self._mean(self.repairs)

    @cached_property
    def mean_downtime(self) -> Estimate:
        if self.ledger.failures.downtime is None and self.ledger.count:
            raise Unavailable("the data give only 'repair' times, and no 'downtime'")
        if self.repairs.column == "downtime":
            return self.mean_repair
        return self._mean(Times(self.ledger.failures, "downtime"))

    @cached_property
    def lognormal(self) -> Lognormal:
        """The lognormal distribution fitted to the known, positive repair times.

        Rows of several failures are left out, since a total says nothing of the spread.
        """
        repairs = self.repairs
        if not self.ledger.count:
            raise Unavailable(NO_FAILURES)
        is_single = repairs.is_known & (repairs.outages.counts == 1)
        return Lognormal(np.sort(repairs.hours[is_single & (repairs.hours > 0)]))


def _none_known(times: Times) -> str:
    return f"no failure's '{times.column}' is known" if len(times.hours) else NO_FAILURES


def _with_few_failures(
    of_all: Callable[[Level], Interval],
    of_failures: Callable[[Level], Interval],
    planned_odds: float,
    level: Level,
) -> Interval:
    """Return limits on the ratio of downtime to uptime when there are few failures.

    Each is the wider of the limit from all outages and the limit from the failures alone, with
    planned downtime taken as fixed. Otherwise, many planned outages would hide the uncertainty.
    """
    own, (lower, upper) = of_failures(level), of_all(level).limits
    least, most = (limit + planned_odds for limit in own.limits)
    return replace(own, lower=min(lower, least), upper=max(upper, most))
