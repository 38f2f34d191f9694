"""Models that project delayed fixes."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("analysis", "crow_extended", "projection.crow_extended:CrowExtended"),
        built_in(
            "analysis",
            "continuous_evaluation",
            "projection.continuous_evaluation:ContinuousEvaluation",
        ),
        built_in("analysis", "mission_profile", "projection.mission_profile:MissionProfile"),
        built_in("analysis", "ampm", "projection.ampm:Ampm"),
    ]
