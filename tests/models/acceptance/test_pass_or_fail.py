"""A demonstration in trials, against the binomial distribution and SurPyval."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_close, figures, mark
from rglang.api import Line, Points


def plan(settings):
    return f"plan p: demonstration {{ {settings} }}\n"


# From benchmarks/peers/acceptance.py, with SurPyval 0.30.
@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("reliability = 99%; allowed_failures = 3; confidence = 95%", {"trials": 773}),
        ("trials = 120; allowed_failures = 4; confidence = 80%", {"reliability": 0.94462607063}),
        (
            "reliability = 95%; design_reliability = 99%; confidence = 90%; producer_risk = 5%",
            {"trials": 132, "allowed_failures": 3, "achieved_producer_risk": 0.0442525},
        ),
    ],
)
def test_it_is_as_surpyval_has_it(ask, settings, expected):
    answers = ask(plan(settings))
    assert {name: answers(f"p.{name}") for name in expected} == approx(expected)


@pytest.mark.parametrize(("reliability", "confidence"), [(0.5, 0.75), (0.9, 0.8), (0.999, 0.95)])
@pytest.mark.parametrize("allowed", [0, 4])
def test_whole_numbers_are_rounded_the_safe_way(ask, reliability, confidence, allowed):
    common = f"reliability = {reliability}; confidence = {confidence}"
    trials = ask(plan(f"{common}; allowed_failures = {allowed}"))("p.trials")
    enough, too_few = stats.binom.sf(allowed, [trials, trials - 1], 1 - reliability)
    assert too_few < confidence <= enough
    assert ask(plan(f"{common}; trials = {trials}"))("p.allowed_failures") == allowed
    if allowed:
        assert ask(plan(f"{common}; trials = {trials - 1}"))("p.allowed_failures") == allowed - 1


@pytest.mark.parametrize(("required", "design"), [(0.5, 0.7), (0.8, 0.9), (0.9, 0.97)])
def test_both_risks_take_the_fewest_trials(ask, refusal, required, design):
    trials, allowed = np.ogrid[:200, :60]
    keeps_both = (stats.binom.cdf(allowed, trials, 1 - required) <= 0.2) & (
        stats.binom.sf(allowed, trials, 1 - design) <= 0.1
    )
    least = np.argwhere(keeps_both)[0].tolist()
    risks = (
        f"reliability = {required}; design_reliability = {design}; confidence = 80%; "
        "producer_risk = 10%"
    )
    for settings in (risks, f"{risks}; trials = {least[0]}"):
        answers = ask(plan(settings))
        assert [answers("p.trials"), answers("p.allowed_failures")] == least
    assert f"Raise 'trials' to {least[0]}." in refusal(plan(f"{risks}; trials = {least[0] - 1}"))


def test_a_test_given_whole_warns_of_the_confidence_that_it_misses(ask):
    settings = "reliability = 90%; trials = 10; allowed_failures = 0; confidence = 80%"
    answers = ask(plan(settings) + "print p.trials")
    assert answers("p.achieved_confidence") == approx(1 - 0.9**10)
    assert "65.1% confidence, not 80%: leave out 'trials'" in answers.warnings


def test_degradation_divides_the_chance_of_a_failure(ask):
    answers = ask(plan("reliability = 90%; trials = 30; allowed_failures = 1; degradation = 40%"))
    assert answers("p.achieved_confidence") == approx(stats.binom.sf(1, 30, 0.1))
    assert answers("p.pass_probability(reliability = 97%)") == approx(stats.binom.cdf(1, 30, 0.05))
    assert answers("p.pass_probability(reliability = 20%)") == 0
    assert stats.binom.cdf(1, 30, (1 - answers("p.reliability_to_pass(80%)")) / 0.6) == approx(0.8)


def test_its_figures(ask):
    settings = "reliability = 90%; confidence = 80%; allowed_failures = 1"
    chances, options = figures(ask(plan(settings) + "report p"))
    line = mark(chances, Line)
    assert_close(line.y, 100 * stats.binom.cdf(1, 29, 1 - line.x))
    assert stats.binom.cdf(1, 29, 1 - mark(chances, Points).x[0]) == approx(0.8)
    fewest = [
        next(n for n in itertools.count() if stats.binom.cdf(r, n, 0.1) <= 0.2) for r in range(6)
    ]
    assert_close(mark(options, Line).y, fewest)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("reliability = 90%", "'trials' and 'allowed_failures' are left out"),
        ("reliability = 90%; mtbf = 10; trials = 5", "but 'mtbf' is for a test in time"),
        ("reliability = 90%; trials = 5", "Raise 'trials' to 22."),
        ("trials = 5; allowed_failures = 5", "cannot be failed"),
        ("reliability = 90%; producer_risk = 10%", "needs 'design_reliability'"),
        ("reliability = 90%; design_reliability = 80%; producer_risk = 9%", "no test can tell"),
        ("reliability = 0.9999999999999; allowed_failures = 3", "too many trials"),
    ],
)
def test_what_cannot_be_solved_is_refused(refusal, settings, words):
    assert words in refusal(plan(settings))


def test_each_kind_of_test_takes_its_own_argument(refusal):
    trials = plan("reliability = 90%; allowed_failures = 0")
    assert "(reliability = ...)" in refusal(trials + "print p.pass_probability(mtbf = 30)")
    timed = plan("mtbf = 10; systems = 1; allowed_failures = 0")
    assert "(mtbf = ...)" in refusal(timed + "print p.pass_probability(reliability = 90%)")


def test_a_bare_percentage_is_told_to_be_named_as_a_reliability(refusal):
    plan = "plan test: demonstration { reliability = 90%; allowed_failures = 2 }\n"
    assert "reliability = 97%" in refusal(plan + "print test.pass_probability(97%)")
