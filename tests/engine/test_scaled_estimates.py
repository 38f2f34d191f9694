"""An estimate keeps its bounds under arithmetic with plain numbers, and only then."""

import pytest
from pytest import approx

from support import power_law_times, times_block

PLAN = (
    times_block(power_law_times(20), 400)
    + "analysis fit: crow_amsaa { data = log }\nanalysis line: duane { data = log }\n"
    + "data quiet: failure_times { end = 900; time = [] }\n"
    + "analysis shown: constant_rate { data = quiet }\n"
)


@pytest.mark.parametrize(
    ("expression", "function", "unit"),
    [
        ("fit.mtbf * 2", lambda x: 2 * x, "h"),
        ("-3 * fit.mtbf / 4", lambda x: -0.75 * x, "h"),
        ("fit.mtbf + 30 min", lambda x: x + 0.5, "h"),
        ("500 - fit.mtbf", lambda x: 500 - x, "h"),
        ("-fit.mtbf", lambda x: -x, "h"),
        ("100 h / fit.mtbf", lambda x: 100 / x, ""),
        ("-100 h / (fit.mtbf + 1)", lambda x: -100 / (x + 1), ""),
        ("fit.mtbf / 1 day", lambda x: x / 24, ""),
        ("fit.mtbf * 120 per h", lambda x: 120 * x, ""),
        ("fit.mtbf / 1 h * 1 week", lambda x: 168 * x, "h"),
    ],
)
def test_the_bounds_follow(ask, expression, function, unit):
    answers = ask(PLAN)
    expected, found = sorted(map(function, answers.bounds("fit.mtbf"))), answers.full(expression)
    assert [found["lower"], found["upper"]] == approx(expected)
    assert [answers(f"({expression}).{side}") for side in ("lower", "upper")] == approx(expected)
    assert (found["value"], found.get("unit", "")) == (approx(function(answers("fit.mtbf"))), unit)


@pytest.mark.parametrize(
    "expression",
    [
        "fit.mtbf / line.mtbf",
        "(fit.mtbf - line.mtbf) / fit.mtbf",
        "sqrt(fit.beta) * fit.beta",
        "fit.beta ^ 2 * fit.beta",
        "1 / (fit.beta - 5)",
    ],
)
def test_other_arithmetic_has_no_bounds(ask, refusal, expression):
    assert ask(PLAN).full(expression).get("lower") is None
    assert "keeps its bounds only" in refusal(f"{PLAN}print ({expression}).lower")


def test_an_inverse_has_no_limit_where_the_bounds_pass_zero(ask):
    answers = ask(PLAN + "let excess = fit.beta - 0.99 * fit.beta.value")
    assert answers.bounds("1 / excess") == (approx(1 / answers("excess.upper")), None)


def test_an_estimate_with_only_a_bound_keeps_it(ask):
    answers = ask(PLAN)
    assert answers("shown.mtbf * 2 + 1") is None
    assert answers("(shown.mtbf * 2 + 1).lower") == approx(2 * answers("shown.mtbf.lower") + 1)
    assert answers("(900 / shown.mtbf).upper") == approx(900 / answers("shown.mtbf.lower"))


def test_a_level_without_effect_is_still_refused(refusal, rgrun):
    message = refusal(PLAN + "require 2 * fit.mtbf(confidence = 80%) + 1 >= 10")
    assert "write (2 * fit.mtbf(confidence = 80%) + 1).lower" in message
    assert rgrun("check", "plan.rg").status == 2


def test_the_results_serve_as_numbers_anywhere(ask):
    answers = ask(
        PLAN + "let k = 1\nlet ratio = fit.mtbf / line.mtbf\n"
        "data more: failure_times { time = [fit.mtbf * 2, ratio]; end = fit.mtbf * 9 }\n"
        "data some: failure_times { time = [1, 2, 3]\n"
        "where { time = [ratio / ratio, 0 * ratio + 2] } }\n"
        "sweep s { vary { k = [ratio, 2 * fit.beta] }; collect { a = k * fit.beta } }"
    )
    beta, ratio = answers("fit.beta"), answers("ratio")
    assert answers("s.a") == approx([ratio * beta, 2 * beta**2])
    assert answers("more.table.time") == approx([2 * answers("fit.mtbf"), ratio])
    assert answers("some.table.time") == [1, 2]
