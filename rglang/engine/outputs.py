"""What a run produced, ready for any format to show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rglang._units import Unit
from rglang.api import Figure, Interval, Level, Table
from rglang.syntax.source import Diagnostic


@dataclass(frozen=True, kw_only=True)
class Output:
    label: str
    line: int
    description: str = ""
    in_report: bool = False  # one of the results that `report` lists, not asked for by name


@dataclass(frozen=True, kw_only=True)
class Value(Output):
    """A number, flag, text or list; or None, with the reason."""

    value: Any
    unit: str = ""
    reason: str = ""
    interval: Interval | None = None
    level: Level = field(default_factory=Level)


@dataclass(frozen=True, kw_only=True)
class TestResult(Output):
    method: str
    statistic: float
    critical: float | None
    p_value: float
    rejected: bool
    significance: float
    degrees_of_freedom: int | None
    verdict: str


@dataclass(frozen=True, kw_only=True)
class TableResult(Output):
    table: Table
    units: Sequence[str]

    @property
    def headers(self) -> list[str]:
        pairs = zip(self.table.columns, self.units, strict=True)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]


@dataclass(frozen=True, kw_only=True)
class FigureResult(Output):
    figure: Figure
    stem: str  # a safe file name, unique in the run
    titled: bool  # whether the label is the user's own, and so the figure's title


@dataclass(frozen=True, kw_only=True)
class Note(Output):
    text: str


@dataclass(frozen=True, kw_only=True)
class Summary(Output):
    """The opening of a report."""

    model: str
    sentences: Sequence[str]
    data: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Requirement(Output):
    passed: bool
    actual: Value
    expected: Value | None
    operator: str


@dataclass
class Results:
    path: str  # as the user gave it
    name: str
    unit: Unit
    title: str = ""
    seed: int = 0
    outputs: list[Output] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    libraries: dict[str, str] = field(default_factory=dict)
    plugins: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)  # digests, by name
    input_paths: list[str] = field(default_factory=list)
    overrides: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)  # how many rows each data block used
    methods: dict[str, tuple[str, str]] = field(default_factory=dict)  # summary and formulas
    figure_paths: dict[str, list[str]] = field(default_factory=dict)  # by stem, once written

    @property
    def requirements(self) -> list[Requirement]:
        return [output for output in self.outputs if isinstance(output, Requirement)]

    @property
    def figures(self) -> list[FigureResult]:
        return [output for output in self.outputs if isinstance(output, FigureResult)]

    @property
    def status(self) -> int:
        failed = any(not requirement.passed for requirement in self.requirements)
        return max([int(failed), *(error.status for error in self.errors)])
