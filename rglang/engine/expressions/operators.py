"""Arithmetic, comparison and logic over values that may be `none` or not yet known."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rglang._units import Unit
from rglang.api import Missing
from rglang.engine.expressions.date_values import moments
from rglang.engine.expressions.quantities import Percent, Quantity, compare, unify
from rglang.engine.expressions.scaling import step
from rglang.engine.expressions.values import (
    NONE,
    EstimateValue,
    OnlyBounded,
    Undecided,
    Unknown,
    as_amount,
    describe,
)
from rglang.engine.problems import Mistake

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


def absent(values: Sequence[Any]) -> Missing | Unknown | None:
    """The operand that makes the whole result unknown or none, if there is one."""
    found = None
    for value in values:
        if isinstance(value, Unknown):
            return Unknown()
        if found is None and isinstance(value, Missing):
            found = Missing(value.reason)
    return found


def _may_have_bounds(values: Sequence[Any]) -> bool:
    """Whether arithmetic can still give bounds, though one operand has no value.

    It can if that operand may be an estimate with bounds, and all the others are plain numbers.
    """
    others = [value for value in values if not isinstance(value, float | Quantity)]
    return len(others) == 1 and isinstance(others[0], OnlyBounded | Unknown)


def arithmetic(operators: Sequence[str], values: Sequence[Any], unit: Unit) -> Any:
    total, gap = values[0], absent(values)
    if gap and not _may_have_bounds(values):
        return gap
    for operator, value in zip(operators, values[1:], strict=True):
        total = step(operator, total, value, unit, gap)
    return total


def unary(operator: str, value: Any, unit: Unit) -> Any:
    if operator == "not":
        truth = as_condition(value, "'not'")
        return not truth if isinstance(truth, bool) else truth
    if isinstance(value, EstimateValue | OnlyBounded | Unknown):
        return arithmetic("*", [-1.0 if operator == "-" else 1.0, value], unit)
    if (gap := absent([value])) is not None:
        return gap
    amount, sign = as_amount(value, f"'{operator}'"), -1 if operator == "-" else 1
    if isinstance(amount, Quantity):
        return replace(amount, value=sign * amount.value, months=sign * amount.months)
    return Percent(sign * amount) if isinstance(amount, Percent) else sign * amount


def as_condition(value: Any, use: str) -> bool | Undecided | Unknown:
    if isinstance(value, bool | Unknown):
        return value
    if isinstance(value, Missing):
        return Undecided(value.reason)
    raise Mistake(
        f"{use} needs true or false, not {describe(value)}", "Compare it, as in 'x >= 10'."
    )


def logic(operator: str, values: Sequence[Any]) -> bool | Undecided | Unknown:
    """The result of `and` or `or`. One decisive operand settles it, whatever the others are."""
    truths = [as_condition(value, f"'{operator}'") for value in values]
    decisive = operator == "or"
    if any(truth is decisive for truth in truths):
        return decisive
    return next((truth for truth in truths if not isinstance(truth, bool)), not decisive)


def comparison(operator: str, left: Any, right: Any, unit: Unit) -> bool | Undecided | Unknown:
    if type(left) is type(right) is float:  # the commonest cases first, for the sake of sweeps
        return compare(operator, left, right)
    if type(left) is type(right) is Quantity and (
        (left.exposure, left.calendar) == (right.exposure, right.calendar)
    ):
        return compare(operator, left.value, right.value)
    gap = absent((left, right))
    if isinstance(gap, Unknown):
        return gap
    if operator in ("==", "!="):
        if left is NONE or right is NONE:
            return (isinstance(left, Missing) and isinstance(right, Missing)) == (operator == "==")
        if isinstance(left, list) and isinstance(right, list):
            pairs = zip(left, right, strict=False)
            same = logic(
                "and", [len(left) == len(right), *(comparison("==", *p, unit) for p in pairs)]
            )
            return same == (operator == "==") if isinstance(same, bool) else same
        if isinstance(left, str | bool) and type(left) is type(right):
            return (left == right) == (operator == "==")
    if gap is not None:
        return Undecided(gap.reason)
    if isinstance(left, datetime.date) or isinstance(right, datetime.date):
        first, second = moments([left, right], f"'{operator}'")
        return compare(operator, round((first - second) * 86400), 0)
    if any(isinstance(value, str | bool | list) for value in (left, right)):
        raise Mistake(
            f"'{operator}' cannot compare {describe(left)} with {describe(right)}",
            "Compare a number with a number; text (in quotes) and lists take only == and !=.",
        )
    amounts = [as_amount(value, f"'{operator}'") for value in (left, right)]
    return compare(operator, *unify(amounts, unit)[0])
