"""The base classes of data kinds and models."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from rglang._errors import InputError, NotApplicable, Place, Unavailable
from rglang._numbers import number_text, percent_text
from rglang._units import Dimension
from rglang.core import result
from rglang.core.context import Context, Task
from rglang.core.figures import Band, Line, Mark
from rglang.core.result import Declaration
from rglang.core.rows import Column, Rows
from rglang.core.settings import PROBABILITY, Choice, Number, Setting, setting
from rglang.core.values import Estimate, Level, Table
from rglang.stats import Floats

# What the base classes gain after a release has this prefix, so that it cannot meet a plugin's
# attribute. In a plan it goes without, and gives way to a model's own setting or result.
LATER = "_rg_"
SIDES = Number(at_least=1, at_most=2, whole=True)


@dataclass(frozen=True)
class Offer:
    """All that a built-in model offers, own or inherited, by names with spaces between.

    Results and figures are in the order of its report.
    """

    settings: str
    results: str
    figures: str


@dataclass
class Schema:
    """A class's declarations by their names in a plan, each with its attribute's name."""

    settings: dict[str, tuple[str, Setting]] = field(default_factory=dict)
    results: dict[str, tuple[str, Declaration]] = field(default_factory=dict)
    figures: dict[str, tuple[str, Declaration]] = field(default_factory=dict)

    withheld: dict[str, Any] = field(default_factory=dict)  # the defaults of settings not offered

    def _limit(self, offer: Offer, owner: type, declarer: type) -> None:
        """What a subclass of the `declarer` adds is offered too."""
        below = owner.__mro__[: owner.__mro__.index(declarer)]
        added, own = {name for each in below for name in vars(each)}, vars(declarer)
        self.withheld = {attribute: each.default for attribute, each in self.settings.values()}
        for part in ("settings", "results", "figures"):
            known = getattr(self, part)
            names = [name for name, (attribute, _) in known.items() if attribute in added]
            names += getattr(offer, part).split()
            if unlisted := [n for n, (a, _) in known.items() if a in own and n not in names]:
                raise TypeError(f"{declarer.__name__} does not offer its own {unlisted}")
            setattr(self, part, {name: known[name] for name in names if name in known or not below})

    @classmethod
    def of(cls, owner: type) -> Schema:
        found: dict[str, Setting | Declaration] = {}
        for ancestor in reversed(owner.__mro__):
            for attribute, member in vars(ancestor).items():
                declared = getattr(member, "declaration", member)
                if isinstance(declared, Setting | Declaration):
                    found[attribute] = declared
                elif not callable(member):
                    found.pop(attribute, None)
        schema = cls()
        # A model's own declarations come before those it inherits.
        order = [name for ancestor in owner.__mro__ for name in vars(ancestor) if name in found]
        for attribute in dict.fromkeys(order):
            declared, name = found[attribute], attribute.rstrip("_").removeprefix(LATER)
            if attribute.startswith(LATER) and (name in schema.results or name in schema.settings):
                continue
            if isinstance(declared, Setting):
                schema.settings[declared.name or name] = (attribute, declared)
            elif declared.form == "figure":
                schema.figures[name.removeprefix("plot_")] = (attribute, declared)
            else:
                schema.results[name] = (attribute, declared)
        if declarer := next((each for each in owner.__mro__ if "_rg_offer" in vars(each)), None):
            schema._limit(vars(declarer)["_rg_offer"], owner, declarer)
        return schema


class Settings:
    """A class whose `setting(...)` attributes are filled in from a plan."""

    _schema: ClassVar[Schema] = Schema()

    def __init_subclass__(cls) -> None:
        cls._schema = Schema.of(cls)

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = given
        vars(self).update(self._schema.withheld)
        for name, (attribute, declared) in self._schema.settings.items():
            setattr(self, attribute, given.get(name, declared.default))

    def require_given(self, count: int, *names: str) -> None:
        """Refuse unless exactly `count` of these settings are given."""
        given = [name for name in names if name in self._given]
        if len(given) != count:
            *others, last = (f"'{name}'" for name in names)
            how_many = {1: "one", 2: "two"}.get(count, str(count))
            raise InputError(
                f"give {how_many} of {', '.join(others)} and {last}, not {len(given) or 'none'}",
                "Add one." if len(given) < count else "Remove one: it follows from the rest.",
                setting=self.path_of(given[-1] if len(given) > count else ""),
            )

    def path_of(self, name: str) -> str:
        """What to pass as an `InputError`'s `setting` to point at one of these settings."""
        return name


