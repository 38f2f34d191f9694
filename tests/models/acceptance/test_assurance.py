"""An assurance test's posterior risks, against simulations and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_close, figures, mark
from rglang.api import Line, Rule

RUNS = 400_000
FORECAST = """data log: failure_times {
  time = [9, 30, 62, 118, 170, 260, 345, 430, 540, 655, 730, 850, 960]
  mode = [BD1, BD2, A, BD1, BD3, BD2, BD4, A, BD5, BD3, BD6, BD5, A]; end = 1000 }
analysis so_far: mode_by_mode { data = log; effectiveness = 70%; until = 3000 }
"""


def tally(failures, time):
    return (
        f"data log: grouped {{ time = [{time}]; failures = [{failures}] }}\n"
        "analysis so_far: constant_rate { data = log }\n"
    )


def plan(settings):
    return f"plan p: assurance {{ evidence = so_far; mtbf = 100; {settings} }}\n"


def assert_risks_are_simulated(answers, mtbfs, random):
    """`mtbfs` are draws of the MTBF in the test, for a plan whose design is 150 h."""
    passes = random.poisson(answers("p.test_time") / mtbfs) <= answers("p.allowed_failures")
    simulated = {
        "pass_probability": passes,
        "consumer_risk": mtbfs[passes] < 100,
        "producer_risk": mtbfs[~passes] >= 150,
    }
    for name, runs in simulated.items():
        assert answers(f"p.{name}") == approx(runs.mean(), abs=4 * stats.sem(runs))


@pytest.mark.parametrize(
    ("failures", "time", "allowed", "degradation", "lost"),
    [
        (1, 150, 0, "0", (0, 0)),
        (20, 3000, 3, "25%", (0.25, 0.25)),
        (8, 1500, 12, "uniform(10%, 50%)", (0.1, 0.5)),
    ],
)
def test_the_risks_are_those_of_a_simulation(ask, failures, time, allowed, degradation, lost):
    settings = f"design_mtbf = 150; allowed_failures = {allowed}; degradation = {degradation}"
    answers = ask(tally(failures, time) + plan(settings))
    random = np.random.default_rng(2)
    mtbfs = time / random.gamma(failures, size=RUNS) * (1 - random.uniform(*lost, RUNS))
    assert_risks_are_simulated(answers, mtbfs, random)
    assert answers("p.consumer_risk") == approx(0.1)


def test_a_forecast_gives_the_risks_of_its_own_draws(ask):
    answers = ask(FORECAST + plan("design_mtbf = 150; allowed_failures = 3; degradation = 20%"))
    [forecast] = [each for each in answers.run._runner.blocks() if each.name == "so_far"]
    random = np.random.default_rng(3)
    mtbfs = 0.8 * random.choice(forecast.ready(False)._forecast.final(), RUNS)
    assert_risks_are_simulated(answers, mtbfs, random)


def test_with_no_failures_allowed_a_pass_only_adds_to_the_exposure(ask):
    answers = ask(tally(5, 600) + plan("allowed_failures = 0; confidence = 80%"))
    total = 100 * stats.gamma.ppf(0.8, 5)
    assert answers("p.test_time") == approx(total - 600)
    assert answers("p.pass_probability") == approx((600 / total) ** 5)
    assert answers("p.classical_test_time") == approx(-100 * np.log(0.2))
    assert answers("p.pass_probability(mtbf = 50)") == approx(np.exp((600 - total) / 50))


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        (tally(5, 2000), "No test is needed"),
        (tally(20, 2000), "the evidence counts against the requirement"),
        (tally(20, 2500), "conditional on the evidence, and are not the classical ones"),
    ],
)
def test_the_summary_says_what_the_evidence_does(rgrun, tmp_path, evidence, words):
    text = evidence + plan("design_mtbf = 150; allowed_failures = 2") + "report p"
    (tmp_path / "a.rg").write_text(text)
    assert words in " ".join(rgrun("a.rg", "--write", "none").out.split())


def test_evidence_that_suffices_needs_no_test(ask):
    answers = ask(tally(5, 2000) + plan("design_mtbf = 150; allowed_failures = 2"))
    assert answers("p.test_time") == 0
    assert answers("p.consumer_risk") == approx(stats.gamma.sf(20, 5))
    assert answers("p.producer_risk") is None
    assert answers("p.mtbf_to_pass(80%)") is None


def test_a_given_time_that_misses_the_confidence_warns(ask):
    settings = "allowed_failures = 0; test_time = 10; confidence = 90%"
    answers = ask(tally(5, 500) + plan(settings) + "print p.test_time")
    assert answers("p.consumer_risk") == approx(stats.gamma.sf(5.1, 5))
    assert "risk of this test is 42.3%, not 10%" in answers.warnings


def test_the_figure_of_the_risks(ask):
    answers = ask(tally(5, 600) + plan("allowed_failures = 0") + "plot p.risks")
    [figure] = figures(answers)
    passing, risk = mark(figure, Line, "Chance"), mark(figure, Line, "Consumer")
    assert_close(passing.y, 100 * (600 / (600 + passing.x)) ** 5)
    assert_close(risk.y, 100 * stats.gamma.sf(6 + risk.x / 100, 5))
    assert mark(figure, Rule, "This test").x == answers("p.test_time")


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        (tally(0, 500), "the evidence has no failures"),
        (tally(900, 9000), "so strongly against an MTBF of 100 h"),
        (tally(9, 90).replace("grouped { time", "mixed { trials"), "this evidence counts trials"),
        (
            FORECAST.split("analysis")[0] + "analysis so_far: crow_amsaa { data = log }\n",
            "must be a constant_rate or mode_by_mode analysis",
        ),
    ],
)
def test_evidence_that_cannot_serve_is_refused(refusal, evidence, words):
    assert words in refusal(evidence + plan("allowed_failures = 2") + "print p.test_time")
