"""Reliability curves against independent fits: parameters, bounds, limits and cautions."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from support import listed

TIMES = np.array([2, 4, 6, 8, 11, 13, 16, 20.0])
RATIOS = np.array([0.42, 0.51, 0.66, 0.77, 0.84, 0.89, 0.91, 0.93])
Z = stats.norm.isf(0.05)
LOGIT, LOG, LINEAR = (special.logit, special.expit), (np.log, np.exp), (float, float)
MODELS = {
    "gompertz": (
        lambda t, a, b, c: a * b ** (c**t),
        {"a": (0.95, LOGIT), "b": (0.3, LOGIT), "c": (0.8, LOGIT)},
    ),
    "modified_gompertz": (
        lambda t, a, b, c, d: d + a * b ** (c**t),
        {"a": (0.55, LOGIT), "b": (0.01, LOGIT), "c": (0.7, LOGIT), "d": (0.35, LOGIT)},
    ),
    "exponential": (lambda t, a, c: 1 - a * np.exp(-c * t), {"a": (0.8, LOGIT), "c": (0.1, LOG)}),
}


def plan(model, ratios=RATIOS, times=TIMES):
    column = "" if times is None else f"; time = {listed(times)}"
    return (
        f"data log: reliability {{ reliability = {listed(ratios)}{column} }}\n"
        f"analysis fit: {model} {{ data = log; bounds = fisher }}\n"
    )


def assert_delta(answers, query, f, best, covariance, link, z=Z):
    forward, back = link
    slope = optimize.approx_fprime(best, lambda p: forward(f(p)), 1e-9)
    reach = z * np.sqrt(slope @ covariance @ slope)
    assert answers(query) == pytest.approx(f(best), rel=1e-4), query
    expected = back(forward(f(best)) - reach), back(forward(f(best)) + reach)
    assert answers.bounds(query) == pytest.approx(expected, rel=1e-3), query


@pytest.mark.parametrize("model", MODELS)
def test_least_squares_with_delta_method_bounds(ask, model):
    formula, parameters = MODELS[model]
    start = [value for value, _ in parameters.values()]
    best, covariance = optimize.curve_fit(formula, TIMES, RATIOS, start, xtol=1e-13, ftol=1e-13)
    answers = ask(plan(model) + "report fit")
    for index, (name, (_, link)) in enumerate(parameters.items()):
        assert_delta(answers, f"fit.{name}", lambda p, i=index: p[i], best, covariance, link)
    for query, at in [("fit.reliability", 20), ("fit.reliability(at = 1)", 1)]:
        assert_delta(answers, query, lambda p, t=at: formula(t, *p), best, covariance, LOGIT)

    def time_to(p):
        return optimize.brentq(lambda t: formula(t, *p) - 0.8, 0, 50, xtol=1e-15)

    assert_delta(answers, "fit.time_to(reliability = 0.8)", time_to, best, covariance, LOG)
    fitted = formula(TIMES, *best)
    squares = ((RATIOS - fitted) ** 2).sum()
    assert answers.column("fit.points", "fitted") == pytest.approx(fitted, rel=1e-5)
    assert answers("fit.residual_sum") == pytest.approx(squares, rel=1e-6)
    report = " ".join(repr(answers.run).split())
    assert f"about {(squares / (8 - len(best))) ** 0.5:.2g} from the curve" in report
    assert "It has grown from" in report
    assert answers.warnings == ""


def test_the_logistic_curve_is_a_regression_of_the_log_odds(ask):
    best, covariance = np.polyfit(TIMES, special.logit(RATIOS), 1, cov=True)
    answers = ask(plan("logistic"))
    for query, f, link in [
        ("k", lambda p: p[0], LINEAR),
        ("b", lambda p: np.exp(-p[1]), LOG),
        ("inflection", lambda p: -p[1] / p[0], LINEAR),
        ("reliability(at = 9)", lambda p: special.expit(9 * p[0] + p[1]), LOGIT),
    ]:
        assert_delta(answers, f"fit.{query}", f, best, covariance, link, stats.t.isf(0.05, 6))


def test_lloyd_lipow_by_the_binomial_likelihood(ask):
    trials, passes = np.array([20, 20, 25, 25, 30]), np.array([11, 14, 19, 20, 25])
    design = np.column_stack([np.ones(5), -1 / np.arange(1, 6)])

    def score(p):
        return (passes / (design @ p) - (trials - passes) / (1 - design @ p)) @ design

    best = optimize.fsolve(score, [0.88, 0.33], xtol=1e-12)
    covariance = np.linalg.inv(-optimize.approx_fprime(best, score))
    answers = ask(
        f"data log: configurations {{ trials = {listed(trials)}; successes = {listed(passes)} }}\n"
        "analysis fit: lloyd_lipow { data = log; estimator = mle; bounds = fisher }\nreport fit"
    )
    assert_delta(answers, "fit.limit", lambda p: p[0], best, covariance, LOGIT)
    assert_delta(answers, "fit.alpha", lambda p: p[1], best, covariance, LOG)
    assert "At stage 5 " in repr(answers.run)
    assert answers.warnings == ""


def test_without_times_the_first_stage_is_the_start_of_the_curve(ask):
    ratios = 0.9 * 0.4 ** (0.6 ** np.arange(6))
    answers = ask(plan("gompertz", ratios, None))
    assert [answers(f"fit.{name}") for name in "abc"] == pytest.approx([0.9, 0.4, 0.6])
    assert answers("fit.reliability(at = 1)") == pytest.approx(ratios[0])
    assert answers("fit.reliability(at = 0.5)") is None
    assert answers(f"fit.time_to(reliability = {ratios[3]})") == pytest.approx(4)
    assert "above that reliability from the start" in str(answers.full("fit.time_to(0.3)"))
    assert "its limit is 0.9" in str(answers.full("fit.time_to(0.95)"))


@pytest.mark.parametrize(("at", "warns"), [(55.9, False), (56.1, True)])
def test_a_prediction_past_three_spans_of_the_data_warns(ask, at, warns):
    answers = ask(plan("logistic") + f"print fit.reliability(at = {at})")
    assert ("three times the span" in answers.warnings) is warns


@pytest.mark.parametrize(
    ("model", "least"),
    [
        ("exponential", 3),
        ("logistic", 3),
        ("lloyd_lipow", 3),
        ("gompertz", 4),
        ("modified_gompertz", 5),
    ],
)
def test_a_curve_needs_one_more_point_than_it_has_parameters(ask, refusal, model, least):
    ratios, query = RATIOS[2:], "print fit.residual_sum"
    assert f"needs {least}," in refusal(plan(model, ratios[: least - 1], None) + query)
    assert ask(plan(model, ratios[:least], None))("fit.residual_sum") < 0.01


def test_a_ceiling_over_one_is_held_at_one_with_a_warning(ask):
    answers = ask(plan("gompertz", 1.3 * 0.3 ** (0.8 ** np.arange(7)), None) + "print fit.a")
    assert answers("fit.a") == 1
    assert "sits on a bound" in answers.warnings


def test_a_falling_curve_is_called_so(ask):
    answers = ask(plan("logistic", RATIOS[::-1]) + "report fit")
    assert "show no growth" in answers.warnings
    assert "has fallen from" in " ".join(repr(answers.run).split())


def test_a_discounted_failure_fades_until_its_mode_fails_again(ask):
    modes = ["", "a", "", "", "", "b", "", "a", "", "", "", ""]
    rows = "".join(f"| {'F' if mode else 'S'} | {mode} |\n" for mode in modes)
    answers = ask(
        f"data log: trials {{\n| result | mode |\n{rows}}}\n"
        "analysis fit: lloyd_lipow { data = log; discount = 90% }"
    )

    def weight(trial, mode):
        failed = [n for n in range(1, trial + 1) if modes[n - 1] == mode]
        if not failed:
            return 0
        successes = trial - failed[-1] - 1
        return 1 if successes < 1 else 1 - 0.1 ** (1 / successes)

    expected = [1 - (weight(n, "a") + weight(n, "b")) / n for n in range(2, 13)]
    assert answers.column("fit.points", "observed") == pytest.approx(expected, rel=1e-12)
