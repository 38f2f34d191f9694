"""pyarrow reads a large file as Python reads a small one: the same rows, account and messages.

The tests of untidy files check that too, through the fixture `both_readers`.
"""

import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from both_readers import run_both
from rglang._errors import InputError
from rglang.api import Column
from rglang.data.cells.date_columns import Timestamps
from rglang.data.cells.grid import Cells
from rglang.data.cells.numbers import grouped_numbers, plain_numbers
from rglang.data.cells.packed import Packed
from rglang.data.headers.matching import Wanted
from rglang.data.readers import delimited, splitting

WANTED = Wanted([Column("mode", "text", "")], {}, ())
SPACES = [chr(code) for code in range(sys.maxunicode + 1) if chr(code).isspace()]
ODD_CELLS = [
    *("", " ", " a ", "é", "日本", "\ufeffa", "\u00a0a\u2003", "\x1ca", "\\", "NA", "null", "#x"),
    *('"a"', '""', '"a""b"', '"a,b"', '"a;b"', '"a\nb"', '"a,\n,b"', '"a\n\nb"', '" a "', '"é"'),
]
BROKEN_CELLS = ['"', '"a', 'a"', '3" pipe', ' "a,b"', '"a" ', '"a"b', '"a"" ,b"', '" ,"', '\t"a"']


@pytest.fixture
def taken(monkeypatch):
    """For each chunk that pyarrow was offered, whether it read it."""
    verdicts, split = [], splitting.split

    def watched(*arguments):
        columns = split(*arguments)
        verdicts.append(columns is not None)
        return columns

    monkeypatch.setattr(splitting, "split", watched)
    return verdicts


def grid_of(text, separator, large, chunk):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_LARGE", large)
        patch.setattr(delimited, "_CHUNK", chunk)
        try:
            grid = delimited.read_delimited(text, separator, WANTED, "log.csv")
        except InputError as error:
            return error.message, error.place
    cells = [column.tolist() for column in grid.columns]
    return grid.headers, cells, grid.row_numbers.tolist(), grid.overfull, grid.doubts


def test_any_text_is_split_alike(taken):
    draw = random.Random(1)
    for _ in range(1500):
        separator, width = draw.choice(",,,;\t| §^]\\"), draw.randint(1, 4)
        pool = ["a", "12.5"] * 8 + ODD_CELLS[: draw.choice([12, 99])]
        pool += draw.sample(BROKEN_CELLS, draw.choice([0, 0, 1, 3]))
        widths = draw.choices([width, 0, width - 1, width + 1], [30, 1, 1, 1], k=draw.randrange(12))
        rows = [["mode", "b", "c", "d"][:width], *(draw.choices(pool, k=n) for n in widths)]
        text = "\n".join(map(separator.join, rows)) + draw.choice(["", "\n", "\n\n"])
        whole = grid_of(text, separator, 10**9, 10**9)
        assert grid_of(text, separator, 0, draw.choice([0, 20, 10**9])) == whole, repr(text)
    assert 0.3 < np.mean(taken) < 0.9


@pytest.mark.parametrize(
    ("row", "is_taken"),
    [
        ("a,b", True),
        ("", True),
        ('"a,""b""","c\nd"', True),
        ('a 3" pipe,b', True),
        ("a", False),
        ("a,b,c", False),
        (' "a",b', False),
        ('"a"b,c', False),
    ],
)
def test_pyarrow_leaves_what_it_would_misread(taken, row, is_taken):
    text = f"mode,note\nx,y\n{row}\nx,y\n"
    assert grid_of(text, ",", 0, 10**9) == grid_of(text, ",", 10**9, 10**9)
    assert taken == [is_taken]


def test_the_same_spaces_are_stripped():
    for cells in ([f"{space}a{space}" for space in [*SPACES, "\u200b"]], ["\x1fa\t", "\x01a"]):
        assert Packed.of_text(cells).tolist() == Cells.of_text(cells).tolist()


def test_numbers_are_read_to_the_same_bits():
    draw = random.Random(2)
    cells = ["1_000", "+1", "١٢", "1e999", "1e-999", "nan", "nan(1)", "inf", "0x10", "1d5", "-0"]
    cells += ["".join(draw.choices("0123456789..,,e-+", k=draw.randint(1, 7))) for _ in range(600)]
    cells += [f"{draw.random() * 10 ** draw.randint(-20, 20):.25g}" for _ in range(200)]
    for cell in cells:
        small, large = (
            plain_numbers(kind.of_text(["1"] * 30 + [cell])) for kind in (Cells, Packed)
        )
        assert repr(small if small is None else small[-1]) == repr(
            large if large is None else large[-1]
        ), cell
    for mark in ".,":
        small, large = (grouped_numbers(kind.of_text(cells), mark) for kind in (Cells, Packed))
        np.testing.assert_array_equal(large, small)


