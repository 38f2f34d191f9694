"""The numbers behind the figures of fitted failure curves and reliability curves."""

import numpy as np
import pytest
from scipy import stats

from figure_support import assert_band_is_printed, assert_close, figures, mark
from rglang.api import Band, Line, Points
from support import listed, power_law_times, times_block

TIMES = np.array([4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932.0])
END, COUNT = 1000, len(TIMES)
RANKS = np.arange(1, COUNT + 1)
BETA = COUNT / np.log(END / TIMES).sum()
LOG = times_block(TIMES, END)
ENDS, COUNTS = np.array([100, 250, 500, 700, 1000.0]), np.array([12, 9, 11, 4, 6])
GROUPED = f"data log: grouped {{ time = {listed(ENDS)}; failures = {listed(COUNTS)} }}\n"


def fit(*plots, model="crow_amsaa", settings=""):
    statements = "".join(f"plot fit.{name}\n" for name in plots)
    return f"analysis fit: {model} {{ data = log\n{settings} }}\n{statements}"


def mean(t):
    return COUNT * (np.asarray(t) / END) ** BETA


@pytest.mark.parametrize(("name", "power"), [("mtbf", -1), ("intensity", 1)])
def test_the_rate_figures_hold_the_power_law_and_the_observed_mean(ask, name, power):
    answers = ask(LOG + fit(name))
    [figure] = figures(answers)
    points = mark(figure, Points)
    assert_close(points.x, TIMES)
    assert_close(points.y, (RANKS / TIMES) ** power)
    now, so_far = mark(figure, Line, "Instantaneous"), mark(figure, Line, "Cumulative")
    assert_close([now.x[0], now.x[-1]], [TIMES[0], END])
    assert_close(now.y, (BETA * mean(now.x) / now.x) ** power)
    assert_close(so_far.y, (mean(so_far.x) / so_far.x) ** power)
    assert_band_is_printed(answers, figure, f"fit.{name}(at = {{}})", "Instantaneous")


@pytest.mark.parametrize(("level", "tail"), [("confidence = 80%", 0.1), ("sides = 1", 0.1)])
def test_the_band_of_expected_failures_is_the_fisher_interval_at_the_level(ask, level, tail):
    [figure] = figures(ask(LOG + fit("failures", settings=f"bounds = fisher; {level}")))
    line, band, points = (mark(figure, kind) for kind in (Line, Band, Points))
    assert_close([points.x, points.y], [TIMES, RANKS])
    assert_close(line.y, mean(line.x))
    error = np.sqrt((1 + (BETA * np.log(band.x / END)) ** 2) / COUNT)
    factor = np.exp(stats.norm.isf(tail) * error)
    assert_close([band.lower, band.upper], [mean(band.x) / factor, mean(band.x) * factor], 1e-5)


def test_the_reliability_of_a_mission(ask):
    answers = ask(LOG + fit("reliability(mission = 5 h)"))
    [figure] = figures(answers)
    line, points = mark(figure, Line), mark(figure, Points)
    assert_close(line.y, np.exp(-5 * BETA * mean(line.x) / line.x))
    assert_close([points.x, points.y], [TIMES, np.exp(-5 * RANKS / TIMES)])
    assert_band_is_printed(answers, figure, "fit.reliability(mission = 5 h, at = {})")


def test_the_fit_figure_sets_each_time_against_when_that_failure_was_due(ask):
    [figure] = figures(ask(LOG + fit("fit")))
    points, diagonal = mark(figure, Points), mark(figure, Line)
    due = END * (RANKS / COUNT) ** (1 / BETA)
    assert_close([points.x, points.y], [TIMES, due], 1e-5)
    assert_close([diagonal.x, diagonal.y], [[min(due[0], TIMES[0]), END]] * 2, 1e-5)


def test_counts_are_drawn_at_the_ends_of_their_intervals(ask):
    answers = ask(GROUPED + fit("mtbf", "failures", "fit"))
    mtbf, failures, agreement = (mark(figure, Points) for figure in figures(answers))
    assert_close([mtbf.x, mtbf.y], [ENDS, ENDS / COUNTS.cumsum()])
    assert_close([failures.x, failures.y], [ENDS, COUNTS.cumsum()])
    expected = COUNTS.sum() * np.diff((ENDS / END) ** answers("fit.beta"), prepend=0)
    assert_close([agreement.x, agreement.y], [COUNTS, expected])


def test_the_fit_stands_in_for_the_failures_of_a_gap(ask):
    answers = ask(LOG + fit("failures", settings="gaps = [[100, 300]]"))
    points = mark(*figures(answers), Points)
    kept, beta = TIMES[(TIMES <= 100) | (TIMES > 300)], answers("fit.beta")
    unseen = answers("fit.lambda") * (300**beta - 100**beta)
    assert_close([points.x, points.y], [kept, RANKS[: len(kept)] + unseen * (kept > 300)])


