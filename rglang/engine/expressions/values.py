"""The values that expressions have, beside numbers, flags, text and lists."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rglang._errors import InputError, suggest
from rglang._units import Dimension
from rglang.api import Interval, Level, Missing, Table, Test
from rglang.data.cells.grid import cell_text
from rglang.engine.expressions.quantities import RELATIVE_TOLERANCE, Amount, Quantity, shaped
from rglang.engine.problems import Failed, Mistake
from rglang.stats import Distribution, Gamma
from rglang.stats.distributions import moments

NONE = Missing("it is none")
OUT_OF_RANGE = Missing("it is too large or too small to compute")


class Inapplicable(Missing):
    """A result that has no meaning for the block's data."""


class Infinite(Missing):
    """A value in a table that is none because it is infinite, such as an MTBF with no failures.

    `min` passes over it, whereas any other none makes the minimum none.
    """


class Undecided(Missing):
    """A condition on a value that does not exist."""


@dataclass(frozen=True)
class Unknown:
    """Stands for a result that a check does not compute; `form` says what it would be."""

    form: str = "value"
    no_interval: Failed | None = None  # why the estimate will have no interval, if known
    level_asked: bool = False

    def require_interval(self) -> None:
        if self.no_interval:
            raise Failed(self.no_interval.diagnostics)


