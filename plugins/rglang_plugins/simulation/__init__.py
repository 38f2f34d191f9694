"""Monte Carlo studies."""

from rglang.api import Block, hookimpl
from rglang_plugins.simulation.power_law import PowerLawStudy
from rglang_plugins.simulation.refit import Refit


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [PowerLawStudy, Refit]
