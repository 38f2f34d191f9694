"""rgrun fmt and rgrun diff."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from pytest import approx

from rglang.syntax import formatter
from support import EXAMPLES, ROOT

MESSY = """\
# top


title="T"   # after
let  x=-1+2*( 3 )^2;let y=[1, # one
  # alone
  2]
data log:failure_times{ # opening
end=400h
|time|mode|
|:-|-|
|1|seal #2| # why
# between
|250|a\\|b
  # closing
}
analysis fit : crow_amsaa {
  data=log
}
print fit.mtbf( # inside
  at=5 ).lower as "x"
require x==17+-1
"""
TIDY = """\
# top

title = "T"  # after
let x = -1 + 2 * (3) ^ 2
let y = [
  1,  # one
  # alone
  2,
]
data log: failure_times {  # opening
  end = 400 h
  | time | mode    |
  |------|---------|
  | 1    | seal #2 |  # why
  # between
  | 250  | a\\|b    |
  # closing
}

analysis fit: crow_amsaa { data = log }
# inside
print fit.mtbf(at = 5).lower as "x"
require x == 17 +- 1
"""


def test_fmt(rgrun):
    plan = Path("a.rg")
    plan.write_text(MESSY)
    assert (rgrun("fmt", "--check", plan).status, plan.read_text()) == (1, MESSY)
    assert (rgrun("fmt", plan).status, plan.read_text()) == (0, TIDY)
    assert rgrun("fmt", "--check", plan).status == 0


def test_fmt_keeps_windows_line_ends(rgrun):
    Path("a.rg").write_bytes(b"let a=1\r\n")
    rgrun("fmt", "a.rg")
    assert Path("a.rg").read_bytes() == b"let a = 1\r\n"


def test_fmt_leaves_a_file_with_errors(rgrun):
    Path("a.rg").write_text("let a=1\nlet b=(")
    assert (rgrun("fmt", "a.rg").status, Path("a.rg").read_text()) == (2, "let a=1\nlet b=(")


def test_fmt_refuses_to_change_the_meaning(rgrun, monkeypatch):
    Path("a.rg").write_text("let a=1")
    monkeypatch.setattr(formatter, "expression_text", lambda node: "2")
    assert (rgrun("fmt", "a.rg").status, Path("a.rg").read_text()) == (3, "let a=1")


def test_formatting_the_published_plans_changes_no_result(rgrun):
    shutil.copytree(ROOT / "tests" / "published", "copy")
    plans = sorted(Path("copy").glob("[ct]*/*.rg"))
    assert rgrun("fmt", *plans).status == rgrun("fmt", "--check", *plans).status == 0
    assert rgrun(*plans, "--no-figures").status == 0


@pytest.fixture
def changed():
    """A committed plan, after a change to its data and to a file that it includes."""
    if not shutil.which("git"):
        pytest.skip("needs git")
    shutil.copytree(EXAMPLES / "projection", "old")
    Path("old/limits.rg").write_text("let least = 88\n")
    with open("old/delayed_fixes.rg", "a") as plan:
        plan.write('include "limits.rg"\nrequire growth.demonstrated_mtbf > least as "Enough"\n')
    shutil.copytree("old", "new")
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "First"]):
        subprocess.run(["git", "-C", "new", *command], check=True, capture_output=True)
    Path("new/limits.rg").write_text("let least = 87\n")
    with open("new/failures.csv", "a") as log:
        log.write("3990,A,\n")


@pytest.mark.parametrize("sides", [("old/delayed_fixes.rg",), ("--git", "HEAD")])
def test_diff(rgrun, changed, sides):
    result = rgrun("diff", *sides, "new/delayed_fixes.rg", "--format", "json")
    found = json.loads(result.out)
    moved = {change["name"]: change for change in found["results"]}
    assert result.status == 0
    assert found["verdicts"] == [{"name": "Enough", "old": True, "new": False}]
    assert [change["name"] for change in found["inputs"]] == ["failures.csv", "limits.rg", "least"]
    assert [
        moved["cautious.demonstrated_mtbf"][side]["value"] for side in ("old", "new")
    ] == approx([4000 / 45, 4000 / 46])
    assert "growth.discovery_beta" not in moved
    assert re.search(r"Enough +PASS +FAIL", rgrun("diff", *sides, "new/delayed_fixes.rg").out)
    assert (
        "| least | 88 | 87 |"
        in rgrun("diff", *sides, "new/delayed_fixes.rg", "--format", "markdown").out
    )


def test_diff_without_a_change_or_a_revision(rgrun, changed):
    assert rgrun("diff", "old/delayed_fixes.rg", "old/delayed_fixes.rg").out == "Nothing changed.\n"
    assert "no revision" in rgrun("diff", "--git", "--output=x", "new/delayed_fixes.rg").err
    Path("new/fresh.rg").write_text("print 1")
    assert "not in git at HEAD" in rgrun("diff", "--git", "HEAD", "new/fresh.rg").err


def test_the_textmate_grammar_knows_every_statement():
    grammar = json.loads((ROOT / "grammar" / "rg.tmLanguage.json").read_text())
    patterns = [
        re.compile(rule["match"]) for rule in grammar["patterns"] if "keyword" in json.dumps(rule)
    ]
    keywords = re.findall(
        r'^[A-Z]+: "([a-z]+)"', (ROOT / "grammar/rglang_grammar/rg.lark").read_text(), re.M
    )
    assert len(keywords) == 13
    for keyword in keywords:
        line = 'section "x"' if keyword == "section" else f"{keyword} x: y"
        assert any(pattern.match(line) for pattern in patterns), keyword
    assert not any(pattern.match("  data = log") for pattern in patterns)
