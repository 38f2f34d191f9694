"""Duane's postulate: cumulative MTBF is a straight line on log-log paper."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from rglang.api import (
    TIME,
    Estimate,
    GrowthAnalysis,
    InputError,
    Table,
    Test,
    Unavailable,
    hook,
    result,
)
from rglang.growth import Offer
from rglang.growth.curves.fitted import FittedCurve
from rglang.stats import Fit, Observed, Target
from rglang_plugins.power import tests
from rglang_plugins.power.binomial import fit_power_law
from rglang_plugins.power.curve import GROWTH_RATE, LAMBDA
from rglang_plugins.tracking.change_point import (
    CHANGE_AT,
    ChangeOfSlope,
    Segmented,
    split,
)
from rglang_plugins.tracking.duane_fit import DuaneFit
from rglang_plugins.tracking.duane_parts import GappedFit, LateFit

_B: Target = replace(LAMBDA, shown=lambda scale: 1 / scale, falling=True)


@result.label("Duane growth line")
class Duane(GrowthAnalysis):
    """Duane's line through the cumulative MTBF, by least squares.

    The cumulative MTBF is b·t^α and the MTBF is that over 1 − α. The points are the failures, the
    ends of intervals, or every trial from the first failure on. The default bounds are a parametric
    bootstrap; `least_squares` gives the textbook ones, which are far too narrow.

    Each of the `gaps` is taken to hold the failures that the line itself expects there, and the
    points after it count them; if no line does, those of `crow_amsaa`, with a warning.
    With `change_at` a second line runs through the cumulative points
    after the change; its time, and the test of it, are those of `crow_amsaa`. Bounds on a line with
    gaps, or after a change, are approximate.

    It assumes the same process as `crow_amsaa`, whose goodness-of-fit test it uses, but early
    failures weigh more on the line and its estimates scatter more.
    """

    name = "duane"
    bounds_methods = ("auto", "bootstrap", "least_squares")
    depends_on_unit = ("b",)
    fitted: DuaneFit
    change: float | str | None = CHANGE_AT

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(cls.change, cls.gaps, cls.data),
            results=(
                cls.goodness_of_fit,
                cls.alpha,
                cls.b,
                cls.r_squared,
                cls.mtbf,
                cls.intensity,
                cls.cumulative_mtbf,
                cls.cumulative_intensity,
                cls.expected_failures,
                cls.time_to,
                cls.reliability,
                cls.average_reliability,
                cls.stages,
                cls.failures,
                cls.end,
                cls.trend,
                cls.date_of,
                cls.timeline,
            ),
            figures=(
                cls.plot_mtbf,
                cls.plot_intensity,
                cls.plot_failures,
                cls.plot_reliability,
                cls.plot_fit,
            ),
            without=(cls.log_likelihood, cls.aic),
        )

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("mtbf", "reliability", "alpha")

    def fit_curve(self, observed: Observed) -> DuaneFit:
        return (GappedFit if observed.unobserved() else DuaneFit)(observed, self.seed("bootstrap"))

    @cached_property
    def _change(self) -> ChangeOfSlope:
        """The change of slope. It is found and tested with the power law's likelihood, because
        least squares through cumulative points gives no valid test.
        """
        return ChangeOfSlope(self, self.change, False)

    @cached_property
    def _two_lines(self) -> Segmented:
        seen, change = self.observed, self._change.slopes.change
        late = LateFit(seen, change.time, self.seed("second segment"))
        return Segmented(seen, late, self.fit_curve(split(seen, change.time)[0]), change)

    @cached_property
    def _rg_curve(self) -> FittedCurve:
        if self._change.is_used:
            return self._two_lines
        return FittedCurve(self.observed, self.fit_curve(self.observed))

    def check(self) -> None:
        super().check()
        self._change  # noqa: B018 - working it out refuses a 'change_at' that cannot be used

    def fit(self) -> None:
        assert isinstance(self._rg_curve.fit, DuaneFit)
        self.fitted = self._rg_curve.fit

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        return self._change.labelled(super().estimate(target, fit))

    def crossing(self, *arguments: Any, **named: Any) -> Estimate:
        return self._change.labelled(super().crossing(*arguments, **named))

    @property
    def trials_are_discrete(self) -> bool:
        return False

    def goodness_of_fit(self) -> Test:
        if isinstance(self._rg_curve, Segmented):
            return self._change.slopes.goodness_of_fit(self._change.slopes.whole)
        try:
            return tests.goodness_of_fit(fit_power_law(self.observed))
        except InputError as error:
            raise Unavailable(error.message) from None

    @result.label("Growth rate α")
    @result.estimate()
    def alpha(self) -> Estimate:
        """Growth rate: the slope of the line."""
        return self.estimate(GROWTH_RATE)

    @result.label("Cumulative MTBF at time 1, b")
    @result.estimate()
    def b(self) -> Estimate:
        """The cumulative MTBF at time 1."""
        return self.estimate(_B)

    @result.value()
    def r_squared(self) -> float:
        """Share of the variance that the line explains; cumulative points flatter it."""
        return self.fitted.r_squared

    @result.label("Time of the change of slope")
    @result.value(TIME)
    def change_at(self) -> float:
        """When the slope changes; with auto, the likeliest time, whether or not it does."""
        return self._change.slopes.change.time

    @result.test()
    def change_of_slope(self) -> Test:
        """Whether two slopes fit better than one."""
        return self._change.test

    @result.label("Before and after the change of slope")
    @result.table()
    def segments(self) -> Table:
        """The two lines, before and after the change of slope.
        Columns: segment, start, end, failures, alpha, b.
        """
        try:
            return self._two_lines.table({"alpha": GROWTH_RATE, "b": _B})
        except InputError as error:
            # The fit itself succeeded, so the error concerns a change point that 'auto' found but
            # did not use.
            raise Unavailable(f"on one side of the change, {error.message}") from None

    def summary(self) -> list[str]:
        return [*super().summary(), *self._change.sentences(self._rg_curve, "α", GROWTH_RATE)]
