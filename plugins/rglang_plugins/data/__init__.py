"""The data kinds."""

from rglang.api import Block, hookimpl
from rglang.growth.drafting import Desk, Draft, Drafter
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.grouped import Grouped, Mixed
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials
from rglang_plugins.data.operating_times import OperatingTimes
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.readings import Readings
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.returns import Returns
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
        Register,
        Readings,
        Incidents,
        Returns,
    ]


def _draft(desk: Desk) -> Draft:
    from rglang_plugins.data.drafting.plan import draft  # only one command needs it

    return draft(desk)


@hookimpl
def _rglang_drafter() -> list[Drafter]:
    return [Drafter(_draft)]
