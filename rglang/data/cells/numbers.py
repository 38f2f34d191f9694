"""Number cells: decimal marks, thousands separators, percent signs, units and h:mm durations."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rglang._units import HOUR, Unit, unit_named
from rglang.data.cells.grid import Cells
from rglang.stats import Floats
from rglang.stats.arrays import Flags

_SPACES = " \u00a0\u202f\u2009'’_"
_CELL = re.compile(
    rf"([-+−–]?)\s*([0-9.,](?:[0-9.,{_SPACES}]*[0-9.,])?)([eE][-+]?[0-9]+)?\s*(%|[^\W\d_]+\.?)?"
)
_DURATION = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_COULD_BE_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_CURRENCY = re.compile(
    r"(?=[$€£¥₹₩₽A-Zkz])(?:[A-Z]{0,2}\$|[€£¥₹₩₽]|kr\.?|zł|USD|EUR|GBP|CHF|JPY|CAD|AUD|[SND][EOK]K)\s?"
)
_FIRST_LOOK = 10_000  # the cells that are searched for a decimal point before the rest
_OTHER = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{other}{_SPACES}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}]([0-9]*))?"  # 1,00,000
    )
    for mark, other in _OTHER.items()
}


class BadCell(Exception):
    """A cell is not a usable number. The arguments are the cause and the remedy."""


def plain_numbers(cells: Cells) -> Floats | None:
    """The column as numbers, or None unless every cell is blank or in Python's own notation."""
    filled = cells.filled
    if cells.numbers is not None:
        return cells.numbers if not (np.isnan(cells.numbers) & filled).any() else None
    try:
        numbers = cells.where(filled).floats()
    except ValueError:
        return None
    return _spread(numbers, filled) if np.isfinite(numbers).all() else None


def _spread(numbers: Floats, rows: Flags) -> Floats:
    """Return an array with `numbers` where the mask `rows` is true, and NaN elsewhere."""
    if len(numbers) == len(rows):
        return numbers
    values = np.full(len(rows), math.nan)
    values[rows] = numbers
    return values


def holds_numbers(cells: Cells) -> bool:
    """Whether most of the first cells look like numbers, ignoring blanks such as 'n/a'."""
    filled = cells.first_filled(200).tolist()
    sample = [cell for cell in filled if not re.fullmatch(r"(?i)\W*|n\W?a|none|null", cell)]
    return 2 * sum(bool(_CELL.fullmatch(c) or _DURATION.fullmatch(c)) for c in sample) > len(sample)


def grouped_numbers(cells: Cells, mark: str) -> Floats:
    """Reads cells such as 1,234.5, given the decimal mark. Any other cell is NaN."""
    other = _OTHER[mark]
    form = (
        rf"-?(?:[0-9]{{1,15}}|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{1,4}})(?:[{mark}][0-9]+)?"
    )
    fits = cells.matching(form)
    return _spread(cells.where(fits).replaced(other, "").replaced(mark, ".").floats(), fits)


def without_currency(cells: Cells) -> tuple[Cells, list[str]]:
    """The cells without their currency signs, and the signs that were found.

    An amount in brackets, which is how accountants write a credit, becomes negative.
    """
    joined = "\0".join(cells.tolist())
    signs = sorted({sign.strip() for sign in set(_CURRENCY.findall(joined))})
    if joined.count("\0") != len(cells) - 1 or not (signs or "(" in joined):
        return cells, []
    bare = re.sub(r"\(([0-9.,]+)\)", r"-\1", _CURRENCY.sub("", joined))
    amounts = cells.of_text(bare.split("\0"))
    amounts.numbers = cells.numbers
    return amounts, signs


def written(cells: Cells) -> Iterable[str]:
    """Yields the cells that are text. A workbook's real numbers have no decimal mark to find."""
    cells = cells if cells.numbers is None else cells[np.isnan(cells.numbers)]
    for start in range(0, len(cells), 1000):
        yield from cells[start : start + 1000].tolist()


