"""The values of one name at a sweep's points, as a column with one unit."""

from collections.abc import Sequence
from typing import Any

from rglang._units import WEEK, Dimension, Unit
from rglang.engine.expressions.operators import COMPARISONS
from rglang.engine.expressions.quantities import Quantity, plain
from rglang.engine.expressions.values import Undecided
from rglang.engine.sweeps.sweep_figures import SweepColumn
from rglang.syntax import tree


def _is_condition(node: tree.Node | None) -> bool:
    if isinstance(node, tree.Group):
        return _is_condition(node.inner)
    if isinstance(node, tree.Chain):
        return node.operators[0] in (*COMPARISONS, "and", "or")
    return isinstance(node, tree.Unary) and node.operator == "not"


def series_of(name: str, values: Sequence[Any], node: tree.Node | None, unit: Unit) -> SweepColumn:
    """The column for one name. `node` is its expression if it is collected, or else None."""
    if _is_condition(node) or any(isinstance(value, bool | Undecided) for value in values):
        return SweepColumn(name, [value is True for value in values], is_condition=True)
    like = next((value for value in values if isinstance(value, Quantity)), None)
    if like is None:
        return SweepColumn(name, list(values))
    if like.is_clock:
        hours = [v.value if isinstance(v, Quantity) else v for v in values]
        return SweepColumn(name, hours, Dimension.CLOCK_TIME)
    if like.is_pace or (like.calendar and not unit.is_time):
        words = f"{unit.name} per week" if like.calendar < 0 else "weeks"
        week = WEEK.size**like.calendar
        cells = [v.value / week if isinstance(v, Quantity) else v for v in values]
        return SweepColumn(name, cells, unit=words)
    dimension = Dimension(like.power) if like.sure and abs(like.power) == 1 else None
    cells = [plain(v, unit) if isinstance(v, Quantity) else v for v in values]
    if dimension is Dimension.TIME and like.calendar and not unit.calendar:
        # Plot calendar time in weeks, since an axis in hours would be mistaken for test time.
        weeks = [v * unit.size / WEEK.size if isinstance(v, float) else v for v in cells]
        return SweepColumn(name, cells, dimension, drawn_as=SweepColumn(name, weeks, unit="weeks"))
    return SweepColumn(name, cells, dimension)
