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
from rglang.core.additions import added, implements, is_addition
from rglang.core.context import Context, Said, Task
from rglang.core.figures import Band, BandAhead, Figure, Line, Mark
from rglang.core.result import Declaration
from rglang.core.rows import Column, Rows
from rglang.core.schema import Schema
from rglang.core.settings import DURATION, PROBABILITY, Choice, Number, Text, setting
from rglang.core.values import Estimate, Level, Table
from rglang.stats import CountPrediction, Floats, Holdout, Observed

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
    """The word by which a plan names this model or data kind."""
    example: ClassVar[str] = ""
    """A whole plan that runs, for `rgrun new` and the test kit."""
    bounds_methods: ClassVar[tuple[str, ...]] = ("auto",)
    """The interval methods that `bounds` may name."""
    depends_on_unit: ClassVar[tuple[str, ...]] = ()
    """The settings, results and columns whose size depends on the unit in no fixed way, as λ does.
    """
    _keyword: ClassVar[str]
    # Set while a figure is drawn, to the time up to which its curve is extended.
    _rg_until: float | None = None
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
        """Return the indices of the sentences in `summary` that give the main finding."""
        return (0,)

    def _rg_unsaid(self) -> Sequence[str]:
        """Return the results, or 'table.column' names, that documents should leave out.

        They are the ones that would only puzzle a reader of this fit.
        """
        return ()

    def _rg_preferred_methods(self) -> Mapping[str, str]:
        """Return the preferred `method` of each test whose released default is not the best.

        A report gives both methods, and a document gives only the preferred one.
        """
        return {}

    def more_results(self) -> Mapping[str, Any]:
        """Return any extra results whose names depend on the settings.

        Each name maps to a function that has a `result` decorator.
        """
        return {}

    @property
    def level(self) -> Level:
        """The default confidence level, sides and method for this block's intervals."""
        return Level(self._context.confidence)

    @property
    def significance(self) -> float:
        """The default significance level for this block's tests."""
        return self._context.significance

    def warn(self, message: str, *, setting: str | None = None, place: Place | None = None) -> None:
        """Issue a warning, located at `setting` or at the data row `place`.

        With neither, it points to the line that asked for the result.
        """
        self._context.warn(message, setting, place)

    def seed(self, *keys: int | str) -> tuple[int, ...]:
        """Return a seed for `numpy.random.default_rng`.

        It depends on the plan file's seed, the block's name and `keys`.
        """
        return self._context.entropy(*keys)

    def spread(self, task: Task, shared: Any, chunks: Sequence[Any]) -> Iterable[Any]:
        """Run `task(shared, chunk)` for each chunk, and return the results in order.

        The work runs on the cores or the cluster that the user chose.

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
        """A share as a percentage, for a sentence."""
        return percent_text(share)

    def show_estimate(
        self, estimate: Estimate, dimension: Dimension | None = None, *, share: bool = False
    ) -> str:
        """Format an estimate for a sentence, as '34.2 h (90% interval 24.2 to 48.1 h, crow)'.

        If `share` is true, the numbers are shown as percentages.
        """
        show = _precise_percent_text if share else self.show
        point = show(estimate.value, dimension)
        try:
            interval = estimate.interval(self.level)
        except Unavailable:
            return point
        lower, upper = interval.limits
        limits = f"{show(lower)} to {show(upper, dimension if upper < np.inf else None)}"
        method = interval.method + (", approximate" if interval.approximate else "")
        noun = "interval" if self.level.sides == 2 else "bounds"
        text = f"{point} ({self.level} {noun} {limits}, {method})"
        if math.isfinite(estimate.value):
            low, high = (float(x) if math.isfinite(x) else None for x in (lower, upper))
            unit, known = (
                self._context.unit.label(dimension),
                replace(interval, lower=low, upper=high),
            )
            said = Said(float(estimate.value), unit, known, self.level, share=share)
            self._context.said(text, said)
        return text

    def limits(self, estimate: Estimate) -> tuple[float, float]:
        """An estimate's limits at the block's level; NaN where there is none."""
        try:
            interval = estimate.interval(self.level)
        except Unavailable:
            return math.nan, math.nan
        return interval.limits

    def tabulate(self, query: Callable[[Any], Estimate], items: Iterable[Any]) -> Floats:
        """Return the value, lower limit and upper limit of `query(item)` for each item.

        They form the three rows of an array, with NaN for any that does not exist.
        """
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
        """The marks of an estimate over a grid: its line, its band and any forecast that `until`
        asks for.
        """
        values, lower, upper = self.tabulate(query, grid.tolist())
        if np.isnan(values).all():
            # Every point was unavailable, so call it again to raise the exception that says why.
            query(float(grid[-1]))
        marks: list[Mark] = [
            Line(grid, values, label),
            Band(grid, lower, upper, f"{self.level} {band}"),
        ]
        if np.isposinf(upper).all() and np.isfinite(lower).any():  # a band needs two edges
            marks[1] = Line(grid, lower, f"Lower {self.level} bound; no upper one", style="dashed")
        return [*marks, *_forecast_marks(self, float(grid[-1]), query)]

    @added
    def calendar(self) -> Any:
        """The `Calendar` that ties the block's test time to dates.

        An analysis takes the calendar of its data. A data kind whose dates are optional raises
        `NotApplicable` where it has none.
        """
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


def _precise_percent_text(share: float, dimension: Dimension | None = None) -> str:
    """Format a share as a percentage, with enough digits that 0.99996 is not 100%."""
    digits = max(len(number_text(share).lstrip("0.")), 4)
    return f"{number_text(100 * share, digits)}%" if math.isfinite(share) else "none"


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
    """The columns that the engine looks for in the data."""
    needs_rows = True
    """Whether a block of this kind must have rows, or may hold only settings."""
    rows: Rows
    """The rows that were read, after the filters."""
    _rg_as_read: Rows  # the rows as first read, before the data kind transformed them
    _rg_filters: Sequence[Any] = ()  # the lines of `where` and `unless`

    @result.label("The data as read")
    @result.table()
    def table(self) -> Table:
        """The rows as they were read."""
        return self.rows.as_table()

    def summary(self) -> list[str]:
        """Return a sentence that says how many rows were read, filtered out and used."""
        return [self.rows.account()]

    @added
    def split_by(self, question: Any) -> Any:
        """Divide the data into groups for an analysis's `by`, and return the `Split`.

        `question` is the `GroupQuestion` that describes the grouping wanted.

        By default each group is only its own rows.
        """
        return question.by_rows(self)

    def _rg_omissions(self) -> Sequence[str]:
        """Return cautions for a document about data that the plan deliberately leaves out."""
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
    by: str | None = added(setting(Text(), "A column, for each value of which to fit too.", None))
    splits: str | None = added(
        setting(
            Choice("systems", "failures"),
            "What 'by' describes, where the data leave a doubt.",
            None,
        )
    )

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

    @added
    def headline_results(self) -> Sequence[str]:
        """Return the names of the estimates that summarise the fit in the `groups` table.

        Groups are compared by the first. The estimates that a subclass declares come after them.
        """
        return ("mtbf",)

    @added
    @result.label("Results by group")
    @result.table(at=DURATION)
    def groups(self, at: float | None = None) -> Table:
        """With 'by', each group's failures, exposure and main estimates, most failures first. The
        estimates are for the end of the group's own data, or for the age 'at'.
        """
        table: Table = grouping_of(self).table(self, at=at)
        return table

    @added
    @result.figure(at=DURATION)
    def plot_groups(self, at: float | None = None) -> Figure:
        """With 'by', each group's first estimate with its bounds. A model by age takes all the
        groups at one age, which by default is the greatest that they have all reached.
        """
        figure: Figure = grouping_of(self).comparison(self, at)
        return figure

    @added
    def maximum_likelihood(self) -> tuple[float, int]:
        """The greatest log-likelihood, with all its constants, and the number of parameters.

        By default they are worked out from the model's own results `log_likelihood` and `aic`.
        """
        return stated_likelihood(self)

    @added
    def likelihood_data(self) -> Sequence[Observed]:
        """Return each form of the failure data for which `maximum_likelihood` is valid.

        A `comparison` ranks only fits that share one. A `TimelineAnalysis` gives its history.
        """
        if has_own_likelihood(self):
            raise NotApplicable(
                f"{self.name} does not say of which data its likelihood is, as the hook "
                "'likelihood_data' would"
            )
        raise NotApplicable(f"{self.name} is not fitted to its failures by maximum likelihood")

    @added
    def mean_failures(self, ages: Floats) -> Floats:
        """The failures that the fit expects of one system by each of some rising ages."""
        raise Unavailable(f"{self.name} has no curve of expected failures")

    @added
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        """Fit again, with the same settings, to `holdout.earlier`, and predict the failures
        in the exposure that followed. It raises `Unavailable` if there are too few data.
        """
        raise Unavailable(f"{self.name} cannot be fitted to a part of its data")

    def draw(self, random: np.random.Generator) -> Data:
        """New data from the fitted model, for `simulation refit`."""
        raise NotApplicable(f"{self.name} cannot draw data")

    def with_data(self, data: Data) -> Self:
        """Return a copy of this analysis with other data, neither checked nor fitted.

        The copy's warnings are discarded.
        """
        return type(self)(self._context.detached(), {**self._given, "data": data})

    def estimates(self) -> dict[str, tuple[Callable[..., Estimate], Declaration]]:
        """Each estimate's method and declaration, by its name."""
        results = self._schema.results.items()
        return {
            k: (getattr(self, name), each) for k, (name, each) in results if each.form == "estimate"
        }


