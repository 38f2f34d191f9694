"""All that a plugin sees. The names in `__all__` are public; the modules they come from are not."""

from rglang._errors import InputError, NotApplicable, Unavailable, suggest
from rglang._units import Dimension
from rglang.api import result
from rglang.api.curve_analysis import CurveAnalysis
from rglang.api.growth_analysis import GrowthAnalysis
from rglang.api.growth_plan import GrowthPlan
from rglang.api.hooks import INTERFACE, FileReader, OutputFormat, hookimpl
from rglang.api.intensity import IntensityAnalysis, parameter
from rglang.api.software import SoftwareAnalysis
from rglang.api.timeline_analysis import TimelineAnalysis, interval_ends
from rglang.core.additions import hook, hooks_of
from rglang.core.blocks import Analysis, Block, Data, Plan, Section, Simulation
from rglang.core.figures import (
    Axis,
    Band,
    Bars,
    Figure,
    Histogram,
    Line,
    Mark,
    Phases,
    Points,
    Rule,
    distribution_marks,
)
from rglang.core.history import Event, FailureData, Fleet, History, Sample
from rglang.core.outages import Outages, hours_per_unit
from rglang.core.rows import Column, Labels, Rows
from rglang.core.settings import (
    AGE,
    COUNT,
    DURATION,
    FRACTION,
    POSITIVE,
    PROBABILITY,
    TEST_AGE,
    TEST_TIME,
    CalendarTime,
    Choice,
    Either,
    Flag,
    ListOf,
    Number,
    Pace,
    Prior,
    Reference,
    Sections,
    Text,
    setting,
)
from rglang.core.values import Estimate, Interval, Level, Missing, Table, sampled
from rglang.growth.calendar import Calendar
from rglang.growth.groups import GroupQuestion, Split, Trait
from rglang.growth.plans.schedule import Schedule
from rglang.stats import Test

TIME = Dimension.TIME
"""The dimension of a time, a distance or a number of trials."""
RATE = Dimension.RATE
"""The dimension of a rate, such as a failure intensity."""
CLOCK_TIME = Dimension.CLOCK_TIME
"""The dimension of a time that is in hours whatever the file's unit, such as a repair time."""

__all__ = [
    "AGE",
    "CLOCK_TIME",
    "COUNT",
    "DURATION",
    "FRACTION",
    "INTERFACE",
    "POSITIVE",
    "PROBABILITY",
    "RATE",
    "TEST_AGE",
    "TEST_TIME",
    "TIME",
    "Analysis",
    "Axis",
    "Band",
    "Bars",
    "Block",
    "Calendar",
    "CalendarTime",
    "Choice",
    "Column",
    "CurveAnalysis",
    "Data",
    "Dimension",
    "Either",
    "Estimate",
    "Event",
    "FailureData",
    "Figure",
    "FileReader",
    "Flag",
    "Fleet",
    "GroupQuestion",
    "GrowthAnalysis",
    "GrowthPlan",
    "Histogram",
    "History",
    "InputError",
    "IntensityAnalysis",
    "Interval",
    "Labels",
    "Level",
    "Line",
    "ListOf",
    "Mark",
    "Missing",
    "NotApplicable",
    "Number",
    "Outages",
    "OutputFormat",
    "Pace",
    "Phases",
    "Plan",
    "Points",
    "Prior",
    "Reference",
    "Rows",
    "Rule",
    "Sample",
    "Schedule",
    "Section",
    "Sections",
    "Simulation",
    "SoftwareAnalysis",
    "Split",
    "Table",
    "Test",
    "Text",
    "TimelineAnalysis",
    "Trait",
    "Unavailable",
    "distribution_marks",
    "hook",
    "hookimpl",
    "hooks_of",
    "hours_per_unit",
    "interval_ends",
    "parameter",
    "result",
    "sampled",
    "setting",
    "suggest",
]
