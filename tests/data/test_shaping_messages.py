"""What the steps say of bad input: how many rows, where the first are, and what to do."""

import json
import random
from pathlib import Path

import pytest

from made_up_tables import write, write_book
from made_up_workbooks import Formula, Page, xlsx
from rglang import _limits
from rglang.data.shaping import append

pytestmark = pytest.mark.usefixtures("both_readers")
MORE = 'data more: table { file = "more.csv" }\n'
LOOKUP = 'lookup { table = more; key = "id" }'
UNPIVOT = 'unpivot { columns = ["A", "B"]; names = "mode"; values = "time" }'


def block(*lines, file='"log.csv"'):
    return "\n".join(["data log: failure_times {", f"file = {file}", *lines, "}\nprint log\n"])


def save(**files):
    for name, text in files.items():
        Path(name.replace("_", ".") if "_" in name else f"{name}.csv").write_text(text)


def test_keys_that_do_not_match(ask):
    save(log="id,time\n" + "".join(f"TIR-{n},{n}\n" for n in range(1, 10)))
    save(more="id,mode\nTIR-01,a\ntir-2,b\nTIR-9,c\n")
    answers = ask(MORE + block(LOOKUP))
    assert answers("log.table.mode") == ["", "b", *[""] * 6, "c"]
    for part in ("no row for 7 of these 9 rows", "log.csv, row 2 ('TIR-1')", "'TIR-01'", "= blank"):
        assert part in answers.warnings
    assert "found nothing for 7" in answers.account
    assert ask(MORE + block(LOOKUP.replace("}", "; unmatched = blank }"))).warnings == ""


@pytest.mark.parametrize(
    ("own", "theirs", "hint"),
    [
        ("TIR-003 TIR-030", "TIR-003", None),
        ("TIR-001 TIR-030", "TIR-001 TIR-003", None),
        ("TIR-030 TIR-030A", "TIR-030", None),
        ("TIR-003 TIR030", "TIR-003 TIR-030", "TIR-030"),
        ("Gearbox Gearbox Gaerbox", "Gearbox", "Gearbox"),
    ],
)
def test_which_key_is_suggested_for_an_unmatched_one(ask, own, theirs, hint):
    save(log="id,time\n" + "".join(f"{key},{n}\n" for n, key in enumerate(own.split(), 1)))
    save(more="id,mode\n" + "".join(f"{key},a\n" for key in theirs.split()))
    suggested = f" (the nearest to the first is '{hint}')" if hint else ""
    assert f"Correct the key{suggested}, or add" in ask(MORE + block(LOOKUP)).warnings


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ('time = "A" + "B"', 'list them: time = ["A", "B"]'),
        ('time = ("A" + second)', 'list them: time = ["A", second]'),
        ('time = "A" - "B"', "can only be added up"),
        ('time = "A" * 60', "can only be added up"),
        ('mode = "A" + "B"', "Name one header."),
    ],
)
def test_arithmetic_on_headers(refusal, line, remedy):
    save(log="A,B\n1,2\n")
    said = refusal('let second = "B"\n' + block(f"columns {{ {line} }}"))
    assert "cannot be used on headers" in said and remedy in said


def test_the_list_offered_for_a_sum_of_headers_runs(ask, refusal):
    save(log="system,time,Parts Cost,Labour Cost\nA,5,10,20\n")
    plan = 'data log: systems { file = "log.csv"; end = 9; columns { LINE } }\nprint log\n'
    said = refusal(plan.replace("LINE", 'cost = "Parts Cost" + "Labour Cost"'))
    assert ask(plan.replace("LINE", said.partition("list them: ")[2]))("log.table.cost") == [30]


@pytest.mark.parametrize(
    ("file", "names"),
    [
        ('"WO_*.csv"', ["WO_2.csv", "WO_10.csv"]),
        ('"WO_?.csv"', ["WO_2.csv"]),
        ('["WO_2.csv", "*_1*.csv"]', ["WO_2.csv", "WO_10.csv"]),
        ('"old [1]\\*.csv"', ["old [1]/WO_1.csv"]),
    ],
)
def test_a_wildcard_is_answered_with_the_files_to_list(ask, refusal, file, names):
    times = {"WO_2.csv": 2, "WO_10.csv": 10, "~$WO_10.csv": 99, "old [1]/WO_1.csv": 1}
    Path("old [1]").mkdir()
    for name, time in times.items():
        Path(name).write_text(f"time\n{time}\n")
    said = refusal(block(file=file))
    offered = said.partition("file = ")[2]
    assert "wildcards (* and ?) are not read" in said and json.loads(offered) == names
    assert ask(block(file=offered))("log.table.time") == [times[name] for name in names]


