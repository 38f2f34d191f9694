"""Draws the thresholds of a plan's `require` statements as lines on a block's figures."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rglang._errors import InputError
from rglang._units import Dimension
from rglang.api import Analysis, Bars, Block, Figure, GrowthPlan, Number, Rule
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.coerce import coerce
from rglang.engine.expressions.values import EstimateValue
from rglang.engine.problems import Failed
from rglang.syntax import tree

# The names of the results that an axis shows, by the axis's label.
_RESULTS = {
    "MTBF": re.compile("((demonstrated|projected|final|cumulative)_)?mtbf"),
    "Failure intensity": re.compile("(cumulative_)?intensity"),
    "Cumulative MTBF": re.compile("cumulative_mtbf"),
    "Cumulative failure intensity": re.compile("cumulative_intensity"),
    "Availability": re.compile("availability"),
    "Reliability": re.compile("((demonstrated|projected|final)_)?reliability"),
}
_WORDS = {">=": "at least", ">": "above", "<=": "at most", "<": "below"}
_INTERVAL_ARGUMENTS = ("confidence", "sides", "bounds")
# The first colour is skipped if the figure already has a line, such as a goal.
_COLOURS = (-1, 3, 4, 2, 5)


def _resolved(evaluator: Evaluator, node: tree.Node) -> tree.Node:
    """The expression that a constant or a pair of brackets stands for."""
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
    """The inequalities that must all hold for a condition to be met, each in both directions."""
    node = _resolved(evaluator, node)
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


def _plan_of(block: object) -> Block | None:
    """The plan against which an analysis holds its data, if it has one."""
    plan = block._given.get("plan") if isinstance(block, Analysis) else None
    return plan if isinstance(plan, GrowthPlan) else None


def _speaks_for(required: object, owner: BlockValue) -> bool:
    """Whether a requirement on one block belongs on the figures of `owner`.

    Progress against a plan shows the requirements on any analysis of the same data.
    """
    if required is owner:
        return True
    if not isinstance(required, BlockValue) or required.name != required.node.name.word:
        return False  # it is not a block, or is only one group of it
    other, own = required.state, owner.state
    return (
        isinstance(other, Analysis)
        and isinstance(own, Analysis)
        and _plan_of(own) is not None
        and other._given.get("data") is own._given.get("data")
    )


def _levels_to_demonstrate(evaluator: Evaluator, block: Block) -> Iterator[tuple[float, str]]:
    """The MTBF to be shown by each demonstration from which the block's plan takes its goal."""
    plan, program = _plan_of(block), evaluator.scope.program
    for name in program.in_order([plan._context.name]) if plan else ():
        test = getattr(evaluator.values.get(name), "state", None)
        if isinstance(test, Block) and "mtbf_to_pass" in test._schema.results:
            level = test._given.get("mtbf")
            if isinstance(level, float):
                yield level, f"Requirement, {block.show(level, Dimension.TIME, 6)}"


def _subject(evaluator: Evaluator, node: tree.Node, owner: BlockValue, axis: str) -> str | None:
    """Describe `node` in words, if it is the result on this axis or a bound of it.

    It is None for any other expression, and for a result that is asked for at another time.
    """
    node, part = _resolved(evaluator, node), "value"
    if isinstance(node, tree.Member) and node.name.word in ("value", "lower", "upper"):
        part, node = node.name.word, _resolved(evaluator, node.owner)
    member, arguments = (
        (node.function, node.arguments) if isinstance(node, tree.Call) else (node, ())
    )
    if not (
        isinstance(member, tree.Member)
        and _RESULTS[axis].fullmatch(member.name.word)
        and all(each.name and each.name.word in _INTERVAL_ARGUMENTS for each in arguments)
        and _speaks_for(evaluator.evaluate(member.owner), owner)
    ):
        return None
    name = member.name.word.replace("_", " ").replace("mtbf", "MTBF")
    if part == "value":
        return name
    estimate = evaluator.evaluate(node)
    level = getattr(estimate, "bounds", estimate).level
    sides = " two-sided" if level.sides == 2 else ""
    return f"{level}{sides} {part} bound on the {name}"


def _required_levels(
    evaluator: Evaluator, owner: BlockValue, block: Block, axis: str, dimension: Dimension | None
) -> Iterator[tuple[float, str]]:
    """Each level that a requirement sets for the block's result on this axis, with its label."""

    def amount(node: tree.Node) -> float:
        value: Any = evaluator.evaluate(node)
        value = value.point if isinstance(value, EstimateValue) else value
        return float(coerce(value, Number(dimension, above=0), "the level", evaluator.unit))

    def found_text(node: tree.Node, level: float) -> str:
        """Return ' (it is X)', where X is the computed bound, or '' if there is none.

        The figure's band may be at another confidence level, and so suggest the wrong verdict.
        """
        with suppress(InputError):
            found = amount(node)
            digits = 3 if abs(found / level - 1) > 0.01 else 6
            return f" (it is {block.show(found, dimension, digits)})"
        return ""

    for output in evaluator.scope.program.outputs:
        found = _comparisons(evaluator, output.value) if output.keyword == "require" else ()
        for left, sign, right in found:
            # Ignore errors here, since they are reported when the `require` statement itself runs.
            with suppress(Failed, InputError, AttributeError):
                if subject := _subject(evaluator, left, owner, axis):
                    level = amount(right)
                    label = f"Required: {subject} {_WORDS[sign]} {block.show(level, dimension, 6)}"
                    yield level, label + (found_text(left, level) if " bound " in subject else "")


def with_requirements(
    figure: Figure, evaluator: Evaluator, owner: BlockValue, whole: bool
) -> Figure:
    """The figure with a line for each required level.

    A figure of groups gets none, since a requirement on all the data does not bind each group.
    """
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
        # The axis shows reliability for one mission length, which may not be the requirement's.
        return figure
    drawn = [getattr(mark, side) for mark in figure.marks if isinstance(mark, Rule)]
    required = dict.fromkeys(_required_levels(evaluator, owner, block, axis.label, axis.dimension))
    if not required and axis.label == "MTBF":
        required = dict.fromkeys(_levels_to_demonstrate(evaluator, block))
    not_yet_drawn = [
        each for each in required if all(abs((x or 0) / each[0] - 1) > 1e-9 for x in drawn)
    ]
    rules = [
        Rule(label, colour=colour, **{side: level})
        for (level, label), colour in zip(not_yet_drawn, _COLOURS[bool(drawn) :], strict=False)
    ]
    if not rules:
        return figure
    top = axis.top and max(axis.top, *(1.05 * getattr(rule, side) for rule in rules))
    return replace(figure, marks=[*figure.marks, *rules], **{side: replace(axis, top=top)})
