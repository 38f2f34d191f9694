"""Reliability curves for success ratios."""

from rglang.api import hookimpl
from rglang.growth.catalogue import Deferred
from rglang_plugins import built_in


@hookimpl
def rglang_models() -> list[Deferred]:
    return [
        built_in("analysis", "lloyd_lipow", "curves.lloyd_lipow:LloydLipow"),
        built_in("analysis", "gompertz", "curves.gompertz:Gompertz"),
        built_in("analysis", "modified_gompertz", "curves.gompertz:ModifiedGompertz"),
        built_in("analysis", "logistic", "curves.logistic:Logistic"),
        built_in("analysis", "exponential", "curves.exponential:Exponential"),
    ]
