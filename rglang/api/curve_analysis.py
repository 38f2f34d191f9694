"""An analysis that fits one curve to a timeline: the fit, its intervals and its tests."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from rglang._errors import Unavailable
from rglang._numbers import p_value_text
from rglang.api import result
from rglang.api.gaps import without_gaps
from rglang.api.timeline_analysis import TimelineAnalysis
from rglang.core.settings import Choice, ListOf, setting
from rglang.core.values import Estimate, Interval, Level
from rglang.growth.calendar import MOMENT_OR_ZERO
from rglang.stats import (
    Curve,
    Fit,
    Observed,
    Target,
    Test,
    chi_square_fit,
    require_failures,
    trend_test,
)

_FEW_FAILURES = 10


class CurveAnalysis(TimelineAnalysis):
    """A subclass supplies `fit_curve`. `GrowthAnalysis` adds the queries and the figures."""

    gaps: Sequence[Sequence[float]] = setting(
        ListOf(ListOf(MOMENT_OR_ZERO, 2)),
        "Stretches (a, b] whose records are not to be trusted.",
        (),
    )
    fitted: Fit

    def fit_curve(self, observed: Observed) -> Fit:
        raise NotImplementedError

    @cached_property
    def observed(self) -> Observed:
        """What the curve is fitted to."""
        return without_gaps(self) if self.gaps or self._rg_timeline.gaps else self.history.observed

    @property
    def one_shot(self) -> bool:
        return self.history.one_shot

    def check(self) -> None:
        super().check()
        require_failures(self.observed, 3)

    def fit(self) -> None:
        self.fitted = self.fit_curve(self.observed)

    def review(self) -> None:
        for caution in self.fitted.cautions:
            self.warn(caution)
        if self.observed.failures < _FEW_FAILURES:
            self.warn(f"only {self.observed.failures} failures: under ten, estimates are rough")
        with suppress(Unavailable):
            test = self.goodness_of_fit()
            if test.rejects(self.significance):
                self.warn(
                    f"the model does not fit these data ({test.method} test, "
                    f"{p_value_text(test.p_value)}), so its results may mislead: look at "
                    "the 'fit' figure for a gap or a change of slope"
                )

    def fit_for(self, at: float | None) -> Fit:
        """The fit that answers for a time."""
        return self.fitted

    def break_points(self) -> Sequence[float]:
        """The times at which `fit_for` changes."""
        return ()

    @property
    def whole_curve(self) -> Curve:
        """One curve for all of the data, across any break points."""
        return self.fitted.curve

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        """A quantity of the fitted curve, with every interval method that the fit offers."""
        chosen = fit or self.fit_for(target.at)

        def interval(level: Level) -> Interval:
            method = self._method(chosen, target, level)
            limits = (chosen.limit(target, method, level.tail, upper) for upper in (False, True))
            return Interval(
                next(limits), next(limits), method, chosen.is_approximate(target, method)
            )

        return Estimate(target.value(chosen.curve), interval)

    def _method(self, fit: Fit, target: Target, level: Level) -> str:
        if caution := fit.caution_for(target, level.method):
            self.warn(caution)
        return fit.method_for(target, level.method)

    def failures(self) -> int:
        return self.observed.failures

    def end(self) -> float:
        return self.observed.end

    @result.test(method=Choice("laplace", "mil_hdbk"))
    def trend(self, method: str = "laplace") -> Test:
        """Whether the failure rate changes at all; χ² on grouped data."""
        seen = self.observed
        if self.gaps and not seen.grouped:
            # The windows are one timeline, so close the gaps: a trend between them counts too.
            end = None if seen.stopped.any() else seen.exposure(np.array([seen.end]))[0]
            seen = Observed.from_times(seen.exposure(seen.times), end)
        return trend_test(seen, method)

    @result.test()
    def goodness_of_fit(self) -> Test:
        """Whether the model describes the data."""
        return chi_square_fit(self.observed, self.whole_curve, self.fitted.parameter_count)

    def trend_sentence(self) -> str:
        try:
            test = self.trend()
        except Unavailable:
            return "There are too few failures to test whether reliability is growing."
        if not test.rejects(self.significance):
            verdict = "The data show no significant growth or decline in reliability"
        else:
            growing = "rarer" in test.if_rejected
            verdict = f"Reliability is {'growing' if growing else 'getting worse'}"
        return f"{verdict} ({test.method} test, {p_value_text(test.p_value)})."

    def fit_sentence(self) -> str:
        try:
            test = self.goodness_of_fit()
        except Unavailable:
            return "There are too few failures to test whether the model fits."
        verdict = "does not fit" if test.rejects(self.significance) else "fits"
        return f"The model {verdict} the data ({test.method} test, {p_value_text(test.p_value)})."
