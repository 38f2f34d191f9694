"""How much of each mode's intensity its fix removes."""

import math

from rglang.api import COUNT, FRACTION, Column, Data, setting
from rglang_plugins.data.events import split_mode, warn_of_twins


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
            "The share of the mode's intensity that the fix removes.",
            ("effectiveness factor", "effectiveness", "fix effectiveness", "ef", "fef"),
            required=True,
            blanks=False,
        ),
        Column(
            "implemented",
            COUNT,
            "The phase at whose end the fix goes in, by number; blank for not yet.",
            ("implemented at end of phase", "implemented at the end of phase", "implemented phase"),
            blank_words=("not implemented", "not yet", "no"),
        ),
    )
    needs_rows = False

    def check(self) -> None:
        self.modes = self.rows.labels("mode").mapped()
        self._row_of: dict[str, int] = {}
        for row, mode in enumerate(self.modes.tolist()):
            if (first := self._row_of.setdefault(mode, row)) != row:
                message = f"mode '{mode}' already has a factor, in {self.rows.place(first).text}"
                self.rows.flag_row(row, "mode", message, "Remove one of the two.")
        warn_of_twins(self, "mode")
        self._by_class = {split_mode(mode)[1]: row for mode, row in self._row_of.items()}

    def row_for(self, mode: str) -> int | None:
        """A mode written with its class, 'BD12', is also found as '12', and the other way round."""
        for key in (mode, mode.removeprefix("BD").lstrip(" _-"), f"BD{mode}"):
            row = self._row_of.get(key, self._by_class.get(key))
            if row is not None:
                return row
        return None

    def factor(self, mode: str) -> float | None:
        row = self.row_for(mode)
        return self.default if row is None else float(self.rows.numbers("factor")[row])

    def implemented(self, mode: str) -> float:
        """The phase at whose end the fix goes in; infinite if it has none."""
        row = self.row_for(mode)
        phase = math.nan if row is None else float(self.rows.numbers("implemented")[row])
        return math.inf if math.isnan(phase) else phase
