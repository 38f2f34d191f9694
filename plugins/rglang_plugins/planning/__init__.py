"""Growth plans and acceptance tests."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("plan", "crow_extended", "planning.crow_extended:CrowExtendedPlan"),
        built_in(
            "plan", "crow_extended_discrete", "planning.crow_extended:CrowExtendedDiscretePlan"
        ),
        built_in("plan", "pm2", "planning.pm2:Pm2"),
        built_in("plan", "pm2_discrete", "planning.pm2:Pm2Discrete"),
        built_in("plan", "idealized", "planning.idealized:Idealized"),
        built_in("plan", "power_law", "planning.power_law:PowerLawPlan"),
        built_in("plan", "design_power_law", "planning.design:DesignPowerLaw"),
        built_in("plan", "design_ibm", "planning.design:DesignIbm"),
        built_in("plan", "demonstration", "planning.acceptance.demonstration:Demonstration"),
        built_in("plan", "sequential", "planning.acceptance.sequential:SequentialPlan"),
        built_in("plan", "assurance", "planning.acceptance.assurance:Assurance"),
        built_in(
            "analysis", "sequential", "planning.acceptance.sequential_analysis:SequentialAnalysis"
        ),
    ]
