"""Says how a row differs from the rows of the table above it."""

import re
from collections.abc import Sequence

import numpy as np

from rglang.data.readers.workbooks.body import Body, SheetColumn, number_in
from rglang.data.readers.workbooks.labels import mentions_summary
from rglang.stats import Ints

_SAMPLE = 200
_FEWEST = 3  # the fewest rows from which to conclude that a column is always filled


def is_words(text: str) -> bool:
    """Whether a cell is text, and not a number, a date, a duration or an error."""
    return bool(text) and not text.lstrip("-+.$€£")[:1].isdigit() and text[0] != "#"


def _shape(text: str) -> str:
    """A cell's pattern, in which 'FR-7' equals 'FR-12', and all numbers and dates are equal."""
    return re.sub(r"\d+", "0", text.casefold()) if is_words(text) else "0"


class RowComparer:
    """Compares rows with a sample of the table's ordinary rows, whose indices are in `model`.

    Each method takes `at`, the index in the body of the row to compare.
    """

    def __init__(self, body: Body, columns: Sequence[SheetColumn], model: Ints) -> None:
        self.body, self.columns, self.size = body, columns, len(model)
        sample = model[:: len(model) // _SAMPLE + 1]
        self._seen = {s.index: set(s.cells.text[sample].tolist()) for s in columns}
        self._shapes = {at: set(map(_shape, seen - {""})) for at, seen in self._seen.items()}

    def label(self, at: int) -> str:
        """The row's first cell that holds words."""
        return next(filter(is_words, (str(s.cells.text[at]) for s in self.columns)), "")

    def opens_with_words(self, at: int) -> bool:
        return is_words(next(filter(None, (str(s.cells.text[at]) for s in self.columns)), ""))

    def is_event(self, at: int) -> bool:
        """Whether the row has an event, such as the end of the test.

        Such a row is data, even if it stands apart or its time is a formula.
        """
        events = (s for s in self.columns if s.declared and s.declared.name == "event")
        texts = (str(column.cells.text[at]) for column in events)
        return any(text and not mentions_summary(text) for text in texts)

    def has_gaps(self, at: int) -> bool:
        """Whether the row leaves blank a column that the table always fills."""
        blank = (column for column in self.columns if not column.filled[at])
        return self.size >= _FEWEST and any("" not in self._seen[s.index] for s in blank)

    def has_odd_words(self, at: int) -> bool:
        """Return whether the row has words in a column where words are not expected.

        Such a column holds numbers, dates or numbered IDs, or is empty and has no header.
        """
        for column in self.columns:
            text, shapes = str(column.cells.text[at]), self._shapes[column.index]
            # One or two letters are not odd: mode A belongs in a column with BD1 and BD2.
            if is_words(text) and not re.search(r"\d|^[A-Za-z]{1,2}$", text):
                is_serial = bool(shapes) and all("0" in shape for shape in shapes)
                if (is_serial and self.size >= 2) or not (shapes or column.header):
                    return True
        return False

    def is_unlike(self, at: int) -> bool:
        return self.has_gaps(at) or self.has_odd_words(at)

    def is_familiar(self, at: int) -> bool:
        """Return whether any text cell matches one in the same column of the sample.

        Numbers within the text may differ, so 'FR-12' matches 'FR-7'.
        """
        cells = ((str(s.cells.text[at]), self._shapes[s.index]) for s in self.columns)
        return any(is_words(text) and _shape(text) in shapes for text, shapes in cells)

    def has_figures(self, at: int) -> bool:
        return any(s.filled[at] and not is_words(str(s.cells.text[at])) for s in self.columns)

    def is_note(self, at: int) -> bool:
        """Whether the row has only unfamiliar words, though data rows need a number or a date."""
        declared = (s.declared for s in self.columns if s.declared and s.declared.kind != "text")
        needs_figure = any(not each.blanks or each.name in ("time", "date") for each in declared)
        return needs_figure and not self.has_figures(at) and not self.is_familiar(at)

    def summed(self, at: int, rows: Ints) -> list[SheetColumn]:
        """The columns in which the row is the sum of the given `rows`."""
        found = []
        for column in self.columns:
            if number_in(str(column.cells.text[at])) > 0:
                values = column.numbers[rows]
                is_sum = np.isclose(column.numbers[at], np.nansum(values), rtol=1e-9, atol=0)
                if is_sum and (values > 0).sum() >= 2:
                    found.append(column)
        return found
