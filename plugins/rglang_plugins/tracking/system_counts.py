"""Each system's failures and exposure, for measuring overdispersion between systems."""

from dataclasses import dataclass, replace

import numpy as np

from rglang.api import NotApplicable, Test, Unavailable
from rglang.growth.curves.scatter import Scatter, pearson
from rglang.growth.selections.population import Population
from rglang.stats import Floats, Observed
from rglang.stats.arrays import sums
from rglang_plugins.fielded.power_law.system_differences import Units, alike_test
from rglang_plugins.power.curve import PowerLaw

_UNIT_RATE = PowerLaw(0.0, 1.0, 1.0)  # its expected failures equal the exposure
ONE_TIMELINE = "the scatter is measured between systems, and these data are a single timeline"
_NEARLY_EQUAL = 1.1  # up to this imbalance the textbook limits cover well, and so are kept


def _imbalance(exposures: Floats, weights: Floats, freedom: int) -> float:
    """Return the factor by which unequal exposures increase the total's overdispersion.

    It compares the excess variance of the total failures with the excess that Pearson's X²
    measures.

    Let the relative rates have the variance v, and let s be the sum of the squares of the systems'
    shares of the exposure. Then N failures have the variance N(1 + vNs), but X²/(K − 1) has the
    mean 1 + vN(1 − s)/(K − 1). The two agree only for equal exposures.
    """
    concentration = float(weights @ (exposures / (weights @ exposures)) ** 2)
    return max(1.0, freedom * concentration / max(1 - concentration, 1e-12) / _NEARLY_EQUAL)


@dataclass(frozen=True)
class SystemCounts:
    """The systems that had some exposure. `noun` is what a sentence calls them."""

    units: Units
    noun: str = "systems"

    @classmethod
    def of_totals(cls, exposures: Floats, failures: Floats) -> "SystemCounts":
        """Take each row of `totals` data as one system."""
        exposures, failures = exposures[exposures > 0], failures[exposures > 0]
        size = len(exposures)
        total = Observed.from_counts(exposures.max(keepdims=True), failures.sum(keepdims=True))
        seen = replace(total, starts=np.zeros(size), ends=exposures, stopped=np.zeros(size, bool))
        return cls(Units(Population.of(seen), np.arange(size), failures, np.ones(size)), "rows")

    @classmethod
    def of_fleet(cls, fleet: Population) -> "SystemCounts":
        """Take each unit as a system; or each lot, if it is not known which of its units failed."""
        seen = fleet.observed
        if seen.grouped:
            raise NotApplicable(
                "the scatter is measured between systems, and these counts do not say which "
                "system had each failure"
            )
        try:
            return cls(Units.of(fleet))
        except NotApplicable:
            size = len(fleet.names)
            exposures = sums(fleet.system_of, (seen.ends - seen.starts) * seen.window_weights, size)
            failures = np.bincount(fleet.system_of[seen.window_of], minlength=size).astype(float)
            return replace(cls.of_totals(exposures, failures), noun="lots")

    def _require_a_failure(self) -> None:
        if not self.units.fleet.observed.failures:
            raise Unavailable("nothing has failed, so the systems cannot be compared")

    def scatter(self) -> Scatter:
        """Return the overdispersion of the systems' counts about one common rate."""
        self._require_a_failure()
        with np.errstate(divide="ignore", invalid="ignore"):
            exposures = self.units.expected(_UNIT_RATE)
        used = exposures > 0
        counts, weights = self.units.failures[used], self.units.weights[used]
        if (freedom := round(weights.sum()) - 1) < 1:
            raise NotApplicable(
                f"the scatter can be measured only from two {self.noun} or more, and these data "
                "have one"
            )
        rate = (weights @ counts) / (weights @ exposures[used])
        imbalance = _imbalance(exposures[used], weights, freedom)
        return Scatter(pearson(counts, rate * exposures[used], weights), freedom, imbalance)

    def alike(self) -> Test:
        """Return the test of `power_law` for a common rate, with β held at 1."""
        if self.units.count >= 2:
            self._require_a_failure()
        with np.errstate(divide="ignore", invalid="ignore"):
            return alike_test(self.units, _UNIT_RATE)
