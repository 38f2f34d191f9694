"""Suggests a `lookup` when a column that one sheet lacks is on another sheet of the workbook."""

from dataclasses import dataclass

import numpy as np

from rglang._errors import InputError
from rglang.data.cells.grid import Cells, Grid
from rglang.data.headers.matching import Wanted, find_header
from rglang.data.readers.workbooks.sheet_choice import every_sheet
from rglang.data.shaping.keys import key_codes


def _rows_matched(own: Cells, theirs: Cells) -> int:
    """Return how many non-empty cells of `own` match exactly one cell of `theirs`."""
    codes = key_codes(Cells.joined([own, theirs]))
    counts = np.bincount(codes[len(own) :], minlength=len(codes))
    return int(((counts[codes[: len(own)]] == 1) & own.filled).sum())


@dataclass(frozen=True)
class OtherSheets:
    """A workbook, with its name as `written` in the plan, and the sheet that was read (`own`)."""

    raw: bytes
    written: str
    own: Grid

    def _likeliest_key(self, other: Grid) -> str:
        matched = {
            header: _rows_matched(cells, other.columns[at])
            for header, cells in zip(self.own.headers, self.own.columns, strict=True)
            for at in find_header(header, other.headers)
        }
        return max(matched, key=matched.__getitem__) if any(matched.values()) else "HEADER"

    def advise(self, error: InputError, header: str) -> None:
        """If another sheet has the missing header, rewrites the error to show how to look it up."""
        try:
            sheets = every_sheet(self.raw, Wanted((), {}, [header]), self.written)
        except InputError:  # a fault on a sheet that the plan does not read
            return
        for sheet, grid in sheets.items():
            if sheet != self.own.sheet and find_header(header, grid.headers):
                error.message += f" on the sheet '{self.own.sheet}', but there is one on '{sheet}'"
                error.remedy = (
                    f'Read that sheet as: data more: table {{ file = "{self.written}"; '
                    f'sheet = "{sheet}" }}. Then add to the data block: '
                    f'lookup {{ table = more; key = "{self._likeliest_key(grid)}" }}'
                )
                return
