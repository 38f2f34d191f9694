"""A whole model from a mean function and an intensity."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from rglang._errors import Unavailable
from rglang._units import Dimension
from rglang.api import result
from rglang.api.growth_analysis import GrowthAnalysis
from rglang.core.values import Estimate
from rglang.stats import Fit, Observed, Target
from rglang.stats.intensity import IntensityFit, fit_intensity
from rglang.stats.likelihood import Link


@dataclass(frozen=True)
class _Parameter:
    dimension: Dimension | None
    description: str
    signed: bool
    label: str


def parameter(
    dimension: Dimension | None, description: str, *, signed: bool = False, label: str = ""
) -> Any:
    """Declare a parameter of an `IntensityAnalysis`. It is at least 0 unless `signed`."""
    return _Parameter(dimension, description, signed, label)


# A parameter becomes an attribute, and without these no fit can run.
_NEEDED = frozenset(
    "bounds_methods check counted_data data estimate exclude fit fit_curve fit_for gaps "  # noqa: SIM905
    "goodness_of_fit history interval interval_ends intervals level more_results observed seed "
    "significance time_or_end warn whole_curve".split()
)


class IntensityAnalysis(GrowthAnalysis):
    """Declare parameters, `mean_function` and `intensity_function`; all else follows.

    Both are static methods of `t` (an array) and the parameters by name. Each parameter becomes
    a result. The fit is by maximum likelihood.
    """

    bounds_methods: ClassVar[tuple[str, ...]] = ("auto", "fisher", "likelihood", "bootstrap")
    mean_function: ClassVar[Any]
    """The failures expected by `t`, as a static method of `t` and the parameters."""
    intensity_function: ClassVar[Any]
    """The derivative of `mean_function`, as a static method with the same arguments."""
    fitted: IntensityFit
    _parameters: ClassVar[dict[str, _Parameter]] = {}

    def __init_subclass__(cls) -> None:
        own = {name: each for name, each in vars(cls).items() if isinstance(each, _Parameter)}
        if taken := sorted(_NEEDED.intersection(own)):
            raise TypeError(
                f"the parameter '{taken[0]}' of {cls.__name__} needs another name: "
                "every fit uses that one"
            )
        cls._parameters = cls._parameters | own
        for name, declared in own.items():
            setattr(cls, name, _as_result(name, declared))
        super().__init_subclass__()

    def fit_curve(self, observed: Observed) -> Fit:
        formulas = self.mean_function, self.intensity_function
        fit = fit_intensity(observed, *formulas, *powers_of(self))
        fit.seed = self.seed("bootstrap")
        return fit

    def _rg_parameter(self, name: str) -> Estimate:
        if name in self.fitted.unidentified:
            raise Unavailable(f"it has no effect once {self.fitted.on_bound[0]} is 0")
        link: Link = "linear" if self._parameters[name].signed else "log"
        return self.estimate(Target(name, lambda curve: curve.parameters[name], link=link))

    def derived(self, function: Callable[..., float]) -> Estimate:
        """A positive function of the parameters, which it takes by name, with its bounds."""
        return self.estimate(Target("derived", lambda curve: function(**curve.parameters)))


def _as_result(name: str, declared: _Parameter) -> Any:
    def estimate(self: IntensityAnalysis) -> Estimate:
        return self._rg_parameter(name)

    estimate.__doc__ = declared.description
    return result.label(declared.label)(result.estimate(declared.dimension)(estimate))


def powers_of(model: IntensityAnalysis) -> tuple[dict[str, int], list[str]]:
    """Each parameter's power of time, and those that are signed."""
    parameters = model._parameters.items()
    powers = {name: each.dimension.value if each.dimension else 0 for name, each in parameters}
    return powers, [name for name, each in parameters if each.signed]
