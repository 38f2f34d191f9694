"""What a model would have forecast at one cut, and what then happened."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rglang.api import (
    Analysis,
    CurveAnalysis,
    InputError,
    Level,
    NotApplicable,
    Sample,
    TimelineAnalysis,
    Unavailable,
    hooks_of,
)
from rglang.growth import implements
from rglang.stats import CountPrediction, Floats, Holdout, Observed

_WIDEST = 0.995  # the quantile that is the upper limit of a two-sided 99% interval


def _has_the_hook(model: Analysis) -> bool:
    return isinstance(model, CurveAnalysis) or implements(type(model), "predict_failures")


def _expected_failures_attribute(model: Analysis) -> str | None:
    """The method of a timeline model's own result `expected_failures(at)`, if it has one."""
    attribute, declared = model._schema.results.get("expected_failures", ("", None))
    takes_a_time = declared is not None and "at" in declared.arguments
    return attribute if takes_a_time and isinstance(model, TimelineAnalysis) else None


def fitted_data(model: Analysis) -> Observed:
    """Return the data that the model predicts: one timeline, or systems by age."""
    if not (_has_the_hook(model) or _expected_failures_attribute(model)):
        if hasattr(model, "predict_failures"):
            raise NotApplicable(f"the 'predict_failures' of {model.name} lacks its @hook")
        raise NotApplicable(f"{model.name} does not predict a number of failures")
    try:
        seen: Observed = hooks_of(model).likelihood_data()[-1]
    except NotApplicable:
        if not isinstance(model, TimelineAnalysis):
            raise
        return model.history.observed
    return seen


def _through_its_result(model: Analysis, attribute: str, holdout: Holdout) -> CountPrediction:
    """Predict the failures from the increase in a refit's `expected_failures`.

    This is for a plugin's model that has no `predict_failures` hook.
    """
    assert isinstance(model, TimelineAnalysis)
    refit = model.with_data(Sample(holdout.earlier, model.history.one_shot))
    refit.check()
    refit.fit()

    def means(times: Floats) -> Floats:
        found = [getattr(refit, attribute)(at=time) for time in times.tolist()]
        return np.array([getattr(each, "value", each) for each in found])

    return CountPrediction(holdout.expected(lambda since, until: means(until) - means(since)))


def prediction_of(model: Analysis, holdout: Holdout) -> CountPrediction:
    """One refit's prediction. It raises `Unavailable`, with the reason, if there is none."""
    attribute = None if _has_the_hook(model) else _expected_failures_attribute(model)
    try:
        if attribute:
            return _through_its_result(model, attribute, holdout)
        prediction: CountPrediction = hooks_of(model).predict_failures(holdout)
    except InputError as refusal:
        raise Unavailable(str(refusal)) from None
    return prediction


@dataclass(frozen=True)
class PastForecast:
    """The forecast made at one cut, and the number of failures that then occurred.

    `has_own_limits` is false if the model gives only an expected count.
    """

    prediction: CountPrediction
    happened: int
    has_own_limits: bool

    @classmethod
    def of(cls, model: Analysis, holdout: Holdout) -> PastForecast:
        """The forecast of one refit. It raises `Unavailable`, with the reason, if there is none."""
        prediction = prediction_of(model, holdout)
        has_own_limits = prediction.has_distribution
        if not has_own_limits:
            if not (count := holdout.earlier.failures):
                raise Unavailable("no failure came before the cut")
            prediction = CountPrediction.around(prediction.expected, lambda: 1 / count)
        prediction.quantile(_WIDEST)  # raises an error if the data give the count no upper limit
        return cls(prediction, holdout.happened, has_own_limits)

    def limits(self, level: Level) -> tuple[int, int]:
        return self.prediction.quantile(level.tail), self.prediction.quantile(1 - level.tail)

    def held(self, level: Level) -> bool:
        lower, upper = self.limits(level)
        return lower <= self.happened <= upper
