"""Fits the power law to each system's own age, for projections on repairable systems."""

from dataclasses import dataclass
from functools import cached_property

from rglang.api import Estimate, NotApplicable, Test, Unavailable
from rglang.growth.curves.fitted import Warn, approximate_if
from rglang.growth.selections.population import Population
from rglang.stats import Target
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.fit import PowerFit, Seed


class _Fit(PowerFit):
    for_fleet = True


@dataclass(frozen=True)
class ByAge:
    """The power law fitted to each system's own age, for `timeline = age`."""

    fleet: Population
    unbiased: bool
    seed: Seed

    @cached_property
    def curve(self) -> PowerCurve:
        return PowerCurve(self.fleet.observed, _Fit(self.fleet.observed, self.unbiased, self.seed))

    def estimate(self, target: Target, warn: Warn) -> Estimate:
        """Return an estimate of the target from the fit.

        With several systems, all bounds except those on β are marked as approximate, because they
        assume that the systems are alike, which is not tested here.
        """
        if self.curve.fit.shape.on_bound:
            raise Unavailable("by age, β is on its bound of 0: power_law gives what can be said")
        found = self.curve.estimate(target, self.curve.fit, warn)
        return approximate_if(lambda: target.kind != "beta" and self.fleet.size > 1, found)

    def common_beta(self) -> Test:
        if self.fleet.is_pooled:
            raise NotApplicable("it needs the exact ages of each system's own failures")
        return tests.common_beta(self.curve.fit.shape)
