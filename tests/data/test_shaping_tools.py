"""check, fmt, watch and the language server, on a plan that uses the steps."""

import os
from pathlib import Path

import pytest

from made_up_tables import write, write_book
from rglang.editor import answers
from rglang.editor.buffers import identity
from rglang.editor.previews import Previews
from rglang.editor.project import OpenPlan
from rglang.engine.registry import Registry
from rglang.watch.reruns import Reruns

REGISTRY = Registry()
SCORES = 'data scores: table { file = "scores.json" }\n'
OPEN = SCORES + 'let last = "b.xlsx"\ndata log: failure_times {\n  file = ["a.csv", last]\n  '
UNPIVOT = 'unpivot { columns = ["A", "B"]; names = "Rig"; values = "time" }\n  '
LOOKUP = 'lookup { table = scores; key = ["Ticket"]; table_key = ["Report"]; keep = last }\n  '
PLAN = OPEN + UNPIVOT + LOOKUP + 'where { Score = contains("real") }\n}\n\nprint log.table.time\n'
FILES = ["a.csv", "b.xlsx", "scores.json"]
OWN = ["Ticket", "A", "B", "Site", "file"]


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    write("a.csv", [{"Ticket": "T1", "A": 1, "B": 2}])
    write("b.xlsx", [{"Ticket": "T2", "A": 3, "B": 4, "Site": "north"}])
    write("scores.json", [{"Report": "T1", "Score": "Real"}, {"Report": "T2", "Score": "Induced"}])
    Path("plan.rg").write_text(PLAN)


def offered(marked):
    path = os.path.abspath("plan.rg")
    plan = OpenPlan(path, {identity(path): marked.replace("‸", "")}, REGISTRY, Previews(REGISTRY))
    return [each.suggestion.word for each in answers.completions(plan, marked.index("‸"))]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ('columns { time = "‸', OWN),
        ('columns { time = ["A", "‸', OWN),
        ('distinct = ["‸', OWN),
        ('where { file = "‸', ["a.csv", "b.xlsx"]),
        ('where { Ticket = "‸', ["T1", "T2"]),
        ("unpivot { ‸", ["columns", "names", "values"]),
        ('unpivot { columns = ["A", "‸', OWN),
        ('unpivot { names = "‸', []),
        ("lookup { table = scores; ‸", ["key", "table_key", "keep", "unmatched"]),
        ("lookup { table = ‸", ["scores"]),
        ("lookup { keep = ‸", ["first", "last"]),
        ('lookup { table = scores; key = "‸', OWN),
        ('lookup { table = scores; table_key = "‸', ["Report", "Score"]),
        ('lookup { table = log; table_key = "‸', OWN),
        (UNPIVOT + 'where { Rig = "‸', ["A", "B"]),
        (LOOKUP + 'where { Score = "‸', ["Real", "Induced"]),
        (
            LOOKUP + UNPIVOT + 'columns { mode = "‸',
            ["Ticket", "Site", "file", "Rig", "time", "Report", "Score"],
        ),
    ],
)
def test_completion(typed, expected):
    assert offered(OPEN + typed) == expected


def test_completion_in_lists_of_files_and_sheets():
    assert offered('data log: failure_times { file = ["a.csv", "‸') == FILES
    write_book("log.xlsx", {"Jan": [{"time": 1}], "Feb": [{"time": 2, "mode": "a"}]})
    block = 'data log: failure_times { file = "log.xlsx"; sheet = ["Jan", '
    assert offered(block + '"‸') == ["Jan", "Feb"]
    assert offered(block + '"Feb"]; ignore = "‸') == ["time", "mode", "sheet"]


def test_completion_at_every_place_in_the_plan():
    found = [offered(PLAN[:at] + "‸" + rest) for at in range(len(PLAN)) for rest in ("", PLAN[at:])]
    assert {"lookup", "unpivot", "distinct", "contains"} <= set().union(*found)


def test_check_finds_the_faults_of_a_step(rgrun):
    assert rgrun("check", "plan.rg").status == 0
    Path("plan.rg").write_text(PLAN.replace('"Report"', '"Reprot"'))
    result = rgrun("check", "plan.rg")
    assert result.status == 2 and "Did you mean 'Report'" in result.err


def test_check_passes_a_table_that_waits_for_a_result(rgrun):
    fitted = "data other: failure_times { time = [1, 5, 9] }\n"
    fitted += "analysis fit: crow_amsaa { data = other }\n"
    table = 'data scores: table { Report = ["T1"]; Score = ["real"]; cost = [fit.beta] }\n'
    Path("plan.rg").write_text(fitted + PLAN.replace(SCORES, table))
    assert [rgrun(*words, "plan.rg").status for words in ([], ["check"])] == [0, 0]


def test_fmt(rgrun):
    tidy = PLAN.replace('}\nlet last = "b.xlsx"\n', '}\n\nlet last = "b.xlsx"\n\n')
    Path("plan.rg").write_text(tidy.replace(" = ", "=").replace(", ", ",").replace("\n  ", "\n"))
    assert rgrun("fmt", "plan.rg").status == 0
    assert Path("plan.rg").read_text() == tidy


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("is_broken", [False, True])
def test_each_file_affects_the_plan(rgrun, name, is_broken):
    Path("other.rg").write_text("print 1")
    if is_broken:
        Path("a.csv").write_text("")
    result = rgrun("check", "--affected", name)
    assert result.status == (2 if is_broken else 0)
    assert "plan.rg" in result.out + result.err and "other.rg" not in result.out


def test_watch_follows_each_file():
    reruns = Reruns("plan.rg", {}, [], 1, False)
    for name in FILES:
        assert not reruns.run().errors
        saved = Path(name).read_bytes()
        os.remove(name)
        assert reruns.wait() == [name] and f"there is no file {name}" in reruns.run().errors
        Path(name).write_bytes(saved)
        assert reruns.wait() == [name]
