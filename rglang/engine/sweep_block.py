"""Reads a `sweep` block: its settings, what it varies and what it collects."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from typing import Any

from rglang._errors import suggest
from rglang.engine.decode import Decoder, declared_settings, is_known
from rglang.engine.definition import Definition
from rglang.engine.evaluator import Evaluator
from rglang.engine.problems import Failed, gather, mistake
from rglang.engine.program import set_twice
from rglang.engine.quantities import Quantity
from rglang.engine.sweep import Sweep
from rglang.engine.values import DistributionValue, EstimateValue, Unknown, describe
from rglang.syntax import tree

_VARIED = float | Quantity | str | bool | datetime.date | Unknown


def build_sweep(block: Definition) -> Sweep | Unknown:
    evaluator, header = block.evaluator, block.node.name.span
    entries: dict[str, list[Any]] = {"vary": [], "collect": []}
    settings = []
    for item in block.node.body.items:
        if isinstance(item, tree.Section) and item.name.word in entries:
            entries[item.name.word] += item.body.items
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

        if not entries[section]:
            raise mistake(header, f"a sweep needs '{section}'", f"Add {section} {{ name = ... }}.")
        return dict(gather(entry, entries[section]))

    decoder, declared = Decoder(evaluator, block.spans), declared_settings(Sweep)
    steps: list[Callable[[], dict[str, Any]]] = [
        lambda: decoder.body(settings, declared, "a sweep", header, "", list(entries)),
        lambda: read("vary", _varied),
        lambda: read("collect", _collected),
    ]
    given, varied, collected = gather(lambda step: step(), steps)
    if not (is_known(given) and is_known(varied)):
        return Unknown()
    sweep = Sweep(block.context, given)
    sweep.evaluator, sweep.varied, sweep.collected = evaluator, varied, collected
    return sweep


def _varied(evaluator: Evaluator, item: tree.Setting) -> Any:
    name, definitions = item.name.word, evaluator.definitions
    if not isinstance(definitions.get(name), tree.Constant | tree.Broken):
        constants = [k for k, node in definitions.items() if isinstance(node, tree.Constant)]
        remedy = suggest(name, constants, f"Define it with 'let {name} = ...', and use it.")
        raise mistake(item.name.span, f"there is no constant '{name}' to vary", remedy)
    value = evaluator.evaluate(item.value)
    if isinstance(value, DistributionValue | Unknown):
        return value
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
    if name in Sweep._schema.results:
        raise mistake(item.name.span, f"every sweep has a result '{name}'", "Pick another name.")
    try:
        with evaluator.mode(checking=True):
            evaluator.evaluate(item.value)
    except Failed as error:
        if not (error.diagnostics and all(each.refusal for each in error.diagnostics)):
            raise
    return item.value
