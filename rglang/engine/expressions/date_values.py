"""Date arithmetic and ranges, and errors for miswritten dates such as 11/30/2026."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from rglang import _limits
from rglang._errors import InputError
from rglang._units import DAY, MONTH, Unit
from rglang.engine.expressions.quantities import Quantity, calculate, plain, written_in
from rglang.engine.expressions.values import as_amount, describe
from rglang.engine.problems import Mistake
from rglang.growth.dates import INSTANT, add_months, as_date, date_at, moment_of
from rglang.syntax.near_dates import NearDate


class DateLikeNumber(float):
    """A number that came from arithmetic written like a date, such as 11/30/2026."""

    written: NearDate

    @classmethod
    def of(cls, value: float, written: NearDate) -> "DateLikeNumber":
        number = cls(value)
        number.written = written
        return number

    def refusal(self) -> Mistake:
        error = Mistake(self.written.message, self.written.remedy)
        error.settles = self.written.span
        return error


def refuse_date_like_numbers(values: Sequence[Any]) -> None:
    """Raises an error if any value is a miswritten date, where a date could have been meant."""
    for value in values:
        if isinstance(value, DateLikeNumber):
            raise value.refusal()


def _calendar_time(value: Any, unit: Unit) -> Quantity:
    refuse_date_like_numbers([value])
    amount = as_amount(value, "a sum with a date")
    is_bare = not isinstance(amount, Quantity)
    if isinstance(amount, Quantity) and (amount.exposure, amount.calendar) == (0, 1):
        return amount
    is_time = isinstance(amount, Quantity) and amount.power == 1 and unit.is_time
    if is_time or (is_bare and unit.calendar):
        return written_in(plain(amount, unit), unit)
    raise Mistake(
        "only a calendar time can be added to a date, or taken from it",
        "Give it in days, weeks, months or years. For test time, use an analysis's 'date_of'.",
    )


def _shifted(date: datetime.date, time: Quantity, times: int) -> datetime.date:
    """Return the date plus `times` multiples of a calendar time.

    Adding whole months keeps the day of the month.
    """
    months = time.months * times
    whole = round(months) if math.isclose(months, round(months)) else 0
    days = (time.value * times - whole * MONTH.size) / DAY.size
    try:
        moved = date_at(moment_of(add_months(date, whole)) + days)
    except (OverflowError, ValueError):
        raise InputError("this date is off the calendar", "Use a shorter time.") from None
    if isinstance(date, datetime.datetime) and not isinstance(moved, datetime.datetime):
        return datetime.datetime.combine(moved, datetime.time())
    return moved


def calculate_dated(operator: str, left: Any, right: Any, unit: Unit) -> Any:
    """One step of arithmetic in which either side may be a date."""
    first, second = as_date(left), as_date(right)
    if not (first or second):
        use = f"'{operator}'"
        return calculate(operator, as_amount(left, use), as_amount(right, use), unit)
    if first and second and operator == "-":
        return written_in(moment_of(first) - moment_of(second), DAY)
    if first and not second and operator in "+-":
        return _shifted(first, _calendar_time(right, unit), 1 if operator == "+" else -1)
    if second and not first and operator == "+":
        return _shifted(second, _calendar_time(left, unit), 1)
    raise Mistake(
        f"'{operator}' cannot combine {describe(left)} with {describe(right)}",
        "A date less a date is a calendar time, and a date plus a calendar time is a date.",
    )


def is_test_time(value: Any, unit: Unit) -> bool:
    """Whether hours added to a date may have been meant as hours of testing."""
    amount = getattr(value, "point", value)
    if unit.calendar or not (isinstance(amount, Quantity) and amount.exposure):
        return False
    return abs(amount.value) * unit.size > DAY.size


def moments(values: Sequence[Any], use: str) -> list[float]:
    """Dates as numbers that can be compared. `use` names the operation, for the message."""
    refuse_date_like_numbers(values)
    dates = [as_date(value) for value in values]
    if None in dates:
        raise Mistake(
            f"{use} cannot compare a date with {describe(values[dates.index(None)])}",
            "Compare a date with a date, written as 2026-11-30.",
        )
    return [moment_of(date) for date in dates if date]


def date_range(first: Any, last: Any, step: Any, unit: Unit) -> list[datetime.date]:
    start, stop = moments([first, last], "range")
    stride = written_in(1, DAY) if step is None else _calendar_time(step, unit)
    if not stride.value or (stop - start) / stride.value < 0:
        raise InputError("this step never reaches the last date", "Check its arguments.")
    steps = (stop - start) * DAY.size / stride.value
    if steps > _limits.SWEEP_POINTS:
        message = f"this range is longer than the limit of {_limits.SWEEP_POINTS:,} dates"
        raise Mistake(message, "Use a larger step.")
    origin = as_date(first)
    assert origin is not None
    # Each is counted from the first, so that a short month does not pull the later ones back.
    dates = (_shifted(origin, stride, n) for n in range(math.floor(steps) + 2))
    sign = math.copysign(1, stride.value)
    return [date for date in dates if sign * (moment_of(date) - stop) <= INSTANT]
