"""The analysis of availability and repair time."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from rglang.api import (
    CLOCK_TIME,
    PROBABILITY,
    Analysis,
    Estimate,
    FailureData,
    Figure,
    InputError,
    NotApplicable,
    Outages,
    Pace,
    Reference,
    Table,
    Test,
    Unavailable,
    hook,
    hooks_of,
    hours_per_unit,
    result,
    setting,
)
from rglang.growth import grouping_of
from rglang.stats import Ints
from rglang_plugins.fielded.availability import breakdown, doubts
from rglang_plugins.fielded.availability.ledger import Ledger
from rglang_plugins.fielded.availability.measures import Measures
from rglang_plugins.fielded.availability.summary import Summary

_HOURS_A_WEEK = 168
_OBSERVED, _SHARE = {"calendar_time": "Time observed"}, {"share": "Share of the downtime"}
_EXAMPLE = """\
unit = day

# Made-up data. Downtime and repair are in hours, whatever the plan's unit.
data pumps: register {
  | system | start      |
  | P-1    | 2026-01-01 |
  | P-2    | 2026-01-01 |
  | P-3    | 2026-02-01 |
}

data log: incidents {
  register = pumps
  as_of = 2026-06-30
  | system | date             | mode    | repair | downtime |
  | P-1    | 2026-01-12 08:30 | seal    | 3.5    | 9        |
  | P-2    | 2026-01-27 14:00 | bearing | 6      | 52       |
  | P-1    | 2026-02-09 22:15 | sensor  | 0.75   | 2        |
  | P-3    | 2026-02-21 06:40 | seal    | 2.5    | 7        |
  | P-2    | 2026-03-15 11:00 | seal    | 4      | 26       |
  | P-3    | 2026-03-30 17:20 | motor   | 9      | 75       |
  | P-1    | 2026-04-18 09:05 | bearing | 5      | 30       |
  | P-2    | 2026-05-02 13:45 | sensor  | 1.25   | 3        |
  | P-3    | 2026-05-24 19:30 | seal    | 3      | 14       |
  | P-1    | 2026-06-11 07:10 | seal    | 2      | 5        |
}

analysis ram: availability { data = log }

report ram