def test_a_wildcard_starts_from_the_folder_of_its_own_plan(refusal):
    Path("team").mkdir()
    Path("team/WO_1.csv").write_text("time\n1\n")
    Path("team/data.rg").write_text(block(file='"WO_*.csv"'))
    assert 'file = ["WO_1.csv"]' in refusal('include "team/data.rg"\nprint log\n')
    assert "No file matches WO_*.csv" in refusal(block(file='"WO_*.csv"'))


@pytest.mark.parametrize("unit", ["h", "min", "day", "km"])
def test_a_clock_time_needs_its_unit_unless_it_is_zero(ask, refusal, unit):
    plan = f"""unit = {unit}
data log: incidents {{
  merge_within = GAP; start = 2025-01-01; as_of = 2025-02-01
  | date             | reading |
  | 2025-01-05 08:00 | 50      |
  | 2025-01-05 09:00 | 51      |
}}
print log.failures
"""
    assert "not a bare number | Add its unit" in refusal(plan.replace("GAP", "10"))
    for gap, failures in (("0", 2), ("10 min", 2), ("10 h", 1)):
        assert ask(plan.replace("GAP", gap))("log.failures") == failures


def test_blank_keys_match_nothing(ask):
    save(log="id,time\n,1\n2,2\n", more="id,mode\n,a\n,z\n2,b\n")
    answers = ask(MORE + block(LOOKUP))
    assert answers("log.table.mode") == ["", "b"] and "row 2 (blank)" in answers.warnings


@pytest.mark.parametrize(
    ("first", "second", "is_repeat"),
    [
        ("1002", "1002.0", True),
        ("1002", "1.002E+03", True),
        ("T1", "\uff34\uff11", True),
        ("1", "1.000", False),
        ("07", "7", False),
        ("1.1", "1.10", False),
        *((each, each, False) for each in ("n/a", "-", "TBD", "#REF!", "1.23457E+15")),
    ],
)
def test_which_keys_are_one(ask, first, second, is_repeat):
    Path("log.csv").write_text(f"id,time\n{first},1\n{second},2\n", encoding="utf-8")
    assert ask(block('distinct = ["id"]'))("log.table.time") == ([1] if is_repeat else [1, 2])


@pytest.mark.parametrize("cell", ["Bug.", "\uff22ug", "bug\u200b"])
def test_a_value_that_a_filter_only_just_misses(ask, cell):
    Path("log.csv").write_text(f"kind,time\nBug,1\n{cell},2\nBugle,3\n", encoding="utf-8")
    answers = ask(block('where { kind = "Bug" }'))
    assert answers("log.table.time") == [1]
    assert f"row 3: '{cell}' is very like a value of 'where'" in answers.warnings
    assert (
        ask(block('where { kind = "Bug" }', f'unless {{ kind = "{cell}" }}; end = 5 h')).warnings
        == ""
    )


def test_keys_whose_rows_disagree(ask, refusal):
    save(log="id,time\n1,5\n2,6\n3,7\n", more="id,mode\n1,a\n2,b\n3,c\n1,x\n2,B\n3,y\n3,z\n")
    said = refusal(MORE + block(LOOKUP))
    assert "2 keys whose rows disagree: '1' in row 2 and row 5 (which differ in 'mode')" in said
    assert "'keep = first'" in said
    for keep, modes in (("first", ["a", "b", "c"]), ("last", ["x", "B", "z"])):
        step = LOOKUP.replace("}", f"; keep = {keep} }}")
        assert ask(MORE + block(step))("log.table.mode") == modes


