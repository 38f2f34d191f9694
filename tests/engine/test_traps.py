"""What is easy to type and seldom meant, and work that is refused before it starts."""

from pathlib import Path

import pytest

from support import power_law_times, times_block

FIT = times_block(power_law_times(16), 300) + "analysis fit: crow_amsaa { data = log }\n"
STUDY = "simulation s: power_law { beta = 0.6; lambda = 1; "


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("require fit.mtbf(confidence = 80%) > 5", "fit.mtbf(confidence = 80%).lower"),
        ("require 5 <= fit.mtbf(sides = 1)", "fit.mtbf(sides = 1).lower"),
        ("require true and fit.intensity(sides = 1) < 1", "fit.intensity(sides = 1).upper"),
        ("print fit.mtbf(80%)", "Write 'confidence = 80%'"),
        ("print fit.trend(5%)", "Write 'significance = 5%'"),
        ("require 2 => 1", "Write '>='"),
        ("require 1 =< 2", "Write '<='"),
        ("data d: failure_times { file = d.csv }", 'Write "d.csv"'),
        ("data d: failure_times { file = data/Test-log.XLSX }", 'Write "data/Test-log.XLSX"'),
        ("data d: failure_times { file = ../log 2.csv }", 'Write "../log 2.csv"'),
    ],
)
def test_a_slip_gets_its_remedy_from_check_too(rgrun, line, remedy):
    Path("plan.rg").write_text(FIT + line)
    for command in ("check", "run"):
        result = rgrun(command, "plan.rg")
        assert result.status == 2
        assert remedy in " ".join(result.err.split())


def test_a_level_that_has_an_effect_is_no_slip(ask):
    gates = "require fit.mtbf(sides = 1).lower > 5\nrequire fit.mtbf(sides = 1).value > 5\n"
    assert ask(FIT + gates + "require fit.mtbf > 5").warnings == ""
    assert "m.lower" in ask(FIT + "let m = fit.mtbf(sides = 1)\nprint m\nrequire m > 5").warnings


@pytest.mark.parametrize(
    ("items", "warns"),
    [
        ("900, 12,500", True),
        ("9 h, 1,200,000 h", True),
        ("120,450,980", False),
        ("1, 2,3", False),
        ('"a", "1,250"', False),
    ],
)
def test_thousands_in_a_list(ask, items, warns):
    assert ("thousands" in ask(f"print [{items}]").warnings) == warns


@pytest.mark.parametrize("pace", ["; pace = 350 h per week", ""])
def test_test_hours_over_a_week(ask, pace):
    plan = (
        "plan p: crow_extended { initial_mtbf = 25; goal_mtbf = 50; effectiveness = 70%\n"
        f'management_strategy = 95%; discovery_beta = 0.7; phase "A" {{ end = 9000{pace} }} }}\n'
        "let needed = p.time_to_goal\nprint needed / 1 month"
    )
    assert ("pace of 350 h per week" in ask(plan).warnings) == bool(pace)


def test_a_year_on_an_hour_meter(ask):
    plan = (
        'data all: register { system = ["a", "b"]; usage = [900, 700] }\n'
        'data log: incidents { register = all; system = ["a", "a", "b"]; reading = [90, '
        "500, 600] }\n"
        "analysis fit: power_law { data = log }\nprint fit.fleet_failures(within = {})"
    )
    assert "730 h of running, day and night" in ask(plan.replace("{}", "1 month")).warnings
    assert "day and night" not in ask(plan.replace("{}", "730 h")).warnings


@pytest.mark.parametrize(
    "plan",
    [
        "let a0 = range(1, 1000, 1)\n"
        + "".join(f"let a{n + 1} = [a{n}, a{n}, a{n}]\n" for n in range(30)),
        "let a = 1\nlet b = 1\nsweep s { vary { a = range(1, 3000, 1) }; collect { c = a * b } }\n"
        "let top = max(s.c)\nsweep t { runs = 3000; vary { b = uniform(0, 1) }; collect { "
        "d = top } }",
        "let n = 9\n" + STUDY + "end = n; runs = 1e7 }\n"
        "sweep t { vary { n = range(9, 9000, 1) }; collect { d = s.beta } }",
        STUDY + "end = 1000; interval = 0.02; runs = 100000 }",
        STUDY + "end = 1e11; runs = 100000 }\nprint s.coverage",
    ],
    ids=["lists", "sweeps", "swept runs", "intervals", "bounds"],
)
def test_too_much_work_is_refused(refusal, plan):
    assert "limit" in refusal(plan)


def test_a_sweep_beside_another_counts_once(ask):
    plan = "let a = 1\nlet b = 1\nsweep s { vary { a = range(1, 1500, 1) }; collect { c = a } }\n"
    plan += (
        "let top = max(s.c)\nsweep t { vary { b = range(1, 1500, 1) }; collect { d = b + top } }"
    )
    assert ask(plan)("max(t.d)") == 3000


def test_runs_that_do_not_fit_in_memory(refusal, monkeypatch):
    monkeypatch.setattr("rglang_plugins.simulation.study.available_memory", lambda: 4e9)
    assert "the limit here is 4.0 GB" in refusal(STUDY + "end = 100; runs = 1e8 }")


@pytest.mark.parametrize("design", ["lambda = 20; end = 1000", "lambda = 1; failures = 10"])
def test_times_beyond_arithmetic_are_none(ask, design):
    found = ask(f"simulation s: power_law {{ beta = 0.001; {design} }}").full(
        "s.probability(mtbf = 100, confidence = 80%)"
    )
    assert found["value"] is None
    assert "too large or too small" in found["reason"]


def test_a_goal_out_of_all_reach(refusal):
    plan = (
        "plan p: idealized { initial_mtbf = 50; first_phase = 100; test_time = 900; goal_mtbf "
        "= 1e30 }"
    )
    assert "growth rate of 1" in refusal(plan)
