"""How the ages in a chart of returns lie on the calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.growth.dates import first_days, months_of
from rglang.stats import Floats, Ints


@dataclass(frozen=True)
class ChartClock:
    """Converts between lot ages and dates, treating all months as equally long."""

    shipped: Ints  # the month of each lot
    age_when_shipped: float  # a lot's age in months at the end of its shipping month: 0 or ½
    month: float  # the length of a month, in the plan's unit

    def ages_on(self, lots: Ints, moments: Any) -> Floats:
        """Return the lots' ages at the start of the month that contains each date.

        An age is negative before the lot ships.
        """
        months = months_of(np.atleast_1d(moments)) - self.shipped[lots] - 1
        return np.asarray((months + self.age_when_shipped) * self.month)

    def month_starts(self, lots: Ints, ages: Floats) -> Floats:
        """Return the start of the month in which each lot passes the given age."""
        months = np.floor(ages / self.month - self.age_when_shipped + 1e-6).astype(np.int64)
        return first_days(self.shipped[lots] + 1 + months)
