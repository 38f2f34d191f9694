"""Reads a `sweep` block: its settings, what it varies, what it collects and what it seeks."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rglang._errors import suggest
from rglang._phrases import counted
from rglang.engine.blocks.decode import Decoder, declared_settings, is_known
from rglang.engine.blocks.definition import Definition
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.quantities import Quantity, unify
from rglang.engine.expressions.values import (
    Between,
    DistributionValue,
    EstimateValue,
    Unknown,
    describe,
)
from rglang.engine.loading.program import set_twice
from rglang.engine.problems import Failed, gather, mistake
from rglang.engine.sweeps.search import FEASIBLE, OBJECTIVE, SearchingSweep
from rglang.engine.sweeps.search_points import MOST_RANGES, SearchGoal, SearchRange
from rglang.engine.sweeps.sweep import Sweep
from rglang.syntax import tree

_VARIED = float | Quantity | str | bool | datetime.date | Unknown
SECTIONS = ("vary", "pair", "collect")
AIMS = ("minimize", "maximize", "such_that")


def build_sweep(block: Definition) -> Sweep | Unknown:
    evaluator, header = block.evaluator, block.node.name.span
    entries: dict[str, list[Any]] = {name: [] for name in SECTIONS}
    settings, aims, pairs = [], dict[str, tree.Setting](), list[tree.Section]()
    for item in block.node.body.items:
        if isinstance(item, tree.Section) and item.name.word in entries:
            entries["collect" if item.name.word == "collect" else "vary"] += item.body.items
            if item.name.word == "pair":
                pairs.append(item)
        elif isinstance(item, tree.Setting) and item.name.word in AIMS:
            if aims.setdefault(item.name.word, item) is not item:
                raise Failed([set_twice(item.name, aims[item.name.word].span)])
        else:
            settings.append(item)
    seen: dict[str, tree.Setting] = {}

    def read(section: str, check: Callable[[Evaluator, tree.Setting], Any]) -> dict[str, Any]:
        def entry(item: tree.Node) -> tuple[str, Any]:
            if not isinstance(item, tree.Setting):
                raise mistake(item.span, f"'{section}' holds only settings", "Write name = value.")
            if seen.setdefault(item.name.word, item) is not item:
                raise Failed([set_twice(item.name, seen[item.name.word].span)])
            return item.name.word, check(evaluator, item)

        if not entries[section] and not (aims and section == "collect"):
            raise mistake(header, f"a sweep needs '{section}'", f"Add {section} {{ name = ... }}.")
        return dict(gather(entry, entries[section]))

    decoder, declared = Decoder(evaluator, block.spans), declared_settings(Sweep)
    steps: list[Callable[[], Any]] = [
        lambda: decoder.body(settings, declared, "a sweep", header, "", [*entries, *AIMS]),
        lambda: read("vary", _varied),
        lambda: read("collect", _collected),
        lambda: _aim(evaluator, aims),
    ]
    given, varied, collected, aim = gather(lambda step: step(), steps)
    _check_search(aim, varied, seen)
    together = [_paired(each, varied) for each in pairs]
    if not (is_known(given) and is_known(varied)):
        return Unknown()
    sweep = (SearchingSweep if aim else Sweep)(block.context, given)
    sweep.evaluator, sweep.varied, sweep.collected = evaluator, varied, collected
    sweep.pairs = together
    if isinstance(sweep, SearchingSweep):
        sweep.aim, sweep.collected = aim, {OBJECTIVE: aim.objective, **collected}
        sweep.ranges = {
            name: each for name, each in varied.items() if isinstance(each, SearchRange)
        }
    return sweep


@contextmanager
def _ignoring_refusals(evaluator: Evaluator) -> Iterator[None]:
    """Checks an expression with the plan's own constants, and raises only mistakes in the plan.

    A model may refuse those values, and yet accept the ones that the sweep will give it.
    """
    try:
        with evaluator.mode(checking=True):
            yield
    except Failed as error:
        if not (error.diagnostics and all(each.refusal for each in error.diagnostics)):
            raise


def _aim(evaluator: Evaluator, aims: dict[str, tree.Setting]) -> SearchGoal | None:
    objectives, condition = [aims[w] for w in AIMS[:2] if w in aims], aims.get("such_that")
    if len(objectives) == 2:
        remedy = "Keep one, and put a limit on the other in 'such_that'."
        raise mistake(objectives[1].name.span, "a sweep cannot both minimize and maximize", remedy)
    if condition and not objectives:
        remedy = "Add one; or, to see where it holds, put it in 'collect'."
        raise mistake(condition.name.span, "'such_that' needs 'minimize' or 'maximize'", remedy)
    if not objectives:
        return None
    aim = SearchGoal(
        objectives[0].value, 1 if "minimize" in aims else -1, condition and condition.value
    )
    with _ignoring_refusals(evaluator):
        aim.number(evaluator.evaluate(aim.objective))
    with _ignoring_refusals(evaluator):
        aim.holds(evaluator)
    return aim


def _check_search(
    aim: SearchGoal | None, varied: dict[str, Any], items: dict[str, tree.Setting]
) -> None:
    ranges = [items[name].value for name, each in varied.items() if isinstance(each, SearchRange)]
    if ranges and not aim:
        remedy = "Add one; or, to list values, write range(first, last, step)."
        raise mistake(ranges[0].span, "'between' needs 'minimize' or 'maximize'", remedy)
    if len(ranges) > MOST_RANGES:
        message = f"a sweep can search at most {MOST_RANGES} names with 'between'"
        raise mistake(ranges[-1].span, message, "Give the others as lists.")
    for name, item in items.items() if aim else ():
        if name in (OBJECTIVE, FEASIBLE) or (name == "best" and name not in varied):
            raise mistake(item.name.span, f"a search has its own '{name}'", "Pick another name.")
        if isinstance(varied.get(name), DistributionValue):
            remedy = "Draw it in a sweep of its own, and use that one's results in 'such_that'."
            raise mistake(item.value.span, "a search cannot vary a distribution", remedy)


def _paired(section: tree.Section, varied: dict[str, Any]) -> list[str]:
    """The names in a `pair` section, after checking that their lists have one length."""
    items = [item for item in section.body.items if isinstance(item, tree.Setting)]
    lengths: dict[str, int] = {}
    for item in items:
        name, values = item.name.word, varied[item.name.word]
        if isinstance(values, Unknown):
            continue
        if not isinstance(values, list):
            raise mistake(item.value.span, "'pair' takes only lists", "Move this to 'vary'.")
        lengths[name] = len(values)
        if lengths[first := next(iter(lengths))] != len(values):
            expected = counted(lengths[first], "value")
            message = f"'{first}' has {expected}, but '{name}' has {len(values):,}"
            raise mistake(item.value.span, message, "Give the lists of a 'pair' one length.")
    return list(lengths)


def _extent(evaluator: Evaluator, value: Between, node: tree.Node) -> SearchRange:
    if not all(isinstance(end, float | Quantity) for end in (value.low, value.high)):
        remedy = "Give both ends; for dates, write range(first, last, step)."
        raise mistake(node.span, "a search needs 'between' two numbers", remedy)
    (low, high), like = unify([value.low, value.high], evaluator.unit)
    if not 0 < high - low < float("inf"):
        raise mistake(
            node.span, "this 'between' has no width to search", "Give two different ends."
        )
    return SearchRange(low, high, like)


def _varied(evaluator: Evaluator, item: tree.Setting) -> Any:
    name, definitions = item.name.word, evaluator.definitions
    if not isinstance(definitions.get(name), tree.Constant | tree.Broken):
        constants = [k for k, node in definitions.items() if isinstance(node, tree.Constant)]
        remedy = suggest(name, constants, f"Define it with 'let {name} = ...', and use it.")
        raise mistake(item.name.span, f"there is no constant '{name}' to vary", remedy)
    value = evaluator.evaluate(item.value)
    if isinstance(value, DistributionValue | Unknown):
        return value
    if isinstance(value, Between):
        return _extent(evaluator, value, item.value)
    if not isinstance(value, list) or not value:
        what = "an empty list" if value == [] else describe(value)
        remedy = "Write [a, b], range(first, last, step), or uniform(low, high)."
        raise mistake(item.value.span, f"'vary' takes a list or a distribution, not {what}", remedy)
    values = [each.point if isinstance(each, EstimateValue) else each for each in value]
    if not all(isinstance(each, _VARIED) for each in values):
        message = "'vary' takes numbers, dates, flags or texts"
        raise mistake(item.value.span, message, "Correct the list.")
    return values


def _collected(evaluator: Evaluator, item: tree.Setting) -> tree.Node:
    name = item.name.word
    # The result 'best' was added in a later version, so a plan may still collect a value of that
    # name.
    if name in Sweep._schema.results and name != "best":
        raise mistake(item.name.span, f"every sweep has a result '{name}'", "Pick another name.")
    with _ignoring_refusals(evaluator):
        evaluator.evaluate(item.value)
    return item.value
