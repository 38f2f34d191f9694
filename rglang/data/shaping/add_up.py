"""`columns { cost = ["Parts", "Labour"] }`: one column as the sum of several."""

from dataclasses import replace

import numpy as np

from rglang._errors import InputError
from rglang.api import Number
from rglang.data import headers
from rglang.data.columns import ColumnReader
from rglang.data.header_units import unit_in_header
from rglang.data.numbers import without_currency
from rglang.growth.sentences import listing
from rglang.stats import Floats


def _refuse_unlike_units(reader: ColumnReader, name: str) -> None:
    """Times are converted before they are added. Nothing else can be."""
    grid, positions = reader.grid, reader.addends[name]
    units = [unit_in_header(grid.headers[at], "", reader.request.wanted, False) for at in positions]
    signs = {sign for at in positions for sign in without_currency(grid.columns[at][:1000])[1]}
    for found in ({unit.name for unit in units if unit}, signs):
        if len(found) > 1:
            raise InputError(
                f"the columns that add up to '{name}' are in {listing(sorted(found))}",
                "Give them one unit.",
                setting=f"columns.{name}",
            )


def added_up(reader: ColumnReader, name: str) -> Floats:
    """Each is read in its own header's unit. A blank counts as 0, unless all are blank."""
    column = reader.rows._declared[name]
    kind = column.kind
    assert isinstance(kind, Number)
    if not headers.is_duration(column):
        _refuse_unlike_units(reader, name)
    part = replace(column, blanks=True, kind=replace(kind, above=None, at_least=None))
    values = np.array(
        [
            replace(reader, positions={**reader.positions, name: at}).column(part)
            for at in reader.addends[name]
        ]
    )
    is_blank = np.isnan(values).all(axis=0)
    total = np.where(is_blank, np.nan, np.nansum(values, axis=0))
    is_empty = ~np.any([reader.grid.columns[at].filled for at in reader.addends[name]], axis=0)
    message = f"all the columns that add up to '{name}' are empty"
    reader.rows.flag(is_empty & (not column.blanks), name, lambda _: message, "Fill one in.")
    reader.rows.flag(
        ~(is_blank | kind.allows(total)),
        name,
        lambda row: f"'{name}' must be {kind.describe()}, but adds up to {total[row]:.9g}",
        "Correct the cells.",
    )
    return total
