"""Checks a value against the kind that a setting or an argument declares, and converts it."""

import datetime
from collections.abc import Callable
from typing import Any

from rglang._errors import InputError, suggest
from rglang._numbers import number_text
from rglang._units import WEEK, Dimension, Unit
from rglang.api import Choice, Either, Flag, ListOf, Missing, Number, Pace, Prior, Reference, Text
from rglang.core.settings import CalendarTime, Elapsed, Kind, Stretch
from rglang.engine.expressions.date_values import refuse_date_like_numbers
from rglang.engine.expressions.quantities import Percent, Quantity, plain
from rglang.engine.expressions.values import DistributionValue, EstimateValue, describe
from rglang.engine.problems import Mistake
from rglang.growth.calendar import Moment
from rglang.growth.dates import BEGINNING, END, Date, as_date
from rglang.growth.reading import ClockTime

# Converts a date to test time. The second argument is the point in that day, such as BEGINNING or
# END.
Dating = Callable[[datetime.date, float], Any]
# Arguments with these names are points in time in every model, so they accept dates in plugin
# models too.
_POINTS_IN_TIME = {"at": END, "since": BEGINNING}


class AnyAmount(Kind):
    """A number that keeps its unit, because the required dimension is not yet known."""

    def describe(self) -> str:
        return "a number, with or without a unit"


class _WrongKind(Mistake):
    pass


def _wrong(name: str, kind: Kind, what: str, remedy: str = "Correct the value.") -> Mistake:
    return _WrongKind(f"'{name}' must be {kind.describe()}, not {what}", remedy)


def coerce(value: Any, kind: Kind, name: str, unit: Unit, dating: Dating | None = None) -> Any:
    """The value as a model receives it. `name` is the setting's, for the message if it is wrong."""
    if isinstance(value, Missing):
        raise InputError(f"'{name}' is none: {value.reason}", "Give it a value that exists.")
    if isinstance(value, EstimateValue):
        value = value.point
    is_amount = isinstance(value, float | Quantity)
    is_time = isinstance(kind, Number) and kind.dimension is Dimension.TIME
    if is_time or isinstance(kind, Date | Stretch | CalendarTime):
        refuse_date_like_numbers([value])
    is_point = isinstance(kind, Moment) or name in _POINTS_IN_TIME
    if is_time and is_point and dating and (date := as_date(value)):
        return dating(date, _POINTS_IN_TIME.get(name, END))
    match kind:
        case Date() if as_date(value):
            return as_date(value)
        case ClockTime() if is_amount:
            return _hours(value, kind, name, unit)
        case Number(dimension=Dimension.CLOCK_TIME) if is_amount:
            return _number(_hours(value, kind, name, unit), kind, name, unit)
        case Number() if is_amount:
            return _number(value, kind, name, unit)
        case AnyAmount() if is_amount:
            return value
        case Stretch() if is_amount:
            return _stretch(value, name, unit)
        case CalendarTime() if is_amount:
            return _weeks(value, kind, name, unit)
        case Pace() if is_amount:
            return _pace(value, kind, name)
        case Flag() if isinstance(value, bool):
            return value
        case Text() if isinstance(value, str):
            return value
        case Choice() if isinstance(value, str):
            if value not in kind.words:
                raise _wrong(name, kind, f"'{value}'", suggest(value, kind.words, "Pick one."))
            return value
        case ListOf() if isinstance(value, list):
            if kind.length not in (None, len(value)):
                raise _wrong(name, kind, f"a list of {len(value)}")
            # A pair of dates runs from the beginning of the first to the end of the second.
            datings = [dating] * len(value)
            if dating and kind.length == 2:
                datings[0] = lambda date, _: dating(date, BEGINNING)
            pairs = zip(value, datings, strict=True)
            return [coerce(item, kind.item, name, unit, each) for item, each in pairs]
        case Prior() if isinstance(value, DistributionValue):
            if value.like is not None:
                raise _wrong(name, kind, "one with a unit", "Remove the units.")
            return value.distribution
        case Reference() if isinstance(value, kind.accepts):
            return value
        case Either():
            for alternative in kind.kinds:
                try:
                    return coerce(value, alternative, name, unit, dating)
                except _WrongKind:
                    continue
    remedy = "Correct the value."
    if isinstance(value, DistributionValue):
        remedy = "To draw from a distribution, vary a constant in a sweep."
    elif isinstance(kind, Date):
        remedy = "Write it as year-month-day, without quotes."
    elif isinstance(value, str) and not isinstance(kind, Either):
        remedy = "Remove the quotes."
    elif isinstance(kind, ListOf):
        remedy = "Put it in square brackets."
    block = getattr(value, "_keyword", None)
    raise _wrong(name, kind, f"{block} {value.name}" if block else describe(value), remedy)


