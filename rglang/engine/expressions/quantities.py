"""Numbers with units, and their arithmetic.

A bare number is a float. A `Quantity` keeps two separate powers: `exposure`, of the plan's unit,
and `calendar`, of calendar hours. So calendar time is never mistaken for test time, and can be used
in a plan whose unit is miles or trials.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rglang._errors import InputError, nearest
from rglang._units import HOUR, KNOWN_UNITS, MONTH, Dimension, Unit, unit_named
from rglang.engine.problems import Mistake
from rglang.syntax import tree

RELATIVE_TOLERANCE = 1e-9


class Percent(float):
    """A number written with %. Any arithmetic makes it a plain number."""


@dataclass(frozen=True, slots=True)
class Quantity:
    value: float
    exposure: int = 0
    calendar: int = 0
    # False after a bare number is divided by a quantity. That number may have been a time or a
    # count, so the dimension of the result is not checked.
    sure: bool = True
    is_pace: bool = False
    months: float = 0  # how much of a calendar time was written in months or years
    is_clock: bool = False  # a calendar time that is shown in hours, whatever the file's unit

    @classmethod
    def of(cls, value: float, dimension: Dimension) -> "Quantity":
        """Return a model's number as a quantity.

        The number is in hours if it is a clock time, and otherwise in the plan's unit.
        """
        if dimension is Dimension.CLOCK_TIME:
            return cls(value, calendar=1, is_clock=True)
        return cls(value, dimension.value)

    @property
    def power(self) -> int:
        return self.exposure + self.calendar

    def describe(self) -> str:
        nouns = {1: "a time", -1: "a rate", 0: "a pace" if self.is_pace else "a number"}
        return nouns.get(self.power, "a product of units")


Amount = float | Quantity


def finite(value: float) -> float:
    if not math.isfinite(value):
        raise InputError("this number is too large", "Numbers go up to about 1e308.")
    return value


def literal(node: tree.Number, unit: Unit) -> Amount:
    """The value of a number as it is written in a plan, with any unit, % or 'per'."""
    value = finite(float(node.digits))
    if node.unit == "%":
        # Shifting the point in the text keeps 70% the very same number as 0.7.
        value = float(f"{node.digits}e-2") if "e" not in node.digits.lower() else value / 100
    over = None if node.unit in (None, "%") else unit_named(node.unit or "")
    if node.per is None:
        if over is None:
            return Percent(value) if node.unit else value
        return _measured(value, over, unit)
    under = unit_named(node.per)
    if over is None:
        one = _measured(1.0, under, unit)
        return Quantity(finite(value / one.value), -one.exposure, -one.calendar)
    if not under.is_time:
        raise Mistake(
            f"a pace is for each unit of calendar time, which '{node.per}' is not",
            "Write it as in '350 h per week'.",
        )
    return Quantity(finite(value * _factor(over, unit) / under.size), 1, -1, is_pace=True)


def written_in(value: float, written: Unit) -> Quantity:
    """Return `value`, given in the unit `written`, as a calendar time."""
    months = value * written.size / MONTH.size if written.size >= MONTH.size else 0
    return Quantity(finite(value * written.size), calendar=1, months=months)


def _measured(value: float, written: Unit, unit: Unit) -> Quantity:
    if written.calendar or (written.is_time and not unit.is_time):
        return written_in(value, written)
    return Quantity(finite(value * _factor(written, unit)), exposure=1)


def _factor(written: Unit, unit: Unit) -> float:
    factor = written.factor_to(unit)
    if factor is not None:
        return factor
    if written.family in ("time", "distance"):
        raise Mistake(
            f"{written.name} cannot be converted to the plan's unit, {unit.name}",
            f"Give the value in {unit.name}, or set 'unit = {written.name}' at the top.",
        )
    near = nearest(written.name, [unit.name, *KNOWN_UNITS], 0.7)
    raise Mistake(
        f"'{written.name}' is not a unit that converts to the plan's unit, {unit.name}",
        f"Did you mean '{near}'?" if near else f"To count in it, set 'unit = {written.name}'.",
    )


def plain(amount: Amount, unit: Unit) -> float:
    """The number in the file's unit."""
    if not isinstance(amount, Quantity):
        return float(amount)
    if not amount.calendar:
        return amount.value
    if not unit.is_time:
        raise Mistake(
            f"a time cannot be converted to the plan's unit, {unit.name}",
            f"Give it in {unit.name}. A phase's 'duration' or 'fix_delay' can use a 'pace'.",
        )
    return finite(amount.value / unit.size**amount.calendar)


