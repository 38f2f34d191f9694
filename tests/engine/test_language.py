"""Expressions, units, names and statements."""

import math
from pathlib import Path

import pytest
from pytest import approx

import rglang
from support import power_law_times, times_block

FIT = times_block(power_law_times(15), 200) + "analysis fit: crow_amsaa { data = log }\n"


def growth_plan(phase, prelude=""):
    return f"""{prelude}
plan p: crow_extended {{
  goal_mtbf = 56; design_margin = 1.35; effectiveness = 70%; management_strategy = 95%
  discovery_beta = 0.7
  phase "One" {{ {phase} }}
}}
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1", 0.5),
        ("1_500 + .5 + 2.5e-1", 1500.75),
        ("70% == 0.7", True),
        ("0.1 + 0.2 == 0.3", True),
        ("1 < 2 < 2", False),
        ("not 1 > 2 and (false or true)", True),
        ('"a" != "b" and [1, [2]] == [1, [2]] and [1] != [1, 2]', True),
        ("min(3, 2) + max([1, 5]) + abs(-1) + sqrt(9) + ln(exp(2))", 13),
        ("range(0.1, 0.3, 0.1)", [0.1, 0.2, 0.3]),
        ("range(3, 1, -1)", [3, 2, 1]),
        ("[\n 1, # one\n 2,\n]", [1, 2]),
        (r'"C:\new\table"', r"C:\new\table"),
        ("90 min + 1800 s", 2),
        ("1 year / 1 month", 12),
        ("48 / 1 day", 2),
        ("2 weeks * 350 h per week", 700),
        ("24 per day", 1),
        ("none == none", True),
        ("1 + none", None),
        (" + ".join(["1"] * 3000), 3000),
        ("(" * 100 + "1" + ")" * 100, 1),
    ],
    ids=lambda value: str(value)[:30],
)
def test_expression(ask, expression, expected):
    assert ask("")(expression) == (
        approx(expected) if type(expected) in (float, list) else expected
    )


def test_units_follow_the_file(ask):
    assert ask("unit = km")("10 miles") == approx(16.09344)
    assert ask("unit = day")("36 hours") == 1.5
    assert ask("unit = cycles")("3 cycle + 2") == 5
    assert ask("").full("2 * 350 h per week")["unit"] == "h per week"


@pytest.mark.parametrize(
    "delay", ["2 weeks", "d", "1 week + 7 days", "2 * (d / 2)", "max(d, 1 day)"]
)
def test_calendar_time_stays_marked(ask, refusal, delay):
    prelude = "let d = 2 weeks"
    paced = ask(growth_plan(f"end = 2000; fix_delay = {delay}; pace = 100 h per week", prelude))
    assert paced("p.phases.row(1).fix_delay") == approx(200)
    assert "no pace" in refusal(growth_plan(f"end = 2000; fix_delay = {delay}", prelude))


def test_calendar_time_through_set(ask, refusal):
    text = growth_plan("end = 2000; fix_delay = d", "let d = 100 h")
    assert "no pace" in refusal(text, set={"d": "1 week"})
    assert ask(text, set={"d": 250})("p.phases.row(1).fix_delay") == 250


def test_calendar_rule_in_other_units(ask, refusal):
    assert (
        ask(growth_plan("end = 100 weeks; fix_delay = 1 week", "unit = day"))("p.phases.row(1).end")
        == 700
    )
    miles = growth_plan("duration = 4 weeks; pace = 500 mi per week", "unit = mi")
    assert ask(miles)("p.phases.row(1).end") == 2000
    assert "calendar time" in refusal(growth_plan("end = 10 weeks; pace = 100 h per week"))


def test_order_does_not_matter_and_keywords_are_not_reserved(ask):
    assert ask("let print = plan + 1\nlet plan = data; let data = 1")("print") == 2
    chain = "".join(f"let a{n} = a{n + 1} + 1\n" for n in range(3000)) + "let a3000 = 0"
    assert ask(chain)("a0") == 3000


def test_include_takes_definitions_but_not_outputs(ask):
    Path("parts").mkdir()
    Path("parts/log.csv").write_text("time\n1\n5\n9\n")
    Path("parts/base.rg").write_text(
        'let x = 2\ndata log: failure_times { file = "log.csv" }\nprint x'
    )
    answers = ask('include "parts/base.rg"\ninclude "parts\\base.rg"\nprint x * 2', set={"x": 4})
    assert [output["value"] for output in answers.run.outputs] == [8]
    assert set(answers.run.to_json()["provenance"]["inputs"]) == {
        "plan.rg",
        "parts/base.rg",
        "parts/log.csv",
    }


def test_levels_come_from_the_file_then_the_block_then_the_call(ask):
    answers = ask(
        "confidence = 80%\n" + FIT + "analysis own: crow_amsaa { data = log; confidence = 95% }"
    )
    levels = [
        answers.full(e)["confidence"]
        for e in ("fit.beta", "own.beta", "own.beta(confidence = 0.5)")
    ]
    assert levels == [0.8, 0.95, 0.5]
    assert answers.bounds("fit.beta(confidence = 90%, sides = 1)") == approx(
        answers.bounds("fit.beta")
    )
    assert answers("fit.trend(significance = 5%).critical") == approx(1.959964)


@pytest.mark.parametrize(
    ("condition", "passed"),
    [
        ("never == none", True),
        ("never != none", False),
        ("never > 0", False),
        ("never != 5", False),
        ("not (never > 0)", False),
        ("never == never", False),
        ("never == 1 +- 1e9", False),
        ("never > 0 or true", True),
        ("10 == 10.1 +- 0.1", True),
        ("10 == 10.2 +- 0.1", False),
    ],
)
def test_requirements(run, condition, passed):
    result = run(growth_plan("end = 500") + f"let never = p.time_to_goal\nrequire {condition}")
    assert (result.outputs[0]["passed"], result.status) == (passed, 0 if passed else 1)


def test_none_carries_its_reason(ask):
    found = ask(growth_plan("end = 500")).full("p.time_to_goal * 2")
    assert found["value"] is None
    assert "4079 h more testing" in found["reason"]


def test_warnings_carry_the_line_that_caused_them(run):
    result = run(FIT + "print fit.mtbf(at = 5000)\nprint fit.mtbf(at = 5000)")
    assert [w["line"] for w in result.warnings if "times the length" in w["message"]] == [3, 4]


def test_limits_of_size(refusal):
    assert "16 MB" in refusal("#" * (16 * 1024**2 + 1))
    for number in range(103):
        Path(f"{number}.rg").write_text(f'include "{number + 1}.rg"')
    assert "limit of 100" in refusal('include "0.rg"')
    assert "limit of 100" in refusal("print " + "-" * 5000 + "1")


def test_python_interface(run):
    result = run(
        FIT + 'let xs = [1]\nlet s = "a"\nprint fit.beta as "b"\nplot fit.mtbf',
        set={"xs": (1, 2.5), "s": "b c"},
    )
    assert math.isclose(result["b"]["value"], result.evaluate("fit.beta")["value"])
    assert result.evaluate("[xs, s]")["value"] == [[1, 2.5], "b c"]
    assert not Path("rg-out").exists()
    assert sorted(path.name for path in result.write("out")) == ["fit-mtbf.png", "report.html"]
    with pytest.raises(rglang.PlanError, match="Did you mean 'beta'"):
        result.evaluate("fit.betta")
    assert result.status == 0


@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ('Score = "SA", "EFF"', 'square brackets: Score = ["SA", "EFF"]'),
        ('Rig = "A"; Score = SA, EFF, 3', "square brackets: Score = [SA, EFF, 3]"),
        ('Score = "SA", Rig = "A"', "with ';' between"),
        ("Score = 1,500", "no commas"),
    ],
)
def test_several_values_without_brackets(refusal, written, remedy):
    assert remedy in refusal(f"data log: failure_times {{ where {{ {written} }} }}")
