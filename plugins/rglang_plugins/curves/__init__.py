"""Reliability curves for success ratios."""

from rglang.api import Block, hookimpl
from rglang_plugins.curves.exponential import Exponential
from rglang_plugins.curves.gompertz import Gompertz, ModifiedGompertz
from rglang_plugins.curves.lloyd_lipow import LloydLipow
from rglang_plugins.curves.logistic import Logistic


@hookimpl
def rglang_models() -> list[type[Block]]:
    return [LloydLipow, Gompertz, ModifiedGompertz, Logistic, Exponential]
