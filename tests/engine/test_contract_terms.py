"""`measure`, `currency` and the descriptions of modes: words that change no name and no value."""

import csv
import json
import re
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rglang.core.terms import Terms
from support import LOG_LINEAR

ROWS = """
  end = 900
  | time | class | mode       | cost |
  | 35   | BD    | FM-004     | 10   |
  | 110  | BD    | MTBF board | 20   |
  | 180  | BD    | FM-004     | 15   |
  | 290  | A     | fan        | 30   |
  | 520  | BD    | FM-009     | 25   |
  | 760  | BD    | FM-004     | 50   |
"""
FIXES = """
data fixes: effectiveness {
  default = 70%
  | mode   | factor | description |
  | FM-004 | 80%    | TEXT        |
}
"""
REPORTS = """
analysis fit: crow_amsaa { data = log }
analysis flat: constant_rate { data = log }
analysis next: crow_extended { data = log; effectiveness = 70% }
report fit
report flat
report next
require fit.mtbf >= 100
print fit.time_to(mtbf = 400)
"""


def log(measure="", name="log"):
    setting = f'measure = "{measure}"' if measure else ""
    return f"data {name}: failure_times {{\n{setting}{ROWS}}}\n"


def office_text(path):
    with zipfile.ZipFile(path) as package:
        names = (name for name in package.namelist() if name.endswith(".xml"))
        return "".join(package.read(name).decode() for name in names)


def drawn_text():
    """The words of the run's one figure, whose lines are wrapped."""
    content = next(Path().rglob("*.svg")).read_text(encoding="utf-8")
    return " ".join(re.findall(r"<!-- (.*?) -->", content))


def test_a_measure_changes_every_word_and_no_value(ask):
    usual, named = (ask(log(each) + REPORTS).run.to_json()["outputs"] for each in ("", "MMBSA"))
    words = ("caption", "column_captions", "text", "reason")
    for before, after in zip(usual, named, strict=True):
        assert before.keys() == after.keys()
        for key, value in before.items():
            expected = json.dumps(value)
            if key in words:
                expected = expected.replace("MTBF", "MMBSA").replace("MMBSA board", "MTBF board")
            assert json.dumps(after[key]) == expected
    assert "Demonstrated MMBSA" in json.dumps(named)


def test_figures_take_the_measure_and_keep_their_required_level(rgrun):
    Path("p.rg").write_text(log("MMBSA") + REPORTS + "plot flat.modes\n")
    assert rgrun("p.rg", "--write", "svg").status == 0
    drawn = "".join(each.read_text() for each in Path().rglob("*.svg"))
    assert "Required: MMBSA at least 100" in drawn and "MMBSA (h)" in drawn
    assert "MTBF board" in drawn and "MTBF" not in drawn.replace("MTBF board", "")


def test_the_users_own_words_stay(ask):
    plan = log("MMBSA") + 'analysis parts: constant_rate { data = log; by = "mode" }\n'
    plan += 'report parts as "MTBF by part"\nlet mtbf_goal = 5\nprint mtbf_goal\nnote "An MTBF."'
    outputs = ask(plan).run.to_json()["outputs"]
    assert outputs[0]["caption"] == "MTBF by part"
    assert "lowest MMBSA" in outputs[0]["text"] and "MTBF board" in outputs[0]["text"]
    assert [outputs[-2]["caption"], outputs[-1]["text"]] == ["MTBF goal", "An MTBF."]


def test_each_of_two_measures_names_its_own(ask, rgrun):
    plan = log("MMBSA", "one") + log("MMBEFF", "two")
    plan += "analysis a: crow_amsaa { data = one }\nanalysis b: crow_amsaa { data = two }\n"
    plan += "print a.mtbf\nprint b.beta\nprint b.mtbf(at = 90000)\nplot [a.mtbf, b.mtbf]\n"
    answers = ask(plan)
    captions = [each["caption"] for each in answers.run.to_json()["outputs"]]
    assert captions[0].endswith("MMBSA") and captions[1].endswith(": MMBEFF)")
    assert answers.warnings and all(
        "MMBSA" in line or "MMBEFF" in line for line in answers.warnings.splitlines()
    )
    assert rgrun("plan.rg", "--write", "svg").status == 0
    assert "MMBSA and MMBEFF (h)" in drawn_text()


def test_a_plan_gives_its_measure_and_a_sweep_of_it_still_runs(ask):
    plan = """
    let rate = 0.8
    plan curve: pm2 {
      measure = "MKBF"; initial_mtbf = 25; goal_mtbf = 70; management_strategy = 95%
      effectiveness = rate
      phase "DT1" { end = 2000; fix_delay = 300 }
    }
    sweep rates { vary { rate = [0.8, 0.9] }; collect { early = curve.mtbf(at = 500) } }
    report curve
    print rates.rows
    """
    summary = ask(plan).run.to_json()["outputs"][0]["text"]
    assert "MKBF" in summary and "MTBF" not in summary