def test_the_line_jumps_at_a_change_of_slope(ask):
    line = mark(*figures(ask(LOG + fit("intensity", settings="change_at = 200"))), Line, "Inst")
    early, late = TIMES[TIMES <= 200], TIMES[TIMES > 200]
    first = len(early) / np.log(200 / early).sum()
    second = len(late) / (len(early) * np.log(END / 200) + np.log(END / late).sum())
    t = line.x
    rates = first * len(early) * (t / 200) ** first, second * COUNT * (t / END) ** second
    assert_close(line.y, np.where(t <= 200, *rates) / t, 1e-7)
    assert_close([t[t <= 200][-1], t[t > 200][0]], [200, 200], 1e-4)


def test_a_long_log_is_thinned_to_true_points_with_both_ends(ask):
    times = power_law_times(3000)
    points = mark(*figures(ask(times_block(times) + fit("mtbf"))), Points)
    assert 100 < len(points.x) < 1000
    assert_close([points.x[0], points.x[-1]], times[[0, -1]])
    assert_close(points.y, points.x / np.searchsorted(times, points.x, "right"))


def test_duane_draws_the_least_squares_line(ask):
    answers = ask(LOG + fit("mtbf", model="duane"))
    [figure] = figures(answers)
    alpha, log_b = np.polyfit(np.log(TIMES), np.log(TIMES / RANKS), 1)
    now, so_far = mark(figure, Line, "Instantaneous"), mark(figure, Line, "Cumulative")
    assert_close(so_far.y, np.exp(log_b) * so_far.x**alpha)
    assert_close(now.y, np.exp(log_b) * now.x**alpha / (1 - alpha))
    assert_close(mark(figure, Points).y, TIMES / RANKS)
    assert_band_is_printed(answers, figure, "fit.mtbf(at = {})", "Instantaneous")


def test_fixed_faults_draws_its_own_curve(ask):
    answers = ask(LOG + fit("failures", "intensity", model="fixed_faults"))
    failures, intensity = figures(answers)
    z, faults, c = (answers(f"fit.{name}") for name in ("random_rate", "faults", "removal_rate"))
    total, rate = mark(failures, Line), mark(intensity, Line, "Instantaneous")
    assert_close(total.y, z * total.x + faults * (1 - np.exp(-c * total.x)))
    assert_close(rate.y, z + faults * c * np.exp(-c * rate.x))
    assert_band_is_printed(answers, failures, "fit.expected_failures(at = {})")


STAGES = """unit = trials
data log: configurations { trials = [14, 19, 15, 20]; failures = [5, 3, 4, 2] }
"""


def test_configurations_are_drawn_at_their_middles(ask):
    answers = ask(STAGES + fit("reliability", settings="bounds = fisher"))
    [figure] = figures(answers)
    line, points = mark(figure, Line), mark(figure, Points)
    assert_close([points.x, points.y], [[7, 23.5, 40.5, 58], [9 / 14, 16 / 19, 11 / 15, 18 / 20]])
    beta, scale = answers("fit.beta"), answers("fit.lambda")
    assert_close(line.y, 1 - scale * (line.x**beta - (line.x - 1) ** beta))
    assert_band_is_printed(answers, figure, "fit.reliability(at = {})")


def test_single_trials_are_drawn_as_the_success_ratio_so_far(ask):
    outcomes = "FSFSSFSSSSFSSSSSSFSS"
    log = f"unit = trials\ndata log: trials {{ result = [{', '.join(outcomes)}] }}\n"
    points = mark(*figures(ask(log + fit("reliability", settings="bounds = fisher"))), Points)
    assert {1, 3, 6, 11, 18} <= set(points.x)
    assert_close(points.y, [outcomes[: int(n)].count("S") / n for n in points.x])


CURVES = {
    "gompertz": ("a b c", lambda t, a, b, c: a * b ** (c**t)),
    "modified_gompertz": ("a b c d", lambda t, a, b, c, d: d + a * b ** (c**t)),
    "logistic": ("b k", lambda t, b, k: 1 / (1 + b * np.exp(-k * t))),
    "exponential": ("a c", lambda t, a, c: 1 - a * np.exp(-c * t)),
    "lloyd_lipow": ("limit alpha", lambda t, limit, alpha: limit - alpha / t),
}


@pytest.mark.parametrize("model", CURVES)
def test_a_reliability_curve_is_drawn_through_its_data(ask, model):
    stages, ratios = np.arange(1, 9), [0.42, 0.51, 0.66, 0.77, 0.84, 0.89, 0.91, 0.93]
    log = f"data log: reliability {{ time = {listed(stages)}; reliability = {ratios} }}\n"
    answers = ask(log + fit("reliability", model=model))
    [figure] = figures(answers)
    line, points = mark(figure, Line), mark(figure, Points)
    names, formula = CURVES[model]
    assert_close([points.x, points.y], [stages, ratios])
    assert_close([line.x[0], line.x[-1]], [1, 8])
    assert_close(line.y, formula(line.x, *(answers(f"fit.{name}") for name in names.split())))
    assert_band_is_printed(answers, figure, "fit.reliability(at = {})")