@dataclass
class DecimalMarkEvidence:
    """What the number cells of a file say of its decimal mark."""

    marks: dict[str, str]  # for each decimal mark, a cell that proves it is in use
    doubtful: dict[str, str]  # for each mark, an ambiguous cell that contains it, such as 1,234
    whole: bool = False  # whether some number has no point or comma at all

    def add(self, cells: Cells, dot: str) -> None:
        """Takes in the cells of one column, stopping at the first that proves the mark."""
        # Looking at each cell is slow, and with no comma there is often nothing to decide.
        if self.marks:
            return
        if not cells.containing(",").any():
            points = cells[:_FIRST_LOOK].containing(".")
            points = points if points.sum() >= 1000 else cells.containing(".")
            if not points.any():
                return
            cells = cells[np.flatnonzero(points)[:1000]] if dot == "point" else cells
        for cell in written(cells):
            if self.marks:
                return
            if match := _CELL.fullmatch(cell):
                self._add_cell(cell, match[2], bool(match[3]) or match[4] == "%")

    def _add_cell(self, cell: str, digits: str, never_grouped: bool) -> None:
        readable = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
        if _COULD_BE_GROUPED.fullmatch(digits):
            (self.marks if never_grouped else self.doubtful).setdefault(digits[-4], cell)
        elif len(readable) == 1:
            self.marks.setdefault(readable[0], cell)
        elif readable:
            self.whole = True

    def decimal_mark(self, dot: str) -> str | None:
        """The mark, or None if the file reads both ways. `dot` is as in `Grid.dot`."""
        if self.marks:
            return next(iter(self.marks))
        if "," in self.doubtful:
            return None
        if self.doubtful and (dot == "unknown" or (dot == "likely" and self.whole)):
            return None
        return "."


def rises_only_as_thousands(cells: Cells, mark: str) -> bool:
    """Return whether the column is in rising order only if `mark` separates thousands.

    An example is 871, 996, 1,003, 1,025.
    """
    texts = [cell for cell in cells.tolist() if cell]
    marked = sum(mark in cell for cell in texts)
    if marked < 5 or len(texts) - marked < 3:  # too few for the order to be more than chance
        return False
    try:
        grouped, decimal = (
            np.array([c.replace(mark, to) for c in texts], float) for to in ("", ".")
        )
    except ValueError:
        return False
    return bool((np.diff(grouped) >= 0).all() and (np.diff(decimal) < 0).any())


@dataclass(frozen=True)
class NumberReader:
    """Reads the cells of one column one at a time, converting times to the plan's unit."""

    mark: str
    file_unit: Unit | None  # None for a column that is not a time
    column_unit: Unit | None
    factor: float  # converts a number that has no unit of its own
    takes_percent: bool
    in_minutes: bool = False  # whether 75:30 is minutes and seconds

    def read(self, cell: str) -> float:
        if duration := _DURATION.fullmatch(cell):
            return self._duration(duration)
        match = _CELL.fullmatch(cell) if len(cell) < 400 else None
        if not match or not re.search("[0-9]", match[2]):
            raise BadCell("is not a number", "Correct the cell, or remove the row.")
        sign, digits, exponent, suffix = match.groups("")
        parts = _FORMS[self.mark].fullmatch(digits)
        if not parts:
            name = "point" if self.mark == "." else "comma"
            raise BadCell(
                f"is not a number with a decimal {name}, as the other numbers are",
                "Write every number in the same way.",
            )
        value = float(f"{re.sub('[^0-9]', '', parts[1]) or 0}.{parts[2] or 0}{exponent}")
        if math.isinf(value):
            raise BadCell("is too large a number", "Correct the cell.")
        if sign not in "+":
            value = -value
        if suffix == "%":
            if not self.takes_percent:
                raise BadCell("is a percentage", "Give the number itself.")
            return value / 100
        return value * (self._converted(unit_named(suffix.rstrip("."))) if suffix else self.factor)

    def _converted(self, unit: Unit) -> float:
        if self.file_unit is None:
            raise BadCell("is not a plain number", "Remove the text from the cell.")
        factor = unit.factor_to(self.file_unit)
        if factor is None:
            raise BadCell(
                f"is not in a unit that converts to {self.file_unit.name}",
                "Correct the cell, or change the plan's 'unit'.",
            )
        return factor

    def _duration(self, match: re.Match[str]) -> float:
        if match[3] is None and self.in_minutes:
            return (float(match[1]) + int(match[2]) / 60) * self.factor
        if match[3] is None and self.column_unit and self.column_unit.size < 1:
            raise BadCell(
                "could be hours and minutes, or minutes and seconds", "Write it as h:mm:ss."
            )
        seconds = float((match[3] or "0").replace(",", "."))
        return (float(match[1]) + int(match[2]) / 60 + seconds / 3600) * self._converted(HOUR)
