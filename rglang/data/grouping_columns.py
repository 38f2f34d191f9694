"""Finds the column that `by` names, with its values matched as a filter matches them."""

import numpy as np

from rglang._errors import InputError
from rglang._limits import GROUPS
from rglang.api import Labels, Rows
from rglang.data.cells.grid import cell_text
from rglang.data.headers.matching import Wanted, find_header
from rglang.data.shaping.filters import comparable
from rglang.growth.groups import BLANK, Trait
from rglang.growth.reading import day_texts


def _declared_cells(rows: Rows, name: str) -> Labels:
    kind = rows._declared[name].kind
    if kind == "text":
        return rows.labels(name)
    numbers = rows.numbers(name)
    values, codes = np.unique(np.floor(numbers) if kind == "date" else numbers, return_inverse=True)
    if kind == "date":
        return Labels(day_texts(values).tolist(), codes)
    return Labels([cell_text(x) if x == x else "" for x in values.tolist()], codes)


def _merged(labels: Labels) -> Labels:
    """Merges values that differ only in case or spacing, under their commonest spelling.

    This is skipped when there are far more values than the limit on groups.
    """
    names = [BLANK, *(name or BLANK for name in labels.names)]
    keys = Labels.of([*map(comparable, names)] if len(names) < 20 * GROUPS else names)
    uses = np.append(len(labels.codes), np.bincount(labels.codes, minlength=len(labels.names)))
    order = np.argsort(-uses, kind="stable")
    firsts = order[np.unique(keys.codes[order], return_index=True)[1]]
    return Labels([names[first] for first in firsts.tolist()], keys.codes[1:][labels.codes])


def trait_of(name: str, rows: Rows) -> Trait | None:
    """Return the column that `by` names, or None if there is none.

    The name is matched first against the headers, and then against the declared columns.
    """
    column_of = {rows.header(column): column for column in rows._columns}
    headers = rows._every_header()
    found = [headers[index] for index in find_header(name, headers)]
    declared = Wanted(list(rows._declared.values()), {}, []).column_for(name)
    if not found and declared and declared.name in rows:
        found = [rows.header(declared.name)]
    if len(found) > 1:
        message = f"the data have {len(found)} columns named '{name}'"
        raise InputError(message, "Rename one of them.", setting="by")
    if not found:
        return None
    column = column_of.get(found[0])
    cells = _declared_cells(rows, column) if column else rows._others[found[0]].labels
    return Trait(found[0], column, _merged(cells))
