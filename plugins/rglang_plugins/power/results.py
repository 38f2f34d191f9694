"""The results that `crow_amsaa` and `power_law` share. Each model takes them as its own methods."""

from rglang.api import COUNT, TIME, Estimate, GrowthAnalysis, result
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.curve import BETA, GROWTH_RATE, LAMBDA

HEADLINES = ("mtbf", "reliability", "beta")


@result.label("Shape β")
@result.estimate()
def beta(model: GrowthAnalysis) -> Estimate:
    """Shape: below 1 failures become rarer, above 1 more frequent."""
    return model.estimate(BETA)


@result.label("Scale λ")
@result.estimate()
def lambda_(model: GrowthAnalysis) -> Estimate:
    """Scale: the expected failures by time 1."""
    return model.estimate(LAMBDA)


@result.estimate()
def growth_rate(model: GrowthAnalysis) -> Estimate:
    """The growth rate, 1 − β."""
    return model.estimate(GROWTH_RATE)


@result.label("Time of a coming failure")
@result.estimate(TIME, report=False, ahead=COUNT)
def next_failure(model: GrowthAnalysis, ahead: int = 1) -> Estimate:
    """Median time of the next failure, or a later one, with prediction limits."""
    curve = model._rg_curve
    assert isinstance(curve, PowerCurve)
    return curve.next_failure(ahead)
