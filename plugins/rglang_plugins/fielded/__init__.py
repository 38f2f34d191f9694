"""Models of fielded systems and of early life."""

from rglang.api import Block, hookimpl
from rglang_plugins.fielded.bayesian import Bayesian
from rglang_plugins.fielded.early_life import EarlyLife
from rglang_plugins.fielded.early_life_plan import EarlyLifePlan
from rglang_plugins.fielded.mcf import Mcf
from rglang_plugins.fielded.power_law import PowerLawFleet
from rglang_plugins.repair.analysis import ImperfectRepair


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [PowerLawFleet, Mcf, Bayesian, EarlyLife, EarlyLifePlan, ImperfectRepair]
