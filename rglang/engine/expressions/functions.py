"""The functions that expressions can call, distributions among them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from rglang import _limits
from rglang._errors import InputError, suggest
from rglang._units import WEEK, Dimension, Unit
from rglang.api import Table
from rglang.engine.expressions.date_values import date_range, moments, refuse_date_like_numbers
from rglang.engine.expressions.operators import absent
from rglang.engine.expressions.quantities import (
    RELATIVE_TOLERANCE,
    Quantity,
    calculate,
    finite,
    plain,
    shaped,
    unify,
)
from rglang.engine.expressions.values import (
    NONE,
    Between,
    DistributionValue,
    Infinite,
    as_amount,
    describe,
)
from rglang.engine.problems import Mistake
from rglang.growth.dates import as_date
from rglang.growth.reading import Contains
from rglang.stats.distributions import Gamma, Normal, Triangular, Uniform, chances_between


def _numbers(name: str, values: Sequence[Any], unit: Unit) -> tuple[list[float], Quantity | None]:
    return unify([as_amount(value, name) for value in values], unit)


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message, "Check its arguments.")


def _abs(unit: Unit, x: Any) -> Any:
    (value,), like = _numbers("abs", [x], unit)
    return shaped(abs(value), like)


def _round(unit: Unit, x: Any, decimals: Any = 0.0) -> Any:
    """Rounds a number as it is shown, in the plan's unit. Halves go away from zero, as in Excel."""
    (value,), like = _numbers("round", [x], unit)
    places = as_amount(decimals, "round")
    is_whole = isinstance(places, float) and places % 1 == 0 and abs(places) <= 15
    _require(is_whole, "round needs a whole number of decimals, from -15 to 15")
    scale = _as_column([1.0], like, unit)[0][0] * 10 ** plain(places, unit)
    steps = abs(value) * scale
    # Rounding to 9 places first makes 2.675, which is stored as a little less, round up.
    if steps < 1e12:
        value = math.copysign(math.floor(round(steps, 9) + 0.5), value) / scale + 0.0
    return shaped(value, like)


def _percent(unit: Unit, x: Any) -> Any:
    """The value itself, with any bounds. It is the output's caption that makes it a percentage."""
    for item in x if isinstance(x, list) else [x]:
        amount = as_amount(item, "percent")
        if isinstance(amount, Quantity) and (amount.power or amount.is_pace or amount.is_clock):
            raise Mistake(
                f"percent needs a pure number, not {describe(amount)}",
                "Divide it by the amount of which it is a share.",
            )
    return x


def _sqrt(unit: Unit, x: Any) -> Any:
    return calculate("^", as_amount(x, "sqrt"), 0.5, unit)


def _exp(unit: Unit, x: Any) -> float:
    value = plain(as_amount(x, "exp"), unit)
    return math.exp(value) if value < 709 else finite(math.inf)


def _ln(unit: Unit, x: Any) -> float:
    value = plain(as_amount(x, "ln"), unit)
    _require(value > 0, f"ln needs a number above 0, not {value:g}")
    return math.log(value)


def _range(unit: Unit, first: Any, last: Any, step: Any = None) -> list[Any]:
    if as_date(first) or as_date(last):
        return date_range(first, last, step, unit)
    limits = [first, last, 1.0 if step is None else step]
    (start, stop, stride), like = _numbers("range", limits, unit)
    _require(stride != 0 and (stop - start) / stride >= 0, "this step never reaches the last value")
    steps = (stop - start) / stride * (1 + RELATIVE_TOLERANCE)
    if steps >= _limits.LIST_ITEMS:
        raise Mistake(
            f"this range is longer than the limit of {_limits.LIST_ITEMS:,} items in a list",
            "Use a larger step.",
        )
    values: list[float] = (start + stride * np.arange(math.floor(steps) + 1)).tolist()
    if math.isclose(values[-1], stop, rel_tol=RELATIVE_TOLERANCE):
        values[-1] = stop
    return values if like is None else [shaped(value, like) for value in values]


