"""Planned and actual usage of each task in a mission profile."""

from rglang.api import Column, Data, Number
from rglang_plugins.data.logs.events import time_column

_AMOUNT = Number(at_least=0)
EXAMPLE = """\
# Made-up data: cumulative usage of each task, as planned and as run.
data use: usage {
  time = [100, 200, 300, 400, 100, 200, 300, 400]
  task = [gun, gun, gun, gun, road, road, road, road]
  expected = [1000, 2000, 3000, 4000, 70, 140, 210, 280]
  actual = [1000, 1700, 2950, 4000, 70, 140, 205, 280]
}

"""


class Usage(Data):
    """Cumulative usage of each task, expected and actual, at points in a test."""

    name = "usage"
    example = EXAMPLE + "report use\n"
    columns = (
        time_column("Cumulative test time.", required=True),
        Column("task", "text", "The task.", ("profile", "mission"), required=True, blanks=False),
        Column("expected", _AMOUNT, "Planned usage.", ("expected usage", "planned"), True, False),
        Column("actual", _AMOUNT, "Usage so far.", ("actual usage",), True, False),
    )

    def check(self) -> None:
        rows, seen = self.rows, dict[tuple[float, str], int]()
        keys = zip(
            rows.numbers("time").tolist(), rows.labels("task").mapped().tolist(), strict=True
        )
        for row, key in enumerate(keys):
            if (first := seen.setdefault(key, row)) != row:
                message = f"task '{key[1]}' already has this time, in {rows.place(first).text}"
                rows.flag_row(row, "task", message, "Remove one of the two.")
