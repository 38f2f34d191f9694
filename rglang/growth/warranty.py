"""The figure with which a report on warranty data leads."""

from contextlib import suppress
from typing import Any

from rglang._errors import Unavailable
from rglang._units import DAY, Dimension
from rglang.core.blocks import Analysis
from rglang.core.values import Estimate
from rglang.growth.calendar import clock_name_of
from rglang.stats.arrays import JUST_AFTER

_DAYS_IN_A_YEAR = 365


def first_year(analysis: Analysis) -> float | None:
    """A year in the plan's unit, if the data are under a warranty and age by the calendar."""
    data, day = analysis._given.get("data"), DAY.factor_to(analysis._context.unit)
    is_metered = getattr(data, "_rg_is_metered", False)
    if day is None or is_metered or not getattr(data, "_given", {}).get("warranty"):
        return None
    return _DAYS_IN_A_YEAR * day


def claims_per_hundred(analysis: Any, age: float) -> Estimate:
    """The claims of a hundred units up to an age. A model that has no ages has a constant rate."""
    if clock_name_of(analysis) == "Age":
        by_age: Estimate = analysis.expected_failures(at=age)
        return by_age.mapped(lambda failures: 100 * failures)
    rate: Estimate = analysis.intensity()
    return rate.mapped(lambda failures: 100 * age * failures)


def period_in_words(analysis: Analysis, age: float) -> str:
    """'in the first year', or the like for an earlier age."""
    if age * JUST_AFTER >= (first_year(analysis) or 0):
        return "in the first year"
    return f"by age {analysis.show(age, Dimension.TIME)}"


def lead(analysis: Analysis, oldest: float, qualifier: str = "") -> list[str]:
    """The opening sentence on warranty data, which stops short of a year if the `oldest` unit
    does. Other data have none.
    """
    if year := first_year(analysis):
        age = min(year, oldest)
        with suppress(Unavailable):
            claims = analysis.show_estimate(claims_per_hundred(analysis, age))
            period = period_in_words(analysis, age)
            return [f"Claims per hundred units {period} come to {claims}{qualifier}."]
    return []