def test_files_whose_headers_disagree(ask, refusal):
    save(a="time,mode\n1,x\n", b="time,mdoe\n2,y\n3,z\n", c="Hours,Part\n4,x\n5,y\n")
    said = ask(block(file='["a.csv", "b.csv"]')).warnings
    assert "b.csv, row 2: b.csv has no column 'mode', so that is blank in its 2 rows" in said
    assert "If 'mdoe' is the same column" in said
    said = refusal(block(file='["a.csv", "c.csv"]'))
    assert (
        "c.csv has none of the headers of a.csv, so its 2 rows" in said and "same headers" in said
    )


def test_files_that_overlap(ask):
    save(a="time,mode\n1,x\n2,y\n", b="time,mode\n2,y\n3,z\n")
    answers = ask(block(file='["a.csv", "b.csv"]'))
    assert "1 of the 4 rows" in answers.warnings and "'distinct = true'" in answers.warnings
    assert "b.csv, row 2 repeats a.csv, row 3" in answers.warnings
    assert ask(block("distinct = false", file='["a.csv", "b.csv"]')).warnings == ""


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("b.csv", "b.csv, row 3"),
        ("b.xlsx", "b.xlsx, row 3"),
        ("b.parquet", "b.parquet, row 2"),
        ("b.json", "b.json, row 2"),
        ("b.jsonl", "b.jsonl, row 2"),
    ],
)
def test_a_row_keeps_its_place_through_every_step(refusal, name, place):
    save(a="id,A,B\n1,1,2\n1,1,2\n", more="id,cost\n1,5\n2,6\n3,7\n")
    write(name, [{"id": 2, "A": "3", "B": None}, {"id": 3, "A": "4", "B": "soon"}])
    plan = MORE + block(UNPIVOT, LOOKUP, "distinct = true", file=f'["a.csv", "{name}"]')
    assert refusal(plan).startswith(f"{place}: 'soon' in column 'time'")


def test_a_row_keeps_its_sheet_and_a_cell_its_own_table(refusal):
    write_book("log.xlsx", {"Jan": [{"id": 1, "mode": "a"}], "Feb": [{"id": 2, "mode": "b"}]})
    save(more="id,time\n3,1\n1,5\n2,soon\n")
    said = refusal(MORE + block('sheet = ["Jan", "Feb"]', LOOKUP, file='"log.xlsx"'))
    assert said.startswith("log.xlsx, sheet 'Feb', row 2 (from more.csv, row 4): 'soon'")


@pytest.mark.parametrize(
    ("lines", "more", "said"),
    [
        ([LOOKUP], "id,time,time\n1,2,3\n", "'more' has 2 columns named 'time'"),
        ([LOOKUP], "id;time\n1;1.234\n", "'decimal = comma' to the block 'more'"),
        ([LOOKUP], "id,time\n", "(which the lookup did not find): 'time' is empty"),
        (["lookup { table = more; key = [id] }"], "id\n1\n", 'Write "id"'),
        ([LOOKUP], "", "more.csv is empty"),
        ([LOOKUP], "key,time\n1,2\n", "'more' has no column 'id'"),
        (["lookup { table = more; key = [] }"], "id\n1\n", "'key' is empty"),
        (['lookup { table = log; key = "id" }'], "id\n1\n", "depends on itself"),
        (['columns { time = ["A", "A"] }'], "id\n1\n", "adds up one column twice"),
        (['columns { time = "A"; cost = ["B", "C"] }'], "id\n1\n", "too large a number"),
        (['columns { time = "A"; mode = ["B", "C"] }'], "id\n1\n", "is not a number"),
        ([UNPIVOT.replace('"B"', '"Z"')], "id\n1\n", "has no column 'Z'"),
        ([UNPIVOT.replace("mode", "id")], "id\n1\n", "already has a column 'id'"),
        ([UNPIVOT, "distinct = []"], "id\n1\n", "empty list"),
        ([UNPIVOT, 'where { id = contains("") }'], "id\n1\n", "not empty"),
    ],
)
def test_refusals(refusal, lines, more, said):
    save(log="id,A,B,C\n1,2,1e308,1e308\n", more=more)
    assert said in refusal(MORE + block(*lines))


