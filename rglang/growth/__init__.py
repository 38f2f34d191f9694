"""The logic of growth that the base classes and the built-in models share. Private."""

from rglang._errors import Place, nearest
from rglang._limits import available_memory
from rglang._numbers import p_value_text
from rglang._phrases import counted, listing, plural
from rglang._units import KNOWN_UNITS
from rglang.core.additions import implements
from rglang.core.blocks import grouping_of
from rglang.core.context import Context
from rglang.core.figures import Callout, RankedBars
from rglang.core.result import only_by, unnamed
from rglang.core.schema import Offer
from rglang.core.settings import Elapsed, Stretch
from rglang.core.values import Boundless, Doubtful

# The parts of the lower layers that the built-in models need, and a plugin does not see.
__all__ = [
    "KNOWN_UNITS",
    "Boundless",
    "Callout",
    "Context",
    "Doubtful",
    "Elapsed",
    "Offer",
    "Place",
    "RankedBars",
    "Stretch",
    "available_memory",
    "counted",
    "grouping_of",
    "implements",
    "listing",
    "nearest",
    "only_by",
    "p_value_text",
    "plural",
    "unnamed",
]
