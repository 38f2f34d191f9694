"""Each step gives the same rows as a file that plain code has reshaped beforehand."""

import re
from pathlib import Path

import numpy as np
import pytest

from made_up_tables import FORMATS, KINDS, PLUGIN, without, write, write_book

pytestmark = pytest.mark.usefixtures("both_readers")
every_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
every_format = pytest.mark.parametrize("form", FORMATS)
ACCOUNT = re.compile(
    r"(\d+) rows? read from .*?(?:, which became (\d+))?: (\d+) filtered out, (\d+) excluded, "
    r"(\d+) used"
)


def records_of(table):
    """Systems are listed as they first appear, if only on a row that is filtered out."""
    records = [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
    return sorted(records, key=lambda record: record.get("system", ""))


@pytest.fixture
def agrees(ask):
    """Checks a shaped block against the rows that it should come to, and gives its account."""

    def check(kind, lines, expected, read, before=""):
        Path("team.py").write_text(PLUGIN)
        plain = kind.block(write("plain.csv", expected), name="plain")
        answers = ask(before + kind.block(*lines) + plain + "print log", plugins=["team.py"])
        shaped, wanted = (answers.full(f"{name}.{kind.result}") for name in ("log", "plain"))
        assert len(wanted["rows"]) > 1
        assert records_of(shaped) == records_of(wanted)
        first, became, *outcomes = ACCOUNT.match(answers.account).groups()
        assert (int(first), int(outcomes[-1])) == (read, len(expected))
        assert sum(map(int, outcomes)) == int(became or first)
        return answers.account

    return check


def across(kind, rows, seed):
    """Rows with a column of numbers for each text, and the rows that those stand for."""
    random, names = np.random.default_rng(seed), ["north", "south", "west"]
    wide, long = [], []
    for row in rows:
        filled = [name for name in names if random.random() < 0.6]
        cells = {name: row[kind.number] + at / 16 for at, name in enumerate(filled)}
        rest = without(row, kind.number, kind.text)
        wide.append(rest | dict.fromkeys(names) | cells)
        long += [rest | {kind.text: name, kind.number: cell} for name, cell in cells.items()]
    step = f'unpivot {{ columns = ["north", "south", "west"]; names = "{kind.text}"; '
    return wide, long, step + f'values = "{kind.number}" }}'


@every_kind
@every_format
def test_files_are_appended_by_header(agrees, kind, form):
    rows = kind.rows(1)
    write(f"a.{form}", rows[:9])
    write("b.csv", [{name.upper(): row[name] for name in reversed(row)} for row in rows[9:15]])
    write(f"c.{form}", rows[15:])
    account = agrees(kind, [f'file = ["a.{form}", "b.csv", "c.{form}"]'], rows, 24)
    assert re.search(r"\[9\], b.csv \[6\] and .*\[9\]", account)


@every_kind
def test_sheets_are_appended_and_can_be_filtered(agrees, kind):
    rows = kind.rows(2)
    write_book("log.xlsx", {"Mar": rows[16:], "Jan": rows[:8], "Old": rows, "Feb": rows[8:16]})
    lines = ['file = "log.xlsx"', 'sheet = ["Jan", "Feb", "Mar"]']
    agrees(kind, lines, rows, 24)
    if kind.name != "systems":  # whose filtered rows still show that their systems ran
        agrees(kind, [*lines, 'unless { sheet = "Feb" }'], rows[:8] + rows[16:], 24)


@every_kind
@every_format
def test_unpivot(agrees, kind, form):
    wide, long, step = across(kind, kind.rows(3), 3)
    account = agrees(kind, [write(f"wide.{form}", wide), step], long, 24)
    assert f"made {len(long)} rows of 24" in account


@every_kind
@every_format
def test_lookup(agrees, kind, form):
    rows = kind.rows(4)
    moved = [
        {"Report": row["Ticket"].lower().replace("-", " -")}
        | {name: row[name] for name in (kind.number, kind.text)}
        for row in [*rows[::-1], rows[3], rows[0] | {"Ticket": "T-99"}]
    ]
    table = f"data more: table {{ {write(f'more.{form}', moved)} }}\n"
    own = [without(row, kind.number, kind.text) | {"Site": "A"} for row in rows]
    step = 'lookup { table = more; key = "Ticket"; table_key = "Report" }'
    agrees(kind, [write(f"log.{form}", own), step], rows, 24, table)


@every_kind
@every_format
def test_contains(agrees, kind, form):
    texts = ["Shaft SEAL worn", "noise", "Oil leak, small", None, "resealed", "lea k", "Leak test"]
    rows = [row | {"Text": texts[at % 7]} for at, row in enumerate(kind.rows(5, 42))]
    kept = [row for row in rows if re.search("(?i)seal|leak(?! test)", row["Text"] or "")]
    filters = ['where { Text = contains("seal", "LEAK") }', 'unless { Text = contains("test") }']
    agrees(kind, [write(f"log.{form}", rows), *filters], kept, 42)


@every_kind
@every_format
def test_distinct(agrees, kind, form):
    rows = kind.rows(6)
    again = [rows[at] for at in np.random.default_rng(6).integers(24, size=9)]
    account = agrees(kind, [write(f"a.{form}", rows + again), "distinct = true"], rows, 33)
    assert "Left out by 'distinct': 9 rows" in account
    keyless = [row | {"Ticket": None} for row in rows[20:]]
    revised = [row | {kind.number: 1.5, "Ticket": row["Ticket"].lower()} for row in rows[:5]]
    source = write(f"b.{form}", rows[:20] + revised + keyless)
    agrees(kind, [source, 'distinct = ["Ticket"]'], rows[:20] + keyless, 29)


@every_kind
@every_format
def test_sums_of_columns(agrees, kind, form):
    rows, parts = kind.rows(7), []
    for at, row in enumerate(rows):
        whole = row[kind.number]
        first, second = [(whole - 1.25, 1.25), (None, whole), (whole, None)][at % 3]
        parts.append(without(row, kind.number) | {"First": first, "Second": second})
    added = f'columns {{ {kind.number} = ["First", "Second"] }}'
    agrees(kind, [write(f"log.{form}", parts), added], rows, 24)


@every_kind
@pytest.mark.parametrize("seed", range(5))
def test_all_the_steps_in_any_order(agrees, kind, seed):
    random = np.random.default_rng(seed)
    first, second, third = random.choice(FORMATS, 3)
    wide, long, unpivot = across(kind, kind.rows(seed, 40), seed)
    write(f"a.{first}", wide[:25])
    write(f"b.{second}", wide[18:])
    scores = {
        row["Ticket"]: {"Verdict": str(random.choice(["Real", "real fault", "Induced"]))}
        | {"Extra": int(random.integers(8)) / 4}
        for row in wide
    }
    source = write(f"scores.{third}", [{"Ticket": key} | row for key, row in scores.items()])
    expected = [
        row | {kind.number: row[kind.number] + scores[row["Ticket"]]["Extra"]}
        for row in long
        if scores[row["Ticket"]]["Verdict"] != "Induced"
    ]
    lines = [
        f'file = ["a.{first}", "b.{second}"]',
        unpivot.replace(f'values = "{kind.number}"', 'values = "Base"'),
        'lookup { table = scores; key = "Ticket" }',
        'codes { Verdict { yes = contains("real") } }',
        'where { Verdict = "yes" }',
        "distinct = true",
        f'columns {{ {kind.number} = ["Base", "Extra"] }}',
    ]
    table = f"data scores: table {{ {source} }}\n"
    agrees(kind, random.permutation(lines).tolist(), expected, 47, table)


@pytest.mark.parametrize(
    ("header", "hours", "is_doubted"),
    [
        ("First shift,Second shift", 2 + 30, False),
        ("Shift Day,Shift Night", 2 + 30, False),
        ("Day shift minutes,Night shift minutes", 32 / 60, False),
        ("Days,Hours", 48 + 30, False),
        ("Waiting (day),Repair (min)", 48.5, False),
        ("Waiting,Repair (min)", 2.5, True),
    ],
)
def test_each_addend_is_in_its_own_unit(ask, header, hours, is_doubted):
    Path("log.csv").write_text(f"{header}\n2,30\n")
    first, second = header.split(",")
    added = f'columns {{ time = ["{first}", "{second}"] }}'
    answers = ask(KINDS[0].block('file = "log.csv"', added))
    assert answers("log.table.time") == [pytest.approx(hours)]
    assert ("'Waiting' gives no unit" in answers.warnings) == is_doubted


def test_lookups_follow_each_other_and_take_several_keys(ask):
    answers = ask("""
        data owners: table {
          | Part | mode  |
          | p    | seal  |
          | q    | motor |
        }
        data parts: table {
          where { State = "live" }
          | Site | No | Part | State |
          | A    | 1  | q    | old   |
          | A    | 1  | p    | live  |
          | B    | 1  | p    | live  |
          | B    | 1  | q    | live  |
        }
        data log: failure_times {
          lookup { table = parts; key = ["Site", "No"]; keep = last }
          lookup { table = owners; key = "Part" }
          | Site | No | time |
          | A    | 1  | 5    |
          | B    | 1  | 9    |
        }""")
    assert answers("log.table.mode") == ["seal", "motor"]


@pytest.mark.parametrize(
    ("settings", "table", "column", "expected"),
    [
        ("decimal = comma", "id;cost\n1;1,234\n2;2,500", "cost", [1.234, 2.5]),
        ("", "id;cost\n1;1,234\n2;7\n3;2,5", "cost", [1.234, 7]),
        ("", 'id,cost\n1,"$1,234"\n2,$7', "cost", [1234, 7]),
        ("unit = min", "id,time\n1,60\n2,150", "time", [1, 2.5]),
        ('columns { time = "Ran" }', "id,Ran (min)\n1,60\n2,150", "time", [1, 2.5]),
        ('columns { time = ["a", "b"] }', "id,a (min),b (min)\n1,60,\n2,90,60", "time", [1, 2.5]),
        ("", 'id,mode\n3,seal\n1,"\n2,motor', "mode", ["seal", "motor"]),
    ],
)
def test_a_column_is_read_as_its_own_table_writes_it(ask, settings, table, column, expected):
    Path("more.csv").write_text(table)
    own = "id,cost\n1,10.5\n2,20\n" if column == "time" else "id,time\n1,10.5\n2,20\n"
    Path("log.csv").write_text(own)
    answers = ask(f"""
        data more: table {{ file = "more.csv"; {settings} }}
        data middle: table {{ lookup {{ table = more; key = "id" }}; id = [1, 2] }}
        data log: failure_times {{ file = "log.csv"; lookup {{ table = more; key = "id" }} }}
        data far: failure_times {{ file = "log.csv"; lookup {{ table = middle; key = "id" }} }}
        """)
    assert answers(f"log.table.{column}") == answers(f"far.table.{column}") == expected


def test_dates_keep_the_order_of_their_own_table(ask, refusal):
    Path("log.csv").write_text("id,Closed\n1,01/25/2025\n2,03/28/2025\n")
    Path("more.csv").write_text("id,date\n1,02/01/2025\n2,03/04/2025\n")
    plan = """
        data more: table {{ file = "more.csv"; {} }}
        data log: incidents {{
          file = "log.csv"; lookup {{ table = more; key = "id" }}
          start = 2025-01-01; as_of = 2025-12-31
        }}"""
    assert "'date_order = mdy' to the block 'more'" in refusal(plan.format(""))
    dates = ask(plan.format("date_order = dmy"))("log.events.date")
    assert dates[1:3] == ["2025-01-02", "2025-04-03"]


def test_files_keep_their_own_decimal_marks(ask):
    Path("a.csv").write_text("time,mode\n1.125,a\n2.5,a\n")
    Path("b.csv").write_text("time;mode\n3,125;a\n1.204,5;a\n")
    answers = ask('data log: failure_times { file = ["a.csv", "b.csv"] }')
    assert answers("log.table.time") == [1.125, 2.5, 3.125, 1204.5]


def test_ditto_marks_are_filled_before_rows_are_compared_or_moved(ask):
    Path("a.csv").write_text('Ticket,time\nT1,1\n",2\nT2,3\n",4\nT3,5\n')
    Path("b.csv").write_text('mode,A,B\nseal,1,2\nmotor,,\n",3,\n')
    answers = ask("""
        data log: failure_times { file = "a.csv"; distinct = ["Ticket"] }
        data wide: failure_times {
          file = "b.csv"; unpivot { columns = ["A", "B"]; names = "Rig"; values = "time" }
        }""")
    assert answers("log.table.time") == [1, 3, 5]
    assert answers("wide.table.mode") == ["seal", "seal", "motor"]


@pytest.mark.parametrize(("key", "count"), [('["date"]', 2), ('["date", "time"]', 3), ("true", 3)])
def test_a_time_of_day_is_part_of_the_key_only_if_it_is_named(ask, key, count):
    rows = "2025-01-05,10:00\n5 Jan 2025,10:00\n2025-01-05,12:00\n2025-01-06,10:00\n"
    Path("log.csv").write_text("date,time\n" + rows)
    block = KINDS[2].block('file = "log.csv"', f"distinct = {key}")
    assert ask(block)("log.failures") == count


def test_totals_are_left_out_before_unpivoting(ask):
    Path("log.csv").write_text("Rig,A (min),B (min)\nx,60,120\ny,180,\nTotal,240,120\n")
    step = 'unpivot { columns = ["A", "B"]; names = "mode"; values = "time" }'
    answers = ask(KINDS[0].block('file = "log.csv"', step) + "print log")
    assert answers("log.table.time") == [1, 2, 3]
    assert "Left out as totals: 1 row" in answers.account


def test_the_file_is_a_column_to_group_by(ask):
    write("a.csv", [{"exposure": 100, "failures": 4}])
    write("b.json", [{"exposure": 300, "failures": 2}])
    answers = ask(
        'data log: totals { file = ["a.csv", "b.json"] }\n'
        'analysis rate: constant_rate { data = log; by = "file" }'
    )
    assert [answers(f'rate["{name}"].mtbf') for name in ("a.csv", "b.json")] == [25, 150]


def test_a_plugin_keeps_its_own_names_and_its_own_reader(ask):
    Path("team.py").write_text("""
from rglang.api import *

class Table(Data):
    name = "table"
    columns = (Column("count", Number(), "Theirs."),)
    distinct: float = setting(Number(), "Theirs.", 1)
    lookup: float = setting(Number(), "Theirs.", 1)
    unpivot: float = setting(Number(), "Theirs.", 1)

    @result.value()
    def product(self):
        return float(self.rows.numbers("count").sum() * self.distinct * self.lookup * self.unpivot)

@hookimpl
def rglang_models():
    return [Table]

@hookimpl
def rglang_readers():
    return [FileReader(".json", lambda raw: [["count"], [len(raw)], [len(raw)]])]
""")
    Path("log.json").write_text('[{"count": 1}]')
    answers = ask(
        "let contains = 5\nlet draft = 3\n"
        'data log: table { file = "log.json"; distinct = 2; lookup = draft; unpivot = contains }',
        plugins=["team.py"],
    )
    assert answers("log.product") == 28 * 30


@pytest.mark.parametrize("jobs", [1, 2])
def test_sweeps_reach_every_step(ask, jobs):
    write("a.csv", [{"Ticket": f"T{n}", "A": n, "B": n + 0.5} for n in (1, 2, 3)])
    write("b.xlsx", [{"Ticket": f"T{n}", "A": n, "B": None} for n in (3, 4, 5)])
    write("scores.jsonl", [{"Ticket": f"T{n}", "Level": n, "Is": "kept"} for n in range(1, 6)])
    answers = ask(
        """
        let least = 1
        let once = true
        data scores: table { file = "scores.jsonl"; where { Level = between(least, none) } }
        data log: failure_times {
          file = ["a.csv", "b.xlsx"]; end = 10 h; distinct = once
          unpivot { columns = ["A", "B"]; names = "mode"; values = "time" }
          lookup { table = scores; key = "Ticket"; unmatched = blank }
          where { Is = "kept" }
        }
        analysis fit: crow_amsaa { data = log }
        simulation again: refit { analysis = fit; runs = 20 }
        sweep each {
          vary { least = [1, 3]; once = [true, false] }
          collect { count = fit.failures }
        }
        print again.beta""",
        jobs=jobs,
    )
    assert answers("each.count") == [8, 9, 4, 5]
