"""When the systems of dated records ran and failed, for the models that go by age and by date."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.stats import Floats, Ints
from rglang.stats.arrays import JUST_AFTER, Flags


@dataclass(frozen=True)
class Exposure:
    """The ages (start, end] that some systems covered between two moments of the calendar."""

    # Each system's index in the data block's full list, which includes those not yet in service.
    systems: Ints
    starts: Floats
    ends: Floats
    weights: Floats  # the number of units that each entry represents
    since: float
    until: float

    def taken(self, chosen: Any) -> Exposure:
        """The chosen entries alone."""
        names = ("systems", "starts", "ends", "weights")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})


@dataclass(frozen=True)
class DatedFailures:
    """Failures with their dates and ages.

    For a count of failures, the date is the start of its month, and the age is the end of its age
    range.
    """

    systems: Ints  # each one's place in the data's own list
    moments: Floats
    ages: Floats
    counts: Floats


@dataclass(frozen=True)
class ServiceDates:
    """Maps a fleet's ages to calendar dates, which are in days since 1970."""

    entered: Floats  # when each listed system entered service; NaN if that is not known
    ages_on: Callable[[Ints, Any], Floats]  # the ages of some listed systems at a moment
    # Whether a listed system's age depends on more than its entry, as with a meter or a break.
    has_own_clock: Flags
    observed: Exposure  # an entry for each system of the population, in the same order
    failures: DatedFailures
    # The stretch that `reporting_lag` leaves out, and the failures recorded in it so far.
    incomplete: Exposure | None = None
    recorded_since: float = 0

    def up_to(self, ages: Any, keeps_empty: bool = False) -> ServiceDates:
        """The same records, cut off at one age, or at an age for each observed system.

        Systems that had not yet been observed by then are left out, unless it `keeps_empty` ones.
        """
        seen, failed = self.observed, self.failures
        ends = np.zeros(len(self.entered))
        ends[seen.systems] = np.minimum(seen.ends, ages)
        kept = failed.ages <= ends[failed.systems] * JUST_AFTER
        observed = replace(seen, ends=ends[seen.systems])
        return replace(
            self,
            observed=observed.taken(keeps_empty | (observed.ends > observed.starts)),
            failures=DatedFailures(*(column[kept] for column in vars(failed).values())),
        )
