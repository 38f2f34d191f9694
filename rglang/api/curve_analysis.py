"""An analysis that fits one curve to a timeline: the fit, its intervals and its tests."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rglang.api import result
from rglang.api.timeline_analysis import TimelineAnalysis
from rglang.core.additions import added
from rglang.core.blocks import stated_likelihood
from rglang.core.settings import Choice, ListOf, setting
from rglang.core.values import Estimate
from rglang.growth import sentences
from rglang.growth.calendar import MOMENT_OR_ZERO
from rglang.growth.curves.fitted import FittedCurve
from rglang.growth.selections import intervals
from rglang.stats import (
    CountPrediction,
    Curve,
    Fit,
    Floats,
    Holdout,
    LikelihoodFit,
    Observed,
    Target,
    Test,
    require_failures,
    trend_test,
)


class CurveAnalysis(TimelineAnalysis):
    """A subclass supplies `fit_curve`. `GrowthAnalysis` adds the queries and the figures."""

    gaps: Sequence[Sequence[float]] = setting(
        ListOf(ListOf(MOMENT_OR_ZERO, 2)),
        "Stretches (a, b] whose records are not to be trusted.",
        (),
    )
    fitted: Fit
    """What `fit_curve` returned for all the data."""

    def fit_curve(self, observed: Observed) -> Fit:
        """Fit the model's curve to these data, which may be a part of the whole."""
        raise NotImplementedError

    @property
    def _rg_curve(self) -> FittedCurve:
        return FittedCurve(self.observed, self.fitted)

    @cached_property
    def observed(self) -> Observed:
        """What the curve is fitted to."""
        seen = self.history.observed
        # The data may have gaps themselves, unless a plugin has made a history of its own.
        unobserved = self._rg_timeline.gaps if "_rg_timeline" in vars(self) else ()
        if not (self.gaps or unobserved):
            return seen
        cuts = np.append(intervals.gap_edges(self.gaps, seen.end, self.show), unobserved)
        if seen.grouped:
            cuts[cuts > 0] = self.matching_edges(cuts[cuts > 0], seen.bin_ends, "gaps")
        return intervals.without_gaps(seen, cuts)

    @property
    def one_shot(self) -> bool:
        """Whether the data count trials."""
        return self.history.one_shot

    def check(self) -> None:
        super().check()
        require_failures(self.observed, 3)

    def fit(self) -> None:
        self.fitted = self.fit_curve(self.observed)

    def review(self) -> None:
        for caution in self._rg_curve.cautions():
            self.warn(caution)
        for caution in sentences.misfit(self.goodness_of_fit, self.significance, self._rg_advice()):
            self.warn(caution)

    def _rg_advice(self) -> str:
        """For when the model does not fit."""
        where = "at the" if "fit" in self._schema.figures else "in crow_amsaa's"
        return f"look {where} 'fit' figure for a gap or a change of slope"

    def fit_for(self, at: float | None) -> Fit:
        """The fit that answers for a time."""
        return self._rg_curve.fit_for(at)

    def break_points(self) -> Sequence[float]:
        """The times at which `fit_for` changes."""
        return self._rg_curve.break_points

    @property
    def whole_curve(self) -> Curve:
        """One curve for all of the data, across any break points."""
        return self._rg_curve.whole

    def estimate(self, target: Target, fit: Fit | None = None) -> Estimate:
        """A quantity of the fitted curve, with every interval method that the fit offers."""
        chosen = fit or self.fit_for(target.at)
        curve = self._rg_curve if hasattr(self, "fitted") else FittedCurve(chosen.observed, chosen)
        return curve.estimate(target, chosen, self.warn)

    @added
    def maximum_likelihood(self) -> tuple[float, int]:
        """That of the fitted curve, if `fit_curve` returns a `LikelihoodFit`."""
        if not isinstance(self.fitted, LikelihoodFit):
            return stated_likelihood(self)
        return self._rg_curve.likelihood()

    @added
    def likelihood_data(self) -> Sequence[Observed]:
        """The data to which the curve is fitted."""
        return [self.observed]

    @added
    def mean_failures(self, ages: Floats) -> Floats:
        """The mean of the fitted curve at each age."""
        return np.asarray(self.whole_curve.mean(ages))

    @added
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        """The prediction of `fit_curve` from the data up to the cut."""
        fit = self._rg_curve.refitted(holdout.earlier, self.fit_curve)
        return CountPrediction.from_fit(fit, holdout)

    def failures(self) -> int:
        return self.observed.failures

    def end(self) -> float:
        return self.observed.end

    @result.label("Trend in the failure rate")
    @result.test(method=Choice("laplace", "mil_hdbk"))
    def trend(self, method: str = "laplace") -> Test:
        """Whether the failure rate changes at all; on grouped data a χ², which has no direction."""
        seen = intervals.with_gaps_closed(self.observed) if self.gaps else self.observed
        return trend_test(intervals.as_trials(seen, self.one_shot), method)

    @result.test()
    def goodness_of_fit(self) -> Test:
        """Whether the model describes the data."""
        return self._rg_curve.goodness_of_fit(self.whole_curve)

    def trend_sentence(self) -> str:
        """A sentence for the summary that says whether reliability is growing."""
        seen = intervals.as_trials(self.observed, self.one_shot)
        return sentences.of_trend(self.trend, seen, self.significance)

    def fit_sentence(self) -> str:
        """A sentence for the summary that says whether the model fits."""
        return sentences.of_fit(self.goodness_of_fit, self.significance, self.observed.failures)
