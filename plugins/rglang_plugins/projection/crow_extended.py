"""Crow Extended: what the fixes still to come will do to the MTBF."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from rglang.api import (
    DURATION,
    FRACTION,
    RATE,
    TIME,
    Estimate,
    Figure,
    NotApplicable,
    Table,
    Test,
    Unavailable,
    hook,
    result,
)
from rglang.growth import Offer, only_by, sentences
from rglang.growth.curves import targets
from rglang.growth.curves.curve_figures import agreement_with
from rglang_plugins import examples
from rglang_plugins.power import tests
from rglang_plugins.power.curve import BETA, LAMBDA, PowerLaw
from rglang_plugins.power.shape import Shape
from rglang_plugins.power.systems import from_own_starts
from rglang_plugins.projection import breakdown
from rglang_plugins.projection.base import or_nan
from rglang_plugins.projection.extended import CrowExtendedBase
from rglang_plugins.projection.intensity_results import intensity_results
from rglang_plugins.projection.projection import (
    Discovery,
    projection_methods,
)


@result.label("Crow Extended projection")
class CrowExtended(CrowExtendedBase):
    """Projects the MTBF after delayed fixes (Crow Extended; IEC 61164, 9.6).

    The demonstrated intensity D is N/T, or the Crow-AMSAA intensity if there are BC modes. The
    growth potential is P = D − Σ d_i n_i/T over the BD modes, and the projection is P + d̄h, where
    h = mβ/T is the rate at which new BD modes still appear.

    It assumes that each fix removes the stated share of its mode and adds no new mode. Bounds on
    projections are approximate and take the factors as known; the report says how often they held
    the truth in simulations. With no BC modes, `auto` gives D the exact χ² bounds, and the
    report tests the fit of a constant rate: by Cramér-von Mises with β = 1, or on counts by χ².

    `timeline = age` is for repairable systems in the field. `beta`, `lambda`, `common_beta` and,
    with BC modes, `expected_failures` are then those of `power_law`, on each system's own age. All
    else stays on the default timeline. This, the classes, the seen intensity and the maturity
    follow ReliaSoft's Reliability Growth and Repairable System Analysis Reference.
    """

    name = "crow_extended"
    example = (
        examples.CLASSED
        + """\
# Each fix is expected to remove 70% of its mode's failures.
analysis growth: crow_extended { data = log; effectiveness = 70% }

