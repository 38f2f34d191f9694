"""A list of systems, or of lots of them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rglang.api import AGE, Choice, Column, Data, InputError, result, setting
from rglang.growth.dates import BEGINNING, END
from rglang.growth.names import merged
from rglang.growth.reading import (
    Field,
    Shaped,
    Spare,
    counted,
    moments,
    refusal,
    refuse,
)
from rglang.stats import Floats
from rglang_plugins.data import record_columns as columns

PERIOD = setting(
    Choice("day", "month"),
    "Whether a lot enters service on its start day, or evenly through that month. By default "
    "the month, if every lot starts on a first.",
    None,
)


@result.label("Register of systems")
class Register(Shaped, Data):
    """The systems that were watched, for `incidents`: an asset list, or a table of shipments.

    A row with a `quantity` stands for that many unnamed systems. Other columns describe the
    systems, in a plan's own table too. Filtering a register leaves out those systems and their
    incidents.
    """

    name = "register"
    _rg_since = 2
    example = """\
# Made-up data: when each pump entered service, and when it left.
data pumps: register {
  | system | start      | end        | site  |
  | P-1    | 2024-03-01 |            | North |
  | P-2    | 2024-07-15 | 2026-02-10 | South |
}

report pumps
"""
    has_descriptions = True
    period: str | None = PERIOD
    columns = (
        columns.system_column("The system's name."),
        Field(
            "start",
            "date",
            "When it entered service.",
            (*columns.START_HEADERS, *columns.dated("start"), "month", "date", "from"),
            examples=columns.START_EXAMPLES,
        ),
        Field(
            "end",
            "date",
            "When it left service; blank if it has not.",
            (
                *columns.dated("end", "retired", "retirement", "removal", "removed", "disposal"),
                *columns.dated("decommission", "decommissioned", "out of service", "scrap"),
                *columns.dated("scrapped", "withdrawn", "withdrawal", "disposed"),
                *("retired", "retired on", "removed", "decommissioned", "scrapped", "withdrawn"),
                *("out of service", "disposed", "end of service", "left service", "to", "until"),
            ),
            blank_words=(*columns.NOTHING, "active", "in service", "current", "no"),
            examples=("retired", "end date", "removal date", "decommissioned", "out of service"),
        ),
        Field(
            "usage",
            AGE,
            "Its meter at the end.",
            (
                *columns.METER_HEADERS,
                *(
                    form.format(word)
                    for word in ("hours", "odometer", "mileage", "reading", "meter", "age", "km")
                    for form in ("current {}", "total {}", "latest {}", "last {}", "{} to date")
                ),
                *("hours today", "hours run", "reading", "total cycles"),
            ),
            blank_words=columns.NOTHING,
            examples=("odometer", "current hours", "total hours", "hours to date"),
        ),
        columns.QUANTITY,
    )

    def columns_across(
        self, found: Sequence[str], spare: Sequence[Spare], dates_of: Callable[..., Floats]
    ) -> Mapping[int, Column]:
        """An unread date may be when systems left, and then all would seem to run on."""
        for each in spare if "end" not in found and "start" in found else ():
            if each.holds_dates and not each.cells.filled.all():
                self.warn(
                    f"'{each.header}' holds dates but is not read. If systems left service then, "
                    f'add columns {{ end = "{each.header}" }}; if not, ignore = ["{each.header}"]',
                    setting="file",
                )
        return {}

    def check(self) -> None:
        rows = self.rows
        if "system" not in rows and "start" not in rows:
            raise InputError(
                "a register needs a 'system' column, or for lots a 'start' column",
                'Name the right header with: columns { system = "HEADER" }',
                setting="file",
            )
        if not rows.count:
            raise InputError("the register has no rows", "Add some, or check 'where'.")
        self.names = names = merged(rows.labels("system"))
        self.starts, self.ends = moments(rows, "start", BEGINNING), moments(rows, "end", END)
        self.sizes = np.nan_to_num(rows.numbers("quantity"), nan=1)
        first = np.unique(names.codes, return_index=True)[1][names.codes]
        is_named = "system" in rows and "quantity" not in rows
        refuse(
            *refusal(
                rows,
                is_named & ~names.mapped(bool, bool),
                "system",
                "the system has no name",
                None,
                "Fill it in.",
            ),
            *refusal(
                rows,
                is_named & names.mapped(bool, bool) & (first != np.arange(rows.count)),
                "system",
                "a system is listed twice",
                lambda row: (
                    f"'{names.names[names.codes[row]]}', as in {rows.place(first[row]).text}"
                ),
                "Give each system one row.",
            ),
            *refusal(
                rows,
                self.ends <= self.starts,
                "end",
                "the end comes before the start",
                None,
                "Correct one of the two dates.",
            ),
        )

    def summary(self) -> list[str]:
        lots = f" in {counted(self.rows.count, 'lot')}" * ("quantity" in self.rows)
        held = f"It holds {counted(self.sizes.sum(), 'system')}{lots}."
        return [" ".join([self.rows.account(), held])]
