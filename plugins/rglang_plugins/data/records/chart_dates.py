"""How the ages in a chart of returns lie on the calendar."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.growth.dates import first_days, months_of
from rglang.stats import Floats, Ints


@dataclass(frozen=True)
class ChartClock:
    """Every month adds the same to an age, whatever its number of days."""

    shipped: Ints  # the month of each lot
    age_when_shipped: float  # in months, as the month of shipment ends: 0 or ½
    month: float  # its length in the plan's unit

    def ages_on(self, lots: Ints, moments: Any) -> Floats:
        """The ages of some lots as the month of a moment begins; below 0 before they ship."""
        months = months_of(np.atleast_1d(moments)) - self.shipped[lots] - 1
        return np.asarray((months + self.age_when_shipped) * self.month)

    def month_starts(self, lots: Ints, ages: Floats) -> Floats:
        """The moment that begins the month in which each lot runs on from an age."""
        months = np.floor(ages / self.month - self.age_when_shipped + 1e-6).astype(np.int64)
        return first_days(self.shipped[lots] + 1 + months)
