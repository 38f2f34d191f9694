"""Records each `table` column's number, date and unit formats, for lookups to use."""

from collections import Counter
from collections.abc import Mapping, Sequence

from rglang._errors import InputError
from rglang._phrases import listing
from rglang.data.cells.grid import ColumnStyle, Grid
from rglang.data.headers.units import as_addends, unit_in_header
from rglang.data.request import Request


def _header_of_sum(name: str, parts: Sequence[ColumnStyle], request: Request) -> str:
    """The header of a sum, with the unit of its parts in brackets."""
    written = as_addends([part.header for part in parts], request.wanted)
    units = [unit_in_header(header, "", request.wanted, False) for header in written]
    if any(units) and not all(units):
        bare = [f"'{part.header}'" for part, unit in zip(parts, units, strict=True) if not unit]
        raise InputError(
            f"some of the columns that add up to '{name}' give a unit, but not {listing(bare)}",
            "Give them one unit; or add them up in the block that looks them up.",
            setting=f"columns.{name}",
        )
    return f"{name} ({units[0].name})" if units[0] else name


def styles_of(
    grid: Grid,
    request: Request,
    positions: Mapping[str, int],
    addends: Mapping[str, Sequence[int]],
    ignored: set[int],
) -> dict[str, ColumnStyle]:
    """The style of each column, by its header or by the name that `columns` gave it."""
    own = [cells for at, cells in enumerate(grid.columns) if at not in grid.styles]
    renamed = set(positions.values()).difference(*addends.values())
    offered = {at: h for at, h in enumerate(grid.headers) if h and at not in renamed | ignored}
    uses = Counter(offered.values())

    def style(at: int) -> ColumnStyle:
        header = grid.headers[at]
        fault = f"has {uses[header]} columns named '{header}'" if uses[header] > 1 else ""
        if at in grid.opaque:
            fault = f"has {grid.opaque[at]} under '{header}', which cannot be read as cells"
        settings = request.decimal, request.date_order, request.unit
        return grid.styles.get(at) or ColumnStyle(
            header, grid.columns[at], own, grid.dot, *settings, fault
        )

    styles = {header: style(at) for at, header in offered.items()}
    styles |= {name: style(at) for name, at in positions.items()}
    for name, each in addends.items():
        parts = [style(at) for at in each]
        header = _header_of_sum(name, parts, request)
        styles[name] = ColumnStyle(header, parts[0].cells, [], "point", ".", None, parts[0].unit)
    return styles
