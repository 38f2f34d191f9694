"""A Parquet file gives what the same table gives as CSV, and its faults have their rows."""

import datetime
import json
import pickle
import shutil
import subprocess
import uuid
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from pytest import approx

from rglang import _limits
from rglang.data.readers.parquet import read_parquet
from support import process

TIMES = 'data log: failure_times { file = "log.parquet" }\n'
INCIDENTS = """unit = day
data log: incidents { file = "log.parquet"; start = 2025-01-01; as_of = 2025-12-31 }
"""


def save(columns, name="log.parquet", **options):
    parquet.write_table(pa.table(columns), name, **options)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (pa.array([5, 30], pa.uint8()), [5, 30]),
        (pa.array([0.1 + 0.2, 1.234]), [0.1 + 0.2, 1.234]),
        (pa.array([0.1, 1234.5], pa.float32()), [0.1, 1234.5]),
        (pa.array(np.array([0.5, 30], np.float16)), [0.5, 30]),
        (pa.array([Decimal("1.234"), Decimal("30.100")]), [1.234, 30.1]),
        (pa.array([" 12,5", "30 min"]), [12.5, 0.5]),
        (pa.array([b"12.5", b"30"]), [12.5, 30]),
        (pa.array([5, 30]).dictionary_encode(), [5, 30]),
        (pa.array([5400, 360_036], pa.duration("s")), approx([1.5, 100.01], rel=1e-14)),
        (pa.array([36, 59_999_600], pa.duration("us")), approx([1e-8, 59.9996 / 3600], rel=1e-14)),
    ],
)
def test_typed_times(ask, times, expected):
    save({"time": times})
    assert ask(TIMES).column("log", "time") == expected


def test_a_unit_in_the_header_scales_numbers_but_not_durations(ask):
    for times in ([90], [datetime.timedelta(minutes=90)]):
        save({"Time (min)": times})
        assert ask(TIMES).column("log", "time") == approx([1.5])


@pytest.mark.parametrize(
    ("modes", "expected"),
    [
        (pa.array(["seal ", None, "é"]).dictionary_encode(), ["seal", "", "é"]),
        (pa.array([2**62 + 1, None, 7]), [str(2**62 + 1), "", "7"]),
        (pa.array([123456789012.0, float("nan"), 1.5]), ["123456789012", "", "1.5"]),
        (pa.array([Decimal(10**20 + 1), None, Decimal(7)]), [str(10**20 + 1), "", "7"]),
        (pa.array([True, None, False]), ["true", "", "false"]),
        (pa.nulls(3), ["", "", ""]),
    ],
)
def test_typed_names(ask, modes, expected):
    save({"time": [1, 2, 3], "mode": modes})
    assert ask(TIMES).column("log", "mode") == expected


def test_systems_named_by_uuid(ask):
    names = [uuid.UUID(int=2**127 + n) for n in range(2)]
    systems = pa.ExtensionArray.from_storage(
        pa.uuid(), pa.array([name.bytes for name in names], pa.binary(16))
    )
    save({"system": systems, "time": [1, 2]})
    plan = TIMES.replace("failure_times", "systems")
    assert ask(plan).column("log", "system") == [str(name) for name in names]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Tokyo", "-05:00"])
def test_timestamps(ask, unit, zone):
    moments = np.array(["2025-01-02T06:00", "2025-03-01T18:00:27"], f"M8[{unit}]")
    save({"date": pa.array(moments.astype(np.int64), pa.timestamp(unit, zone))})
    answers = ask(INCIDENTS)
    assert answers.column("log.events", "time")[1:3] == approx([1.25, 59.7503125], abs=1e-9)
    assert ("turned into UTC" in answers.account) == (zone not in (None, "UTC"))


@pytest.mark.parametrize("kind", [pa.date32(), pa.date64(), pa.timestamp("ns")])
def test_a_date_with_no_time_of_day_is_at_noon(ask, kind):
    save({"date": pa.array([datetime.date(2025, 1, 2), datetime.date(2025, 2, 1)]).cast(kind)})
    assert ask(INCIDENTS).column("log.events", "time")[1:3] == [1.5, 31.5]


def test_a_time_of_day_completes_a_date(ask):
    save({"date": [datetime.date(2025, 1, 2)], "time": [datetime.time(6)]})
    assert ask(INCIDENTS).column("log.events", "time")[1] == 1.25


