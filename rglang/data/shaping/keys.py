"""Which rows agree in some columns. Cells match as the names of systems do."""

import unicodedata
from collections.abc import Callable, Iterable

import numpy as np

from rglang.api import Labels
from rglang.data.grid import Cells
from rglang.growth.names import keys
from rglang.stats import Ints

# Gives a number for each of some rows, the same where their cells in one column agree.
Coder = Callable[[Ints], Ints]


def key_codes(cells: Cells) -> Ints:
    """A number for each cell, the same where they differ only in case or spacing."""
    labels = cells[:].labels  # of a copy, so that a million names are not kept with the column
    names = labels.names
    if not all(map(str.isascii, names)):
        names = [unicodedata.normalize("NFC", name) for name in names]
    return Labels.of(keys(names)).codes[labels.codes]


def coder_of(cells: Cells) -> Coder:
    return lambda rows: key_codes(cells[rows])


def first_alike(coders: Iterable[Coder], rows: Ints) -> Ints:
    """For each of these rising `rows`, the first of them that agrees with it in every column.

    A row that is unlike all the others in one column is not looked at in the next.
    """
    firsts, open_places = rows.copy(), np.arange(len(rows))
    groups = np.zeros(len(rows), np.int64)
    for coder in coders:
        if not len(open_places):
            return firsts
        codes = coder(rows[open_places])
        pairs = groups * (int(codes.max()) + 1) + codes
        _, groups, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
        is_shared = sizes[groups] > 1
        open_places, groups = open_places[is_shared], groups[is_shared]
    _, leaders, groups = np.unique(groups, return_index=True, return_inverse=True)
    firsts[open_places] = rows[open_places[leaders[groups]]]
    return firsts
