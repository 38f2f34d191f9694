"""What a plan's `require` statements ask of a block, as lines on its figures."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rglang._errors import InputError
from rglang._units import Dimension
from rglang.api import Bars, Block, Figure, Number, Rule
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.coerce import coerce
from rglang.engine.expressions.values import EstimateValue
from rglang.engine.problems import Failed
from rglang.syntax import tree

# By the label of the axis that shows them.
_RESULTS = {
    "MTBF": re.compile("((demonstrated|projected|final|cumulative)_)?mtbf"),
    "Failure intensity": re.compile("(cumulative_)?intensity"),
    "Cumulative MTBF": re.compile("cumulative_mtbf"),
    "Cumulative failure intensity": re.compile("cumulative_intensity"),
    "Reliability": re.compile("((demonstrated|projected|final)_)?reliability"),
}
_WORDS = {">=": "at least", ">": "above", "<=": "at most", "<": "below"}
_LEVELS = ("confidence", "sides", "bounds")
_COLOURS = (-1, 3, 4, 2, 5)  # the first is a goal's, if there is one


def _meant(evaluator: Evaluator, node: tree.Node) -> tree.Node:
    """What a constant, or a pair of brackets, stands for."""
    program, seen = evaluator.scope.program, set()
    while isinstance(node, tree.Group) or (isinstance(node, tree.Name) and node.word not in seen):
        if isinstance(node, tree.Group):
            node = node.inner
            continue
        seen.add(node.word)
        definition = program.definitions.get(node.word)
        if isinstance(definition, tree.Constant) and node.word not in program.overrides:
            node = definition.value
    return node


def _comparisons(
    evaluator: Evaluator, node: tree.Node
) -> Iterator[tuple[tree.Node, str, tree.Node]]:
    """Those that must hold if the condition is to, each read from both sides."""
    node = _meant(evaluator, node)
    if not isinstance(node, tree.Chain):
        return
    if set(node.operators) == {"and"}:
        for operand in node.operands:
            yield from _comparisons(evaluator, operand)
        return
    for left, sign, right in zip(node.operands, node.operators, node.operands[1:], strict=False):
        if sign in _WORDS:
            yield left, sign, right
            yield right, sign.translate(str.maketrans("<>", "><")), left


def _subject(evaluator: Evaluator, node: tree.Node, owner: BlockValue, axis: str) -> str | None:
    """In words, if it is the block's result on that axis, with no time of its own, or a bound."""
    node, part = _meant(evaluator, node), "value"
    if isinstance(node, tree.Member) and node.name.word in ("value", "lower", "upper"):
        part, node = node.name.word, _meant(evaluator, node.owner)
    member, arguments = (
        (node.function, node.arguments) if isinstance(node, tree.Call) else (node, ())
    )
    if not (
        isinstance(member, tree.Member)
        and _RESULTS[axis].fullmatch(member.name.word)
        and all(each.name and each.name.word in _LEVELS for each in arguments)
        and evaluator.evaluate(member.owner) is owner
    ):
        return None
    name = member.name.word.replace("_", " ").replace("mtbf", "MTBF")
    if part == "value":
        return name
    estimate = evaluator.evaluate(node)
    level = getattr(estimate, "bounds", estimate).level
    sides = " two-sided" * (level.sides == 2)
    return f"{level}{sides} {part} bound on the {name}"


def _asked(
    evaluator: Evaluator, owner: BlockValue, block: Block, axis: str, dimension: Dimension | None
) -> Iterator[tuple[float, str]]:
    def amount(node: tree.Node) -> float:
        value: Any = evaluator.evaluate(node)
        value = value.point if isinstance(value, EstimateValue) else value
        return float(coerce(value, Number(dimension, above=0), "the level", evaluator.unit))

    def found_text(node: tree.Node, level: float) -> str:
        """The bounds in the figure may be at another level, and so suggest the wrong verdict."""
        with suppress(InputError):
            found = amount(node)
            digits = 3 if abs(found / level - 1) > 0.01 else 6
            return f" (it is {block.show(found, dimension, digits)})"
        return ""

    for output in evaluator.scope.program.outputs:
        found = _comparisons(evaluator, output.value) if output.keyword == "require" else ()
        for left, sign, right in found:
            # The requirement reports its own faults, in its turn.
            with suppress(Failed, InputError, AttributeError):
                if subject := _subject(evaluator, left, owner, axis):
                    level = amount(right)
                    label = f"Required: {subject} {_WORDS[sign]} {block.show(level, dimension, 6)}"
                    yield level, label + (found_text(left, level) if " bound " in subject else "")


def with_requirements(
    figure: Figure, evaluator: Evaluator, owner: BlockValue, whole: bool
) -> Figure:
    """A requirement on all of the data does not bind its groups, so their figures have none."""
    block, has_bars = owner.state, any(isinstance(mark, Bars) for mark in figure.marks)
    side = "x" if has_bars else "y"
    axis = getattr(figure, side)
    if (
        not isinstance(block, Block)
        or axis.label not in _RESULTS
        or (block._rg_grouping and not whole)
    ):
        return figure
    if axis.label == "Reliability" and not getattr(block, "one_shot", False):
        return figure  # it is that of some mission
    drawn = [getattr(mark, side) for mark in figure.marks if isinstance(mark, Rule)]
    asked = dict.fromkeys(_asked(evaluator, owner, block, axis.label, axis.dimension))
    fresh = [each for each in asked if all(abs((x or 0) / each[0] - 1) > 1e-9 for x in drawn)]
    rules = [
        Rule(label, colour=colour, **{side: level})
        for (level, label), colour in zip(fresh, _COLOURS[bool(drawn) :], strict=False)
    ]
    if not rules:
        return figure
    top = axis.top and max(axis.top, *(1.05 * getattr(rule, side) for rule in rules))
    return replace(figure, marks=[*figure.marks, *rules], **{side: replace(axis, top=top)})