def test_the_same_as_csv_with_filters_codes_and_groups(ask):
    random = np.random.default_rng(1)
    columns = {
        "Serial": np.repeat(np.arange(8), 10),
        "Hours": np.sort(random.uniform(1, 900, (8, 10)).round(2)).ravel(),
        "Status": np.tile([1] * 9 + [0], 8),
        "Site": np.repeat(["north", "south"], 40),
        "Lot": np.repeat([1.0, 2.5, 1.0, 1.0], 20),
    }
    save(columns, row_group_size=7)
    rows = [columns, *zip(*columns.values(), strict=True)]
    Path("log.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    plan = """data log: systems { file = "log.FORM"; columns { event = "Status" }
      codes { event { F = 1; E = 0 } }; where { lot = 1 } }
    analysis fit: power_law { data = log; by = "Site" }"""
    typed, plain = (ask(plan.replace("FORM", form)) for form in ("parquet", "csv"))
    assert typed.account.replace("parquet", "csv") == plain.account
    assert "20 filtered out" in typed.account
    for table in ("log", "fit.groups"):
        assert typed.full(table) == plain.full(table)


@pytest.mark.parametrize(
    ("plan", "cells", "message"),
    [
        (TIMES, [1.0, None, 3.0], "'time' is empty"),
        (TIMES, [1.0, float("nan"), 3.0], "'time' is empty"),
        (TIMES, [1.0, float("inf"), 3.0], "not inf"),
        (TIMES, [1, -2, 3], "not -2"),
        (TIMES, ["1", "two", "3"], "'two' in column 'time' is not a number"),
        (TIMES, pa.array([1, -61, 3], pa.duration("s")), "'-0:01:01' in column 'time'"),
        (TIMES, pa.array([1, None, 3], pa.duration("s")), "'time' is empty"),
        (INCIDENTS, pa.array([20100, None, 20101], pa.date32()), "the date is blank"),
        (INCIDENTS, pa.array([20100, 2**31 - 1, 20101], pa.date32()), "is not a date"),
        (INCIDENTS, pa.array([0, 2**63 - 1, 0], pa.timestamp("us")), "is not a date"),
    ],
)
def test_a_bad_value_has_its_row(run, plan, cells, message):
    save({"time" if plan == TIMES else "date": cells, "mode": ["a", "b", "c"]})
    [error] = run(plan).errors
    assert message in error["message"]
    assert "log.parquet, row 2" in str(error)


@pytest.mark.parametrize(
    ("cells", "what"),
    [
        ([[1], [2, 3]], "lists"),
        ([{"a": 1}, {"a": 2}], "records"),
        ([b"\xff", b"a"], "bytes that are not UTF-8 text"),
    ],
)
def test_a_nested_column_matters_only_if_it_is_needed(ask, refusal, cells, what):
    save({"time": [1, 2], "parts": cells})
    assert "Columns not read: parts." in ask(TIMES).account
    message = f"the column 'parts' of log.parquet holds {what}"
    for setting in ('columns { mode = "parts" }', "where { parts = 1 }"):
        assert message in refusal(TIMES.replace(" }", f"; {setting} }}"))
    assert message in refusal(TIMES + 'analysis f: crow_amsaa { data = log; by = "parts" }')
    save({"time": [1, 2], "mode": cells})
    assert 'ignore = ["mode"]' in refusal(TIMES)
    assert ask(TIMES.replace(" }", '; ignore = ["mode"] }')).column("log", "time") == [1, 2]


def test_a_list_of_failures_is_not_taken_for_none(refusal):
    save({"system": ["a"], "end": [9], "failures": [[1, 2]]})
    plan = 'data log: systems { file = "log.parquet"; layout = wide }'
    assert "'failures' of log.parquet holds lists" in refusal(plan)


def test_what_pandas_adds(ask, refusal):
    save({"time": [1, 2], "__index_level_0__": [4, 9]})
    assert ask(TIMES).account.endswith("2 used.")
    month = pa.field("date", pa.int64(), metadata={"ARROW:extension:name": "pandas.period"})
    parquet.write_table(pa.table([[45700]], pa.schema([month])), "log.parquet")
    assert "holds values of the type pandas.period" in refusal(INCIDENTS)


def test_rows_of_nothing_but_nulls_are_counted(ask):
    save({"time": [1, None, float("nan"), 2]})
    assert ask(TIMES).account.startswith("2 rows read from log.parquet (2 empty rows left out)")


def test_no_rows_and_no_columns(ask, refusal):
    save({"time": pa.array([], pa.float64()), "note": pa.array([], pa.string())})
    assert ask(TIMES.replace(" }", "; end = 5 }")).account.startswith("0 rows read")
    save({})
    assert "log.parquet has no columns" in refusal(TIMES)


def test_a_damaged_file(refusal):
    times = np.arange(1.0, 100_001)
    save({"time": times}, compression="none", use_dictionary=False, write_page_checksum=True,
         row_group_size=2**16)  # fmt: skip
    raw = Path("log.parquet").read_bytes()
    for spoilt in (raw[:-20], raw[:4], raw[100:-1], raw[:-4] + b"PARE"):
        Path("log.parquet").write_bytes(spoilt)
        assert "cannot be opened as a Parquet file" in refusal(TIMES)
    Path("log.parquet").write_bytes(raw.replace(times[90_000].tobytes(), times[5].tobytes()))
    assert "is damaged somewhere after its first 65,536 rows" in refusal(TIMES)


def test_a_spoilt_byte_is_never_a_fault_of_ours(run):
    stamps = pa.array([0, None], pa.timestamp("us", "UTC"))
    save({"time": [1.5, 2], "mode": pa.array(["a", "b"]).dictionary_encode(), "at": stamps})
    raw, statuses = Path("log.parquet").read_bytes(), set()
    for at in range(0, len(raw), 11):
        Path("log.parquet").write_bytes(raw[:at] + bytes([raw[at] ^ 0x85]) + raw[at + 1 :])
        statuses.add(run(TIMES).status)
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    ("limit", "message"),
    [("DATA_ROWS", "more rows"), ("SHEET_CELLS", "more cells"), ("DATA_BYTES", "is unpacked")],
)
def test_limits(refusal, monkeypatch, limit, message):
    save({"time": [1] * 5000})
    monkeypatch.setattr(_limits, limit, 4000)
    assert message in refusal(TIMES)


def test_it_is_known_by_its_content(ask):
    save({"time": [1, 2]}, "log.pq")
    Path("log.parquet").write_text("time\n1\n2\n")
    Path("log.csv").write_text("PAR1,time\na,1\na,2\n")
    for name in ("log.pq", "log.parquet", "log.csv"):
        assert ask(TIMES.replace("log.parquet", name)).column("log", "time") == [1, 2]


def test_a_plugins_own_reader_wins(ask):
    save({"time": [1, 2]})
    Path("own.py").write_text("""from rglang.api import FileReader, hookimpl
@hookimpl
def rglang_readers():
    return [FileReader(".parquet", lambda raw: [["time"], [len(raw)]])]
""")
    size = Path("log.parquet").stat().st_size
    assert ask(TIMES, plugins=["own.py"]).column("log", "time") == [size]


def test_a_plan_is_drafted(rgrun, ask):
    save({"Hours": [5.5, 30, 70, 150, 260], "Failure Mode": list("abaca"), "parts": [[1]] * 5})
    assert "rgrun new --from log.parquet" in rgrun("log.parquet").err
    draft = rgrun("new", "--from", "log.parquet")
    assert draft.status == 0
    assert ask(draft.out).column("log", "time") == [5.5, 30, 70, 150, 260]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_an_earlier_revision(rgrun):
    Path("plan.rg").write_text(TIMES + "analysis f: crow_amsaa { data = log }\nprint f.end\n")
    save({"time": [1, 5, 20, 61]})
    who = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Save"]):
        subprocess.run(["git", *who, *command], check=True, capture_output=True)
    save({"time": [1, 5, 20, 93]})
    changes = rgrun("diff", "--git", "HEAD", "plan.rg").out
    assert "61 h" in changes and "93 h" in changes


def test_on_workers():
    save({"time": [5, 30, 70, 150], "site": list("abab")})
    grid = read_parquet(Path("log.parquet").read_bytes(), "log.parquet")
    assert pickle.loads(pickle.dumps(grid)).columns[1].tolist() == list("abab")
    Path("plan.rg").write_text("""let end = 200
    data log: failure_times { file = "log.parquet"; end = end }
    analysis fit: crow_amsaa { data = log }
    sweep w { vary { end = range(200, 900, 100) }; collect { m = fit.cumulative_mtbf } }
    print w.rows""")
    done = process("plan.rg", "--format", "json", "--jobs", "2", cwd=".")
    table = json.loads(done.stdout)["outputs"][0]
    means = [row[table["columns"].index("m")] for row in table["rows"]]
    assert means == approx(np.arange(200, 901, 100) / 4)