def unify(amounts: Sequence[Amount], unit: Unit) -> tuple[list[float], Quantity | None]:
    """Converts amounts to common terms, so that they can be added or compared.

    Returns the numbers, and the quantity whose units they are in, or None if all are bare.
    """
    quantities = [each for each in amounts if isinstance(each, Quantity)]
    if not quantities:
        return [plain(each, unit) for each in amounts], None
    like = max(quantities, key=lambda each: (each.sure, abs(each.calendar), each.is_clock))
    values = []
    for amount in amounts:
        if isinstance(amount, Quantity):
            if (amount.exposure, amount.calendar) == (like.exposure, like.calendar):
                values.append(amount.value)
                continue
            if amount.sure and amount.power != like.power:
                raise Mistake(
                    f"{like.describe()} and {amount.describe()} cannot be added or compared",
                    "Check the units on each side.",
                )
        elif like.is_pace and amount:
            raise Mistake("a pace and a bare number cannot be added or compared", "Add its 'per'.")
        elif like.is_clock and amount and unit != HOUR:
            raise Mistake(
                f"a clock time and the bare number {amount:g} cannot be added or compared, since "
                f"the number could be in hours or in the plan's unit, {unit.name}",
                f"Add its unit, as in '{amount:g} h'.",
            )
        number = plain(amount, unit)
        values.append(number and number / plain(replace(like, value=1.0), unit))
    return values, like


def shaped(value: float, like: Quantity | None) -> Amount:
    """The number with the units of `like`. This reverses `unify`."""
    if like is None:
        return finite(value)
    # If `like` was written in months, the result is in months too, as a range or a distribution
    # needs.
    in_months = like.months and like.value == like.months * MONTH.size
    months = value / MONTH.size if in_months else 0
    parts = like.exposure, like.calendar, like.sure, like.is_pace, months, like.is_clock
    return Quantity(finite(value), *parts)


def calculate(operator: str, left: Amount, right: Amount, unit: Unit) -> Amount:
    """One step of arithmetic on two amounts, which keeps track of their units."""
    if operator in "+-":
        (a, b), like = unify((left, right), unit)
        sign = 1 if operator == "+" else -1
        total = shaped(a + sign * b, like)
        months = getattr(left, "months", 0) + sign * getattr(right, "months", 0)
        return replace(total, months=months) if isinstance(total, Quantity) else total
    if operator == "^":
        return _power(plain(left, unit), plain(right, unit))
    first, second = (x if isinstance(x, Quantity) else Quantity(x) for x in (left, right))
    if operator == "/":
        if second.value == 0:
            raise InputError("division by zero", "Check the value on the right of '/'.")
        value, sign = first.value / second.value, -1
    else:
        value, sign = first.value * second.value, 1
    exposure = first.exposure + sign * second.exposure
    calendar = first.calendar + sign * second.calendar
    if not (exposure or calendar):
        return finite(value)
    if abs(calendar) > 8:
        raise Mistake("too many units are multiplied together", "Divide each by its unit first.")
    guessed = operator == "/" and not isinstance(left, Quantity) and left != 1
    sure = first.sure and second.sure and not guessed
    is_pace = (first.is_pace or second.is_pace) and (exposure, calendar) == (1, -1)
    scaled = first if first.months else second if sign > 0 else first
    months = scaled.months * value / scaled.value if scaled.months and scaled.value else 0
    months = months if (exposure, calendar) == (0, 1) else 0
    is_clock = (exposure, calendar) == (0, 1) and (first.is_clock or second.is_clock)
    return Quantity(finite(value), exposure, calendar, sure, is_pace, months, is_clock)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return finite(math.inf)
    except ValueError:
        raise InputError(
            f"{base:g} to the power {exponent:g} is not a real number", "Check both values."
        ) from None


def compare(operator: str, a: float, b: float) -> bool:
    """Compares two numbers, taking them as equal if they differ only by rounding."""
    if math.isclose(a, b, rel_tol=RELATIVE_TOLERANCE):
        return operator in ("==", "<=", ">=")
    return operator == "!=" or operator[0] == ("<" if a < b else ">")