def _between(unit: Unit, low: Any, high: Any) -> Between:
    ends = [end for end in (low, high) if end is not NONE]
    refuse_date_like_numbers(ends)
    is_dated = any(map(as_date, ends))
    order = moments(ends, "between") if is_dated else _numbers("between", ends, unit)[0]
    _require(order == sorted(order), "between needs its lower end first")
    first, last = (
        None if end is NONE else as_date(end) or as_amount(end, "between") for end in (low, high)
    )
    return Between(first, last)


def _contains(values: Sequence[Any]) -> Contains:
    texts = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
        raise Mistake("contains needs texts that are not empty", 'Write contains("seal", "leak").')
    return Contains(tuple(texts))


def _uniform(unit: Unit, low: Any, high: Any) -> DistributionValue:
    (a, b), like = _numbers("uniform", [low, high], unit)
    _require(a < b, "uniform needs low < high")
    return DistributionValue(Uniform(a, b), like)


def _triangular(unit: Unit, low: Any, mode: Any, high: Any) -> DistributionValue:
    (a, c, b), like = _numbers("triangular", [low, mode, high], unit)
    _require(a <= c <= b and a < b, "triangular needs low <= mode <= high, and low < high")
    return DistributionValue(Triangular(a, c, b), like)


def _normal(unit: Unit, mean: Any, sd: Any) -> DistributionValue:
    (centre, spread), like = _numbers("normal", [mean, sd], unit)
    _require(spread > 0, "normal needs sd > 0")
    return DistributionValue(Normal(centre, spread), like)


def _gamma_with(mean: float, sd: float) -> Gamma:
    _require(mean > 0 and sd > 0, "a gamma distribution needs a mean and a spread above 0")
    _require(1e-5 < mean / sd < 1e5, "the mean and spread of this gamma are too far apart in size")
    return Gamma((mean / sd) ** 2, finite(mean / sd / sd))


def _gamma(unit: Unit, **given: Any) -> DistributionValue:
    if set(given) == {"mean", "sd"}:
        (mean, sd), like = _numbers("gamma", [given["mean"], given["sd"]], unit)
        return DistributionValue(_gamma_with(mean, sd), like)
    if set(given) != {"shape", "rate"}:
        raise Mistake("gamma needs one pair of named arguments", _GAMMA_FORMS)
    shape = plain(as_amount(given["shape"], "gamma"), unit)
    (rate,), like = _numbers("gamma", [given["rate"]], unit)
    _require(0 < shape < 1e10 and rate > 0, "gamma needs 0 < shape < 1e10 and rate > 0")
    return DistributionValue(
        Gamma(shape, rate), like and Quantity(1, -like.exposure, -like.calendar)
    )


def _elicited(unit: Unit, edges: Any, tokens: Any) -> DistributionValue:
    """Return the gamma distribution that matches an elicited histogram's moments.

    `edges` are the bin edges and `tokens` the bin weights. The mean and variance are matched.
    """
    if not (isinstance(edges, list) and isinstance(tokens, list) and len(edges) == len(tokens) + 1):
        raise Mistake(
            "elicited needs lists of edges and tokens, with one more edge than tokens",
            "For example: elicited(edges = [0, 0.4, 0.8], tokens = [3, 7]).",
        )
    limits, like = _numbers("elicited", edges, unit)
    weights = np.array(_numbers("elicited", tokens, unit)[0])
    _require(bool((np.diff(limits) > 0).all()), "the edges must rise")
    spread_out = (weights >= 0).all() and np.count_nonzero(weights) > 1
    _require(bool(spread_out), "tokens must be 0 or more, and lie in at least two classes")
    middles = np.convolve(limits, [0.5, 0.5], "valid")
    mean = float(np.average(middles, weights=weights))
    gamma = _gamma_with(mean, math.sqrt(np.average((middles - mean) ** 2, weights=weights)))
    shown, dimension = _as_column(limits, like, unit)
    columns = {
        "from": shown[:-1],
        "to": shown[1:],
        "elicited": weights / weights.sum(),
        "fitted": chances_between(gamma, np.array(limits)),
    }
    return DistributionValue(gamma, like, Table(columns, {"from": dimension, "to": dimension}))


