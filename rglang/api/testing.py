"""A test kit for any model or data kind."""

import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang._units import Dimension
from rglang.api.intensity import IntensityAnalysis
from rglang.core.additions import HOOK_NAMES, hooks_of, implements, is_addition
from rglang.core.blocks import Analysis, Block, Data, Section, blocks_among
from rglang.core.history import FailureData
from rglang.core.rows import Rows
from rglang.core.settings import Either, Elapsed, Kind, ListOf, Number, Pace, Sections
from rglang.core.values import Estimate, Level, Table
from rglang.engine.registry import Plugin, Registry
from rglang.growth.selections.selection import selection_of
from rglang.render.figures.drawing import draw
from rglang.render.writers.text import diagnostic_text
from rglang.reporting.runner import Runner
from rglang.stats import Test

__all__ = ["check_model"]

_FACTOR = 60.0  # as from hours to minutes
_TOLERANCE = 1e-4


def check_model(model: type[Block], plan: str | None = None) -> list[str]:
    """Check a model on a plan that uses it, by default its own example.

    Every result that needs no argument must exist or say why not, its bounds must bracket it by
    every method, a change of unit must change nothing, and every figure must draw. It raises
    AssertionError with all that it found wrong, or returns the names of the results it checked.
    """
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        path = Path(folder, "example.rg")
        path.write_text(plan or model._starter(), encoding="utf-8")
        registry = Registry()
        plugin = Plugin(model.__module__, "", model.__module__.partition(".")[0])
        registry.offers[model._keyword, model.name] = [(model, plugin)]
        runner = Runner(str(path), registry)
        runner.run()
        blocks = [block for block in runner.blocks() if block.model is model]
        for each in blocks:
            runner.standard_results(each)
        results = runner.finish()
        faults = [diagnostic_text(error) for error in results.errors]
        if not blocks and not faults:
            faults.append("the plan has no block of this model: give it an 'example'")
        checked: dict[str, Any] = {}
        for each in () if faults else blocks:
            block = each.ready(False)
            assert isinstance(block, Block)
            checked |= (values := _standard(block))
            faults += [*_result_faults(block, values), *_unit_faults(block, values)]
            faults += [*_figure_faults(block), *_derivative_faults(block), *_hook_faults(block)]
        for output in results.figures:
            draw(output.figure, output.label, results.unit, ["png"])
    if faults:
        raise AssertionError(f"{model.name} fails the kit:\n" + "\n".join(faults))
    return list(checked)


def _standard(block: Block) -> dict[str, Any]:
    values = {}
    for name, (attribute, declared) in block._schema.results.items():
        if declared.is_standard and declared.form != "data" and not is_addition(attribute):
            try:
                values[name] = getattr(block, attribute)()
            except Unavailable:
                continue
            except InputError:
                if declared.in_report or not declared.arguments:
                    raise
    return values