require ram.availability(sides = 1).lower >= 95% as "Contract availability"
require ram.mttr(sides = 1).upper <= 6 h as "Contract repair time"
"""


class _Speed(Pace):
    def describe(self) -> str:
        return "a speed, such as 17 mi per h"


@result.label("Availability and repair time")
class Availability(Analysis):
    """How much of the time the systems were fit for use, and how long their repairs took.

    An outage begins at its incident's time, and lasts its `downtime`, or with no such column its
    `repair`. D is the time for which systems were down, and T the calendar time for which they were
    observed. On dated records, outages of one system that overlap count once, and an outage stops
    where its system's observation does. On undated data, T is the running time plus D.

    Bounds on means and availabilities are the bootstrap-t (Efron and Tibshirani, 1993, cited at
    second hand) of the log of the mean, or of the hours down for each hour up. For a mean it
    resamples the failures. For an availability it resamples the systems, or with fewer than eight,
    30 stretches of time. Under ten failures the bounds take the times as exponential. All bounds
    assume that conditions stay as they were.
    """

    name = "availability"
    _rg_since = 4
    example = _EXAMPLE
    data: FailureData = setting(
        Reference(FailureData, "failure data"), "The failures, with 'downtime' or 'repair'."
    )
    planned: FailureData | None = setting(
        Reference(FailureData, "incidents"),
        "Other outages of the same systems, such as servicing. They are downtime, but no failures.",
        None,
    )
    speed: float | None = setting(
        _Speed(), "Gives the hours of running, where the plan's unit is not a time.", None
    )

    def _outages_of(self, data: FailureData, name: str) -> Outages:
        try:
            outages = hooks_of(data).outages()
        except NotApplicable as reason:
            remedy = "Give incidents, systems or failure_times data with 'downtime' or 'repair'."
            raise InputError(str(reason), remedy, setting=name) from None
        doubts.require_times(outages, name)
        return outages

    @cached_property
    def _failures(self) -> Outages:
        return self._outages_of(self.data, "data")

    @cached_property
    def _planned(self) -> Outages | None:
        return self._outages_of(self.planned, "planned") if self.planned else None

    @cached_property
    def _planned_systems(self) -> Ints:
        if self._planned is None:
            return np.empty(0, np.intp)
        return doubts.systems_of_planned(self._failures, self._planned)

    @property
    def _is_one_group(self) -> bool:
        """Whether this is a group under `by`, which takes only its own systems' planned outages."""
        with suppress(NotApplicable):
            return not grouping_of(self)
        return hooks_of(self).by is not None

    def check(self) -> None:
        if self.speed is not None and hours_per_unit(self) is not None:
            message = "the plan's unit is already a time, so 'speed' has nothing to convert"
            raise InputError(message, "Remove it.", setting="speed")
        if self.planned is self.data:
            remedy = "Read the planned work in a block of its own, chosen with 'where'."
            raise InputError("'planned' names the failures themselves", remedy, setting="planned")
        if not self._failures.exposures.any():
            message = "these data were not observed for any time"
            raise InputError(message, "Give their 'end'.", setting="data")
        if self._planned and len(self._planned_systems) and not self._is_one_group:
            doubts.refuse_strangers(self._planned, self._planned_systems)

    def fit(self) -> None:
        self._ledger = Ledger.of(self._failures, self._planned, self._planned_systems)
        hours = _HOURS_A_WEEK / self.speed if self.speed else hours_per_unit(self)
        self._measures = Measures(self._ledger, hours, self.seed)

    def review(self) -> None:
        doubts.warn_of_rows(self, self._failures)
        if self._planned and not self._is_one_group:
            doubts.warn_of_rows(self, self._planned)
            doubts.warn_of_periods(self, self._failures, self._planned)
        doubts.warn_of_totals(self, self._measures)

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("availability", "inherent", "mttr", "mean_downtime")

    def summary(self) -> list[str]:
        words = Summary(self, self._measures, self.planned is not None)
        found = [*words.of_availability(), *words.of_causes(), *words.of_no_bounds()]
        with suppress(NotApplicable):
            if self.planned and grouping_of(self).split.describes == "failures":
                found.append("Each group's availability includes all of that planned downtime.")
        found += words.of_repairs()
        with suppress(Unavailable):
            found += words.of_percentile(self.repair_time)
        return [*found, *words.of_inherent(), *words.of_breakdown(), *words.of_method()]

    @result.label("Operational availability", share=True)
    @result.estimate()
    def availability(self) -> Estimate:
        """The share of the calendar time in which the systems were up: 1 − D/T."""
        return self._measures.operational

    @result.label("Inherent availability", share=True)
    @result.estimate()
    def inherent(self) -> Estimate:
        """MTBF/(MTBF + MTTR), which is U/(U + ΣR) for the running time U and the repair times R.
        On the calendar clock, U is T − D. On a meter it leaves out idle time.
        """
        return self._measures.inherent

    @result.label("Mean time to repair")
    @result.estimate(CLOCK_TIME)
    def mttr(self) -> Estimate:
        """The arithmetic mean of the failures' 'repair', or failing that of their 'downtime'."""
        return self._measures.mean_repair

    @result.label("Mean downtime of a failure")
    @result.estimate(CLOCK_TIME)
    def mean_downtime(self) -> Estimate:
        """The arithmetic mean of the failures' 'downtime'."""
        return self._measures.mean_downtime

    @result.label("Time within which repairs end")
    @result.estimate(CLOCK_TIME, report=False, share=PROBABILITY)
    def repair_time(self, share: float = 0.9) -> Estimate:
        """The time within which a share of repairs ends, 90% by default: exp(m + z·s), for the
        mean m and sample standard deviation s of the logs, and the normal quantile z. Its limits,
        from the noncentral t, are exact if the times are lognormal. Zeros are left out.
        """
        lognormal = self._measures.lognormal
        time = lognormal.percentile(share)
        is_partial = doubts.warn_of_unfitted(self, self._measures.repairs)
        is_rough = doubts.warn_of_misfit(self, lognormal, share) or is_partial
        return Estimate(time, partial(lognormal.interval, share, is_approximate=is_rough))

    @result.label("Total downtime")
    @result.value(CLOCK_TIME)
    def downtime(self) -> float:
        """D: the time for which systems were down, for failures and for planned work."""
        return float(self._ledger.hours.sum())

    @result.label("Time observed")
    @result.value(CLOCK_TIME)
    def calendar_time(self) -> float:
        """T: the calendar time for which all the systems together were observed."""
        return float(self._measures.calendar.sum())

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return int(self._failures.counts.sum())

    @result.label("Fit of the lognormal to the repair times")
    @result.test()
    def goodness_of_fit(self) -> Test:
        """The Anderson-Darling test that the logs of the repair times are normal, with the p-value
        of D'Agostino and Stephens (1986, cited at second hand). It needs eight times above 0.
        """
        return self._measures.lognormal.goodness_of_fit

    @result.label("Downtime by system", columns=_OBSERVED | _SHARE, shares=["availability"])
    @result.table()
    def systems(self) -> Table:
        """Each system or lot, with the most downtime first.
        Columns: system, failures, downtime, calendar_time, availability, share (of the downtime).
        """
        with suppress(Unavailable):
            return breakdown.by_system(self._ledger, self._measures.calendar)
        return breakdown.by_system(self._ledger, None)

    @result.label("Downtime by failure mode", columns=_SHARE)
    @result.table()
    def modes(self) -> Table:
        """Each failure mode, and the planned work, with the most downtime first. Where outages
        overlap, the earlier one has the time. Columns: mode, failures, downtime, share.
        """
        return breakdown.by_mode(self._ledger)

    @result.label("Availability by month", columns=_OBSERVED, shares=["availability"])
    @result.table(report=False)
    def months(self) -> Table:
        """On dated records, each calendar month in turn.
        Columns: month, failures, downtime, calendar_time, availability.
        """
        return breakdown.by_month(self._ledger)

    @result.figure()
    def plot_months(self) -> Figure:
        """On dated records, the availability of each month."""
        overall = self.availability().value
        return breakdown.months_figure(self._ledger, overall, self.show(overall))

    @result.figure()
    def plot_modes(self) -> Figure:
        """The failure modes with the most downtime."""
        return breakdown.ranked_figure(self.modes())

    @result.figure()
    def plot_systems(self) -> Figure:
        """The systems with the most downtime."""
        if len(self._failures.names) == 1:
            raise NotApplicable("there is only one system")
        return breakdown.ranked_figure(self.systems())
