"""What failures cost: how blank costs are filled in, and the total cost of a forecast."""

import math
from dataclasses import dataclass

import numpy as np

from rglang.api import Estimate, Interval, Level, NotApplicable, Unavailable
from rglang.growth.curves.fitted import Warn
from rglang.stats import Floats, GammaMixture, solve_from, special
from rglang_plugins.fielded.fleet_curve import Coming

_MOST_COUNTS = 400  # the total is a mixture over counts, which are gathered into this many bins


def filled(costs: Floats | None, warn: Warn, remedy: str = "") -> Floats:
    """Each failure's cost. A blank is taken as the mean of the others, and not as 0."""
    if costs is None:
        raise NotApplicable(f"the failures have no 'cost' column{remedy}")
    blank = np.isnan(costs)
    if not blank.any():
        return costs
    if blank.all():
        raise NotApplicable(f"every failure's cost is blank{remedy}")
    warn(
        f"the cost is blank for {blank.sum():,} of {len(costs):,} failures, and is taken as the "
        "mean of the others: write 0 where a failure cost nothing"
    )
    return np.where(blank, costs[~blank].mean(), costs)


@dataclass(frozen=True)
class Price:
    """The cost of a failure: a fixed price, or the mean and variance of `count` known costs."""

    mean: float
    variance: float = 0.0
    count: int = 1

    @classmethod
    def of(cls, costs: Floats | None, warn: Warn) -> "Price":
        filled(costs, warn, ", so give one, as in (cost = 500)")
        assert costs is not None
        known = costs[~np.isnan(costs)]
        if known.mean() < 0 or (known.mean() == 0 and known.any()):
            raise Unavailable("the credits among the costs are as large as the charges")
        variance = float(known.var(ddof=1)) if np.ptp(known) else 0.0
        return cls(float(known.mean()), variance, len(known))

    def _quantiles(self, mixture: GammaMixture, tail: float) -> tuple[float, float]:
        """Return the lower and upper prediction limits on the total cost.

        Given k failures, the total is taken as a gamma variable of mean k·m and variance k·s² +
        k²·s²/n. The two terms are the scatter of k costs and the uncertainty in their mean.
        """
        low, high = (mixture.count_quantile(p) for p in (tail / 1000, 1 - tail / 1000))
        if math.isnan(high):
            return math.nan, math.nan
        edges = np.unique(np.rint(np.linspace(max(low - 1, 0), high, _MOST_COUNTS)))
        below = np.array([mixture.count_at_most(edge) for edge in edges.tolist()])
        counts = (edges[:-1] + 1 + edges[1:]) / 2
        scales = self.variance * (1 + counts / self.count) / self.mean

        def quantile(p: float) -> float:
            def excess(log_total: float) -> float:
                chances = special.gammainc(counts * self.mean / scales, np.exp(log_total) / scales)
                return float(below[0] + np.diff(below) @ chances - p)

            if below[0] >= p:
                return 0.0
            root = solve_from(excess, math.log(self.mean * counts.mean()), 0.25)
            return math.nan if root is None else math.exp(root)

        return quantile(tail), quantile(1 - tail)

    def total(self, coming: Coming) -> Estimate:
        if not (self.variance and coming.mean):
            return coming.estimate().mapped(lambda count: count * self.mean)

        def interval(level: Level) -> Interval:
            return Interval(*self._quantiles(coming.mixture(), level.tail), "prediction")

        return Estimate(coming.mean * self.mean, interval)
