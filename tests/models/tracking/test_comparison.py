"""Likelihoods, and the ranking of fits by them."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import figures, mark
from rglang.api import Line, Points
from support import CLASSED_ROWS, EXAMPLES, LOG_LINEAR, fleet, power_law_times, table, times_block

TIMES = power_law_times(40, 0.6)
END = float(TIMES[-1] * 1.05)
LOG = times_block(TIMES, END)
COUNTS = "data log: grouped { time = [10, 20, 40, 80, 100]; failures = [9, 4, 6, 7, 0] }\n"


def fits(*models):
    names = [f"m{n}" for n in range(len(models))]
    blocks = [
        f"analysis {name}: {model.partition(';')[0]} {{ data = log;{model.partition(';')[2]} }}\n"
        for name, model in zip(names, models, strict=True)
    ]
    return "".join(blocks) + f"analysis all: comparison {{ models = [{', '.join(names)}] }}\n"


def power_height(times, end):
    beta = len(times) / np.log(end / times).sum()
    return np.log(len(times) * beta / end * (times / end) ** (beta - 1)).sum() - len(times), beta


def test_the_ranking_of_exact_times(ask):
    models = fits("constant_rate", "crow_amsaa; estimator = unbiased", "log_linear")
    answers = ask(LOG + models + "plot all.failures", plugins=[LOG_LINEAR])
    level, power = 40 * math.log(40 / END) - 40, power_height(TIMES, END)[0]
    assert (answers("m0.log_likelihood"), answers("m1.log_likelihood")) == approx((level, power))
    assert answers("m0.aic") == approx(2 - 2 * level)
    aics = answers.column("all.ranking", "aic")
    assert aics == sorted(answers(f"m{n}.aic") for n in range(3))
    odds = np.exp(-np.array(aics) / 2)
    assert answers.column("all.ranking", "weight") == approx(odds / odds.sum())
    assert answers("all.best") == answers.column("all.ranking", "model")[0] == "m1"
    assert answers('all.ranking["m1"].p_value') == answers("m1.goodness_of_fit.p_value")
    early = int((TIMES <= 0.8 * END).sum())
    assert answers('all.ranking["m0"].holdout') == approx(early / 4 - (40 - early))
    beta = power_height(TIMES[:early], 0.8 * END)[1] * (early - 1) / early
    assert answers('all.ranking["m1"].holdout') == approx(early * 1.25**beta - 40)
    [figure] = figures(answers)
    line = mark(figure, Line, "m2")
    assert line.y[-1] == approx(answers(f"m2.expected_failures(at = {line.x[-1]})"))
    assert mark(figure, Points).y[-1] == 40


def test_counts_have_poissons_probabilities(ask):
    answers = ask(COUNTS + fits("crow_amsaa", "constant_rate"))
    for name, beta in (("m0", answers("m0.beta")), ("m1", 1)):
        means = 26 * np.diff((np.array([0, 10, 20, 40, 80, 100]) / 100) ** beta)
        expected = stats.poisson.logpmf([9, 4, 6, 7, 0], means).sum()
        assert answers(f"{name}.log_likelihood") == approx(expected)
    assert answers('all.ranking["m1"].holdout') == approx(26 / 4)


def test_trials_have_the_binomials(ask):
    data = "data log: configurations { trials = [10, 12, 20]; failures = [5, 3, 2] }\n"
    data += "analysis curve: lloyd_lipow { data = log; estimator = mle }\n"
    answers = ask(f"unit = trials\n{data}{fits('crow_amsaa', 'constant_rate')}")
    chances = 1 - np.array(answers.column("m0.stages", "reliability"))
    on_curve = 1 - np.array(answers.column("curve.points", "fitted"))
    for name, p in (("m0", chances), ("m1", 10 / 42), ("curve", on_curve)):
        expected = stats.binom.logpmf([5, 3, 2], [10, 12, 20], p).sum()
        assert answers(f"{name}.log_likelihood") == approx(expected)
    assert answers("curve.aic") == approx(4 - 2 * expected)
    both = ask(
        f"unit = trials\n{data}{fits('crow_amsaa', 'lloyd_lipow; estimator = mle')}plot "
        "all.failures"
    )
    assert both('all.ranking["m1"].aic') == approx(answers("curve.aic"))
    line = mark(figures(both)[0], Line, "m1")
    assert np.interp(42, line.x, line.y) == approx(on_curve @ [10, 12, 20])


def test_a_change_of_slope_counts_its_parameters(ask):
    answers = ask(LOG + fits("crow_amsaa", f"crow_amsaa; change_at = {END / 3}"))
    gain = answers("m1.log_likelihood") - answers("m0.log_likelihood")
    assert 2 * gain == approx(answers("m1.change_of_slope.statistic"))
    assert answers("m1.aic") == approx(6 - 2 * answers("m1.log_likelihood"))
    earlier = TIMES[TIMES <= 0.8 * END]
    alone = ask(
        times_block(earlier, 0.8 * END)
        + f"analysis fit: crow_amsaa {{ data = log; change_at = {END / 3} }}"
    )
    predicted = alone(f"fit.expected_failures(at = {END})")
    assert answers('all.ranking["m1"].holdout') == approx(predicted - 40)


SYSTEMS = [(0, [3, 5.5, 7, 8, 9.5], 10), (0, [4, 6, 6.5, 9, 10.4, 11], 12), (0, [5.2], 6)]
FLEET = fleet(SYSTEMS).partition("analysis")[0]


def test_fits_by_age(ask):
    answers = ask(FLEET + fits("power_law", "imperfect_repair", "constant_rate"))
    gain = answers("m1.log_likelihood") - answers("m0.log_likelihood")
    assert 2 * gain == approx(answers("m1.as_old.statistic"), abs=1e-6)
    # Four fifths of the 28 h are over at age 8.2, with 8 of the 12 failures.
    assert answers('all.ranking["m2"].holdout') == approx(8 / 4 - 4)
    assert all(abs(each) < 20 for each in answers.column("all.ranking", "holdout"))


def test_equal_fits_that_forecast_differently_are_said(ask):
    text = (EXAMPLES / "software" / "release.rg").read_text(encoding="utf-8")
    answers = ask(text.replace("bugs.csv", str(EXAMPLES / "software" / "bugs.csv")), figures=False)
    ahead = answers("shaped.future_failures(within = 140)")
    assert (
        "'weibull' and 'shaped' fit about equally well, but forecast differently"
        in answers.warnings
    )
    assert f"and 'shaped' {ahead:.3g}," in answers.warnings
    alike = ask(LOG + fits("crow_amsaa", "crow_amsaa; bounds = fisher") + "report all")
    assert "expect much the same in the next" in str(alike.run.to_json())
    assert alike.warnings == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG + fits("crow_amsaa"), "two fits or more"),
        (LOG + fits("crow_amsaa", "duane"), "duane is not fitted by maximum likelihood"),
        (LOG + fits("crow_amsaa", "mcf"), "mcf is not fitted to its failures by"),
        (LOG + fits("crow_amsaa", "goel_okumoto; interval = 50"), "not fitted to the same data"),
        (LOG + fits("crow_amsaa", "crow_amsaa; gaps = [[5, 60]]"), "they have 40 and"),
        (FLEET + fits("power_law", "crow_amsaa"), "times, intervals or exposure differ"),
    ],
)
def test_what_cannot_be_ranked(refusal, text, message):
    assert message in refusal(text + "print all.best")


def test_the_likelihood_of_first_occurrences_and_of_a_programme(ask):
    answers = ask(
        f"data log: failure_times {{ end = 600\n{table('time class mode', CLASSED_ROWS)}}}\n"
        "analysis fit: ampm { data = log; effectiveness = 70% }\n"
        "analysis track: continuous_evaluation { data = log; effectiveness = 70% }"
    )
    firsts, slowings = np.array([12, 31, 140, 248, 430]), np.geomspace(1e-4, 1, 20_000)[:, None]
    rates = 5 * slowings / np.log1p(600 * slowings) / (1 + slowings * firsts)
    assert answers("fit.log_likelihood") == approx(np.log(rates).sum(axis=1).max() - 5)
    times = np.array([row[0] for row in CLASSED_ROWS])
    assert answers("track.aic") == approx(4 - 2 * power_height(times, 600)[0])