def _number(value: float | Quantity, kind: Number, name: str, unit: Unit) -> float:
    """A number in the plan's unit, checked for its dimension and its range."""
    if isinstance(value, Quantity):
        power = kind.dimension.value if kind.dimension else 0
        if value.is_pace or (value.sure and value.power != power):
            advice = {
                1: f"Write it as in '5 {unit.name}'.",
                -1: f"Write it as in '0.01 per {unit.name}'.",
            }
            raise _wrong(name, kind, value.describe(), advice.get(power, "Remove the unit."))
        if kind.test_time and value.calendar > 0 and not unit.calendar:
            raise Mistake(
                f"'{name}' is test time, but this is calendar time",
                f"Give it in {unit.name}, or use a phase's 'duration' or 'fix_delay' with a "
                "'pace'.",
            )
    elif isinstance(value, Percent) and (kind.dimension or kind.whole):
        raise _wrong(name, kind, "a percentage", "Remove the %.")
    number = plain(value, unit)
    if kind.whole and abs(number) > 2**53:
        raise InputError(f"'{name}' is too large to count exactly", "Give a smaller number.")
    if kind.whole and abs(number - round(number)) < 1e-9:
        number = round(number)
    if not kind.allows(number):
        text, remedy = number_text(number, 9), "Give a value in that range."
        if kind.is_share and 1 < number <= 100 and not isinstance(value, Percent):
            remedy = f"Write {text}% or {number_text(number / 100, 9)}."
        elif kind.whole and kind.at_most is not None and number > kind.at_most > 1000:
            remedy = f"The limit is {kind.at_most:,.0f}."
        raise InputError(f"'{name}' must be {kind.describe()}, not {text}", remedy)
    return number


def _stretch(value: float | Quantity, name: str, unit: Unit) -> Elapsed:
    """A length of time that may be either test time or calendar time."""
    kind = Number(Dimension.TIME, at_least=0)
    if not (isinstance(value, Quantity) and (value.exposure, value.calendar) == (0, 1)):
        return Elapsed(_number(value, kind, name, unit), None)
    weeks = _number(value.value / WEEK.size, kind, name, unit)
    return Elapsed(plain(value, unit) if unit.calendar else None, weeks)


def _weeks(value: float | Quantity, kind: Kind, name: str, unit: Unit) -> float:
    elapsed = _stretch(value, name, unit)
    if elapsed.weeks is not None:
        return elapsed.weeks
    if not unit.is_time:
        raise _wrong(name, kind, f"a number of {unit.name}", "Add its unit.")
    return (elapsed.exposure or 0) * unit.size / WEEK.size


def _hours(value: float | Quantity, kind: Number, name: str, unit: Unit) -> float:
    """A clock time in hours. Only 0 may go without a unit, since 10 could mean minutes or hours."""
    if not isinstance(value, Quantity) and value:
        raise _wrong(name, kind, "a bare number", "Add its unit.")
    if (value.value if isinstance(value, Quantity) else value) < 0:
        raise _wrong(name, kind, "less than 0", "Remove the minus sign.")
    return _weeks(value, kind, name, unit) * WEEK.size if value else 0.0


def _pace(value: float | Quantity, kind: Pace, name: str) -> float:
    """A pace, as test time per week."""
    if not (isinstance(value, Quantity) and value.calendar == -1 and value.exposure in (0, 1)):
        raise _wrong(name, kind, describe(value), "Add the calendar unit, such as 'per week'.")
    if value.value <= 0:
        raise InputError(f"'{name}' must be above 0", "Give the test time run in each week.")
    return value.value * WEEK.size
