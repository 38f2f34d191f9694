"""The setting `variation` of the constant rate, Crow-AMSAA and the software models.

Here is what those models share: the setting's refusals, the warning that names it, and the
sentences of their reports. The numbers come from `rglang.growth.curves.scatter`.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rglang._errors import InputError, NotApplicable, Unavailable
from rglang._units import Dimension
from rglang.core.additions import hooks_of
from rglang.core.blocks import Analysis
from rglang.core.settings import Flag, setting
from rglang.core.values import Estimate
from rglang.growth import sentences
from rglang.growth.curves import targets
from rglang.growth.curves.fitted import FittedCurve
from rglang.growth.curves.scatter import IntervalCounts, Scatter, combined_test, widened_prediction
from rglang.stats import (
    CountPrediction,
    Fit,
    Holdout,
    LikelihoodFit,
    Observed,
    Test,
    chi_square_fit,
    special,
)
from rglang.stats.prediction import relative_variance_of
from rglang.stats.tests import growth_test

_Curve = TypeVar("_Curve", bound=FittedCurve)
_Model = TypeVar("_Model", bound=Analysis)

VARIATION = setting(
    Flag(),
    "Whether limits and tests allow for counts that scatter more than Poisson counts do.",
    False,
)
DISPERSION_LABEL = "Variance of the counts, against that of chance"
# A warning fails a strict run, so it needs stronger evidence than a test's usual 10%.
WARNING_SIGNIFICANCE = 0.015
_NOT_FOR_TRIALS = "scatter is measured in counts of failures over time, and these data count trials"


def _is_one_group(model: Analysis) -> bool:
    """Return whether this is the fit to a single group of an analysis with `by`."""
    return hooks_of(model).by is not None and model._rg_grouping is None


def required_scatter(
    model: Analysis, measure: Callable[[], Scatter], remedy: str
) -> Scatter | None:
    """Return the scatter that `variation = true` asks for, or refuse data that cannot show it.

    One small group must not lose its results, so it gets a warning and None.
    """
    try:
        return measure()
    except Unavailable as reason:
        if not _is_one_group(model):
            message = f"'variation' cannot be used: {reason}"
            raise InputError(message, remedy, setting="variation") from None
        model.warn(f"its limits do not allow for 'variation': {reason}", setting="variation")
        return None


def warn_of_scatter(model: _Model, test_of: Callable[[_Model], Test], finding: str) -> None:
    """Warn, suggesting `variation`, if a fit without it shows overdispersion.

    With `by`, the groups' tests are combined into one, so that having many groups does not make a
    false alarm any likelier.
    """
    if _is_one_group(model):
        return
    grouping, tests = model._rg_grouping, []
    for fit in grouping.fits() if grouping else [model]:
        with suppress(Unavailable, InputError):
            tests.append(test_of(fit))
    if not tests:
        return
    test = combined_test(tests) if len(tests) > 1 else tests[0]
    if test.rejects(min(WARNING_SIGNIFICANCE, model.significance)):
        where = "within the groups, " if grouping else ""
        model.warn(
            f"{where}{finding} {sentences.evidence(test)}, so these intervals are too narrow: add "
            "'variation = true'"
        )


def allowance_sentence(model: Analysis, scatter: Scatter, cells: str) -> str:
    """Return the sentence in which a report with `variation` says how much scatter it found."""
    if scatter.dispersion < 1.05:
        return (
            f"The counts of the {cells} scatter no more than chance would make them. The limits "
            "allow for the uncertainty of that finding."
        )
    times = model.show(scatter.dispersion, digits=2)
    return (
        f"The counts of the {cells} have {times} times the variance that chance would give them, "
        "and the limits allow for that."
    )


def assumption_sentence(
    model: Analysis, assumption: str, subject: str, widened: Estimate, dimension: Dimension | None
) -> str:
    """Return a sentence on the model's assumption, and its limits with `variation`.

    It is for the report of a fit that does not use `variation`.
    """
    lower, upper = widened.interval(model.level).limits
    if not math.isfinite(lower):
        raise Unavailable("the data give no limits")
    if math.isfinite(upper):
        limits = f"be {model.show(lower, digits=3)} to {model.show(upper, dimension, 3)}"
    else:
        limits = f"start at {model.show(lower, dimension, 3)} and have no upper end"
    return (
        f"The limits assume that {assumption}; allowing for extra variation, those of {subject} "
        f"would {limits}."
    )


def scatter_about(curve: FittedCurve, in_trials: bool) -> Scatter:
    """Return the scatter of the counts in intervals about a fitted curve."""
    if in_trials:
        raise NotApplicable(_NOT_FOR_TRIALS)
    return curve.interval_counts(curve.whole).scatter()


def with_required_scatter(model: Analysis, curve: _Curve, in_trials: bool) -> _Curve:
    """Return the curve with the limits and tests of `variation = true`."""
    remedy = "Remove it."
    if not in_trials:
        remedy = "Remove it until there are more failures; on counts, shorter intervals may do."
    scatter = required_scatter(model, lambda: scatter_about(curve, in_trials), remedy)
    return replace(curve, scatter=scatter)


def warn_of_scatter_about_curve(model: Any) -> None:
    """Warn if the χ² test shows overdispersion in a `CurveAnalysis` without `variation`."""

    def test_of(fit: Any) -> Test:
        if fit.one_shot:
            raise NotApplicable(_NOT_FOR_TRIALS)
        curve = fit._rg_curve
        return chi_square_fit(curve.observed, curve.whole, curve.parameter_count)

    finding = "the counts of failures scatter about the curve more than chance would make them"
    warn_of_scatter(model, test_of, finding)


def present_mtbf(model: Analysis, curve: FittedCurve) -> Estimate:
    """Return a curve's MTBF at the end of its data."""
    return curve.estimate(targets.metric("mtbf", curve.observed.end), curve.fit, model.warn)


