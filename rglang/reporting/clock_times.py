"""Shows both sides of a requirement in hours, where one of them is a clock time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rglang._units import Dimension, Unit
from rglang.engine.expressions.operators import COMPARISONS
from rglang.engine.expressions.quantities import Quantity, unify
from rglang.engine.expressions.values import EstimateValue
from rglang.syntax import tree


def _point(value: Any) -> Any:
    return value.point if isinstance(value, EstimateValue) else value


def in_hours_beside_clock_times(values: Sequence[Any], unit: Unit) -> list[Any]:
    """Return the values with quantities converted to hours, if any is a clock time.

    Without this, a plan in miles would show '4 h' in weeks.
    """
    clocks = [each for each in map(_point, values) if getattr(each, "is_clock", False)]

    def converted(value: Any) -> Any:
        amount = _point(value)
        if not clocks or not isinstance(amount, Quantity) or amount.is_clock:
            return value
        return Quantity.of(unify([amount, clocks[0]], unit)[0][0], Dimension.CLOCK_TIME)

    return [*map(converted, values)]


def compared_sides(
    condition: tree.Node, evaluate: Callable[[tree.Node], Any], unit: Unit
) -> Iterator[tuple[int, Any]]:
    """Yield the node id and the value of each operand of the condition's comparisons."""
    for node, _ in tree.walk(condition):
        if isinstance(node, tree.Chain) and node.operators[0] in COMPARISONS:
            values = in_hours_beside_clock_times([*map(evaluate, node.operands)], unit)
            yield from zip(map(id, node.operands), values, strict=True)
