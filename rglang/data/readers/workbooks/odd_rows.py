"""Says how a row differs from the rows of the table above it."""

import re
from collections.abc import Sequence

import numpy as np

from rglang.data.readers.workbooks.body import Body, Strip, number_in
from rglang.data.readers.workbooks.labels import mentions_summary
from rglang.stats import Ints

_SAMPLE = 200
_FEWEST = 3  # rows that can show a habit


def is_words(text: str) -> bool:
    """Not a number, a date, a duration or an error cell."""
    return bool(text) and not text.lstrip("-+.$€£")[:1].isdigit() and text[0] != "#"


def _shape(text: str) -> str:
    """'FR-7' and 'FR-12' are alike, and so are all numbers and dates."""
    return re.sub(r"\d+", "0", text.casefold()) if is_words(text) else "0"


class Likeness:
    def __init__(self, body: Body, strips: Sequence[Strip], model: Ints) -> None:
        self.body, self.strips, self.size = body, strips, len(model)
        sample = model[:: len(model) // _SAMPLE + 1]
        self._seen = {s.index: set(s.cells.text[sample].tolist()) for s in strips}
        self._shapes = {at: set(map(_shape, seen - {""})) for at, seen in self._seen.items()}

    def label(self, at: int) -> str:
        """The first cell that is words."""
        return next(filter(is_words, (str(s.cells.text[at]) for s in self.strips)), "")

    def opens_with_words(self, at: int) -> bool:
        return is_words(next(filter(None, (str(s.cells.text[at]) for s in self.strips)), ""))

    def is_event(self, at: int) -> bool:
        """An end row is data, though it may stand apart and its time may be a formula."""
        events = (s for s in self.strips if s.declared and s.declared.name == "event")
        texts = (str(strip.cells.text[at]) for strip in events)
        return any(text and not mentions_summary(text) for text in texts)

    def has_gaps(self, at: int) -> bool:
        """Whether it leaves blank a column that the table always fills."""
        blank = (strip for strip in self.strips if not strip.filled[at])
        return self.size >= _FEWEST and any("" not in self._seen[s.index] for s in blank)

    def has_odd_words(self, at: int) -> bool:
        """Whether it has words where the table has numbers, dates, serial names or nothing."""
        for strip in self.strips:
            text, shapes = str(strip.cells.text[at]), self._shapes[strip.index]
            # A mode such as A is at home among BD1 and BD2.
            if is_words(text) and not re.search(r"\d|^[A-Za-z]{1,2}$", text):
                is_serial = bool(shapes) and all("0" in shape for shape in shapes)
                if (is_serial and self.size >= 2) or not (shapes or strip.header):
                    return True
        return False

    def is_unlike(self, at: int) -> bool:
        return self.has_gaps(at) or self.has_odd_words(at)

    def is_familiar(self, at: int) -> bool:
        """Whether some words in it are the table's own, or go on with its serial names."""
        cells = ((str(s.cells.text[at]), self._shapes[s.index]) for s in self.strips)
        return any(is_words(text) and _shape(text) in shapes for text, shapes in cells)

    def has_figures(self, at: int) -> bool:
        return any(s.filled[at] and not is_words(str(s.cells.text[at])) for s in self.strips)

    def is_note(self, at: int) -> bool:
        """Whether it is only new words, in a table whose rows need a number or a date."""
        columns = (s.declared for s in self.strips if s.declared and s.declared.kind != "text")
        needs_figure = any(not each.blanks or each.name in ("time", "date") for each in columns)
        return needs_figure and not self.has_figures(at) and not self.is_familiar(at)

    def summed(self, at: int, rows: Ints) -> list[Strip]:
        """The columns in which it is the sum of those rows."""
        found = []
        for strip in self.strips:
            if number_in(str(strip.cells.text[at])) > 0:
                values = strip.numbers[rows]
                is_sum = np.isclose(strip.numbers[at], np.nansum(values), rtol=1e-9, atol=0)
                if is_sum and (values > 0).sum() >= 2:
                    found.append(strip)
        return found
