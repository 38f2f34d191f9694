"""Rows with no meaning of their own, from which other data blocks look up columns."""

from rglang.api import Data, Labels, Table, result
from rglang.growth.reading import PlainRows, reading_of, written_columns


@result.label("Table to look up")
class PlainTable(PlainRows, Data):
    """Rows with no meaning of their own, for a `lookup` in another data block.

    It takes filters and the other steps, as any data do. In `columns`, any name may be given to a
    header, or to a list of headers that are added up.
    """

    name = "table"
    _rg_since = 4
    example = """\
# Made-up data: each report's score is kept in a table of its own.
data scores: table {
  | Report | Score    |
  | R-1    | Relevant |
  | R-2    | Induced  |
  | R-3    | Relevant |
}

data log: failure_times {
  end = 500 h
  lookup { table = scores; key = "Report" }
  where { Score = "Relevant" }
  | Report | time |
  | R-1    | 40   |
  | R-2    | 130  |
  | R-3    | 320  |
}

report log
"""

    def check(self) -> None:
        reading = reading_of(self.rows)
        reading.looked_up.update(set(written_columns(self.rows)) - reading.ignored)

    @result.label("The data as read")
    @result.table()
    def table(self) -> Table:
        """The rows as they were read."""
        made = self.rows.as_table().columns
        labels: dict[str, Labels] = {k: c.labels for k, c in written_columns(self.rows).items()}
        return Table({**{header: each.mapped() for header, each in labels.items()}, **made})
