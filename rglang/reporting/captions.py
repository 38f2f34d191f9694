"""Adds captions, percentage flags and requirement clauses to outputs, for documents."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from rglang.core.labels import Label, is_a_cost, sounds_like_a_share
from rglang.core.terms import Reworded
from rglang.engine.expressions import operators
from rglang.reporting.outputs import Clause, Output, TableResult, Value
from rglang.syntax import tree

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_NEGATED = {"<": ">=", "<=": ">", "==": "!=", "": "not"}
_NEGATED |= {negation: sign for sign, negation in _NEGATED.items()}
_MOST_CELLS_CHECKED = 1000


def _is_share(name: str, label: Label, unit: str, values: Iterable[Any]) -> bool:
    numbers = (
        each for each in islice(values, _MOST_CELLS_CHECKED) if isinstance(each, float | int)
    )
    is_likely = sounds_like_a_share(name) and not any(x < 0 or x > 1 for x in numbers)
    return not unit and (label.share or is_likely)


def _in_money(unit: str, currency: str) -> str:
    """The unit of a cost, such as 'USD' or 'USD per day'."""
    return f"{currency} {unit}".rstrip() if not unit or unit.startswith("per ") else unit


def _has_described_modes(output: TableResult) -> bool:
    """Whether the descriptions already stand beside the codes of the modes."""
    columns = output.table.columns
    return any(isinstance(x, Reworded) for x in columns.get("mode", columns.get("group", ())))


def captioned(output: Output, name: str, label: Label) -> Output:
    """The output with its caption, and with its shares marked to be shown as percentages."""
    if isinstance(output, Value):
        is_share = output.share or _is_share(name, label, output.unit, [output.value])
        output = replace(output, share=is_share or label.as_percent, as_percent=label.as_percent)
        is_amount = output.value is not None and not isinstance(output.value, bool | str)
        if label.currency and is_amount and (label.is_money or is_a_cost(name)):
            output = replace(output, unit=_in_money(output.unit, label.currency))
    if isinstance(output, TableResult):
        labels = []
        for (column, cells), unit in zip(output.table.columns.items(), output.units, strict=True):
            own = label.of_column(str(column))
            if label.currency and is_a_cost(str(column)):
                money = f", {label.currency}" if unit else f" ({label.currency})"
                own = replace(own, text=own.text + money)
            is_hidden = column == "description" and _has_described_modes(output)
            is_share = _is_share(str(column), own, unit, cells)
            labels.append(replace(own, share=is_share, hidden=is_hidden))
        output = replace(output, column_labels=labels)
    return replace(output, caption=label.text, in_document=not label.hidden)


def hidden_from_documents(output: Output, name: str, hidden: Sequence[str]) -> Output:
    """Marks a result of a report, or some of its columns, as not for documents."""
    if isinstance(output, TableResult):
        pairs = zip(output.table.columns, output.column_labels, strict=True)
        labels = [
            replace(x, hidden=x.hidden or f"{name}.{column}" in hidden) for column, x in pairs
        ]
        output = replace(output, column_labels=labels)
    return replace(output, in_document=name not in hidden)


def clauses_of(requirement: tree.Output, side: Callable[[tree.Node], Value]) -> list[Clause]:
    """A requirement's comparisons, each turned so that the measured value is on the left."""
    tolerance = side(requirement.tolerance) if requirement.tolerance else None
    return [each._replace(tolerance=tolerance) for each in _clauses(requirement.value, side, "")]


def _clauses(node: tree.Node, side: Callable[[tree.Node], Value], joint: str) -> Iterator[Clause]:
    """Splits a condition at its outermost 'and' or 'or'.

    A flat list could not show how inner ones nest.
    """
    while isinstance(node, tree.Group):
        node = node.inner
    word = node.operators[0] if isinstance(node, tree.Chain) else ""
    if isinstance(node, tree.Chain) and word in ("and", "or") and joint in ("", word):
        for operand in node.operands:
            yield from _clauses(operand, side, word)
    elif (
        isinstance(node, tree.Chain)
        and word in operators.COMPARISONS
        and (joint != "or" or len(node.operators) == 1)
    ):
        joint = "and" if len(node.operators) > 1 else joint
        for sign, (left, right) in zip(
            node.operators, pairwise(map(side, node.operands)), strict=True
        ):
            if left.typed and not right.typed:
                left, sign, right = right, _MIRRORED.get(sign, sign), left
            yield Clause(left, sign, right, joint=joint)
    elif isinstance(node, tree.Unary) and node.operator == "not":
        negated = list(_clauses(node.operand, side, ""))
        if len(negated) == 1:
            yield negated[0]._replace(operator=_NEGATED[negated[0].operator], joint=joint)
        else:
            yield Clause(side(node.operand), "not", joint=joint)
    else:
        yield Clause(side(node), joint=joint)
