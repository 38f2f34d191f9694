"""Models that project delayed fixes."""

from rglang.api import Block, hookimpl
from rglang_plugins.projection.ampm import Ampm
from rglang_plugins.projection.continuous_evaluation import ContinuousEvaluation
from rglang_plugins.projection.crow_extended import CrowExtended
from rglang_plugins.projection.mission_profile import MissionProfile


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [CrowExtended, ContinuousEvaluation, MissionProfile, Ampm]
