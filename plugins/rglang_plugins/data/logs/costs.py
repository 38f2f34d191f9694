"""The total cost of the failures in a log, which each kind with costs takes as its result."""

import numpy as np

from rglang.api import NotApplicable, result
from rglang.growth.selections.selection import Selected


@result.label("Total cost of the failures")
@result.value(report=False)
def total_cost(data: Selected) -> float:
    """The sum of the 'cost' of the failures used. A blank adds nothing, and draws a warning."""
    costs = data.selection.population().costs
    if costs is None:
        raise NotApplicable("the failures have no 'cost' column")
    blank = np.isnan(costs)
    if blank.any():
        if blank.all():
            raise NotApplicable("every failure's cost is blank")
        data.warn(
            f"the cost is blank for {blank.sum():,} of {len(costs):,} failures, so the total "
            "cost is that of the others alone: write 0 where a failure cost nothing"
        )
    return float(costs[~blank].sum())
