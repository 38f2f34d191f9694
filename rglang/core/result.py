"""The declaration of a result, and the decorators that `rglang.api.result` documents."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from rglang._units import Dimension
from rglang.core.labels import Label
from rglang.core.settings import REQUIRED, Kind, Setting

_Method = TypeVar("_Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Declaration:
    form: str  # value, estimate, test, table, data or figure
    description: str
    dimension: Dimension | None
    arguments: Mapping[str, Setting]
    in_report: bool
    # If this result supports only some of the model's interval methods, a function that takes the
    # block and returns them.
    methods: Callable[[Any], Sequence[str]] | None = None
    label: Label = field(default_factory=Label)

    @property
    def is_standard(self) -> bool:
        """Whether the result can be computed without any arguments."""
        return not any(argument.required for argument in self.arguments.values())

    def __call__(self, method: _Method) -> _Method:
        """Declare a method as this result."""
        method.__dict__["declaration"] = self
        return method


def only_by(methods: Callable[[Any], Sequence[str]]) -> Callable[[_Method], _Method]:
    """Return a decorator that limits a result to the interval methods `methods(block)`."""
    return lambda method: replace(vars(method)["declaration"], methods=methods)(method)


def label(
    text: str = "",
    /,
    *,
    share: bool = False,
    columns: Mapping[str, str] | None = None,
    shares: Collection[str] = (),
) -> Callable[[_Method], _Method]:
    """Return a decorator that sets the label of a result or a model in documents.

    Without it, the label is derived from the name.

    A `share` is shown as a percentage. For a table, `columns` gives labels by the columns' names,
    and `shares` names those that are percentages.
    """
    if not all(isinstance(each, str) for each in (text, *(columns or {}).values())):
        raise TypeError('a label is text, as in @result.label("Mean life")')
    given = Label(text, share, dict(columns or {}), tuple(shares))

    def decorate(target: _Method) -> _Method:
        if declared := vars(target).get("declaration"):
            replace(declared, label=given)(target)
        target._rg_label = given  # type: ignore[attr-defined]
        return target

    return decorate


def unnamed(name: str) -> Callable[[_Method], _Method]:
    """Return a decorator that lets a plan pass the argument `name` without naming it.

    This keeps old plans working when a result that had one argument gains more.
    """

    def decorate(method: _Method) -> _Method:
        declared: Declaration = vars(method)["declaration"]
        obvious = {name: replace(declared.arguments[name], is_obvious=True)}
        return replace(declared, arguments={**declared.arguments, **obvious})(method)

    return decorate


def _declare(
    form: str, dimension: Dimension | None, report: bool, kinds: Mapping[str, Kind]
) -> Callable[[_Method], _Method]:
    def decorate(method: _Method) -> _Method:
        parameters = list(inspect.signature(method).parameters.values())[1:]
        if parameters and parameters[-1].kind is inspect.Parameter.VAR_KEYWORD:
            named = {each.name: each for each in parameters[:-1]}
            optional = inspect.Parameter("_", inspect.Parameter.KEYWORD_ONLY, default=None)
            parameters = [*({name: optional.replace(name=name) for name in kinds} | named).values()]
        if {each.name for each in parameters} != set(kinds):
            raise TypeError(f"{method.__qualname__}: declare the kind of each argument, by name")
        arguments = {
            each.name: Setting(
                kinds[each.name], "", REQUIRED if each.default is each.empty else each.default
            )
            for each in parameters
        }
        description = " ".join(inspect.cleandoc(method.__doc__ or "").split("\n\n")[0].split())
        given = getattr(method, "_rg_label", Label())
        return Declaration(form, description, dimension, arguments, report, label=given)(method)

    return decorate


def value(
    dimension: Dimension | None = None, /, *, report: bool = True, **arguments: Kind
) -> Callable[[_Method], _Method]:
    """Declare a result that is a number, a flag, a text or a list."""
    return _declare("value", dimension, report, arguments)


def estimate(
    dimension: Dimension | None = None, /, *, report: bool = True, **arguments: Kind
) -> Callable[[_Method], _Method]:
    """Declare a result that is an `Estimate`.

    The engine adds the arguments `confidence`, `sides` and `bounds`.
    """
    return _declare("estimate", dimension, report, arguments)


def test(*, report: bool = True, **arguments: Kind) -> Callable[[_Method], _Method]:
    """Declare a result that is a `Test`. The engine adds the argument `significance`."""
    return _declare("test", None, report, arguments)


def table(*, report: bool = True, **arguments: Kind) -> Callable[[_Method], _Method]:
    """Declare a result that is a `Table`."""
    return _declare("table", None, report, arguments)


def data(**arguments: Kind) -> Callable[[_Method], _Method]:
    """Declare a result that is a data set, which can be used wherever a data block can."""
    return _declare("data", None, False, arguments)


def figure(*, report: bool = True, **arguments: Kind) -> Callable[[_Method], _Method]:
    """Declare a result that is a `Figure`. The engine adds the argument `scale`."""
    return _declare("figure", None, report, arguments)
