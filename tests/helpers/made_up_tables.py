"""One table in every format, and seeded rows of several data kinds."""

import csv
import datetime
import json
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow
from pyarrow import parquet

from made_up_records import day

FORMATS = ("csv", "xlsx", "parquet", "json", "jsonl")
PLUGIN = """
from rglang.api import *

class Weighings(Data):
    name = "weighings"
    columns = (Column("mass", Number(), "Theirs."), Column("scale", "text", "Theirs."))

    @result.table()
    def table(self):
        return self.rows.as_table()

@hookimpl
def rglang_models():
    return [Weighings]
"""


def write_book(name, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [list(rows[0]), *(list(row.values()) for row in rows)]:
            sheet.append(row)
    book.save(name)


def write(name, rows):
    """`rows` are dictionaries with the same keys, in which None is a blank."""
    path, suffix = Path(name), name.rpartition(".")[2]
    if suffix == "xlsx":
        write_book(name, {"Log": rows})
    elif suffix == "parquet":
        parquet.write_table(pyarrow.Table.from_pylist(rows), name)
    elif suffix == "json":
        path.write_text(json.dumps({"rows": rows}, default=datetime.date.isoformat, indent=1))
    elif suffix == "jsonl":
        path.write_text("".join(json.dumps(row, default=str) + "\n" for row in rows))
    else:
        with path.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([rows[0], *(row.values() for row in rows)])
    return f'file = "{name}"'


def without(row, *names):
    return {name: cell for name, cell in row.items() if name not in names}


class Kind:
    """`number` and `text` name two of its columns, and `result` the table that shows its rows."""

    def __init__(self, name, number, text, result, settings=""):
        self.name, self.number, self.text = name, number, text
        self.result, self.settings = result, settings

    def rows(self, seed, count=24):
        """Each has a ticket of its own. Quarters add up without rounding."""
        random = np.random.default_rng(seed)
        numbers = np.sort(random.choice(np.arange(8, 3600), count, replace=False)) / 4
        rows = []
        for index, number in enumerate(numbers.tolist()):
            own = {
                "incidents": {"date": day(3 * index + 1), "system": f"P-{random.integers(3)}"},
                "totals": {"failures": int(random.integers(5))},
            }
            text = str(random.choice(["north", "south", "west"]))
            rows.append({"Ticket": f"T-{index}", self.number: number, self.text: text})
            rows[-1] |= own.get(self.name, {})
        return rows

    def block(self, *lines, name="log"):
        return "\n  ".join([f"data {name}: {self.name} {{", self.settings, *lines]) + "\n}\n"


KINDS = [
    Kind("failure_times", "time", "mode", "table", "end = 1000 h"),
    Kind("systems", "time", "system", "events", "end = 1000 h"),
    Kind("incidents", "cost", "mode", "events", "start = 2025-01-01; as_of = 2025-12-31"),
    Kind("totals", "exposure", "system", "systems"),
    Kind("weighings", "mass", "scale", "table"),
]
