"""What a result can be, beside a plain number, flag, text or list."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from rglang._numbers import percent_text
from rglang._units import Dimension
from rglang.stats import Floats
from rglang.stats.distributions import percentile_of_sorted


@dataclass(frozen=True)
class Missing:
    """A value that does not exist, in a table or a list. A result raises `Unavailable` instead."""

    reason: str
    """Why there is no value, for the user."""


@dataclass(frozen=True)
class Level:
    """The interval asked for. With `sides` 1, each limit is a one-sided bound at `confidence`."""

    confidence: float = 0.9
    """The confidence level, between 0 and 1."""
    sides: int = 2
    """2 for an interval, or 1 for one-sided bounds."""
    method: str = "auto"
    """The method asked for, which is one of the model's `bounds_methods`."""

    @property
    def tail(self) -> float:
        """The probability beyond each limit."""
        return (1 - self.confidence) / self.sides

    def __str__(self) -> str:
        return percent_text(self.confidence) + (" one-sided" if self.sides == 1 else "")


@dataclass(frozen=True)
class Interval:
    """Two limits and the method that gave them. A limit that does not exist is None or NaN."""

    lower: float | None
    """The lower limit."""
    upper: float | None
    """The upper limit."""
    method: str
    """The name of the method that gave the limits."""
    approximate: bool = True
    """Whether the method's coverage is neither exact nor measured."""
    reason: str = "the data do not bound it on this side"
    """Why a limit does not exist, if one does not."""

    @property
    def limits(self) -> tuple[float, float]:
        """Both limits as numbers: NaN for one that does not exist."""
        lower, upper = (math.nan if x is None else x for x in (self.lower, self.upper))
        return lower, upper


@dataclass(frozen=True)
class Estimate:
    """A point value whose interval is computed on demand."""

    value: float
    """The point estimate."""
    interval: Callable[[Level], Interval]
    """The function that gives the `Interval` at a `Level`."""

    def mapped(self, function: Callable[[float], float], falling: bool = False) -> Estimate:
        """The estimate of a monotone function of this quantity."""

        def interval(level: Level) -> Interval:
            own = self.interval(level)
            limits = [None if each is None else function(each) for each in (own.lower, own.upper)]
            lower, upper = limits[::-1] if falling else limits
            return replace(own, lower=lower, upper=upper)

        return Estimate(function(self.value), interval)


@dataclass(frozen=True)
class Boundless(Estimate):
    """An infinite estimate, which a plan sees as `none` but which has a lower bound."""

    reason: str


@dataclass(frozen=True)
class Doubtful(Interval):
    """An unreliable interval. A `require` statement that uses it gives a warning."""

    doubt: str = ""


class AssumingDate(datetime.date):
    """A forecast date that rests on an assumption. A plan that prints it also prints a note."""

    assumption: ClassVar[str]


def sampled(values: Floats) -> Estimate:
    """The median of simulated values, with percentiles as bounds. NaN is left out."""
    percentile = partial(percentile_of_sorted, np.sort(values, axis=None))

    def interval(level: Level) -> Interval:
        limits = percentile(level.tail), percentile(1 - level.tail)
        return Interval(*limits, "percentile", False, "too many runs never get there")

    return Estimate(percentile(0.5), interval)


@dataclass(frozen=True)
class Table:
    """Named columns (lists or arrays) of one length. None, NaN and `Missing` cells are `none`."""

    columns: Mapping[str, Any]
    """The cells of each column, by its name."""
    dimensions: Mapping[str, Dimension | None] = field(default_factory=dict)
    """The dimension of each column that has a unit."""

    def __post_init__(self) -> None:
        if len({len(column) for column in self.columns.values()}) > 1:
            raise ValueError("the columns of a table must have one length")

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))
