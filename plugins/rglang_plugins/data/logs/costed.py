"""The total cost of the failures in a log."""

import numpy as np

from rglang.api import NotApplicable, result
from rglang.growth.selections.selection import Selected


class Costed(Selected):
    """A kind of failure data whose rows may give a `cost`."""

    @result.label("Total cost of the failures")
    @result.value(report=False)
    def total_cost(self) -> float:
        """The sum of the 'cost' of the failures used. A blank adds nothing, and draws a warning."""
        costs = self.selection.population().costs
        if costs is None:
            raise NotApplicable("the failures have no 'cost' column")
        blank = np.isnan(costs)
        if blank.any():
            if blank.all():
                raise NotApplicable("every failure's cost is blank")
            self.warn(
                f"the cost is blank for {blank.sum():,} of {len(costs):,} failures, so the total "
                "cost is that of the others alone: write 0 where a failure cost nothing"
            )
        return float(costs[~blank].sum())