def _result_faults(block: Block, values: dict[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        point = value.value if isinstance(value, Estimate) else value
        if point is None or (isinstance(point, float) and not math.isfinite(point)):
            yield f"{name} is {point}: where a result does not exist, raise Unavailable"
        elif isinstance(value, Estimate):
            for method in block.bounds_methods:
                lower, upper = _limits(value, method)
                if lower > point + 1e-9 * abs(point) or upper < point - 1e-9 * abs(point):
                    yield (
                        f"the {method} bounds of {name}, {lower:g} to {upper:g}, do not bracket "
                        f"{point:g}"
                    )


def _limits(estimate: Estimate, method: str) -> tuple[float, float]:
    try:
        return estimate.interval(Level(method=method)).limits
    except (Unavailable, InputError):
        return math.nan, math.nan


def _figure_faults(block: Block) -> Iterator[str]:
    for name, (attribute, declared) in block._schema.figures.items():
        try:
            if declared.is_standard:
                draw(getattr(block, attribute)(), name, block._context.unit, ["png"])
        except Unavailable:
            continue
        except Exception as error:
            yield f"the figure {name} does not draw: {type(error).__name__}: {error}"


def _derivative_faults(block: Block) -> Iterator[str]:
    if isinstance(block, IntensityAnalysis):
        curve, times = block.fitted.curve, block.end() * np.array([0.01, 0.3, 1.0])
        slopes = curve.between(times * (1 - 1e-5), times * (1 + 1e-5)) / (2e-5 * times)
        if not np.allclose(slopes, curve.intensity(times), rtol=_TOLERANCE, atol=0):
            yield "intensity_function is not the derivative of mean_function"
        if abs(curve.mean(np.zeros(1))[0]) > 1e-9:
            yield "mean_function is not 0 at time 0"


def _hook_faults(block: Block) -> Iterator[str]:
    """A plugin that knows of the hooks has most likely forgotten the mark, if it has none."""
    model = type(block)
    if getattr(sys.modules.get(model.__module__), "RGLANG_INTERFACE", 1) >= 4:
        for name in sorted(HOOK_NAMES & vars(model).keys()):
            is_result = hasattr(vars(model)[name], "declaration")
            if callable(vars(model)[name]) and not (is_result or implements(model, name)):
                yield f"{name} has the name of a hook, but is never called: mark it with @hook"
    if isinstance(block, Analysis) and "headline_results" in vars(model):
        for name in hooks_of(block).headline_results():
            if implements(model, "headline_results") and name not in block.estimates():
                yield f"the headline result {name} is not an estimate of {block.name}"


def _scale(dimension: Dimension | None) -> float:
    return math.pow(_FACTOR, dimension.value) if dimension else 1.0


def _rescaled_rows(rows: Rows) -> Rows:
    kinds: dict[str, Any] = {name: column.kind for name, column in rows._declared.items()}
    columns, totals = (
        {k: _rescaled(v, kinds[k]) for k, v in part.items()}
        for part in (rows._columns, rows._totals)
    )
    factors = {name: _rescaled(each, kinds[name]) for name, each in rows._reading.factors.items()}
    whole = rows._reading.whole and _rescaled_rows(rows._reading.whole)
    reading = replace(rows._reading, whole=whole, factors=factors)
    return replace(rows, _columns=columns, _totals=totals, _reading=reading)


def _rescaled(value: Any, kind: Kind | None = None) -> Any:
    """A block, or one of its settings, as it would be in a unit 60 times smaller."""
    if isinstance(value, Block | Section):
        settings = value._schema.settings
        given = {
            name: _rescaled(each, settings[name][1].kind) for name, each in value._given.items()
        }
        if isinstance(value, Section):
            return type(value)(given, value.label, value._path)
        unit = replace(value._context.unit, size=value._context.unit.size / _FACTOR)
        block = type(value)(replace(value._context.detached(), unit=unit), given)
        if isinstance(value, Data) and isinstance(block, Data):
            block.rows = _rescaled_rows(value._rg_as_read)
        block.check()
        block.fit()
        return block
    if isinstance(kind, ListOf | Sections):
        return [_rescaled(item, kind.item if isinstance(kind, ListOf) else None) for item in value]
    if isinstance(kind, Either) and isinstance(value, float):
        kind = next(each for each in kind.kinds if isinstance(each, Number))
    if isinstance(value, Elapsed):
        return replace(value, exposure=value.exposure and value.exposure * _FACTOR)
    if isinstance(kind, Number) and kind.dimension:
        return value * _scale(kind.dimension)
    return value * _FACTOR if isinstance(kind, Pace) else value


def _has_unit(block: Block) -> bool:
    """Trials cannot be rescaled, nor can a setting such as λ."""
    sources = list(blocks_among(block._given.values()))
    if set(block.depends_on_unit) & set(block._given) or not all(map(_has_unit, sources)):
        return False
    is_timed = isinstance(block, FailureData) and selection_of(block).has_times
    counts_trials = isinstance(block, FailureData) and is_timed and block.history(None).one_shot
    return not (counts_trials or getattr(block, "one_shot", False))


def _numbers(
    block: Block, name: str, value: Any, dimension: Dimension | None
) -> Iterator[tuple[str, Any, float]]:
    """The parts of a result: a name, its numbers, and how the change of unit should scale them."""
    if name.rpartition(".")[2] in block.depends_on_unit:
        return
    if isinstance(value, Table):
        for column, cells in value.columns.items():
            yield from _numbers(
                block, f"{name}.{column}", list(cells), value.dimensions.get(column)
            )
    elif isinstance(value, Estimate):
        yield name, [value.value, *_limits(value, "auto")], _scale(dimension)
    elif isinstance(value, Test):
        yield name, [value.statistic], 1.0
    else:
        cells = value if isinstance(value, list) else [value]
        yield (
            name,
            [c if isinstance(c, int | float | np.number) else math.nan for c in cells],
            _scale(dimension),
        )


def _unit_faults(block: Block, values: dict[str, Any]) -> Iterator[str]:
    if not _has_unit(block):
        return
    others = _standard(_rescaled(block))
    for name, value in values.items():
        dimension = block._schema.results[name][1].dimension
        after = {
            part: numbers for part, numbers, _ in _numbers(block, name, others.get(name), dimension)
        }
        for part, numbers, scale in _numbers(block, name, value, dimension):
            expected, found = np.array(numbers, float) * scale, np.array(after.get(part, []), float)
            if expected.shape != found.shape or not np.allclose(
                found, expected, _TOLERANCE, 1e-12 * scale, True
            ):
                yield (
                    f"{part} changes with the unit: {found[:3]} where {expected[:3]} was due. Is "
                    "its dimension declared?"
                )