def from_model(value: Any, dimension: Dimension | None = None) -> Any:
    """Converts a model's value to the engine's form. NaN and infinity become none."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if type(value) is not float and isinstance(value, bool | str | Missing | datetime.date):
        return value
    if isinstance(value, (int, float)):
        if not math.isfinite(value):
            return OUT_OF_RANGE
        return Quantity.of(float(value), dimension) if dimension else float(value)
    if isinstance(value, list | tuple):
        return [from_model(item, dimension) for item in value]
    if value is None:
        return Missing("it has no value")
    raise TypeError(f"a value cannot be a {type(value).__name__}")


class Structured:
    """A value with named parts."""

    noun: str

    def parts(self) -> list[str]:
        raise NotImplementedError

    def part(self, name: str) -> Any:
        raise NotImplementedError


def no_such_part(noun: str, name: str, parts: list[str]) -> Mistake:
    return Mistake(f"{noun} has no '{name}'", suggest(name, parts))


@dataclass(frozen=True)
class EstimateValue(Structured):
    noun = "an estimate"
    value: float
    dimension: Dimension | None
    level: Level
    compute_interval: Callable[[], Interval]
    level_asked: bool = False  # whether it was called with a 'confidence' or 'sides' of its own

    @cached_property
    def interval(self) -> Interval:
        return self.compute_interval()

    @property
    def point(self) -> Amount:
        return Quantity.of(self.value, self.dimension) if self.dimension else self.value

    def parts(self) -> list[str]:
        return PARTS["estimate"]

    def part(self, name: str) -> Any:
        if name == "value":
            return self.point
        limit = getattr(self.interval, name)
        return Missing(self.interval.reason) if limit is None else from_model(limit, self.dimension)


@dataclass(frozen=True)
class Scaled(EstimateValue):
    """An estimate after arithmetic with plain numbers. Its bounds have the units of `amount`."""

    amount: Amount = 0.0

    @property
    def point(self) -> Amount:
        return self.amount

    def sized(self, value: float) -> Amount:
        return shaped(value, self.amount if isinstance(self.amount, Quantity) else None)

    def part(self, name: str) -> Any:
        found = super().part(name)
        return found if name == "value" or isinstance(found, Missing) else self.sized(found)


@dataclass(frozen=True)
class Blended(Scaled):
    """A number worked out from estimates in a way that gives it no bounds."""

    noun = "a number"

    def parts(self) -> list[str]:
        return []


@dataclass(frozen=True)
class OnlyBounded(Missing):
    """An estimate that does not exist, though a bound on it does."""

    bounds: EstimateValue


class NestedList(list[Any]):
    """A list of lists, which knows how many items there are in them all."""

    size: int


@dataclass(frozen=True)
class TestValue(Structured):
    noun = "a test"
    test: Test
    significance: float

    def parts(self) -> list[str]:
        return PARTS["test"]

    def part(self, name: str) -> Any:
        if name == "rejected":
            return bool(self.test.rejects(self.significance))
        if name == "critical":
            return from_model(self.test.critical(self.significance))
        value = getattr(self.test, name)
        return (
            Missing(f"the {self.test.method} test has none") if value is None else from_model(value)
        )


def cell_value(cell: Any, dimension: Dimension | None) -> Any:
    value = from_model(cell, dimension)
    return Missing("the table has no value there") if value is OUT_OF_RANGE else value


@dataclass(frozen=True)
class TableValue(Structured):
    noun = "this table"
    table: Table
    level: Level | None = None  # of the bounds in it, where that is known

    def parts(self) -> list[str]:
        return list(self.table.columns)

    def part(self, name: str) -> Any:
        dimension = self.table.dimensions.get(name)
        return [cell_value(cell, dimension) for cell in self.table.columns[name]]

    def row(self, number: float) -> RowValue:
        if not (number % 1 == 0 and 1 <= number <= len(self.table)):
            raise InputError(
                f"there is no row {number:g}: the table has {len(self.table)}",
                "Rows are counted from 1.",
            )
        return RowValue(self.table, int(number) - 1)

    def find(self, key: str | float | datetime.date) -> RowValue:
        name, column = next(iter(self.table.columns.items()))
        keys = np.asarray(column)
        if keys.dtype.kind in "fiu" and isinstance(key, float):
            found = np.flatnonzero(np.abs(keys - key) <= RELATIVE_TOLERANCE * abs(key))
        else:
            found = np.flatnonzero([cell_text(each) == cell_text(key) for each in keys.tolist()])
        if len(found) > 1:
            raise InputError(
                f"{len(found)} rows have {name} '{cell_text(key)}'", "Pick one with .row(n)."
            )
        if not len(found):
            names = [cell_text(each) for each in keys[:5000].tolist()]
            raise InputError(
                f"no row has {name} '{cell_text(key)}'", suggest(cell_text(key), names)
            )
        return RowValue(self.table, int(found[0]))


@dataclass(frozen=True)
class OneRow(Table):
    """A result that is a single row.

    `exact` holds its values with their units, which a table's cells do not keep.
    """

    exact: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RowValue(Structured):
    noun = "this row"
    table: Table
    index: int

    def parts(self) -> list[str]:
        return list(self.table.columns)

    def part(self, name: str) -> Any:
        if isinstance(self.table, OneRow):
            return self.table.exact[name]
        return cell_value(self.table.columns[name][self.index], self.table.dimensions.get(name))


@dataclass(frozen=True)
class DistributionValue(Structured):
    noun = "a distribution"
    distribution: Distribution
    like: Quantity | None  # the unit of its values
    fit: Table | None = field(default=None, compare=False)  # if it was elicited

    def _parameters(self) -> dict[str, Amount]:
        own, like = self.distribution, self.like
        mean, sd = moments(own)
        found = {"mean": shaped(mean, like), "sd": shaped(sd, like)}
        if isinstance(own, Gamma):
            inverse = like and Quantity(1, -like.exposure, -like.calendar, like.sure)
            found |= {"shape": own.shape, "rate": shaped(own.rate, inverse)}
        return found

    def parts(self) -> list[str]:
        return [*self._parameters(), *([] if self.fit is None else ["fit"])]

    def part(self, name: str) -> Any:
        if name == "fit" and self.fit is not None:
            return TableValue(self.fit)
        return self._parameters()[name]

    def printed(self) -> dict[str, Any]:
        """The cells of the single row that `print` shows for a distribution."""
        own, shares = self.distribution, {"p5": 0.05, "median": 0.5, "p95": 0.95}
        return {
            "distribution": type(own).__name__.lower(),
            **self._parameters(),
            **{name: shaped(float(own.quantile(p)), self.like) for name, p in shares.items()},
        }


@dataclass(frozen=True)
class Between:
    """Two dates or two numbers, for a filter or a search. An end that is open is None."""

    noun = "a 'between', which is for 'where', 'unless' and 'vary'"
    low: Any
    high: Any


PARTS = {
    "estimate": ["lower", "upper", "value"],
    "test": ["statistic", "critical", "p_value", "rejected", "degrees_of_freedom"],
}


def describe(value: Any) -> str:
    """What a value is, for a message."""
    if isinstance(value, Blended):
        value = value.point
    if isinstance(value, Quantity):
        return value.describe()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f'the text "{value[:40]}"'
    nouns = {
        float: "a number",
        list: "a list",
        datetime.date: "a date",
        Missing: "none",
    }
    for kind, noun in nouns.items():
        if isinstance(value, kind):
            return noun
    return str(getattr(value, "noun", "a data set")).replace("this", "a")


def as_amount(value: Any, use: str) -> Amount:
    """The value as a number, or an error. `use` names the operation, for the message."""
    if isinstance(value, float | Quantity):
        return value
    if isinstance(value, EstimateValue):
        return value.point
    remedy = "Give a number."
    if isinstance(value, Structured):
        remedy = f"Pick a part of it: {', '.join('.' + part for part in value.parts()[:6])}."
    raise Mistake(f"{use} needs a number, not {describe(value)}", remedy)
