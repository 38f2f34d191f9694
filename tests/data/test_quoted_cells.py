"""Cells that begin with a quoted word, and quoted cells of any length."""

import csv
import io
import random
from pathlib import Path

import pytest

from rglang.data.readers.quoted import Records

pytestmark = pytest.mark.usefixtures("both_readers")
PLAN = 'data log: failure_times { file = "log.csv" }\nprint log'


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize(
    "cell",
    [
        '"Undo" does nothing',
        '"Undo" and "Redo"',
        '"Undo"s',
        '"a 3" pipe"',
        '"Save, As" fails',
        '""Undo"" does nothing',
    ],
)
def test_a_cell_that_begins_with_a_quoted_word(ask, separator, cell):
    rows = [
        ['"Radar" log'],
        ["mode", "time", "note"],
        ["a", "1", cell],
        [cell, "2", '"two\nlines"'],
    ]
    text = "".join(separator.join(row) + "\n" for row in [*rows, ['"c"', "3", ""]])
    Path("log.csv").write_text(text)
    answers = ask(PLAN)
    assert answers.full("log.table")["rows"] == [["a", 1], [cell, 2], ["c", 3]]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ('1,"open,x\n2,"b",y\n', "row 2: a quoted cell is never closed"),
        ('1,"open,"x"\n2,b,y\n', "row 2: a quoted cell is never closed"),
        ('1,"Undo" fails, often,x\n', "row 2: this row has more cells"),
        ('"1"5,a,x\n', "is not a number"),
    ],
)
def test_quotes_that_leave_the_cells_in_doubt(refusal, rows, said):
    Path("log.csv").write_text("time,mode,note\n" + rows)
    assert said in refusal(PLAN)


@pytest.mark.parametrize("piece", ["trace ", 'at "x", y\n'])
@pytest.mark.parametrize("length", [140_000, 600_000])
def test_a_very_long_cell(ask, piece, length):
    rows = [["note", "time", "mode"], [piece * (length // len(piece)), 1, "a"], ["", 2, "b,c"]]
    with open("log.csv", "w", newline="") as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows([["Title"], *rows])
    assert ask(PLAN).full("log.table")["rows"] == [[1, "a"], [2, "b,c"]]


def test_our_own_reading_of_a_row_agrees_with_what_csv_writes():
    chance = random.Random(0)
    for _ in range(2000):
        row = ["".join(chance.choices('ab,"\n', k=chance.randrange(5))) for _ in range(3)]
        csv.writer(stream := io.StringIO(), lineterminator="\n").writerows([row, ["next"]])
        records = Records(stream.getvalue(), ",")
        assert records._unusual_row() == row and list(records.rows()) == [["next"]]
