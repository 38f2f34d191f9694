"""Declarations of settings and arguments: their types, ranges and descriptions."""

from dataclasses import dataclass
from typing import Any

from rglang._units import Dimension


class Kind:
    """What a setting or an argument may hold."""

    def describe(self) -> str:
        """What the setting takes, in the words of a message."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Kind):
    """A number, converted to the file's unit. `test_time` refuses days, weeks, months and years."""

    dimension: Dimension | None = None
    """What the number measures; None for a pure number."""
    above: float | None = None
    """A value that it must exceed."""
    at_least: float | None = None
    """The least value allowed."""
    below: float | None = None
    """A value that it must stay under."""
    at_most: float | None = None
    """The greatest value allowed."""
    whole: bool = False
    """Whether it must be a whole number."""
    test_time: bool = False
    """Whether calendar units are refused."""

    def allows(self, value: Any) -> Any:
        """Whether a number, or each of an array, is in range."""
        inside = value % 1 == 0 if self.whole else True
        if self.above is not None:
            inside = inside & (value > self.above)
        if self.at_least is not None:
            inside = inside & (value >= self.at_least)
        if self.below is not None:
            inside = inside & (value < self.below)
        if self.at_most is not None:
            inside = inside & (value <= self.at_most)
        return inside

    @property
    def is_share(self) -> bool:
        """Whether it is a pure number whose upper limit is 1."""
        return self.dimension is None and 1 in (self.below, self.at_most)

    def describe(self) -> str:
        nouns = {Dimension.RATE: "a rate", None: "a number"}
        noun = "a whole number" if self.whole else nouns.get(self.dimension, "a time")
        if self.at_least is not None and self.at_most is not None:
            return f"{noun} from {self.at_least:_.12g} to {self.at_most:_.12g}"
        limits = {
            "above": self.above,
            "of at least": self.at_least,
            "below": self.below,
            "up to": self.at_most,
        }
        words = [f"{word} {limit:_.12g}" for word, limit in limits.items() if limit is not None]
        return f"{noun} {' and '.join(words)}".strip()


class Flag(Kind):
    """A setting that is true or false."""

    def describe(self) -> str:
        return "true or false"


@dataclass(frozen=True)
class Text(Kind):
    """Text in quotes; with `bare`, a plain word will do."""

    bare: bool = False
    """Whether a plain word, without quotes, is accepted."""

    def describe(self) -> str:
        return "a word" if self.bare else "text in quotes"


class Choice(Kind):
    """One of some words."""

    def __init__(self, *words: str) -> None:
        self.words = words

    def describe(self) -> str:
        *others, last = self.words
        return f"{', '.join(others)} or {last}" if others else last


@dataclass(frozen=True)
class ListOf(Kind):
    """A list whose items are all of one kind."""

    item: Kind
    """The kind of each item."""
    length: int | None = None
    """The number of items, if it is fixed."""

    def describe(self) -> str:
        count = f" of {self.length}" if self.length else ""
        return f"a list{count}, each {self.item.describe()}"


@dataclass(frozen=True)
class Reference(Kind):
    """Another block, which must be an instance of `accepts`. An analysis arrives fitted."""

    accepts: type | tuple[type, ...]
    """The class, or the classes, of which the block must be an instance."""
    description: str
    """What is wanted, for a message, such as "a growth plan"."""

    def describe(self) -> str:
        return self.description


class Either(Kind):
    """A value of any one of several kinds."""

    def __init__(self, *kinds: Kind) -> None:
        self.kinds = kinds

    def describe(self) -> str:
        return ", or ".join(kind.describe() for kind in self.kinds)


class Prior(Kind):
    """A distribution, such as `uniform(0.5, 1)`; it arrives as a `rglang.stats.Distribution`."""

    def describe(self) -> str:
        return "a distribution"


class Pace(Kind):
    """Test exposure for each unit of calendar time; it arrives as exposure per week."""

    def describe(self) -> str:
        return "a pace, such as 350 h per week"


class CalendarTime(Kind):
    """A length of calendar time; it arrives in weeks."""

    def describe(self) -> str:
        return "a calendar time, such as 2 days"


class Stretch(Kind):
    """A length of test time or of calendar time; it arrives as an `Elapsed`."""

    def describe(self) -> str:
        return "a test time, or a calendar time"


@dataclass(frozen=True)
class Elapsed:
    # None for a calendar time, unless the plan measures exposure in calendar time.
    exposure: float | None
    weeks: float | None  # None for test time


@dataclass(frozen=True)
class Sections(Kind):
    """Any number of nested blocks, `name "label" { }`; they arrive as a list of `section`."""

    section: Any
    """The subclass of `Section` that declares each nested block's settings."""

    def describe(self) -> str:
        return "nested blocks"


AGE = Number(Dimension.TIME, at_least=0)
"""A time of at least 0."""
DURATION = Number(Dimension.TIME, above=0)
"""A time above 0."""
TEST_TIME = Number(Dimension.TIME, above=0, test_time=True)
"""A test time above 0, which may not be given in days, weeks, months or years."""
TEST_AGE = Number(Dimension.TIME, at_least=0, test_time=True)
"""A test time of at least 0, which may not be given in days, weeks, months or years."""
POSITIVE = Number(above=0)
"""A number above 0."""
COUNT = Number(at_least=1, whole=True)
"""A whole number of at least 1."""
FRACTION = Number(at_least=0, at_most=1)
"""A number from 0 to 1."""
PROBABILITY = Number(above=0, below=1)
"""A number above 0 and below 1."""

REQUIRED: Any = Ellipsis


@dataclass(frozen=True)
class Setting:
    kind: Kind
    description: str
    default: Any = REQUIRED
    name: str | None = None
    # Whether this argument may be passed without its name, though there are others.
    is_obvious: bool = False

    @property
    def required(self) -> bool:
        return self.default is REQUIRED


def setting(
    kind: Kind, description: str, default: Any = REQUIRED, *, name: str | None = None
) -> Any:
    """Declare a setting as a class attribute; on an instance, the attribute holds its value.

    `name` is its name in a plan, for when the attribute must differ (a result has that name).
    """
    return Setting(kind, description, default, name)
