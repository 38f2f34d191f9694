"""Searches and pairs in a sweep, against closed forms."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support import ROOT

NAMES = "let x = 1\nlet y = 1\nlet z = 1\nlet w = 1\n"


def sweep(vary, rest):
    return f"{NAMES}sweep s {{ vary {{ {vary} }}\n{rest} }}\n"


@settings(max_examples=15)
@given(st.floats(1, 900), st.floats(1e-3, 0.1), st.booleans())
def test_a_narrow_feasible_stretch_in_the_middle(ask, low, width, least):
    high = low * (1 + width)
    aim = f"{'minimize' if least else 'maximize'} = x; such_that = {low!r} <= x <= {high!r}"
    best = ask(sweep("x = between(0, 1000)", aim))("s.best.x")
    assert best == approx(low if least else high, rel=1e-4)
    assert low * (1 - 1e-9) <= best <= high * (1 + 1e-9)


@pytest.mark.parametrize(
    ("vary", "aim", "expected"),
    [
        ("x = between(0.1, 1e4)", "minimize = x + 49 / x", {"x": 7, "objective": 14}),
        ("x = between(-9, 5)", "maximize = 3 - (x + 2) ^ 2", {"x": -2, "objective": 3}),
        (
            "x = between(0, 10)",
            "minimize = abs(x - 5); such_that = x < 3.9 or x > 6.05",
            {"x": 6.05},
        ),
        (
            "x = between(1, 50); y = between(1, 50)",
            "minimize = x + 4 * y; such_that = x * y >= 100",
            {"x": 20, "y": 5, "objective": 40},
        ),
        (
            "x = between(1, 9); y = between(1, 9); z = between(1, 9)",
            "minimize = x + 2 * y + 4 * z; such_that = x * y * z >= 27",
            {"x": 6, "y": 3, "z": 1.5, "objective": 18},
        ),
        (
            "x = between(1, 500); y = range(1, 9)",
            "minimize = x + 4 * y; such_that = x * y >= 100; collect { area = x * y }",
            {"x": 20, "y": 5, "area": 100},
        ),
        ("x = [1, 2, 3, 4]", "maximize = x; such_that = x < 3.5", {"x": 3, "objective": 3}),
    ],
)
def test_closed_forms(ask, vary, aim, expected):
    answers = ask(sweep(vary, aim) + "report s", figures=False)
    assert {name: answers(f"s.best.{name}") for name in expected} == approx(expected, rel=1e-4)
    assert answers.warnings == ""


def test_each_combination_has_a_row(ask):
    answers = ask(
        sweep("x = between(1, 40); y = [2, 4, 5]", "minimize = x; such_that = x * y >= 100")
    )
    assert answers("s.rows.x") == [None, approx(25, 1e-4), approx(20, 1e-4)]
    assert answers("s.rows.feasible") == [False, True, True]


def test_no_point_gives_the_nearest_miss(ask):
    answers = ask(
        sweep("x = between(1 h, 5 h); y = [1, 2]", "minimize = x; such_that = x * y >= 11 h")
        + "report s"
    )
    assert answers("s.best == none") is True
    assert answers.full("s.best.x")["reason"] == (
        "no point meets 'such_that'; the nearest miss is x = 5 h, y = 2, where x * y is 10 h and "
        "must be at least 11 h"
    )


def test_the_end_of_a_range_is_said(ask):
    answers = ask(sweep("x = between(2, 5)", "minimize = x") + "print s.best")
    assert answers("s.best.x") == 2
    assert "the best 'x', 2, is the lower end of its range" in answers.warnings


DEMONSTRATION = "plan p: demonstration { mtbf = 50; systems = 1; allowed_failures = x }\n"


def test_a_refused_point_fails(ask):
    answers = ask(DEMONSTRATION + sweep("x = [0.5, 2, 1.5, 3]", "minimize = p.test_time"))
    assert (answers("s.best.x"), answers("s.failed_runs")) == (2, 2)
    answers = ask(DEMONSTRATION + sweep("x = between(-9, -1)", "minimize = p.test_time"))
    assert "every point is refused" in answers.full("s.best")["reason"]


def test_whole_numbers_are_not_for_between(ask):
    aim = "minimize = x; such_that = p.test_time > 300"
    answers = ask(DEMONSTRATION + sweep("x = between(0, 20)", aim) + "print s.best")
    assert "give whole numbers as a 'range'" in answers.warnings


def test_the_best_keeps_calendar_time_and_pace(ask):
    answers = ask(
        "let length = 9 weeks\nlet speed = 1 h per week\n"
        "sweep s { vary { length = between(1 week, 1 year); speed = [100 h per week] }\n"
        "minimize = length; such_that = length * speed >= 1000 h }"
    )
    assert answers("s.best.length * s.best.speed") == approx(1000, 1e-4)
    assert answers("2027-01-01 + s.best.length < 2027-03-13") is True


def test_a_simulated_probability_as_the_condition_on_any_number_of_jobs(ask):
    plan = (
        f"{NAMES}sweep risk {{ runs = 60; vary {{ y = uniform(0, 10) }}\n"
        "collect { met = y < x } }\n"
        "sweep s { vary { x = between(0, 20); z = [1, 2] }; minimize = x * z\n"
        "such_that = risk.met >= 80%; collect { chance = risk.met } }\nprint s.rows"
    )
    one, two = ask(plan), ask(plan, jobs=2)
    assert one.run.to_json()["outputs"] == two.run.to_json()["outputs"]
    assert one("s.best.x") == approx(sorted(one("risk.rows.y"))[47], rel=1e-4)
    assert one("s.best.chance") == 0.8


def test_the_example_is_the_shortest_programme(ask):
    answers = ask(
        (ROOT / "examples/shortest/programme.rg").read_text(encoding="utf-8"), figures=False
    )
    assert 0.8 <= answers("shortest.best.chance") < 0.8001
    assert answers("shortest.best.objective") == min(
        filter(None, answers("shortest.rows.objective"))
    )


def test_pairs_step_together_beside_other_lists(ask):
    answers = ask(
        NAMES + "sweep s { pair { x = [1, 2]; y = [10, 20] }; vary { z = [0, 100] }\n"
        "collect { best = x + y + z } }\nplot s.curve"
    )
    assert answers("s.best") == [11, 111, 22, 122]
    lines = answers.run._runner.results.figures[0].figure.marks[::2]
    assert [(line.label, list(line.y)) for line in lines] == [
        ("z = 0", [11, 22]),
        ("z = 100", [111, 122]),
    ]


@pytest.mark.parametrize(
    ("vary", "rest", "message"),
    [
        ("x = between(1, 2)", "collect { a = x }", "'between' needs 'minimize' or 'maximize'"),
        ("x = [1]", "such_that = x > 0", "'such_that' needs 'minimize'"),
        ("x = [1]", "minimize = x; maximize = x", "cannot both"),
        ("x = [1]", "minimise = x", "Did you mean 'minimize'?"),
        ("x = [1]", "minimize = x > 1", "a condition goes in 'such_that'"),
        ("x = [1]", "minimize = x; such_that = x", "'such_that' needs true or false"),
        ("x = [1]", "minimize = x; collect { objective = x }", "has its own 'objective'"),
        ("x = between(1, none)", "minimize = x", "'between' two numbers"),
        ("x = between(1, 1)", "minimize = x", "no width"),
        ("x = uniform(1, 2)", "minimize = x", "cannot vary a distribution"),
        ("; ".join(f"{n} = between(1, 2)" for n in "xyzw"), "minimize = x", "at most 3 names"),
        ("x = between(1, 2); y = range(1, 1e5)", "minimize = x", "over the limit"),
        (
            "z = [1]",
            "pair { x = [1, 2]; y = [1] }; minimize = x",
            "'x' has 2 values, but 'y' has 1",
        ),
        ("z = [1]", "pair { x = uniform(1, 2) }; collect { a = x }", "'pair' takes only lists"),
    ],
)
def test_refusals(refusal, vary, rest, message):
    assert message in refusal(sweep(vary, rest))


def test_the_nearest_miss_names_every_condition_that_fails(ask):
    found = ask(
        "let x = 1\nsweep s { vary { x = [1, 5, 9] }; minimize = x; such_that = x >= 6 and x <= 4 }"
    ).full("s.best")
    assert "x is 5 and must be at least 6" in found["reason"]
    assert "x is 5 and must be at most 4" in found["reason"]
