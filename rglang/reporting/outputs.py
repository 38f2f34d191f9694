"""What a run produced, ready for any format to show."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from rglang._units import Unit
from rglang.api import Figure, Interval, Level, Table
from rglang.core.context import Said
from rglang.core.labels import Label
from rglang.engine.loading.program import Program
from rglang.syntax.source import Diagnostic, Span


class Origin(NamedTuple):
    """The statement that gave an output, and the defined names that it mentions."""

    span: Span
    names: frozenset[str]


@dataclass(frozen=True, kw_only=True)
class Output:
    """One thing that a statement of the plan produced."""

    label: str
    line: int
    description: str = ""
    in_report: bool = False  # one of the results that `report` lists, not asked for by name
    caption: str = ""  # the label as a document gives it: the plan's own, or else in words
    expression: str = ""  # the expression that would give this output in a plan
    in_document: bool = True  # False if it is only for the plan's author
    origin: Origin | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Value(Output):
    """A number, flag, text or list; or None, with the reason."""

    value: Any
    unit: str = ""
    reason: str = ""
    interval: Interval | None = None
    level: Level = field(default_factory=Level)
    share: bool = False  # whether it reads best as a percentage
    as_percent: bool = False  # whether the plan asks for one, which then holds for text too
    typed: bool = False  # whether it depends on no block, and so is exact as written
    digits: int = 0  # the most digits to show, if it is a computed value that only looks exact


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
    column_labels: Sequence[Label] = ()
    level: Level | None = None  # of the bounds in it, where that is known

    @property
    def headers(self) -> list[str]:
        pairs = zip(self.table.columns, self.units, strict=True)
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]


@dataclass(frozen=True, kw_only=True)
class FigureResult(Output):
    figure: Figure
    stem: str  # a safe file name, unique in the run
    titled: bool  # whether the label is the user's own, and so the figure's title

    def __post_init__(self) -> None:
        """Puts the figure in its block's terms, now that nothing more will be added to it."""
        if terms := self.figure._terms:
            object.__setattr__(self, "figure", terms.figure(self.figure))
            if not self.titled:
                object.__setattr__(self, "caption", self.figure.title)


@dataclass(frozen=True, kw_only=True)
class Note(Output):
    text: str
    parts: Sequence[str | Value | TestResult] = ()  # the texts and values that make up `text`


@dataclass(frozen=True, kw_only=True)
class SectionStart(Output):
    """The start of a `section`, whose heading is the caption."""


@dataclass(frozen=True, kw_only=True)
class Summary(Output):
    """The opening of a report."""

    model: str
    sentences: Sequence[str]
    data: Sequence[str]
    titled: bool = False  # whether the caption is the user's own
    finding: Sequence[int] = (0,)  # the places of the sentences that give the main finding
    sources: Sequence[str] = ()  # the data blocks behind it


class Clause(NamedTuple):
    """One comparison or condition of a requirement. Its values have captions."""

    actual: Value
    operator: str = ""
    expected: Value | None = None
    tolerance: Value | None = None
    joint: str = ""  # the 'and' or 'or' that joins it to the others


@dataclass(frozen=True, kw_only=True)
class Requirement(Output):
    passed: bool
    actual: Value
    expected: Value | None
    operator: str
    clauses: Sequence[Clause] = ()
    titled: bool = False  # whether the label is the user's own


class Template(NamedTuple):
    """A firm's Word or PowerPoint file, with the place in the plan that names it."""

    name: str
    content: bytes
    span: Span


DRAFT_MARKING = "DRAFT: not yet checked"
APPENDICES = ("methods", "names", "advice", "provenance")


@dataclass
class TitleBlock:
    """The plan's settings that concern only its documents."""

    author: str = ""
    date: datetime.date | str = ""
    document: str = ""
    marking: str = ""
    logo: bytes | None = None  # a PNG
    templates: dict[str, Template] = field(default_factory=dict)  # by the format: docx or pptx
    appendices: Sequence[str] = APPENDICES
    draft: bool = False

    @property
    def page_marking(self) -> str:
        """What stands at the head and foot of every page."""
        return " · ".join(filter(None, [DRAFT_MARKING if self.draft else "", self.marking]))


@dataclass
class Results:
    """Everything that one run of a plan produced."""

    path: str  # as the user gave it
    name: str
    unit: Unit
    title: str = ""
    seed: int = 0
    outputs: list[Output] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    plugins: dict[str, str] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)  # digests, by name
    input_paths: list[str] = field(default_factory=list)
    overrides: dict[str, str] = field(default_factory=dict)
    data: dict[str, str] = field(default_factory=dict)  # how many rows each data block used
    methods: dict[str, tuple[str, str]] = field(default_factory=dict)  # summary and formulas
    figure_paths: dict[str, list[str]] = field(default_factory=dict)  # by stem, once written
    title_block: TitleBlock = field(default_factory=TitleBlock)
    unused: dict[str, set[str]] = field(default_factory=dict)  # each model's unused settings
    model_labels: dict[str, str] = field(default_factory=dict)  # by the keys of `methods`
    block_captions: dict[str, str] = field(default_factory=dict)
    program: Program | None = field(default=None, repr=False)
    # The value behind each number that a model has formatted, keyed by its text.
    said: dict[str, Said] = field(default_factory=dict)
    filters: dict[str, str] = field(default_factory=dict)  # in words, by data block
    omissions: list[Diagnostic] = field(default_factory=list)  # rows left out with no warning
    # The captions of blocks that other blocks' results refer to, by name.
    cited: dict[str, str] = field(default_factory=dict)
    glossary: dict[str, str] = field(default_factory=dict)  # the words for each code name

    @property
    def libraries(self) -> dict[str, str]:
        """The versions of NumPy and SciPy.

        They are imported only now, since a plan that prints text may need no SciPy.
        """
        return {name: import_module(name).__version__ for name in ("numpy", "scipy")}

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