def _as_column(
    values: list[float], like: Quantity | None, unit: Unit
) -> tuple[list[float], Dimension | None]:
    """The values in the plan's unit, with their dimension, for a table.

    Paces, and calendar times that do not convert to that unit, are given in terms of weeks.
    """
    if like is None:
        return values, None
    if like.is_clock:
        return values, Dimension.CLOCK_TIME
    if like.is_pace or (like.calendar and not unit.is_time):
        return [value / WEEK.size**like.calendar for value in values], None
    dimension = Dimension(like.power) if like.sure and abs(like.power) == 1 else None
    return [plain(shaped(value, like), unit) for value in values], dimension


_GAMMA_FORMS = "Write gamma(shape = ..., rate = ...) or gamma(mean = ..., sd = ...)."
# Each function with its parameters, and how many of them it needs.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[str, ...], int]] = {
    "abs": (_abs, ("x",), 1),
    "round": (_round, ("x", "decimals"), 1),
    "percent": (_percent, ("x",), 1),
    "sqrt": (_sqrt, ("x",), 1),
    "exp": (_exp, ("x",), 1),
    "ln": (_ln, ("x",), 1),
    "range": (_range, ("first", "last", "step"), 2),
    "between": (_between, ("low", "high"), 2),
    "uniform": (_uniform, ("low", "high"), 2),
    "triangular": (_triangular, ("low", "mode", "high"), 3),
    "normal": (_normal, ("mean", "sd"), 2),
    "gamma": (_gamma, ("shape", "rate", "mean", "sd"), 0),
    "elicited": (_elicited, ("edges", "tokens"), 2),
}
NAMES = ["min", "max", "contains", *_FUNCTIONS]
DISTRIBUTIONS = [
    n for n, (f, _, _) in _FUNCTIONS.items() if f.__annotations__["return"] is DistributionValue
]
PARAMETERS = {name: parameters for name, (_, parameters, _) in _FUNCTIONS.items()}


def _extreme(name: str, values: Sequence[Any], unit: Unit) -> Any:
    """The result of `min` or `max`, whichever `name` is."""
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if name == "min":
        items = [item for item in items if not isinstance(item, Infinite)] or items
    if not items:
        raise Mistake(f"{name} needs numbers, or a list of them", f"Write {name}(a, b).")
    if (gap := absent(items)) is not None:
        return gap
    if any(map(as_date, items)):
        order = moments(items, name)
        return as_date(items[order.index(min(order) if name == "min" else max(order))])
    numbers, like = _numbers(name, items, unit)
    return shaped(min(numbers) if name == "min" else max(numbers), like)


def call(name: str, positional: Sequence[Any], named: Mapping[str, Any], unit: Unit) -> Any:
    """Calls a function of the language, after checking its arguments."""
    if name in ("min", "max"):
        return _extreme(name, [*positional, *named.values()], unit)
    if name == "contains":
        return _contains([*positional, *named.values()])
    function, parameters, needed = _FUNCTIONS[name]
    if name == "gamma" and positional:
        raise Mistake("gamma needs its arguments named", _GAMMA_FORMS)
    for word in named:
        if word not in parameters:
            raise Mistake(f"{name} has no argument '{word}'", suggest(word, parameters))
    given = dict(zip(parameters, positional, strict=False)) | dict(named)
    if len(given) != len(positional) + len(named) or not set(parameters[:needed]) <= set(given):
        raise Mistake(f"wrong arguments for {name}", f"Write {name}({', '.join(parameters)}).")
    parts = [part for v in given.values() for part in (v if isinstance(v, list) else [v])]
    if name == "between":
        parts = [part for part in parts if part is not NONE]
    return absent(parts) or function(unit, **given)
