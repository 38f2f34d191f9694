"""Forecasts, simulations and goals take every kind of acceptance test."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

GROWTH = """plan growth: pm2 { initial_mtbf = 25; goal_mtbf = test.mtbf_to_pass(80%)
effectiveness = 80%; management_strategy = 95%; phase "All" { end = 4000 } }
simulation study: programme { plan = growth; runs = 50 }
data log: grouped { time = [300]; failures = [8] }
analysis so_far: constant_rate { data = log }
"""
ON_TRIALS = """unit = trials
data log: trials {
  result = [F, S, F, S, S, F, S, S, S, F, S, S, S, S, S, F, S, S, S, S]
  mode = [BD1, "", BD2, "", "", A, "", "", "", BD1, "", "", "", "", "", BD3, "", "", "", ""]
}
analysis forecast: mode_by_mode { data = log; effectiveness = 70%; until = 60 }
"""


@pytest.mark.parametrize(
    "test",
    [
        "demonstration { mtbf = 30; systems = 1; allowed_failures = 20; degradation = 10% }",
        "sequential { mtbf = 25; design_mtbf = 50; producer_risk = 10%\n"
        "degradation = uniform(0, 30%) }",
        "assurance { evidence = so_far; mtbf = 30; allowed_failures = 10 }",
    ],
    ids=lambda text: text.split()[0],
)
def test_a_goal_and_a_simulation_take_any_test(ask, test):
    answers = ask(f"{GROWTH}plan test: {test}")
    assert answers("test.pass_probability(mtbf = growth.goal_mtbf)") == approx(0.8)
    finals = answers.column("study.runs", "final_mtbf")
    chances = [answers(f"test.pass_probability(mtbf = {mtbf})") for mtbf in finals]
    assert answers("study.pass_probability(test = test)") == approx(np.mean(chances))


def test_a_forecast_on_trials_takes_a_pass_or_fail_test(ask):
    test = "plan test: demonstration { trials = 20; allowed_failures = 2; degradation = 20% }"
    answers = ask(ON_TRIALS + test)
    [forecast] = [each for each in answers.run._runner.blocks() if each.name == "forecast"]
    per_trial = np.minimum(1 / forecast.ready(False)._forecast.final() / 0.8, 1)
    expected = stats.binom.cdf(2, 20, per_trial).mean()
    assert answers("forecast.pass_probability(test = test)") == approx(expected, abs=1e-4)


def test_a_programme_in_time_refuses_a_pass_or_fail_test(refusal):
    tests = """plan test: demonstration { mtbf = 30; systems = 1; allowed_failures = 20 }
plan shots: demonstration { reliability = 90%; allowed_failures = 1 }
print study.pass_probability(test = shots)"""
    assert "but the programme counts time" in refusal(GROWTH + tests)


def test_a_forecast_on_trials_warns_of_a_test_in_time(ask):
    test = """plan test: demonstration { mtbf = 5; systems = 1; allowed_failures = 2 }
print forecast.pass_probability(test = test)"""
    assert "this test is planned in time" in ask(ON_TRIALS + test).warnings