class Section(Settings):
    """A nested block, such as `phase "Pilot" { }`."""

    def __init__(self, given: Mapping[str, Any], label: str, path: str) -> None:
        super().__init__(given)
        self.label = label
        self._path = path

    def path_of(self, name: str) -> str:
        return f"{self._path}.{name}"


class Block(Settings):
    """A data kind or a model. Its docstring gives a summary line, then formulas and assumptions."""

    name: ClassVar[str]
    example: ClassVar[str] = ""  # a whole plan that runs, for `rgrun new` and the test kit
    bounds_methods: ClassVar[tuple[str, ...]] = ("auto",)
    # Settings, results and columns whose size depends on the unit in no fixed way, as λ does.
    depends_on_unit: ClassVar[tuple[str, ...]] = ()
    _keyword: ClassVar[str]

    def __init__(self, context: Context, given: Mapping[str, Any]) -> None:
        super().__init__(given)
        self._context = context

    def check(self) -> None:
        """Raise `InputError` for settings or data that cannot work. It must not fit anything."""

    def fit(self) -> None:
        """Do the slow work that results share. It runs once, when the first is asked for."""

    def review(self) -> None:
        """Warn about the fit. Simulations, which fit many times, leave this out."""

    def summary(self) -> list[str]:
        """The answer in a few sentences, with which a report opens."""
        return []

    def more_results(self) -> Mapping[str, Any]:
        """Results whose names depend on the settings: functions under a `result` decorator."""
        return {}

    @property
    def level(self) -> Level:
        """The interval wanted where a result does not say."""
        return Level(self._context.confidence)

    @property
    def significance(self) -> float:
        return self._context.significance

    def warn(self, message: str, *, setting: str | None = None, place: Place | None = None) -> None:
        """Tell the user something, at a setting, a row, or the line that asked for the result."""
        self._context.warn(message, setting, place)

    def seed(self, *keys: int | str) -> tuple[int, ...]:
        """A seed for `numpy.random.default_rng`, from the file's seed, the name and `keys`."""
        return self._context.entropy(*keys)

    def spread(self, task: Task, shared: Any, chunks: Sequence[Any]) -> Iterable[Any]:
        """`task(shared, chunk)` for each chunk in order, on the cores or cluster the user chose.

        The task must be a module-level function, and its arguments and results must pickle.
        """
        return self._context.spread(task, shared, chunks, self._context.name)

    def show(self, value: float, dimension: Dimension | None = None, digits: int = 4) -> str:
        """A number with its unit, for a sentence."""
        return f"{number_text(value, digits)} {self._context.unit.label(dimension)}".rstrip()

    def show_share(self, share: float) -> str:
        return percent_text(share)

    def show_estimate(self, estimate: Estimate, dimension: Dimension | None = None) -> str:
        """'34.2 h (90% interval 24.2 to 48.1 h, crow)', for a sentence."""
        point = self.show(estimate.value, dimension)
        try:
            interval = estimate.interval(self.level)
        except Unavailable:
            return point
        lower, upper = interval.limits
        limits = f"{self.show(lower)} to {self.show(upper, dimension if upper < np.inf else None)}"
        method = interval.method + (", approximate" if interval.approximate else "")
        noun = "interval" if self.level.sides == 2 else "bounds"
        return f"{point} ({self.level} {noun} {limits}, {method})"

    def limits(self, estimate: Estimate) -> tuple[float, float]:
        """An estimate's limits at the block's level; NaN where there is none."""
        try:
            interval = estimate.interval(self.level)
        except Unavailable:
            return math.nan, math.nan
        return interval.limits

    def tabulate(self, query: Callable[[Any], Estimate], items: Iterable[Any]) -> Floats:
        """Rows of values, lower limits and upper limits, over some items; NaN for none."""
        columns = []
        for item in items:
            try:
                estimate = query(item)
                columns.append([estimate.value, *self.limits(estimate)])
            except Unavailable:
                columns.append([math.nan] * 3)
        return np.array(columns).T

    def line_with_band(
        self, grid: Floats, query: Callable[[float], Estimate], label: str, band: str = "bounds"
    ) -> list[Mark]:
        values, lower, upper = self.tabulate(query, grid.tolist())
        if np.isnan(values).all():
            query(float(grid[-1]))  # to raise the reason
        return [Line(grid, values, label), Band(grid, lower, upper, f"{self.level} {band}")]

    @property
    def _rg_clock(self) -> str:
        """The label of the axis that dates can stand beside."""
        return str(getattr(self, "clock_name", "Test time"))

    def _rg_calendar(self) -> Any:
        """The `Calendar` by which a date stands for a time."""
        raise InputError(f"{self.name} has no dates", "Give the time itself.")

    def _data_used(self) -> list[Data]:
        return [each for each in blocks_among(self._given.values()) if isinstance(each, Data)]

    @classmethod
    def _starter(cls) -> str:
        return cls.example

    @classmethod
    def _description(cls) -> tuple[str, str]:
        summary, _, method = inspect.cleandoc(cls.__doc__ or "").partition("\n\n")
        return " ".join(summary.split()), method


