"""Finds the rows that agree in some columns. Cells are matched in the same way as system names."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal

import numpy as np

from rglang.api import Labels
from rglang.data.cells.grid import Cells
from rglang.growth.names import keys
from rglang.stats import Ints

# Takes the indices of some rows, and returns a code for each. The codes are equal where the cells
# of one column agree.
KeyEncoder = Callable[[Ints], Ints]

# A whole number that an export has written as 7.0 or 1.002E+03. 1.000 is not included, since it may
# be a thousand.
_AS_A_FLOAT = re.compile(r"(0|[1-9][0-9]{0,19})\.00?|[0-9](\.[0-9]+)?e\+[0-9]{1,2}")


def _as_digits(key: str) -> str:
    if not _AS_A_FLOAT.fullmatch(key) or (number := Decimal(key)) != int(number):
        return key
    return str(int(number))


def key_codes(cells: Cells) -> Ints:
    """Return an integer code for each cell, which is equal for equivalent cells.

    Case, spacing and full-width characters are ignored, and 7.0 equals 7.
    """
    # Slicing makes a copy, so that the column does not cache a million names.
    labels = cells[:].labels
    names = labels.names
    if not all(map(str.isascii, names)):
        names = [unicodedata.normalize("NFKC", name) for name in names]
    folded = keys(names)
    if ".0" in (joined := "\0".join(folded)) or "e+" in joined:
        folded = list(map(_as_digits, folded))
    has_duplicates = len(set(folded)) < len(folded)
    return Labels.of(folded).codes[labels.codes] if has_duplicates else labels.codes.copy()


def encoder_of(cells: Cells) -> KeyEncoder:
    return lambda rows: key_codes(cells[rows])


def first_alike(encoders: Iterable[KeyEncoder], rows: Ints) -> Ints:
    """For each of the `rows`, which must ascend, the first that agrees with it in every column.

    A row that is unlike all the others in one column is not looked at in the next.
    """
    firsts, open_places = rows.copy(), np.arange(len(rows))
    groups = np.zeros(len(rows), np.int64)
    for encoder in encoders:
        if not len(open_places):
            return firsts
        codes = encoder(rows[open_places])
        pairs = groups * (int(codes.max()) + 1) + codes
        _, groups, sizes = np.unique(pairs, return_inverse=True, return_counts=True)
        is_shared = sizes[groups] > 1
        open_places, groups = open_places[is_shared], groups[is_shared]
    _, leaders, groups = np.unique(groups, return_index=True, return_inverse=True)
    firsts[open_places] = rows[open_places[leaders[groups]]]
    return firsts
