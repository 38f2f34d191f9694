"""The base classes of data kinds and models."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from rglang._errors import InputError, NotApplicable, Place, Unavailable
from rglang._numbers import number_text, percent_text
from rglang._units import Dimension
from rglang.core import result
from rglang.core.context import Context, Said, Task
from rglang.core.figures import Band, BandAhead, Figure, Line, Mark
from rglang.core.result import Declaration
from rglang.core.rows import Column, Rows
from rglang.core.schema import Schema
from rglang.core.settings import PROBABILITY, Choice, Number, Text, setting
from rglang.core.values import Estimate, Level, Table
from rglang.stats import Floats, Observed

SIDES = Number(at_least=1, at_most=2, whole=True)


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
        if len(self._given.keys() & names) != count:
            given = [name for name in names if name in self._given]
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
    _rg_until: float | None = None  # while a figure is drawn: how far to carry its curve
    _rg_grouping: Any = None  # the engine's `Grouping`, for an analysis with `by`
    _rg_cited: Sequence[str] = ()  # the blocks that its sentences and tables name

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

    def _rg_finding(self) -> Sequence[int]:
        """The places of the summary's sentences that give the main finding."""
        return (0,)

    def _rg_unsaid(self) -> Sequence[str]:
        """The results, or 'table.column', that would only puzzle a document's reader here."""
        return ()

    def _rg_preferred_methods(self) -> Mapping[str, str]:
        """For some tests, a better `method` than the released default. A report gives both, and a
        document only this one.
        """
        return {}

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
        unit = self._context.unit.label(dimension)
        text = f"{number_text(value, digits)} {unit}".rstrip()
        if math.isfinite(value):
            self._context.said(text, Said(float(value), unit, digits=digits))
        return text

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
        text = f"{point} ({self.level} {noun} {limits}, {method})"
        if math.isfinite(estimate.value):
            low, high = (float(x) if math.isfinite(x) else None for x in (lower, upper))
            unit, known = (
                self._context.unit.label(dimension),
                replace(interval, lower=low, upper=high),
            )
            self._context.said(text, Said(float(estimate.value), unit, known, self.level))
        return text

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
        marks: list[Mark] = [
            Line(grid, values, label),
            Band(grid, lower, upper, f"{self.level} {band}"),
        ]
        if np.isposinf(upper).all() and np.isfinite(lower).any():  # a band needs two edges
            marks[1] = Line(grid, lower, f"Lower {self.level} bound; no upper one", style="dashed")
        return [*marks, *self._rg_forecast(float(grid[-1]), query)]

    def _rg_forecast(self, end: float, query: Callable[[float], Estimate]) -> list[Mark]:
        if self._rg_until is None or self._rg_until <= end:
            return []
        grid = np.geomspace(end, self._rg_until, 25)
        values, lower, upper = self.tabulate(query, grid.tolist())
        if np.isnan(values[1:]).all():
            return []
        return [Line(grid, values, "Forecast", style="dotted"), BandAhead(grid, lower, upper)]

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
    _rg_filters: Sequence[Any] = ()  # the lines of `where` and `unless`

    @result.label("The data as read")
    @result.table()
    def table(self) -> Table:
        """The rows as they were read."""
        return self.rows.as_table()

    def summary(self) -> list[str]:
        return [self.rows.account()]

    def _rg_omissions(self) -> Sequence[str]:
        """What the plan knowingly leaves out, of which a document still cautions its reader."""
        return ()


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
    _rg_by: str | None = setting(Text(), "A column, for each value of which to fit too.", None)
    _rg_splits: str | None = setting(
        Choice("systems", "failures"), "What 'by' describes, where the data leave a doubt.", None
    )
    # The estimates in the table `groups`. Those that a subclass declares come after them.
    _rg_headline: ClassVar[str] = "mtbf"

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "bounds" not in cls._schema.settings:
            return
        attribute, declared = cls._schema.settings["bounds"]
        methods = Choice(*cls.bounds_methods)
        cls._schema.settings["bounds"] = attribute, replace(declared, kind=methods)

    @property
    def level(self) -> Level:
        return Level(self._confidence or self._context.confidence, self._sides, self._bounds)

    @property
    def significance(self) -> float:
        return self._significance or self._context.significance

    def _rg_grouped(self) -> Any:
        if self._rg_grouping is None:
            raise NotApplicable("it is for the whole of an analysis with 'by'")
        return self._rg_grouping

    @result.label("Results by group")
    @result.table()
    def _rg_groups(self) -> Table:
        """With 'by', each group's failures, exposure and main estimates, most failures first."""
        table: Table = self._rg_grouped().table(self)
        return table

    @result.figure()
    def _rg_plot_groups(self) -> Figure:
        """With 'by', each group's first estimate with its bounds."""
        figure: Figure = self._rg_grouped().comparison(self)
        return figure

    def _rg_likelihood(self) -> tuple[float, int]:
        """The greatest log-likelihood, with all its constants, and the number of parameters."""
        raise NotApplicable(f"{self.name} is not fitted by maximum likelihood")

    def _rg_evidence(self) -> Sequence[Observed]:
        """Each arrangement of the failure data of which that is the likelihood."""
        raise NotApplicable(f"{self.name} is not fitted to its failures by maximum likelihood")

    def _rg_means(self, ages: Floats) -> Floats:
        """The failures that a fit by maximum likelihood expects of one system by rising ages."""
        raise NotImplementedError

    def _rg_foresee(self, earlier: Observed, seen: Observed) -> float:
        """Fitted to the `earlier` part of what was `seen`, the failures expected in the rest."""
        raise Unavailable(f"{self.name} cannot be fitted to a part of its data")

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
