"""The data kinds."""

from rglang.api import Block, hookimpl
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.grouped import Grouped, Mixed
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials
from rglang_plugins.data.operating_times import OperatingTimes
from rglang_plugins.data.systems import Systems
from rglang_plugins.data.usage import Usage


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [
        FailureTimes,
        Grouped,
        Mixed,
        Systems,
        OperatingTimes,
        Trials,
        Configurations,
        Reliability,
        Effectiveness,
        Usage,
    ]
