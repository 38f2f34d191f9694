"""`columns { cost = ["Parts", "Labour"] }`: one column as the sum of several."""

from dataclasses import replace

import numpy as np

from rglang._errors import InputError
from rglang._phrases import listing
from rglang._units import HOUR, Unit
from rglang.api import Number
from rglang.data.cells.column_reader import ColumnReader
from rglang.data.cells.numbers import without_currency
from rglang.data.headers import matching
from rglang.data.headers.units import as_addends, unit_in_header
from rglang.growth.reading import ClockTime
from rglang.stats import Floats


def _with_headers_of_addends(reader: ColumnReader, name: str) -> ColumnReader:
    """Return a copy of the reader with the summed columns' headers rewritten.

    The new headers come from `as_addends`.
    """
    grid, positions = reader.grid, reader.addends[name]
    titles, styles = list(grid.headers), dict(grid.styles)
    written = [styles[at].header if at in styles else titles[at] for at in positions]
    for at, header in zip(positions, as_addends(written, reader.request.wanted), strict=True):
        titles[at] = header
        if at in styles:
            styles[at] = replace(styles[at], header=header)
    return replace(reader, grid=replace(grid, headers=titles, styles=styles))


def _warn_of_bare_times(reader: ColumnReader, name: str, units: list[Unit | None]) -> None:
    """Warns if a column with no unit is added to one that is not in the default unit."""
    request, is_clock = reader.request, isinstance(reader.rows._declared[name].kind, ClockTime)
    usual = HOUR if is_clock else request.unit or request.file_unit
    others = [unit for unit in units if unit and unit.factor_to(usual) != 1]
    if others and None in units:
        bare = reader.grid.headers[reader.addends[name][units.index(None)]]
        request.warn(
            f"'{bare}' gives no unit, so it is taken to be in {usual.name}, though it is added to "
            f"a column in {others[0].name}: give its unit in its header",
            f"columns.{name}",
            None,
        )


def _refuse_unlike_units(reader: ColumnReader, name: str, units: list[Unit | None]) -> None:
    """Refuses a sum of different units or currencies. Only times can be converted."""
    grid, positions = reader.grid, reader.addends[name]
    signs = {sign for at in positions for sign in without_currency(grid.columns[at][:1000])[1]}
    for found in ({unit.name for unit in units if unit}, signs):
        if len(found) > 1:
            raise InputError(
                f"the columns that add up to '{name}' are in {listing(sorted(found))}",
                "Give them one unit.",
                setting=f"columns.{name}",
            )


def added_up(reader: ColumnReader, name: str) -> Floats:
    """The sum of the columns of `name`, each read in its own header's unit.

    A blank cell counts as 0. The sum is blank only if all of its cells are.
    """
    column = reader.rows._declared[name]
    kind = column.kind
    assert isinstance(kind, Number)
    plain, wanted = _with_headers_of_addends(reader, name), reader.request.wanted
    units = [
        unit_in_header(plain.grid.headers[at], "", wanted, False) for at in plain.addends[name]
    ]
    check = _warn_of_bare_times if matching.is_duration(column) else _refuse_unlike_units
    check(reader, name, units)
    part = replace(column, blanks=True, kind=replace(kind, above=None, at_least=None))
    values = np.array(
        [
            replace(plain, positions={**reader.positions, name: at}).column(part)
            for at in reader.addends[name]
        ]
    )
    is_blank = np.isnan(values).all(axis=0)
    with np.errstate(over="ignore"):
        total = np.where(is_blank, np.nan, np.nansum(values, axis=0))
    is_empty = ~np.any([reader.grid.columns[at].filled for at in reader.addends[name]], axis=0)
    all_empty = f"all the columns that add up to '{name}' are empty"
    reader.rows.flag(is_empty & (not column.blanks), name, lambda _: all_empty, "Fill one in.")
    message = f"the columns that add up to '{name}' give too large a number"
    reader.rows.flag(np.isinf(total), name, lambda _: message, "Correct the cells.")
    reader.rows.flag(
        ~(is_blank | kind.allows(total)),
        name,
        lambda row: f"'{name}' must be {kind.describe()}, but adds up to {total[row]:.9g}",
        "Correct the cells.",
    )
    return total
