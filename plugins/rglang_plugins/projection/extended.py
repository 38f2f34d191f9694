"""The settings, checks and calculations of Crow Extended. Its results are in crow_extended.py."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from rglang.api import (
    Choice,
    CurveAnalysis,
    Estimate,
    NotApplicable,
    Test,
    result,
    setting,
)
from rglang.growth import sentences
from rglang.growth.selections.intervals import as_trials
from rglang.growth.selections.selection import Timeline
from rglang.growth.selections.timelines import require_systems, timeline_of
from rglang.stats import Floats, Observed, Target, special
from rglang.stats.arrays import JUST_BEFORE, Flags
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import ESTIMATOR, METHODS, PowerCurve
from rglang_plugins.power.binomial import fit_power_law
from rglang_plugins.power.constant import Tally
from rglang_plugins.power.curve import BETA
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.projection.base import (
    DISCOVERY_ESTIMATOR,
    EFFECTIVENESS,
    ProjectedRates,
    check_modes,
    first_and_count,
)
from rglang_plugins.projection.by_age import ByAge
from rglang_plugins.projection.modes import Factors, Modes, check_factors, factors_of
from rglang_plugins.projection.projection import (
    Discovery,
    Projection,
    constant_rate,
    projection_methods,
)


class CrowExtendedBase(CurveAnalysis):
    _timeline: str | None = setting(
        Choice("concurrent", "dates", "fleet", "age"),
        "How several systems become one timeline; by dates if the data have them, else concurrent. "
        "'age' does the same, but fits β and λ to each system's own age.",
        None,
        name="timeline",
    )
    effectiveness: Factors = EFFECTIVENESS
    discovery_estimator: str = DISCOVERY_ESTIMATOR
    estimator: str = ESTIMATOR
    bounds_methods = METHODS
    depends_on_unit: ClassVar[tuple[str, ...]] = ("lambda", "discovery_lambda")
    fitted: PowerFit

    def fit_curve(self, observed: Observed) -> PowerFit:
        return fit_power_law(observed, self.estimator == "unbiased", self.seed("bootstrap"))

    @property
    def _rg_curve(self) -> PowerCurve:
        return PowerCurve(self.observed, self.fitted)

    @cached_property
    def _rg_timeline(self) -> Timeline:
        return timeline_of(self.counted_data, None if self._timeline == "age" else self._timeline)

    @cached_property
    def _by_age(self) -> ByAge | None:
        if self._timeline != "age":
            return None
        require_systems(self.counted_data, "age")
        self._rg_selection.refuse_failures_at_start()
        fleet, unbiased = self._rg_selection.population(), self.estimator == "unbiased"
        return ByAge(fleet, unbiased, self.seed("bootstrap"))

    @cached_property
    def _modes(self) -> Modes:
        return Modes.of(self.history)

    @property
    def _delayed(self) -> Flags:
        """Which of the modes are BD, so that their fixes wait for the end of the test."""
        return np.asarray(self._modes.classes == "BD")

    @property
    def _has_bc(self) -> bool:
        return bool((self._modes.classes == "BC").any())

    @property
    def _rates(self) -> ProjectedRates:
        return ProjectedRates(self, "64 to 68%" if self._has_bc else "75 to 85%")

    @cached_property
    def _factors(self) -> Floats:
        return factors_of(self.effectiveness, self._modes.names, self._delayed)

    def check(self) -> None:
        self._by_age  # noqa: B018 - computing this property checks the data
        super().check()
        check_modes(self, self.effectiveness)
        check_factors(self.effectiveness, self._modes, self._delayed)

    def review(self) -> None:
        of_ages = self._by_age.curve.fit.cautions if self._by_age else ()
        for caution in dict.fromkeys([*self._rg_curve.cautions(), *of_ages]):
            self.warn(caution)
        fixed = {
            event.mode
            for event in self.history.events
            if event.code == "I" and event.time < self.end() * JUST_BEFORE
        }
        if early := [name for name in self._modes.names[self._delayed].tolist() if name in fixed]:
            self.warn(
                f"BD mode {first_and_count(early)} had a fix "
                "during the test, but this model takes every BD fix as still to come, and so "
                "credits it again: use continuous_evaluation"
            )
        _, lower, upper = self.tabulate(self._of_power_law, [BETA])[:, 0]
        if not self._has_bc and (lower > 1 or upper < 1):
            advice = (
                "the systems change with age, which the projection leaves out"
                if self._by_age
                else "if fixes went in during the test, class them BC"
            )
            self.warn(
                f"with no BC modes the failure rate is taken as constant, but β is "
                f"{self.show_estimate(self._of_power_law(BETA))}: {advice}"
            )
        else:
            for caution in sentences.misfit(self._model_fit, self.significance, self._rg_advice()):
                self.warn(caution)

    def _model_fit(self) -> Test:
        """Return the goodness-of-fit test of the model that gives the demonstrated MTBF.

        That model is the power law if there are BC modes, and otherwise a constant rate.
        """
        return self.goodness_of_fit() if self._has_bc else self.constant_rate_fit()

    def _rg_finding(self) -> Sequence[int]:
        return 0, 1

    def fit_sentence(self) -> str:
        return sentences.of_fit(self._model_fit, self.significance, self.failures())

    def _of_power_law(self, target: Target) -> Estimate:
        """An estimate from the power law, fitted by age if `timeline = age` asks for that."""
        return self._by_age.estimate(target, self.warn) if self._by_age else self.estimate(target)

    def _projection_with(self, factors: Floats) -> Projection:
        """The projection with these factors, which are NaN for modes with no delayed fix."""
        delayed = ~np.isnan(factors)
        discovery = Discovery(self._modes, delayed, self.discovery_estimator == "unbiased")
        failures = self._modes.failures[delayed]
        return Projection(
            self._demonstrated().value, self.end(), factors[delayed], failures, discovery
        )

    @cached_property
    def _projection(self) -> Projection:
        return self._projection_with(self._factors)

    def _demonstrated(self) -> Estimate:
        if self._has_bc:
            return self._rates.fitted_intensity(self.fitted)
        return constant_rate(
            Tally(self.failures(), self.end(), self.history.stopped, self.one_shot)
        )

    def _projected(self) -> Estimate:
        return self._rates.doubtful(self._projection.projected)

    def _potential(self) -> Estimate:
        return self._rates.doubtful(self._projection.potential)

    def _initial(self) -> Estimate:
        """The initial intensity: one over the mean time to a first failure, Γ(1 + 1/β)/λ^(1/β)."""
        target = Target(
            "initial", lambda c: np.exp(-special.gammaln(1 + 1 / c.beta)) / c.time_of(1.0)
        )
        return self._rates.by_crow(self.estimate(target))

    @property
    def _rates_to_compare(self) -> dict[str, Callable[[], Estimate]]:
        return {
            "Demonstrated": self._demonstrated,
            "Projected": self._projected,
            "Potential": self._potential,
        }

    def _demonstrated_methods(self) -> Sequence[str]:
        return METHODS if self._has_bc else projection_methods()

    @result.label("Fit of a constant rate")
    @result.test()
    def constant_rate_fit(self) -> Test:
        """With no BC modes, whether the constant rate that the model takes describes the data."""
        if self._has_bc:
            raise NotApplicable("with BC modes the rate is not constant: see 'goodness_of_fit'")
        return tests.constant_rate_fit(as_trials(self.observed, self.one_shot))
