"""Growth plans and demonstration tests."""

from rglang.api import Block, hookimpl
from rglang_plugins.planning.crow_extended import CrowExtendedDiscretePlan, CrowExtendedPlan
from rglang_plugins.planning.demonstration import Demonstration
from rglang_plugins.planning.design import DesignIbm, DesignPowerLaw
from rglang_plugins.planning.idealized import Idealized
from rglang_plugins.planning.pm2 import Pm2, Pm2Discrete
from rglang_plugins.planning.power_law import PowerLawPlan


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [
        CrowExtendedPlan,
        CrowExtendedDiscretePlan,
        Pm2,
        Pm2Discrete,
        Idealized,
        PowerLawPlan,
        DesignPowerLaw,
        DesignIbm,
        Demonstration,
    ]
