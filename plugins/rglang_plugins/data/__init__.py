"""The data kinds."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang.growth.drafting import Answers, Draft, Drafter, DraftInputs
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("data", "failure_times", "data.failure_times:FailureTimes"),
        built_in("data", "grouped", "data.grouped:Grouped"),
        built_in("data", "mixed", "data.grouped:Mixed"),
        built_in("data", "systems", "data.systems:Systems"),
        built_in("data", "operating_times", "data.operating_times:OperatingTimes"),
        built_in("data", "trials", "data.one_shot:Trials"),
        built_in("data", "configurations", "data.one_shot:Configurations"),
        built_in("data", "reliability", "data.one_shot:Reliability"),
        built_in("data", "effectiveness", "data.effectiveness:Effectiveness"),
        built_in("data", "usage", "data.usage:Usage"),
        built_in("data", "totals", "data.totals:Totals"),
        built_in("data", "table", "data.plain_table:PlainTable"),
        built_in("data", "register", "data.records.register:Register"),
        built_in("data", "readings", "data.records.meters.readings:Readings"),
        built_in("data", "incidents", "data.records.incidents:Incidents"),
        built_in("data", "returns", "data.records.returns:Returns"),
    ]


def _draft(inputs: DraftInputs, answers: Answers) -> Draft:
    # Imported here, since only `rgrun new` needs it.
    from rglang_plugins.data.drafting.plan import draft

    return draft(inputs, answers)


@hookimpl
def _rglang_drafter() -> list[Drafter]:
    return [Drafter(_draft)]
