"""Models that track growth during a test."""

from rglang.api import Block, hookimpl
from rglang_plugins.tracking import software
from rglang_plugins.tracking.comparison import Comparison
from rglang_plugins.tracking.constant_rate import ConstantRate
from rglang_plugins.tracking.crow_amsaa import CrowAmsaa
from rglang_plugins.tracking.duane import Duane
from rglang_plugins.tracking.fixed_faults import FixedFaults
from rglang_plugins.tracking.series import SeriesSystem

_SOFTWARE = [
    software.GoelOkumoto,
    software.DelayedSShaped,
    software.InflectionSShaped,
    software.WeibullGrowth,
    software.MusaOkumoto,
]


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [CrowAmsaa, Duane, FixedFaults, ConstantRate, *_SOFTWARE, Comparison, SeriesSystem]
