"""Monte Carlo studies, and the forecast that is drawn mode by mode."""

from rglang.api import Block, hookimpl
from rglang_plugins.modes.analysis import ModeByMode
from rglang_plugins.modes.simulation import ProgrammeStudy
from rglang_plugins.simulation.power_law import PowerLawStudy
from rglang_plugins.simulation.refit import Refit


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [PowerLawStudy, Refit, ProgrammeStudy, ModeByMode]