def test_a_plugins_model_takes_the_measure(rgrun):
    Path("p.rg").write_text(log("MMBSA") + "analysis fit: log_linear { data = log }\nreport fit")
    done = rgrun("p.rg", "--plugin", LOG_LINEAR, "--write", "none", "--format", "json")
    assert "MMBSA" in done.out and "MTBF" not in done.out


def test_a_measure_must_be_text_and_is_only_for_failure_data(refusal):
    assert "text needs quotes" in refusal("data d: failure_times { time = [1]; measure = MMBSA }")
    assert "no setting 'measure'" in refusal('data d: effectiveness { measure = "X" }')


@pytest.mark.parametrize(
    ("measure", "expected"),
    [("MMBSA", "An MMBSA"), ("B10 life", "A B10 life"), ("mean life", "A mean life")],
)
def test_the_article_suits_the_measure(measure, expected):
    assert Terms(measure).words("An MTBF") == expected


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["MTBF", "an", "FM-4", "mode 'seal'", "cost of 12", "'MTBF'"])))
def test_terms_can_be_applied_twice(parts):
    terms = Terms("Mission MTBF", False, "USD", {"fm-4": "MTBF relay", "seal": "Leak; see FM-4"})
    once = terms.sentence(" ".join(parts))
    assert terms.sentence(once) == once


def test_descriptions_stand_beside_codes_and_go_last_in_data(ask, rgrun):
    plan = log() + FIXES.replace("TEXT", "Coolant hose")
    plan += "analysis next: crow_extended { data = log; effectiveness = fixes }\n"
    answers = ask(plan + "print next.modes\nplot next.modes\n")
    table = answers.full("next.modes")
    assert table["columns"][-1] == "description"
    assert ["FM-004", "Coolant hose"] in [[row[0], row[-1]] for row in table["rows"]]
    assert answers('next.modes["FM-004"].failures') == 3
    assert rgrun("plan.rg", "--write", "docx,svg").out.count("Coolant hose") == 1
    assert office_text(next(Path().rglob("*.docx"))).count(">FM-004: Coolant hose<") == 1
    assert "FM-004: Coolant hose" in drawn_text()


def test_only_what_is_surely_a_mode_is_described():
    terms = Terms(descriptions={"1": "Hose", "seal": "Shaft seal", "fm-4": "Relay"})
    said = terms.sentence("1 seal, FM-4, FM-40 and mode '1'.")
    assert said == "1 seal, FM-4 (Relay), FM-40 and mode '1' (Hose)."


def test_costs_are_money(ask):
    plan = 'currency = "USD"\n' + log() + "analysis mean: mcf { data = log }\n"
    answers = ask(plan + "let total = mean.expected_cost * 2\n")
    for money in ("mean.expected_cost", "total", "total.value + 5", "round(total / 3)"):
        assert answers.full(money)["unit"] == "USD"
    for other in ("mean.expected_failures", "total / mean.expected_cost"):
        assert "unit" not in answers.full(other)
    assert answers("mean.expected_cost") == 150
    assert answers.full("log.table")["column_captions"][-1] == "Cost (USD)"


@pytest.mark.parametrize("text", ["=1+1", "<b>x</b>", "$x^$"])
def test_the_users_words_stay_text_in_every_format(rgrun, text):
    plan = f'currency = "{text}"\n' + log(text) + FIXES.replace("TEXT      ", text)
    plan += "analysis next: crow_extended { data = log; effectiveness = fixes }\n"
    plan += "analysis mean: mcf { data = log }\nprint mean.expected_cost\n"
    plan += "print next.modes\nprint next.projected_mtbf\nplot next.modes\n"
    Path("p.rg").write_text(plan)
    assert rgrun("p.rg", "--write", "html,docx,pptx,xlsx,csv,svg,pdf").status == 0
    escaped = text.replace("<", "&lt;").replace(">", "&gt;")
    for suffix in ("docx", "pptx", "xlsx"):
        content = office_text(next(Path().rglob(f"*.{suffix}")))
        assert f"Projected {escaped}" in content and "<f>" not in content
    for content in (next(Path().rglob("*.html")).read_text(encoding="utf-8"), drawn_text()):
        assert f"FM-004: {escaped}" in content and "<b>x" not in content
    for path in Path().rglob("*.csv"):
        rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        assert not any(cell.startswith("=") for row in rows for cell in row)


def test_a_description_goes_after_the_released_columns(ask):
    plan = "data f: effectiveness {\n| description | mode | factor |\n| Hose | a | 50% |\n}"
    assert ask(plan).full("f.table")["columns"] == ["mode", "factor", "description"]


def test_a_groups_caution_opens_with_its_plain_name():
    terms = Terms("MMBSA", True, descriptions={"f1": "Seal"})
    assert terms.caution("group 'F1': few failures") == "for MMBSA, group 'F1': few failures"