def blocks_among(values: Iterable[Any]) -> Iterator[Block]:
    """The blocks among some settings' values, those in lists included."""
    for value in values:
        if isinstance(value, Block):
            yield value
        elif isinstance(value, list) and not (value and isinstance(value[0], float)):
            yield from blocks_among(value)


class Data(Block):
    """A kind of data. The engine reads the rows; `check` validates them."""

    _keyword = "data"
    columns: Sequence[Column] = ()
    needs_rows = True  # or may a block of this kind hold only settings?
    rows: Rows
    _rg_as_read: Rows  # before the kind made anything of them

    @result.table()
    def table(self) -> Table:
        """The rows as they were read."""
        return self.rows.as_table()

    def summary(self) -> list[str]:
        return [self.rows.account()]


class Plan(Block):
    """A planning model."""

    _keyword = "plan"


class Simulation(Block):
    """A Monte Carlo study."""

    _keyword = "simulation"


class Analysis(Block):
    """A model fitted to data."""

    _keyword = "analysis"
    _confidence: float | None = setting(
        PROBABILITY, "Level of intervals; the file's by default.", None, name="confidence"
    )
    _sides: int = setting(SIDES, "2 for intervals, 1 for one-sided bounds.", 2, name="sides")
    _bounds: str = setting(Choice("auto"), "Method of intervals.", "auto", name="bounds")
    _significance: float | None = setting(
        PROBABILITY, "Level of tests; the file's by default.", None, name="significance"
    )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        attribute, declared = cls._schema.settings["bounds"]
        methods = Choice(*cls.bounds_methods)
        cls._schema.settings["bounds"] = attribute, replace(declared, kind=methods)

    @property
    def level(self) -> Level:
        return Level(self._confidence or self._context.confidence, self._sides, self._bounds)

    @property
    def significance(self) -> float:
        return self._significance or self._context.significance

    def draw(self, random: np.random.Generator) -> Data:
        """New data from the fitted model, for `simulation refit`."""
        raise NotApplicable(f"{self.name} cannot draw data")

    def with_data(self, data: Data) -> Self:
        """The same analysis of other data, neither checked nor fitted. Its warnings go nowhere."""
        return type(self)(self._context.detached(), {**self._given, "data": data})

    def estimates(self) -> dict[str, tuple[Callable[..., Estimate], Declaration]]:
        """Each estimate's method and declaration, by its name."""
        results = self._schema.results.items()
        return {
            k: (getattr(self, name), each) for k, (name, each) in results if each.form == "estimate"
        }
