"""Drafts and starters use `variation` where the data allow it."""

import shutil
from pathlib import Path

import pytest

from support import EXAMPLES, power_law_times


def analyses_drafted(rgrun, file):
    assert rgrun("new", "--from", file, "--out", "draft.rg").status == 0
    assert rgrun("draft.rg", "--write", "none").status == 0
    lines = Path("draft.rg").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line.startswith("analysis") and "comparison" not in line]


def times(count):
    return "time\n" + "\n".join(map(str, power_law_times(count)))


@pytest.mark.parametrize(
    ("text", "is_used"),
    [
        (times(40), True),
        (times(20), False),
        ("asset,total hours,number of failures\nA,900,3\nB,1300,14\nC,1200,0\nD,1000,9", True),
        ("system,operating hours,failures\nA,900,3\nB,1300,14\nC,1200,0\nD,1000,9", True),
        ("trials,failures\n50,20\n50,14\n50,9\n50,4", False),
    ],
    ids=["many times", "few times", "totals", "totals of systems", "trials"],
)
def test_a_draft_uses_variation_if_the_data_allow(rgrun, text, is_used):
    Path("log.csv").write_text(text, encoding="utf-8")
    [line] = analyses_drafted(rgrun, "log.csv")
    assert ("variation = true" in line) == is_used


def test_every_model_of_a_bug_list_uses_it(rgrun):
    shutil.copy(EXAMPLES / "software" / "bugs.csv", ".")
    assert ["variation = true" in line for line in analyses_drafted(rgrun, "bugs.csv")] == [
        True
    ] * 4


def test_a_software_starter_uses_it(rgrun):
    assert rgrun("new", "delayed_s_shaped", "--out", "first.rg").status == 0
    assert "variation = true" in Path("first.rg").read_text(encoding="utf-8")
    assert rgrun("first.rg", "--write", "none").status == 0


def test_a_count_of_bugs_found_is_read(rgrun):
    weeks = "".join(f"2024-01-{7 * week:02},{week + 2}\n" for week in range(1, 5))
    Path("bugs.csv").write_text("Week Ending,Bugs Found\n" + weeks, encoding="utf-8")
    assert "18 failures" in rgrun("new", "--from", "bugs.csv").out
