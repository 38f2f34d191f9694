"""Models of fielded systems and of early life."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("analysis", "power_law", "fielded.power_law.analysis:PowerLawFleet"),
        built_in("analysis", "mcf", "fielded.mcf.analysis:Mcf"),
        built_in("analysis", "bayesian", "fielded.bayesian:Bayesian"),
        built_in("analysis", "early_life", "fielded.early_life.analysis:EarlyLife"),
        built_in("plan", "early_life", "fielded.early_life.plan:EarlyLifePlan"),
        built_in("analysis", "availability", "fielded.availability.analysis:Availability"),
        built_in("analysis", "imperfect_repair", "repair.analysis:ImperfectRepair"),
    ]
