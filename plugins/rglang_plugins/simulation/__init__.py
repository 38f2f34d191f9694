"""Monte Carlo studies, and the forecast that is drawn mode by mode."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("simulation", "power_law", "simulation.power_law:PowerLawStudy"),
        built_in("simulation", "refit", "simulation.refit:Refit"),
        built_in("simulation", "programme", "modes.simulation:ProgrammeStudy"),
        built_in("analysis", "mode_by_mode", "modes.analysis:ModeByMode"),
        built_in("analysis", "progress", "progress.analysis:Progress"),
    ]