def _forecast_marks(block: Block, end: float, query: Callable[[float], Estimate]) -> list[Mark]:
    if block._rg_until is None or block._rg_until <= end:
        return []
    grid = np.geomspace(end, block._rg_until, 25)
    values, lower, upper = block.tabulate(query, grid.tolist())
    if np.isnan(values[1:]).all():
        return []
    return [Line(grid, values, "Forecast", style="dotted"), BandAhead(grid, lower, upper)]


def grouping_of(analysis: Analysis) -> Any:
    """The engine's `Grouping` of an analysis with `by`."""
    if analysis._rg_grouping is None:
        raise NotApplicable("it is for the whole of an analysis with 'by'")
    return analysis._rg_grouping


def _own_result(analysis: Analysis, name: str) -> Callable[[], Any] | None:
    """The method of a numeric result that the model declares itself, if it needs no argument."""
    attribute, declared = analysis._schema.results.get(name, ("", None))
    if not declared or is_addition(attribute) or declared.form not in ("value", "estimate"):
        return None
    return getattr(analysis, attribute) if declared.is_standard else None


def has_own_likelihood(analysis: Analysis) -> bool:
    """Whether a model gives its likelihood itself, through the hook or as a result."""
    return implements(type(analysis), "maximum_likelihood") or any(
        _own_result(analysis, name) for name in ("log_likelihood", "aic")
    )


def stated_likelihood(analysis: Analysis) -> tuple[float, int]:
    """A model's own `log_likelihood`, and the number of parameters that its own `aic` implies."""
    methods = [_own_result(analysis, name) for name in ("log_likelihood", "aic")]
    if not any(methods):
        raise NotApplicable(f"{analysis.name} is not fitted by maximum likelihood")
    if not all(methods):
        raise NotApplicable(f"{analysis.name} gives only one of 'log_likelihood' and 'aic'")
    values = [method() for method in methods if method]
    height, aic = (float(each.value if isinstance(each, Estimate) else each) for each in values)
    count = aic / 2 + height
    if not (math.isfinite(count) and count > -0.5 and abs(count - round(count)) < 1e-4):
        raise Unavailable(
            f"the 'aic' of {analysis.name} is not 2 × parameters − 2 × its 'log_likelihood'"
        )
    return height, round(count)
