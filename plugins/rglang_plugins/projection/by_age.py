"""The fit of `power_law`, for a projection on repairable systems."""

from dataclasses import dataclass
from functools import cached_property

from rglang.api import Estimate, NotApplicable, Test, Unavailable
from rglang.growth.fitted import Warn, approximate_if
from rglang.growth.population import Population
from rglang.stats import Target
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.fit import Seed


@dataclass(frozen=True)
class ByAge:
    """The fielded models are imported where they are used, since most projections need none."""

    fleet: Population
    unbiased: bool
    seed: Seed
    significance: float

    @cached_property
    def curve(self) -> PowerCurve:
        from rglang_plugins.fielded.fleet_curve import FleetCurve, FleetFit

        seen = self.fleet.observed
        return FleetCurve(seen, FleetFit(seen, self.unbiased, self.seed))

    @cached_property
    def _is_unlike(self) -> bool:
        from rglang_plugins.fielded.unlike import Units, alike_test

        shape = self.curve.fit.shape
        try:
            test = alike_test(Units.of(self.fleet), shape.curve(shape.peak, shape.failures))
        except Unavailable:
            return False
        return test.rejects(self.significance)

    def estimate(self, target: Target, warn: Warn) -> Estimate:
        found = self.curve.estimate(target, self.curve.fit, warn)
        return approximate_if(lambda: target.kind != "beta" and self._is_unlike, found)

    def common_beta(self) -> Test:
        if self.fleet.is_pooled:
            raise NotApplicable("it needs the exact ages of each system's own failures")
        return tests.common_beta(self.curve.fit.shape)