@pytest.mark.parametrize("length", [16, 19, 21, 23, 29])
@pytest.mark.parametrize("zone", ["", "Z", "+01:00"])
def test_timestamps_of_one_length_are_read_to_the_same_bits(length, zone):
    moments = np.random.default_rng(3).integers(1.6e18, 1.61e18, 200).astype("M8[ns]")
    cells = [text[:length] + zone for text in moments.astype(str).tolist()] + ["", "2020-01-01"]
    # A zone of no hours makes each cell be read on its own.
    one_by_one = [cell + "+00" * (":" in cell and len(zone) < 2) for cell in cells]
    expected = Timestamps.of(Cells.of_text(one_by_one))
    for found in (Timestamps.of(kind.of_text(cells)) for kind in (Cells, Packed)):
        assert found.days.mapped().tolist() == expected.days.mapped().tolist()
        assert found.clock.tolist() == expected.clock.tolist()
        assert found.has_zones == (len(zone) > 1)


@pytest.mark.parametrize(
    "odd", ["25:00:00", "24:00:00", "08:60:00", "08:15:60", "08:15:70", "8:15:00Z", "08:15 pm"]
)
def test_one_odd_time_among_timestamps_of_its_length(odd):
    cells = ["2025-01-31 08:15:00", f"2025-01-31 {odd}"]
    small, large = (Timestamps.of(kind.of_text(cells)).clock for kind in (Cells, Packed))
    np.testing.assert_array_equal(large, small)


def made_up_log(draw):
    separator, mark = draw.choice([",.", ";,", "\t.", ",,"])
    form = draw.choice(["2025-01-{:02}", "{:02}/01/2025 08:15", "2025-01-{:02}T23:59:01Z"])
    rows = [
        [
            f"S{n % 3}",
            f"{100.25 * n + 1}".replace(".", mark),
            draw.choice(["F", "F", "repair", "X"]),
            form.format(n + 13),
            draw.choice(["seal", "Dichtung ü", "n/a", "", "7"]),
            draw.choice(["north", "south"]),
        ]
        for n in range(12)
    ]
    odd = ["", "abc", "-5", "#N/A", "1:30", "5 min", "1e3", "1,234", "ditto", "Total", "31/02/2025"]
    for _ in range(draw.choice([0, 0, 1, 3])):
        draw.choice(rows)[draw.randrange(6)] = draw.choice([*odd, "2025-01-20T25:61:01Z", "s 1"])
    header = ["System", "Time (h)", "Event", "Date", "Mode", "Site"]
    for extra in ([], [""] * 6, header, ["Total", "99", *[""] * 4], ["# note"], [*rows[0], "x"]):
        if draw.random() < 0.1:
            rows.insert(draw.randrange(len(rows) + 1), extra)
    rows = [["Failure log"], []] * draw.randrange(2) + [header, *rows]
    quotes = draw.random() < 0.3
    lines = (separator.join(f'"{c}"' if quotes or separator in c else c for c in r) for r in rows)
    return (
        draw.choice(["\n", "\r\n"]).join(lines).encode(draw.choice(["utf-8", "utf-16", "cp1252"]))
    )


def test_any_log_gives_the_same_rows_account_and_messages(taken):
    draw, statuses = random.Random(4), []
    settings = [
        "",
        'where { site = "north" }',
        "where { date = between(2025-01-14, 2025-01-22) }",
        'codes { mode { gasket = ["seal", 7] } }',
    ]
    for _ in range(80):
        Path("log.csv").write_bytes(made_up_log(draw))
        block = f'data log: systems {{ file = "log.csv"; end = 2000 h; {draw.choice(settings)} }}'
        Path("plan.rg").write_text(block + "\nprint log.events\n")
        statuses.append(run_both("plan.rg", draw.choice([100, 10**6])).status)
    assert min(statuses.count(0), statuses.count(2)) > 15
    assert 0.3 < np.mean(taken) < 1


def test_a_bad_cell_far_down_a_large_file_has_its_row(run, taken):
    rows = [f"{n + 1}.5,seal" for n in range(200_000)]
    rows[190_000] = "19o001,seal"
    Path("log.csv").write_text("\n".join(["Failure log", "", "time,mode", *rows]))
    [error] = run('data log: failure_times { file = "log.csv" }').errors
    assert "log.csv, row 190004" in str(error)
    assert "'19o001' in column 'time' is not a number" in error["message"]
    assert taken == [True, True]


def test_pyarrow_is_imported_only_when_needed_and_pandas_never():
    import pyarrow as pa
    from pyarrow import parquet

    Path("pandas.py").write_text("open('pandas was imported', 'w').close()\nraise ImportError\n")
    Path("small.csv").write_text("time\n1\n2\n")
    rows = "".join(f'S,{n + 1},2025-01-01 08:15,"a,b",n/a\n' for n in range(40_000))
    Path("large.csv").write_text("system,time,date,mode,class\n" + rows)
    stamps = pa.array([0, 1], pa.timestamp("ns", "Europe/Berlin"))
    columns = {"time": pa.array([1, 2], pa.duration("s")), "a": stamps, "b": [0.5, None]}
    parquet.write_table(pa.table(columns | {"c": [[1], []]}), "log.parquet")
    script = """
import sys, rglang
for kind, name in zip(sys.argv[1::2], sys.argv[2::2]):
    open("plan.rg", "w").write(f'data log: {kind} {{ file = "{name}" }}')
    print(rglang.run("plan.rg").status, "pyarrow" in sys.modules)
"""
    files = ["failure_times", "small.csv", "systems", "large.csv", "failure_times", "log.parquet"]
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["0 False", "0 True", "0 True"]
    assert not Path("pandas was imported").exists()
