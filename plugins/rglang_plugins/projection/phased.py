"""The settings, checks, calculations and sentences of continuous evaluation.

Its results are declared in continuous_evaluation.py.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from rglang.api import (
    CurveAnalysis,
    Estimate,
    GrowthPlan,
    InputError,
    NotApplicable,
    Reference,
    Unavailable,
    setting,
)
from rglang.growth.curves.fitted import approximate_if
from rglang.stats import Observed
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.power import tests
from rglang_plugins.power.analysis import ESTIMATOR, METHODS, PowerCurve
from rglang_plugins.power.binomial import fit_power_law
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.projection.against_plan import PlanComparison, is_stepped, phase_so_far
from rglang_plugins.projection.base import (
    DISCOVERY_ESTIMATOR,
    EFFECTIVENESS,
    ProjectedRates,
    check_modes,
    first_and_count,
)
from rglang_plugins.projection.intensity_results import as_mtbf, intensity_result_names
from rglang_plugins.projection.modes import Factors
from rglang_plugins.projection.programme import Programme, reclassed
from rglang_plugins.projection.projection import Projection

DUE, OUTSTANDING = "this phase's fixes", "all outstanding fixes"
_NONE_DUE = (
    "no fix is listed as due at the end of a phase, so a projection with this phase's fixes equals "
    "the demonstrated value"
)
_ADD_PHASES = (
    "add an 'implemented' column to the effectiveness data, or use 'nominal_projected_mtbf'"
)
_USE_NOMINAL = "use 'nominal_projected_mtbf', which credits the fixes that are not yet in"
# If no fix is ever due at the end of a phase, these results only repeat the demonstrated value.
_OF_FIXES_DUE = (
    *intensity_result_names("projected", "potential"),
    *(f"points.{each}" for each in intensity_result_names("projected", "potential")),
    *("mean_effectiveness", "modes.actual_factor"),
)


class Phased(CurveAnalysis):
    plan: GrowthPlan | None = setting(
        Reference(GrowthPlan, "a growth plan"), "The plan to compare with.", None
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
    def _programme(self) -> Programme:
        histories = reclassed(self.history), self._rg_timeline.history
        unbiased = self.discovery_estimator == "unbiased"
        return Programme(*histories, self.effectiveness, self.fit_curve, unbiased, self.show)

    @property
    def _rates(self) -> ProjectedRates:
        return ProjectedRates(self, "53 to 70%")

    @property
    def _lists_no_phases(self) -> bool:
        """Whether the factors come from a table that has no 'implemented' column."""
        source = self.effectiveness
        return isinstance(source, Effectiveness) and "implemented" not in source.rows

    @property
    def _fixes_are_dated(self) -> bool:
        """Whether the factors come from the incidents' `fixes` table, and have no phases.

        Each such fix has either been made or is still open, and none is due at the end of a phase.
        """
        return self._lists_no_phases and getattr(self.data, "fixes", None) is self.effectiveness

    def check(self) -> None:
        super().check()
        check_modes(self, self.effectiveness)
        self._programme.check()
        if self._lists_no_phases and not self._fixes_are_dated:
            self.warn(f"{_NONE_DUE}: {_ADD_PHASES}", setting="effectiveness")
        if self.plan and self.plan.one_shot != self.one_shot:
            message = "one of the plan and the data counts trials, and the other time"
            raise InputError(message, "Use a plan of the same kind as the data.", setting="plan")

    def fit(self) -> None:
        self.fitted = self.fit_curve(self._programme.at(None).history.observed)

    def review(self) -> None:
        super().review()
        standing = self._programme.at(None)
        if recurring := standing.recurring(self.significance):
            self.warn(
                f"mode {first_and_count(recurring)} is taken as fixed at the end of the phase in "
                "which it was found, but recurs at about its old rate: if its fix came later, add "
                "an I row",
                setting="effectiveness",
            )
        if untried := standing.untried:
            self.warn(
                f"the fix of {first_and_count(untried)} went in after the last testing, so the "
                "data cannot show its effect, and as it is no longer open no projection credits "
                "it: use crow_extended for that"
            )

    def _projection(self, at: float | None, nominal: bool) -> Projection:
        if self._fixes_are_dated and not nominal:
            self.warn(f"{_NONE_DUE}: {_USE_NOMINAL}")
        return self._programme.at(at).projection(nominal)

    def _demonstrated(self, at: float | None = None) -> Estimate:
        standing = self._programme.at(at)
        # Delayed fixes cause steps in the intensity, which a smooth curve only approximates.
        has_steps = bool(((standing.modes.classes == "BD") & ~standing.is_open).any())
        return approximate_if(lambda: has_steps, self._rates.fitted_intensity(standing.fit))

    def _projected(self, at: float | None = None, nominal: bool = False) -> Estimate:
        return self._rates.doubtful(self._projection(at, nominal).projected)

    def _potential(self, at: float | None = None, nominal: bool = False) -> Estimate:
        if not self._programme.at(at).is_open.any():
            raise Unavailable("no mode is open, and the potential is worked out from the open ones")
        return self._rates.doubtful(self._projection(at, nominal).potential)

    def _against_plan(self) -> list[PlanComparison]:
        if (plan := self.plan) is None:
            raise NotApplicable("the analysis has no 'plan'")

        def by_fit(at: float) -> Estimate:
            return as_mtbf(self._demonstrated(at))

        mtbf_at = (
            partial(phase_so_far, plan, self._programme.recorded) if is_stepped(plan) else by_fit
        )
        return [
            PlanComparison.of(plan, time, mtbf_at, self.limits) for time in self._programme.points
        ]

    @property
    def phase_estimate(self) -> Estimate | None:
        """The current phase's own MTBF, if that is held against the plan. methods.toml names it."""
        if not (self.plan and is_stepped(self.plan)) or self.one_shot:
            return None
        return phase_so_far(self.plan, self._programme.recorded, self._programme.points[-1])

    def _verdict(self) -> str:
        """The sentence on whether the programme is behind its plan; empty if there is no plan."""
        if self.plan is None:
            return ""
        return self._against_plan()[-1].sentence(self.plan)

    def summary(self) -> list[str]:
        nominal, standing = self._lists_no_phases, self._programme.at(None)
        projected = partial(self._projected, None, nominal)
        headline = self._rates.headline(
            self._demonstrated, projected, OUTSTANDING if nominal else DUE
        )
        if not standing.is_open.any():
            headline[1] = "No fix is outstanding, so the projection is the same."
        elif not (nominal or np.nansum(standing.factors(nominal=False))):
            every = self._rates.rate_text(partial(self._projected, None, True))
            headline[1] = (
                f"No fix is due at the end of this phase; with {OUTSTANDING}, the projected "
                f"{self._rates.measure} is {every}."
            )
        sentences = [self._verdict(), *headline, self.trend_sentence(), self.fit_sentence()]
        doubts = self._rates.of_discovery(lambda: tests.goodness_of_fit(standing.discovery.fit))
        return [*filter(None, sentences), *doubts, self._rates.caveat]

    def _rg_finding(self) -> Sequence[int]:
        return 0, 1 if self.plan is None else 2

    def _rg_unsaid(self) -> Sequence[str]:
        return ["modes.factor", *(_OF_FIXES_DUE if self._lists_no_phases else ())]
