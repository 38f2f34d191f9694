"""How much of each mode's intensity its fix removes."""

import math

import numpy as np

from rglang.api import COUNT, FRACTION, Column, Data, Table, result, setting
from rglang.growth.dates import END
from rglang.growth.names import key
from rglang.growth.reading import Field, moments, reading_of
from rglang.stats import Floats
from rglang_plugins.data.logs.entries import split_mode
from rglang_plugins.data.logs.events import warn_of_twins

NO_DATE = ("", "not implemented", "not yet", "no", "none", "n a", "na", "tbd", "open", "pending")
FIX_DATE_HEADERS = ("date implemented", "implementation date", "implemented on", "date fixed")


@result.label("Fix effectiveness")
class Effectiveness(Data):
    """The effectiveness factor of each mode's fix, and when it goes in."""

    name = "effectiveness"
    example = """\
# The share of each mode's failure intensity that its fix is expected to remove.
data fixes: effectiveness {
  default = 70%
  | mode      | factor |
  | seal      | 85%    |
  | connector | 60%    |
}

report fixes
"""
    default: float | None = setting(FRACTION, "The factor of modes not listed.", None)
    columns = (
        Column(
            "mode",
            "text",
            "The failure mode.",
            ("bd mode", "b mode", "failure mode", "mode id", "mode name"),
            required=True,
            blanks=False,
        ),
        Column(
            "factor",
            FRACTION,
            "The share of the mode's intensity that the fix removes; blank if it needs none.",
            ("effectiveness factor", "effectiveness", "fix effectiveness", "ef", "fef"),
            required=True,
            blank_words=("", "n a", "na", "tbd"),
        ),
        Column(
            "implemented",
            COUNT,
            "The phase at whose end the fix goes in, by number; blank for not yet.",
            ("implemented at end of phase", "implemented at the end of phase", "implemented phase"),
            blank_words=("not implemented", "not yet", "no"),
        ),
        Field(
            "date",
            "date",
            "When the fix goes in on every system, for the 'fixes' of incidents.",
            (*FIX_DATE_HEADERS, "fix date", "date of fix", "cut in date", "retrofit date"),
            blank_words=NO_DATE,
            tentative=True,
        ),
        Field(
            "description",
            "text",
            "The mode in words, which documents give beside its code.",
            ("mode description", "failure mode description"),
            tentative=True,
        ),
    )
    needs_rows = False

    def check(self) -> None:
        self.modes = self.rows.labels("mode").mapped()
        self._row_of: dict[str, int] = {}
        said = np.transpose([self.rows.numbers(name) for name in ("factor", "implemented", "date")])
        for row, mode in enumerate(self.modes.tolist()):
            first = self._row_of.setdefault(mode, row)
            # A log may repeat a mode's factor in each of its rows.
            if first != row and not np.array_equal(said[row], said[first], equal_nan=True):
                message = f"mode '{mode}' already has a factor, in {self.rows.place(first).text}"
                self.rows.flag_row(row, "mode", message, "Remove one of the two.")
        warn_of_twins(self, "mode")
        self._by_class = {split_mode(mode)[1]: row for mode, row in self._row_of.items()}
        self._by_key = {key(mode): row for mode, row in self._row_of.items()}

    @result.label(
        "The fixes",
        columns={
            "factor": "Fix effectiveness",
            "implemented": "Due at the end of phase",
            "date": "Date of the fix",
        },
        shares=["factor"],
    )
    @result.table()
    def table(self) -> Table:
        """The rows as they were read."""
        return super().table()

    def row_for(self, mode: str) -> int | None:
        """Return the index of the mode's row, or None.

        A mode written with its class, 'BD12', also matches '12', and the other way round.
        """
        for name in (mode, mode.removeprefix("BD").lstrip(" _-"), f"BD{mode}"):
            row = self._row_of.get(name, self._by_class.get(name))
            if row is not None:
                return row
        return self._by_key.get(key(mode))

    def dates(self) -> Floats:
        """The date of each row's fix, or NaN. The column is checked only when this is asked for."""
        for doubt in reading_of(self.rows).doubts.get("date", ()):
            raise doubt
        return moments(self.rows, "date", END)

    def factor(self, mode: str) -> float | None:
        row = self.row_for(mode)
        factor = math.nan if row is None else float(self.rows.numbers("factor")[row])
        return self.default if math.isnan(factor) else factor

    def implemented(self, mode: str) -> float:
        """The phase at whose end the fix goes in; infinite if it has none."""
        row = self.row_for(mode)
        phase = math.nan if row is None else float(self.rows.numbers("implemented")[row])
        return math.inf if math.isnan(phase) else phase