def curve_sentences(
    model: Any,
    subject: str,
    estimate_of: Callable[[FittedCurve], Estimate],
    dimension: Dimension | None,
) -> list[str]:
    """Return what the report of a `CurveAnalysis` says of scatter; nothing if it is unknown."""
    curve = model._rg_curve
    if curve.scatter:
        cells = f"{curve.scatter.freedom + curve.parameter_count:,} intervals"
        return [allowance_sentence(model, curve.scatter, cells)]
    assumption = "failures come independently, and not in bursts"
    try:
        widened = estimate_of(replace(curve, scatter=scatter_about(curve, model.one_shot)))
        return [assumption_sentence(model, assumption, subject, widened, dimension)]
    except Unavailable:
        return []


def trend_test(curve: FittedCurve, plain: Callable[[], Test]) -> Test:
    """Return a curve's test of trend, which allows for its scatter if it has any.

    On counts the plain χ² cannot tell a trend from scatter, so the test of β = 1 takes its place.
    """
    if curve.scatter is None:
        return plain()
    test = growth_test(curve.observed) if curve.observed.grouped else plain()
    # Each of these tests has one degree of freedom, so its p-value gives the equivalent χ².
    chi_square = float(special.chdtri(1, max(test.p_value, 1e-300)))
    return curve.scatter.f_test(test, chi_square, 1)


def trend_sentence(model: Any) -> str:
    """Return the sentence on the trend of a `CurveAnalysis` whose curve has a scatter."""
    # Drop the counts, or `of_trend` would replace the model's test with the unadjusted test of β =
    # 1.
    seen = replace(model.observed, counts=np.empty(0))
    return sentences.of_trend(model.trend, seen, model.significance)


def predicted_failures(
    curve: FittedCurve, holdout: Holdout, fit_curve: Callable[[Observed], Fit]
) -> CountPrediction:
    """Refit a curve to the data up to a cut, and predict the failures that followed.

    If the curve has a scatter, so has the prediction. It too is measured only up to the cut.
    """
    fit = curve.refitted(holdout.earlier, fit_curve)
    if curve.scatter is None:
        return CountPrediction.from_fit(fit, holdout)
    expected = holdout.expected(fit.curve.between)

    def relative_variance() -> float:
        assert isinstance(fit, LikelihoodFit)
        return relative_variance_of(fit, holdout)

    def scatter() -> Scatter:
        return IntervalCounts.of(fit.observed, fit.curve, fit.parameter_count).scatter()

    return widened_prediction(expected, relative_variance, scatter)


def warn_of_plain_draws(model: Any) -> None:
    """Warn that simulated data omit the overdispersion that a `CurveAnalysis` measured."""
    if (scatter := model._rg_curve.scatter) and scatter.factor > 1:
        model.warn(
            "simulated tests are drawn without the extra scatter that 'variation' found, so their "
            "results vary less than those of real tests would"
        )
