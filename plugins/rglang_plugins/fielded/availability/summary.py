"""The opening sentences of a report on availability."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rglang.api import CLOCK_TIME, Block, Estimate, Table, Unavailable
from rglang.growth import counted
from rglang.growth.dates import NOON
from rglang_plugins.fielded.availability import breakdown
from rglang_plugins.fielded.availability.measures import Measures

_ROUNDING = 1e-4  # hours


@dataclass(frozen=True)
class Summary:
    block: Block
    measures: Measures
    has_planned: bool

    def _hours(self, hours: float) -> str:
        return self.block.show(float(hours), CLOCK_TIME)

    def _share(self, estimate: Estimate) -> str:
        return self.block.show_estimate(estimate, share=True)

    def of_availability(self) -> Iterator[str]:
        ledger, measures = self.measures.ledger, self.measures
        down, size = self._hours(ledger.hours.sum()), ledger.failures.sizes.sum()
        whose = "the system was" if round(size) == 1 else f"the {size:,.0f} systems together were"
        try:
            share, calendar = self._share(measures.operational), measures.calendar.sum()
        except Unavailable as reason:
            yield f"In these records, {whose} down for {down}."
            yield f"There is no availability, since {reason}."
            return
        subject = "The operational availability"
        if ledger.count and ledger.failures.downtime is None:
            planned = " and planned work" if self.has_planned else ""
            subject = f"Counting hands-on repair time{planned} only, the availability"
        yield (
            f"{subject} is {share}: {whose} down for {down} of the "
            f"{self._hours(calendar)} observed."
        )
        if ledger.calendar is None:
            yield (
                "These records do not say on which dates the systems were observed, so that time "
                "is the running time plus the downtime, and leaves out idle time."
            )

    def of_causes(self) -> Iterator[str]:
        ledger = self.measures.ledger
        failures, own = ledger.failures.counts.sum(), ledger.hours[: ledger.count].sum()
        cause = f"{counted(failures, 'failure')} caused" if failures else "There was no failure"
        if self.has_planned:
            planned = counted(len(ledger.hours) - ledger.count, "planned outage")
            taken = self._hours(ledger.hours[ledger.count :].sum())
            cause += f" {self._hours(own)} of that downtime" if failures else ""
            yield f"{cause}, and {planned} took {taken}."
        else:
            cause += " all of that downtime" if failures else ""
            yield f"{cause}; no planned work, such as servicing, is counted."
        if ledger.count and ledger.failures.downtime is None:
            yield (
                "The records give only hands-on repair times, so any waiting for parts or people "
                "is left out, and the true availability may be lower."
            )

    def of_no_bounds(self) -> Iterator[str]:
        """Yield a sentence with a lower bound on the MTBF, if there were no failures.

        The availability then has no bounds, since nothing shows how long a repair takes.
        """
        if self.measures.ledger.count:
            return
        with suppress(Unavailable):
            level, calendar = self.block.level, float(self.measures.calendar.sum())
            # With no event in a Poisson count, the upper limit on its mean is −ln(tail).
            gap = calendar / -math.log(level.tail)
            yield (
                "Nothing shows how long a repair would take, so the availability has no bounds. "
                f"With {self.block.show_share(1 - level.tail)} confidence, failures come on "
                f"average at least {self._hours(gap)} of the observed time apart."
            )

    def of_repairs(self) -> Iterator[str]:
        measures, show = self.measures, self.block.show_estimate
        with suppress(Unavailable):
            mttr = f"The mean time to repair (MTTR) is {show(measures.mean_repair, CLOCK_TIME)}"
            if measures.repairs.column == "downtime":
                yield (
                    f"{mttr}. No column of hands-on 'repair' times was read, so this is of the "
                    "whole downtime, and includes any waiting."
                )
                return
            yield f"{mttr}."
        with suppress(Unavailable):
            mean = show(measures.mean_downtime, CLOCK_TIME)
            yield f"With waiting included, a failure keeps its system down for a mean of {mean}."

    def of_percentile(self, fitted: Callable[[], Estimate]) -> Iterator[str]:
        """Yield a sentence on the fitted percentile, or on the recorded one if the fit is poor."""
        lognormal = self.measures.lognormal
        times = lognormal.times
        with suppress(Unavailable):
            if lognormal.goodness_of_fit.rejects(self.block.significance):
                seen = self._hours(lognormal.recorded_percentile(0.9))
                yield f"Of {len(times):,} timed repairs, at least 90% ended within {seen}."
                return
        estimate = fitted()
        yield (
            "On a lognormal fit, 90% of repairs end within "
            f"{self.block.show_estimate(estimate, CLOCK_TIME)}; in the records, "
            f"{np.count_nonzero(times <= estimate.value):,} of {len(times):,} did."
        )

    def of_inherent(self) -> Iterator[str]:
        measures = self.measures
        with suppress(Unavailable):
            inherent, operational = measures.inherent, measures.operational
            if not measures.ledger.count:
                return
            counts = "repair" if measures.repairs.column == "repair" else "whole downtime"
            yield (
                f"The inherent availability, which counts only running time and the {counts} of "
                f"failures, is {self._share(inherent)}."
            )
            if inherent.value >= operational.value - 1e-9:
                return
            running, calendar = measures.running.sum(), measures.calendar.sum()
            if running < (calendar - measures.ledger.hours.sum()) * (1 - 1e-6):
                yield (
                    f"It is below the operational figure because the systems ran for only "
                    f"{self._hours(running)}: the operational figure counts their idle time as "
                    "available, and the inherent one leaves it out."
                )
            else:
                yield (
                    "It is below the operational figure because it counts every repair in full, "
                    "which comes to more than the downtime that was observed."
                )

    def _worst(self, table: Table) -> str:
        """Return a phrase that names the system or mode with the most downtime.

        It is empty for a tie, a table of one row, or a top row that is unnamed or planned work.
        """
        noun, hours = next(iter(table.columns)), table.columns["downtime"]
        name, share = table.columns[noun][0], table.columns["share"][0]
        if len(table) < 2 or hours[0] == hours[1] or name in (breakdown.NO_MODE, breakdown.PLANNED):
            return ""
        return f"the {noun} '{name}' ({self.block.show_share(share)} of it)"

    def of_breakdown(self) -> Iterator[str]:
        ledger = self.measures.ledger
        worst = [self._worst(breakdown.by_system(ledger, None))]
        with suppress(Unavailable):
            worst.insert(0, self._worst(breakdown.by_mode(ledger)))
        if any(worst):
            yield f"The most downtime came from {', and from '.join(filter(None, worst))}."

    def of_method(self) -> Iterator[str]:
        ledger = self.measures.ledger
        losses = {
            "in which outages of one system overlapped": ledger.observed - ledger.hours,
            "that fell outside the time observed": ledger.recorded - ledger.observed,
        }
        totals = {why: hours[hours > _ROUNDING].sum() for why, hours in losses.items()}
        if parts := [f"{self._hours(hours)} {why}" for why, hours in totals.items() if hours]:
            yield (
                f"The outages as recorded add up to {self._hours(ledger.recorded.sum())}, from "
                f"which the downtime leaves out {', and '.join(parts)}."
            )
        dates = ledger.failures.dates
        has_overlaps = (ledger.observed - ledger.hours > _ROUNDING).any()
        if has_overlaps and dates is not None and (dates % 1 == NOON).all():
            yield (
                "The failures have no time of day, so each is taken to begin at noon, and some of "
                "that overlap may not be real."
            )
        if ledger.hours[: ledger.count].any():
            yield (
                "The figures are averages over these records. Their intervals are for the long "
                "run under the same conditions, and any one month or system may lie well outside."
            )