def test_tables_that_look_each_other_up(refusal):
    table = 'data {}: table {{ id = [1]; lookup {{ table = {}; key = "id" }} }}\n'
    assert "depends on itself" in refusal(table.format("a", "b") + table.format("b", "a"))


def test_a_unit_on_only_some_columns(ask, refusal):
    save(log="id,A (min),B\n1,60,120\n", more="id,A (min),B\n1,60,120\n")
    assert "the same is taken of 'B'" in ask(block(UNPIVOT)).warnings
    confirmed = ask(block(UNPIVOT.replace('"time"', '"time (min)"')))
    assert (confirmed("log.table.time"), confirmed.warnings) == ([1, 2], "")
    table = 'data more: table { file = "more.csv"; columns { time = ["A", "B"] } }'
    assert "give a unit, but not 'B'" in refusal(table)


def test_what_a_workbook_hides_in_a_table_is_told(ask):
    rows = [["id", "cost", "repair"], [1, 50, Formula("1+1")], [2, "", 3]]
    xlsx("more.xlsx", [Page(rows, merged=[(1, 2, 1, 1)])])
    save(log="id,time\n1,5\n2,6\n")
    answers = ask(MORE.replace("csv", "xlsx") + block(LOOKUP))
    assert answers("log.table.cost") == [50, 50]
    assert "is given to each" in answers.warnings and "C2 has no saved value" in answers.warnings


@pytest.mark.parametrize(
    ("setting", "by"),
    [
        ('where { Score = "SA" }', ""),
        ('columns { mode = "Score" }', ""),
        ('distinct = ["Score"]', ""),
        ("", 'by = "Score"'),
    ],
)
def test_a_column_on_another_sheet(ask, run, setting, by):
    own = [{"Rig": "A", "TIR": n, "time": 10 * n} for n in (1, 2, 3)]
    scores = [{"Rig": "A", "TIR": n, "Score": "SA"} for n in (1, 2, 3)]
    write_book("log.xlsx", {"Log": own, "Scoring": scores})
    analysis = f"analysis rate: constant_rate {{ data = log; {by} }}\nprint rate.mtbf\n"
    [error] = run(block('sheet = "Log"', setting, file='"log.xlsx"') + analysis).errors
    assert "on the sheet 'Log', but there is one on 'Scoring'" in error["message"]
    table, step = error["remedy"].removeprefix("Read that sheet as: ").split(". Then add")
    step = step.partition(": ")[2]
    assert step == 'lookup { table = more; key = "TIR" }'
    mended = table + "\n" + block('sheet = "Log"', setting, step, file='"log.xlsx"') + analysis
    assert ask(mended)("log.table.time")[0] == 10


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[{"time": 1}, 2, null]', "2 of its 3 rows are not objects (row 2 and row 3) | A table"),
        ('{"time": 1}\n\n[2]\n', "1 of its 2 rows is no object (row 3)"),
        ('{"time": [1, 2]}', "no list of objects; its keys are 'time' | A table is"),
        ('{"a": [{"time": 1}], "b": [{"x": 1}, {"x": 2}]}', "'a' (1 row) and 'b' (2 rows) | Say"),
        ('// Exported today\n[{"time": 1}]', "line 1, character 1: this is not valid JSON"),
        ("[]", "it has no rows"),
        ("null", "no list of objects"),
        ('[{"time": 1},\n{"time": ', "line 2, character 10: this is not valid JSON"),
        ('[{"time": 1, "time": 2}]', "the key 'time' twice"),
        ('[{"time": [1, 234]}]', "row 1: '1, 234' in column 'time' is not a number"),
        ('[{"time": 1e999}]', "too large"),
        ('[{"time": NaN, "mode": "a"}]', "'time' is empty"),
        pytest.param("[" * 100_000, "limit of 100 levels", id="unclosed"),
        pytest.param('[{"a":' * 51 + "1" + "}]" * 51, "limit of 100 levels", id="deep"),
    ],
)
def test_json_that_is_not_a_table(refusal, text, said):
    save(log_json=text)
    assert said in refusal(block(file='"log.json"'))


