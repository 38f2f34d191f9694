"""Models that track growth during a test."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("analysis", "crow_amsaa", "tracking.crow_amsaa:CrowAmsaa"),
        built_in("analysis", "duane", "tracking.duane:Duane"),
        built_in("analysis", "fixed_faults", "tracking.fixed_faults:FixedFaults"),
        built_in("analysis", "constant_rate", "tracking.constant_rate:ConstantRate"),
        built_in("analysis", "goel_okumoto", "tracking.software:GoelOkumoto"),
        built_in("analysis", "delayed_s_shaped", "tracking.software:DelayedSShaped"),
        built_in("analysis", "inflection_s_shaped", "tracking.software:InflectionSShaped"),
        built_in("analysis", "weibull_growth", "tracking.software:WeibullGrowth"),
        built_in("analysis", "musa_okumoto", "tracking.software:MusaOkumoto"),
        built_in("analysis", "comparison", "tracking.comparison:Comparison"),
        built_in("analysis", "backtest", "backtest.analysis:Backtest"),
        built_in("analysis", "series", "tracking.series:SeriesSystem"),
    ]
