"""What a report says of a trend, a change of slope and the fit, and the tests behind it."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from report_support import TIMES, fit, summary
from support import listed, power_law_times, times_block


def test_a_search_that_finds_no_change_gives_one_slope(ask):
    log = times_block(power_law_times(30), 400)
    searched, plain = (
        ask(log + fit("crow_amsaa", "change_at = auto") + "report fit"),
        ask(log + fit("crow_amsaa")),
    )
    assert searched.bounds("fit.mtbf") == plain.bounds("fit.mtbf")
    assert searched.full("fit.mtbf")["approximate"]
    assert "No change of slope is shown" in summary(searched)


def test_a_search_that_finds_one_says_approximate(ask):
    log = times_block([*np.arange(1, 41) * 2.5, *(100 * 1.3 ** np.arange(1, 13))])
    answers = ask(log + fit("crow_amsaa", "change_at = auto; estimator = unbiased") + "report fit")
    assert answers("fit.beta") < 0.2
    assert answers.full("fit.mtbf")["approximate"]
    assert "approximate" in answers.full("fit.goodness_of_fit")["method"]
    assert "applies only before the change" in answers.warnings


def test_the_trend_of_trials_is_a_test_of_proportions(ask):
    failures = np.array([21, 17, 12, 9])
    log = (
        "unit = trials\ndata log: configurations "
        f"{{ trials = [30, 30, 30, 30]; failures = {listed(failures)} }}\n"
    )
    expected = stats.chi2_contingency([failures, 30 - failures])
    assert ask(log + fit("crow_amsaa"))("fit.trend.p_value") == approx(expected.pvalue)


@pytest.mark.parametrize("model", ["crow_amsaa", "crow_extended", "continuous_evaluation"])
def test_the_trend_of_mixed_trials_is_binomial_in_every_model(ask, model):
    failures = np.array([21, 17, 12, 9])
    log = (
        "unit = trials\ndata log: mixed { trials = [30, 60, 90, 120]\n"
        f"failures = {listed(failures)}; mode = [A, A, A, A] }}\n"
    )
    expected = stats.chi2_contingency([failures, 30 - failures])
    assert ask(log + fit(model))("fit.trend.p_value") == approx(expected.pvalue)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([10, 10, 40, 10, 9], "no significant growth"),
        ([30, 14, 9, 8, 5], "is growing"),
        ([5, 8, 9, 14, 16], "getting worse"),
    ],
)
def test_on_counts_the_sentence_tests_beta(ask, counts, words):
    def height(beta):
        return counts @ np.log(np.diff(np.linspace(0, 1, 6) ** beta))

    ratio = 2 * (-optimize.minimize_scalar(lambda b: -height(b), bounds=(0.1, 5)).fun - height(1))
    log = f"data log: grouped {{ time = [1, 2, 3, 4, 5]; failures = {counts} }}\n"
    text, p_value = summary(ask(log + fit("crow_amsaa") + "report fit")), stats.chi2.sf(ratio, 1)
    assert words in text
    assert f"β = 1 test, p {'< 0.0001' if p_value < 1e-4 else f'= {p_value:.2g}'}" in text


@pytest.mark.parametrize(("count", "words"), [(5, "too few failures to tell"), (16, "No misfit")])
def test_a_fit_is_never_said_to_be_shown(ask, count, words):
    assert words in summary(ask(times_block(TIMES[:count]) + fit("crow_amsaa") + "report fit"))
