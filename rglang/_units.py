"""Unit words and the factors between them."""

from dataclasses import dataclass
from enum import Enum
from functools import lru_cache


class Dimension(Enum):
    """What a number measures. The value is the power of the plan's unit: 1 for h, -1 for per h."""

    TIME = 1
    """A time, a distance or a number of trials, in the file's unit."""
    RATE = -1
    """A number for each of the file's units."""
    CLOCK_TIME = 0
    """A time in hours, whatever the file's unit."""


@dataclass(frozen=True)
class Unit:
    name: str
    family: str
    size: float = 1.0  # in hours or kilometres
    calendar: bool = False

    @property
    def is_time(self) -> bool:
        return self.family == "time"

    def factor_to(self, other: "Unit") -> float | None:
        """What to multiply by to convert to the other unit, or None if they do not convert."""
        return self.size / other.size if self.family == other.family else None

    def label(self, dimension: Dimension | None) -> str:
        """The words after a number: 'h', 'per h', 'days', 'per trial'."""
        if dimension is None:
            return ""
        if dimension is Dimension.CLOCK_TIME:
            return HOUR.name
        if dimension is Dimension.TIME:
            return f"{self.name}s" if self.calendar else self.name
        return f"per {self.name if self.family in ('time', 'distance') else self.family}"


HOUR = Unit("h", "time")
DAY = Unit("day", "time", 24, calendar=True)
MONTH = Unit("month", "time", 730, calendar=True)
WEEK = Unit("week", "time", 168, calendar=True)
_SPELLINGS = {
    Unit("s", "time", 1 / 3600): "s sec secs second seconds",
    Unit("min", "time", 1 / 60): "min mins minute minutes",
    HOUR: "h hr hrs hour hours",
    DAY: "d day days",
    WEEK: "wk wks week weeks",
    MONTH: "mo mos month months",
    Unit("year", "time", 8760, calendar=True): "y yr yrs year years",
    Unit("km", "distance"): "km kms kilometre kilometres kilometer kilometers",
    Unit("mi", "distance", 1.609344): "mi mile miles",
}
KNOWN_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


@lru_cache(maxsize=256)
def unit_named(word: str) -> Unit:
    """The unit that a word names.

    An unknown word, such as 'cycles', is a unit that converts only to its own singular or plural.
    """
    folded = word.casefold()
    if folded in KNOWN_UNITS:
        return KNOWN_UNITS[folded]
    plural = "es" if folded.endswith(("ches", "shes", "sses", "xes")) else "s"
    return Unit(word, folded if folded.endswith("ss") else folded.removesuffix(plural))
