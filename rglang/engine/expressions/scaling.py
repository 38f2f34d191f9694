"""Arithmetic on estimates, which keep their bounds only when combined with a plain number."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rglang._units import Unit
from rglang.api import Interval
from rglang.engine.expressions.date_values import calculate_dated
from rglang.engine.expressions.quantities import Amount, Quantity, calculate
from rglang.engine.expressions.values import Blended, EstimateValue, OnlyBounded, Scaled, Unknown


def size_of(amount: Amount) -> float:
    return amount.value if isinstance(amount, Quantity) else float(amount)


def blended(result: Any, sources: Sequence[Any]) -> Any:
    """The result, marked as `Blended` if any of its sources is an estimate.

    Otherwise a later step would take it for an exact number, and give bounds that are too narrow.
    """
    items = [item for each in sources for item in (each if isinstance(each, list) else [each])]
    source = next((item for item in items if isinstance(item, EstimateValue)), None)
    if source is None or not isinstance(result, float | Quantity):
        return result
    return Blended(size_of(result), None, source.level, source.compute_interval, amount=result)


def _mapped(
    estimate: EstimateValue, function: Callable[[Amount], Amount], falling: bool, inverse: bool
) -> Scaled:
    """Applies a function to an estimate and its bounds, which swap if the function is `falling`.

    If the function is an `inverse`, a bound that is not above 0 is lost.
    """

    def limit(name: str) -> float | None:
        own = estimate.part(name)
        if not isinstance(own, float | Quantity) or (inverse and size_of(own) <= 0):
            return None
        return size_of(function(own))

    def interval() -> Interval:
        lower, upper = map(limit, ("upper", "lower") if falling else ("lower", "upper"))
        return replace(estimate.interval, lower=lower, upper=upper)

    point = function(estimate.point)
    return Scaled(size_of(point), None, estimate.level, interval, estimate.level_asked, point)


def _carried(operator: str, left: Any, right: Any, unit: Unit) -> Any:
    """The result with its bounds, if one side is an estimate and the other a number; else None."""
    is_first = isinstance(right, float | Quantity)
    estimate, number = (left, right) if is_first else (right, left)
    if operator == "^" or not isinstance(number, float | Quantity):
        return None
    if isinstance(estimate, OnlyBounded):
        # Its own value is infinite, and only the bounds are wanted.
        bounds = estimate.bounds
        bounds = replace(bounds, value=1.0) if not isinstance(bounds, Scaled) else bounds
        left, right = (bounds, number) if is_first else (number, bounds)
        found = _carried(operator, left, right, unit)
        return found and OnlyBounded(estimate.reason, found)
    if isinstance(estimate, Unknown):
        return Unknown("value", estimate.no_interval, estimate.level_asked)
    if not isinstance(estimate, EstimateValue) or isinstance(estimate, Blended):
        return None
    inverse = operator == "/" and not is_first
    if inverse and estimate.value <= 0:
        return None
    if operator in "+-":
        falling = operator == "-" and not is_first
    else:
        falling = (size_of(number) < 0) != inverse

    def function(own: Amount) -> Amount:
        return calculate(operator, *((own, number) if is_first else (number, own)), unit)

    return _mapped(estimate, function, falling, inverse)


def step(operator: str, left: Any, right: Any, unit: Unit, gap: Any) -> Any:
    """Apply one arithmetic operator, keeping an estimate's bounds where possible.

    `gap` is returned if an operand is none or unknown, and no bounds can be kept.
    """
    if isinstance(left, float | Quantity) and isinstance(right, float | Quantity):
        return calculate(operator, left, right, unit)
    if (carried := _carried(operator, left, right, unit)) is not None:
        return carried
    return gap or blended(calculate_dated(operator, left, right, unit), (left, right))