@pytest.mark.parametrize("name", ["log.json", "log.jsonl"])
@pytest.mark.parametrize("limit", ["DATA_ROWS", "SHEET_CELLS", "DATA_BYTES"])
def test_json_has_the_limits_of_other_files(refusal, monkeypatch, name, limit):
    write(name, [{"time": n} for n in range(1, 9)])
    monkeypatch.setattr(_limits, limit, 5)
    assert "than the limit" in refusal(block(file=f'"{name}"'))


def test_the_limit_of_rows_is_for_all_the_files_together(refusal, monkeypatch):
    save(a="time\n1\n2\n", b="time\n3\n4\n")
    monkeypatch.setattr(append, "MOST_ROWS", 3)
    assert "together" in refusal(block(file='["a.csv", "b.csv"]'))


def test_nested_json(ask):
    records = [
        {"key": 12345678901234567890, "at": {"time": 1.125}, "tags": ["seal", "oil"]},
        {"at": {"time": 2}, "key": 12345678901234567891, "tags": []},
        {"key": 3, "at": {"time": "90 min"}, "tags": ["Seal"]},
    ]
    save(log_json=json.dumps({"page": {"items": records}}))
    lines = ['columns { time = "at.time"; mode = "key" }', 'where { tags = contains("seal") }']
    rows = ask(block(*lines, file='"log.json"')).full("log.table")["rows"]
    assert rows == [["12345678901234567890", 1.125], ["3", 1.5]]


def test_the_pages_of_a_json_export(ask):
    for name, times in (("a", [1, 2]), ("b", [3]), ("c", [])):
        page = {"total": 3, "issues": [{"time": n} for n in times]}
        save(**{f"{name}_json": json.dumps(page | ({"names": [{"x": 1}]} if times else {}))})
    alone = ask(block('sheet = "issues"', file='"a.json"'))
    assert "a total of 3, but the block has only 2 rows" in alone.warnings
    every = ask(block('sheet = "issues"', file='["c.json", "a.json", "b.json"]'))
    assert (every("log.table.time"), every.warnings) == ([1, 2, 3], "")


@pytest.mark.parametrize("seed", range(8))
def test_no_mixture_of_bad_tables_and_steps_crashes(run, seed):
    chance = random.Random(seed)
    cells = ["", "", "1", "2", "3.5", "0", "-1", "x", "Total", "2025-01-05", "1e308", "〃", "#N/A"]
    names = ["id", "A", "B", "time", "date", "system", "exposure", "failures", "reading", "start"]
    steps = [
        *(LOOKUP, LOOKUP.replace("}", "; keep = last }"), UNPIVOT, "distinct = true"),
        *('distinct = ["id"]', 'where { id = "none" }', 'unless { A = contains("1") }'),
        *('columns { cost = ["A", "B"] }', "where { B = between(1, 2) }", 'ignore = ["A"]'),
    ]
    kinds = {
        "failure_times": "end = 9 h",
        "systems": "end = 9 h",
        "incidents": "start = 2025-01-01; as_of = 2025-02-01; merge_within = 1 h",
        "readings": "cumulative = false",
        "register": "",
        "totals": "",
        "table": "",
    }
    usual = {"date": "2025-01-05", "start": "2025-01-01"}
    for _ in range(25):
        header = names[:3] + chance.sample(names[3:], chance.randrange(6))
        for name in ("a", "b", "more"):
            rows = [
                [
                    chance.choice(cells if chance.random() < 0.2 else [usual.get(h, "2")])
                    for h in own
                ]
                for own in [header if name != "more" else ["id", *names[3:]]] * chance.randrange(4)
            ]
            first = header if name != "more" else ["id", *names[3:]]
            save(**{name: "".join(",".join(row) + "\n" for row in [first, *rows])})
        kind = chance.choice(list(kinds))
        lines = "\n".join([kinds[kind], *chance.sample(steps, chance.randrange(4))])
        files = chance.choice(['"a.csv"', '["a.csv", "b.csv"]'])
        plan = f"{MORE}data log: {kind} {{\nfile = {files}\n{lines}\n}}\nreport log\nprint log"
        result = run(plan, figures=False)
        said = json.dumps([result.errors, result.warnings, result.errors or result.to_json()])
        assert result.status in (0, 2), (plan, said)
        assert not {"nan", "NaN", "inf"} & set(said.replace(",", " ").split()), (plan, said)
