"""Expressions that are valid, but seldom mean what their writer thinks."""

import re
from collections.abc import Sequence
from typing import Any, Protocol

from rglang._units import WEEK, Dimension, Unit
from rglang.engine.expressions.quantities import Quantity, plain
from rglang.engine.loading.scope import Scope
from rglang.engine.problems import mistake
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

_THOUSANDS = re.compile(r"(?<![0-9.])[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9])")


class EvaluatorLike(Protocol):
    """The parts of `Evaluator` that these checks use. Importing it would make a circle."""

    scope: Scope
    unit: Unit
    warnings: list[Diagnostic]
    doubts: dict[Span, str]

    def evaluate(self, node: tree.Node) -> Any: ...
    def lookup(self, name: str, span: Span) -> Any: ...


def _warn(evaluator: EvaluatorLike, span: Span, message: str) -> None:
    evaluator.warnings.append(Diagnostic(span, message, status=0))


def _definitions_behind(evaluator: EvaluatorLike, node: tree.Node) -> list[tree.Node]:
    program = evaluator.scope.program
    return [program.definitions[name] for name in program.in_order(program.names_in(node))]


def warn_of_thousands_commas(evaluator: EvaluatorLike, node: tree.Items) -> None:
    """Warns of a list such as [980, 1,250], which is three numbers and not two."""
    text = node.span.text
    if ", " not in text or not re.search("[0-9],[0-9]{3}", text):
        return
    if found := _THOUSANDS.search(re.sub(r'"[^"]*"|#.*', lambda m: " " * len(m[0]), text)):
        start = node.span.start
        _warn(
            evaluator,
            Span(node.span.source, start + found.start(), start + found.end()),
            f"{found[0]} is read as separate items: if the comma marks thousands, write "
            f"{found[0].replace(',', '')}; if not, put a space after it",
        )


def of_levels(
    evaluator: EvaluatorLike,
    signs: Sequence[str],
    nodes: Sequence[tree.Node],
    values: Sequence[Any],
) -> None:
    """Report a `<` or `>` comparison of an estimate that was given a confidence level.

    This is an error, or only a warning if the estimate is a named constant.

    An estimate is compared by its point value, so the writer probably meant one of its bounds.
    """
    for index, value in enumerate(values[: len(nodes)]):
        if getattr(value, "level_asked", False) and any(sign[:1] in ("<", ">") for sign in signs):
            node = nodes[index]
            is_least = signs[0][0] == ">" if index == 0 else signs[index - 1][0] == "<"
            message = "this compares the point estimate, so the level asked for has no effect"
            text = node.span.text
            text = f"({text})" if isinstance(node, tree.Chain | tree.Unary) else text
            remedy = f"To compare the bound, write {text}.{'lower' if is_least else 'upper'}"
            if not isinstance(node, tree.Name):
                raise mistake(node.span, message, f"{remedy}; for the estimate, remove the level.")
            # Only warn, since the constant may have been given its level for use in a `print`.
            _warn(evaluator, node.span, f"{message}. {remedy}; for the estimate, .value")


def of_doubtful_bounds(evaluator: EvaluatorLike, condition: tree.Node) -> None:
    """Warns if a condition rests on a bound that its model has marked as unreliable."""
    if not any(evaluator.doubts.values()):
        return
    constants = (
        n for n in _definitions_behind(evaluator, condition) if isinstance(n, tree.Constant)
    )
    nodes = (node for root in (condition, *constants) for node, _ in tree.walk(root))
    for doubt in dict.fromkeys(filter(None, (evaluator.doubts.get(node.span) for node in nodes))):
        _warn(evaluator, condition.span, doubt)


def warn_of_ignored_pace(evaluator: EvaluatorLike, node: tree.Chain, values: Sequence[Any]) -> None:
    """Warns of test time divided by calendar time, if it comes from a plan that has a pace.

    That gives the number of weeks only for a test that runs day and night.
    """
    amounts = [getattr(each, "point", each) for each in values]
    powers = [(x.exposure, x.calendar) if isinstance(x, Quantity) else None for x in amounts]
    if powers[:2] != [(1, 0), (0, 1)] or node.operators[0] != "/" or evaluator.unit.calendar:
        return None
    for each in _definitions_behind(evaluator, node.operands[0]) if evaluator.unit.is_time else ():
        if isinstance(each, tree.Block) and each.keyword == "plan":
            plan = evaluator.lookup(each.name.word, node.span).checked()
            if paces := [
                pace for pace in getattr(getattr(plan, "schedule", 0), "paces", ()) if pace
            ]:
                unit, hours = evaluator.unit.name, WEEK.size / evaluator.unit.size
                return _warn(
                    evaluator,
                    node.span,
                    f"this takes a week as {hours:g} {unit} of testing, but "
                    f"'{each.name.word}' has a "
                    f"pace of {paces[-1]:g} {unit} per week: for calendar time, divide by the pace",
                )
    return None


def of_calendar_times(
    evaluator: EvaluatorLike, block: Any, arguments: Sequence[tree.Argument]
) -> None:
    """Warns of a calendar time given for metered records, where a year is 8,760 running hours."""
    unit = evaluator.unit
    if unit.calendar or not getattr(getattr(block, "data", None), "_rg_is_metered", False):
        return
    for node in (each.value for each in arguments):
        is_defined = (
            isinstance(node, tree.Name) and node.word in evaluator.scope.program.definitions
        )
        value = evaluator.evaluate(node) if is_defined or isinstance(node, tree.Number) else None
        value = getattr(value, "point", value)
        if isinstance(value, Quantity) and (value.exposure, value.calendar) == (0, 1):
            time = f"{plain(value, unit):g} {unit.label(Dimension.TIME)}"
            _warn(
                evaluator,
                node.span,
                f"these records go by a meter, so this is {time} of running, day and night: for a "
                f"calendar period, give the {unit.name} that a system runs in it",
            )