report growth
"""
    )

    depends_on_unit = (*CrowExtendedBase.depends_on_unit, "bc_discovery_lambda")

    demonstrated_mtbf, demonstrated_intensity, demonstrated_reliability = intensity_results(
        CrowExtendedBase._demonstrated,
        "{} at the end of the test, before the delayed fixes.",
        methods=CrowExtendedBase._demonstrated_methods,
    )
    projected_mtbf, projected_intensity, projected_reliability = intensity_results(
        CrowExtendedBase._projected,
        "{} once the delayed fixes are in.",
        methods=projection_methods,
        label="Projected {} after the fixes",
    )
    potential_mtbf, potential_intensity, potential_reliability = intensity_results(
        CrowExtendedBase._potential,
        "{} if every BD mode, seen or not, were found and fixed as well.",
        methods=projection_methods,
        label="Growth potential {}",
    )
    initial_mtbf, initial_intensity, initial_reliability = intensity_results(
        CrowExtendedBase._initial, "{} at the start of the test."
    )

    @hook
    def headline_results(self) -> Sequence[str]:
        return (
            "demonstrated_mtbf",
            "projected_mtbf",
            "demonstrated_reliability",
            "projected_reliability",
        )

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(cls.effectiveness, cls.discovery_estimator, cls.estimator, cls.data),
            results=(
                cls.demonstrated_mtbf,
                cls.demonstrated_intensity,
                cls.demonstrated_reliability,
                cls.projected_mtbf,
                cls.projected_intensity,
                cls.projected_reliability,
                cls.potential_mtbf,
                cls.potential_intensity,
                cls.potential_reliability,
                cls.initial_mtbf,
                cls.initial_intensity,
                cls.initial_reliability,
                cls.mean_effectiveness,
                cls.bc_effectiveness,
                cls.discovery_beta,
                cls.discovery_lambda,
                cls.discovery_rate,
                cls.discovery_fit,
                cls.strategy,
                cls.modes,
                cls.candidates,
                cls.beta,
                cls.lambda_,
                cls.goodness_of_fit,
                cls.constant_rate_fit,
                cls.failures,
                cls.end,
                cls.trend,
                cls.date_of,
                cls.timeline,
                cls.common_beta,
                cls.expected_failures,
                cls.classes,
                cls.bc_discovery_beta,
                cls.bc_discovery_lambda,
                cls.bc_discovery_rate,
                cls.seen_intensity,
            ),
            figures=(cls.plot_mtbf, cls.plot_modes, cls.plot_strategy, cls.plot_discovery),
            without=(cls.gaps, cls.log_likelihood, cls.aic),
        )

    @result.label("Shape β")
    @result.estimate()
    def beta(self) -> Estimate:
        """Shape: below 1 failures become rarer, above 1 more frequent."""
        return self._of_power_law(BETA)

    @result.label("Scale λ")
    @result.estimate()
    def lambda_(self) -> Estimate:
        """Scale: the expected failures by time 1."""
        return self._of_power_law(LAMBDA)

    @result.label("Common β of the systems")
    @result.test(report=False)
    def common_beta(self) -> Test:
        """Whether the systems share one β."""
        if self._by_age:
            return self._by_age.common_beta()
        return tests.common_beta(Shape(from_own_starts(self._rg_selection).observed))

    @only_by(CrowExtendedBase._demonstrated_methods)
    @result.estimate(report=False, at=DURATION)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """By a time, if no delayed fix goes in: D·at with no BC modes, or else λ·at^β."""
        end = self._by_age.fleet.observed.end if self._by_age else self.end()
        time = end if at is None else at
        if not self._has_bc:
            return self._demonstrated().mapped(lambda rate: rate * time)
        if caution := sentences.of_far(time, end, self.show):
            self.warn(caution)
        return self._of_power_law(targets.failures(0, time))

    @result.label("Maturity factor")
    @result.value(report=False)
    def maturity(self) -> float:
        """The initial MTBF over the demonstrated one."""
        return self._demonstrated().value / self._initial().value

    @result.label("Failure intensity of the modes seen")
    @result.value(RATE, report=False)
    def seen_intensity(self) -> float:
        """The demonstrated intensity less the rates at which new BC and BD modes appear."""
        unseen = self._bc_discovery.rate if self._has_bc else 0.0
        unseen += self._projection.discovery.rate if self._delayed.any() else 0.0
        if unseen > self._demonstrated().value:
            raise Unavailable("the fitted rate of new modes is above the whole intensity")
        return self._demonstrated().value - unseen

    @result.label("Classes of modes at the start")
    @result.table(report=False)
    def classes(self) -> Table:
        """Each class at the start of the test: N/T for A and BD, and for BC the rest of the initial
        intensity. Columns: class, failures, modes, initial_intensity, initial_mtbf.
        """
        return breakdown.classes_table(self._modes, self._initial().value)

    @result.label("Mean fix effectiveness", share=True)
    @result.value()
    def mean_effectiveness(self) -> float:
        """Mean factor of the BD modes."""
        if not self._delayed.any():
            raise NotApplicable("there are no BD modes")
        return self._projection.mean_factor

    @result.label("Effectiveness of the BC fixes", share=True)
    @result.value()
    def bc_effectiveness(self) -> float:
        """The share of the BC modes' failures that their fixes prevented."""
        if not self._has_bc:
            raise NotApplicable("there are no BC modes")
        return breakdown.bc_effectiveness(self._modes)

    @result.label("Shape β of mode discovery")
    @result.estimate()
    def discovery_beta(self) -> Estimate:
        """Shape of the discovery of BD modes: below 1, new ones are becoming rarer."""
        return self.estimate(BETA, self._projection.discovery.fit)

    @result.label("Scale λ of mode discovery")
    @result.estimate()
    def discovery_lambda(self) -> Estimate:
        """Scale of the discovery of BD modes."""
        return self.estimate(LAMBDA, self._projection.discovery.fit)

    @result.label("Rate at which new modes appear")
    @result.estimate(RATE)
    def discovery_rate(self) -> Estimate:
        """Rate at which new BD modes still appear."""
        return self._rates.fitted_intensity(self._projection.discovery.fit)

    @cached_property
    def _bc_discovery(self) -> Discovery:
        if not self._has_bc:
            raise NotApplicable("there are no BC modes")
        unbiased = self.discovery_estimator == "unbiased"
        return Discovery(self._modes, self._modes.classes == "BC", unbiased)

    @result.label("Shape β of BC mode discovery")
    @result.estimate(report=False)
    def bc_discovery_beta(self) -> Estimate:
        """Shape of the discovery of BC modes."""
        return self.estimate(BETA, self._bc_discovery.fit)

    @result.label("Scale λ of BC mode discovery")
    @result.estimate(report=False)
    def bc_discovery_lambda(self) -> Estimate:
        """Scale of the discovery of BC modes."""
        return self.estimate(LAMBDA, self._bc_discovery.fit)

    @result.label("Rate at which new BC modes appear")
    @result.estimate(RATE, report=False)
    def bc_discovery_rate(self) -> Estimate:
        """Rate at which new BC modes still appear."""
        return self._rates.fitted_intensity(self._bc_discovery.fit)

    @result.label("Fit of the mode discovery curve")
    @result.test()
    def discovery_fit(self) -> Test:
        """Whether a power law describes the discovery of BD modes."""
        return tests.goodness_of_fit(self._projection.discovery.fit)

    @result.label("Management strategy", columns={"part": "Part of the initial failure intensity"})
    @result.table()
    def strategy(self) -> Table:
        """How the initial failure intensity divides by what is done about it.
        Columns: part, share.
        """
        return breakdown.strategy_table(
            self._modes, self.fitted.curve.beta, self._projection.mean_factor
        )

    @result.label(
        "Failure modes",
        columns={
            "first": "First seen",
            "factor": "Fix effectiveness",
            "mtbf_before": "Average MTBF over the test",
            "mtbf_after": "MTBF after any delayed fix",
        },
        shares=["factor"],
    )
    @result.table()
    def modes(self) -> Table:
        """Each mode, with its own MTBF over the whole test, and that after its delayed fix. An A
        mode has none, and keeps its MTBF.
        Columns: mode, class, first, failures, factor, mtbf_before, mtbf_after.
        """
        return self._modes.table(self._factors)

    @result.label(
        "Which A mode to fix next", columns={"projected_mtbf": "Projected MTBF if it is fixed"}
    )
    @result.table(effectiveness=FRACTION)
    def candidates(self, effectiveness: float = 0.7) -> Table:
        """Which A mode to fix next: the projection if that one were made BD, best first.
        Columns: mode, projected_mtbf.
        """
        modes = self._modes
        named = np.flatnonzero((modes.classes == "A") & (modes.names != ""))
        if not len(named):
            raise NotApplicable("no A mode has a name")

        def projected_mtbf(index: int) -> float:
            factors = np.where(np.arange(len(modes.names)) == index, effectiveness, self._factors)
            return or_nan(lambda: 1 / self._projection_with(factors).projected.value)

        mtbfs = np.array([projected_mtbf(index) for index in named.tolist()])
        best = np.argsort(-mtbfs, kind="stable")
        return Table(
            {"mode": modes.names[named][best], "projected_mtbf": mtbfs[best]},
            {"projected_mtbf": TIME},
        )

    def summary(self) -> list[str]:
        return [
            *self._rates.headline(self._demonstrated, self._projected),
            f"The growth potential is {self._rates.rate_text(self._potential)}.",
            self.trend_sentence(),
            self.fit_sentence(),
            *self._rates.of_discovery(self.discovery_fit),
            self._rates.caveat,
        ]

    @only_by(projection_methods)
    @result.figure()
    def plot_mtbf(self) -> Figure:
        """Demonstrated, projected and potential MTBF, with bounds."""
        return self._rates.comparison_figure(self._rates_to_compare)

    @only_by(projection_methods)
    @result.figure(report=False)
    def plot_intensity(self) -> Figure:
        """Demonstrated, projected and potential failure intensity, with bounds."""
        return self._rates.comparison_figure(self._rates_to_compare, as_rates=True)

    @result.figure()
    def plot_modes(self) -> Figure:
        """The modes with most failures, before and after their fixes."""
        return self._modes.figure(self._factors)

    @result.figure()
    def plot_strategy(self) -> Figure:
        """The management strategy."""
        return breakdown.strategy_figure(self.strategy())

    @result.figure()
    def plot_discovery(self) -> Figure:
        """Distinct BD modes against time."""
        return self._rates.discovery_figure(self._projection.discovery)

    @result.figure(report=False)
    def plot_discovery_rate(self) -> Figure:
        """The rate at which new BD modes appear against time, with its band."""
        return self._rates.discovery_rate_figure(self._projection.discovery)

    @result.figure(report=False)
    def plot_fit(self) -> Figure:
        """Expected against observed times or counts; with no BC modes, at a constant rate."""
        if self._has_bc:
            return agreement_with(self.observed, self.whole_curve)
        figure = agreement_with(self.observed, PowerLaw(np.log(self.failures()), 1.0, self.end()))
        return replace(figure, subtitle="Against a constant rate, since there are no BC modes")
