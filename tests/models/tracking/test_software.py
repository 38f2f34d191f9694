"""The software growth models, against closed forms and a second way of fitting them."""

import ast
import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from figure_support import assert_band_is_printed, figures, mark
from rglang.api import RATE, Line, SoftwareAnalysis, parameter
from support import ROOT, listed, times_block

END = 100.0
TIMES = np.sort(np.random.default_rng(3).gamma(2, 18, 90))
TIMES = TIMES[TIMES < END]
FALLING = np.sort(np.random.default_rng(4).exponential(35, 70))
FALLING = FALLING[FALLING < END]
# Each model's expected failures, written afresh, with its data and a start for a general optimiser.
MEANS = {
    "goel_okumoto": (
        lambda t, a, b: a * (1 - np.exp(-b * t)),
        FALLING,
        {"faults": 80, "rate": 0.03},
    ),
    "delayed_s_shaped": (
        lambda t, a, b: a * (1 - (1 + b * t) * np.exp(-b * t)),
        TIMES,
        {"faults": 90, "rate": 0.05},
    ),
    "inflection_s_shaped": (
        lambda t, a, b, psi: a * (1 - np.exp(-b * t)) / (1 + psi * np.exp(-b * t)),
        TIMES,
        {"faults": 90, "rate": 0.05, "inflection": 3},
    ),
    "weibull_growth": (
        lambda t, a, scale, shape: a * (1 - np.exp(-((t / scale) ** shape))),
        TIMES,
        {"faults": 90, "scale": 40, "shape": 1.5},
    ),
    "musa_okumoto": (
        lambda t, first, decay: np.log(1 + first * decay * t) / decay,
        FALLING,
        {"initial_intensity": 2, "decay": 0.03},
    ),
}


def plan(model, times=TIMES, end=END, more=""):
    return f"{times_block(times, end)}analysis fit: {model} {{ data = log }}\n{more}"


def log_likelihood(mean, times, parameters):
    slopes = (mean(times + 1e-5, *parameters) - mean(times - 1e-5, *parameters)) / 2e-5
    return np.log(slopes).sum() - mean(END, *parameters)


def peak(height, start):
    found = optimize.minimize(
        lambda u: -height(np.exp(u)), np.log(start), method="Nelder-Mead", tol=1e-8
    )
    return np.exp(found.x), -found.fun


@pytest.mark.parametrize("model", MEANS)
def test_the_fit_and_its_bounds_are_those_of_the_likelihood(ask, model):
    mean, times, start = MEANS[model]
    answers = ask(plan(model, times))
    best, top = peak(lambda p: log_likelihood(mean, times, p), [*start.values()])
    assert [answers(f"fit.{name}") for name in start] == approx(best, rel=1e-3)
    assert answers("fit.log_likelihood") == approx(top, abs=1e-5)
    assert answers("fit.aic") == approx(2 * len(start) - 2 * top, abs=1e-4)
    for index, name in enumerate(start):
        for limit in answers.bounds(f"fit.{name}"):
            _, held = peak(
                lambda p, at=index, x=limit: log_likelihood(mean, times, np.insert(p, at, x)),
                np.delete(best, index),
            )
            assert 2 * (top - held) == approx(stats.chi2.ppf(0.9, 1), abs=0.03)
    coming = mean(END + 30, *best) - mean(END, *best)
    assert answers("fit.future_failures(within = 30)") == approx(coming, rel=2e-3)
    assert answers("fit.reliability(mission = 30)") == approx(math.exp(-coming), rel=2e-2)


def test_goel_okumoto_in_closed_form(ask):
    answers = ask(plan("goel_okumoto", FALLING))
    a, b = answers("fit.faults"), answers("fit.rate")
    assert answers("fit.remaining_faults") == approx(a - len(FALLING))
    assert answers("fit.remaining_faults(at = 0)") == approx(a)
    assert answers("fit.time_to(mtbf = 50)") == approx(math.log(50 * a * b) / b)
    assert answers("fit.time_to(remaining_faults = 1)") == approx(math.log(a) / b)
    left = -math.log(0.9) / -math.expm1(-2 * b)
    assert answers("fit.time_to(reliability = 90%, mission = 2)") == approx(math.log(a / left) / b)
    assert f"about {a - len(FALLING):.2g} faults remain" in " ".join(summary(ask, FALLING))


def summary(ask, times, model="goel_okumoto"):
    outputs = ask(plan(model, times, more="report fit"), figures=False).run.to_json()["outputs"]
    return [str(each) for each in outputs if each["kind"] == "summary"]


def test_prediction_limits_are_wider_than_poissons_and_close_on_them(ask):
    many = -35 * np.log1p(-(np.arange(20_000) + 0.5) / 20_000)
    for times, slack in ((FALLING, 4), (many[many < END], 0.02)):
        answers = ask(plan("goel_okumoto", times))
        query = "fit.future_failures(within = 5)"
        known = stats.poisson.interval(0.9, answers(query))
        lower, upper = answers.bounds(query)
        assert known[0] / (1 + slack) <= lower <= known[0]
        assert known[1] <= upper <= known[1] * (1 + slack)


def test_time_to_is_the_last_crossing(ask):
    answers = ask(plan("delayed_s_shaped"))
    when, turn = answers("fit.time_to(mtbf = 2)"), 1 / answers("fit.rate")
    assert answers(f"fit.mtbf(at = {turn / 20})") > 2 > answers(f"fit.mtbf(at = {turn})")
    assert when > turn
    assert answers(f"fit.mtbf(at = {when})") == approx(2)
    lower, upper = answers.bounds("fit.time_to(mtbf = 2)")
    assert answers.bounds(f"fit.mtbf(at = {upper})")[0] == approx(2, rel=1e-4)
    assert answers.bounds(f"fit.mtbf(at = {lower})")[1] == approx(2, rel=1e-4)
    assert "from the start" in answers.full("fit.time_to(mtbf = 0.01)")["reason"]


RISING = END * ((np.arange(40) + 0.5) / 40) ** 0.4


@pytest.mark.parametrize("model", [name for name in MEANS if name != "musa_okumoto"])
def test_no_finite_total_is_said_and_not_printed(ask, model):
    late = END - np.geomspace(0.01, 20, 20)
    answers = ask(plan(model, np.append(RISING, late), more="print fit.mtbf"))
    assert answers("fit.faults") is None
    assert "no maximum at a finite number of faults" in answers.warnings
    assert answers("fit.remaining_faults") is None
    assert answers("fit.remaining_faults.lower") > 0
    assert answers("fit.remaining_faults.upper") is None
    assert answers("fit.time_to(mtbf = 50)") is None


def test_the_limiting_curves(ask):
    level = ask(plan("goel_okumoto", RISING))
    assert level("fit.mtbf") == approx(END / 40, rel=1e-5)
    assert level("fit.rate") is None
    steep = np.append(END * ((np.arange(40) + 0.5) / 40) ** 3, [91, 95, 98])
    power = ask(plan("weibull_growth", steep, more="analysis power: crow_amsaa { data = log }"))
    assert power("fit.faults") is None
    assert power("fit.mtbf") == approx(power("power.mtbf"), rel=1e-4)


def test_a_parameter_on_its_limit(ask):
    answers = ask(plan("musa_okumoto", RISING, more="print fit.decay"))
    assert (answers("fit.decay"), answers.bounds("fit.decay")[0]) == (0, 0)
    assert "the fit sits on a bound: decay is 0" in answers.warnings
    assert "do not yet show that failures are slowing" in answers.warnings
    assert "no total" in answers.full("fit.remaining_faults")["reason"]
    assert answers.full("fit.mtbf(bounds = fisher)")["method"] == "likelihood"


def test_a_total_that_the_data_do_not_bound(ask):
    times = END * ((np.arange(30) + 0.5) / 30) ** 1.1
    answers = ask(plan("goel_okumoto", times, more="print fit.faults"))
    assert answers("fit.faults") > 30
    assert answers.bounds("fit.faults")[1] is None
    assert "do not yet show that failures are slowing" in answers.warnings
    assert "the data set no upper limit" in " ".join(summary(ask, times))


def test_fine_counts_and_tied_times_agree_with_the_times(ask):
    exact = ask(plan("weibull_growth"))("fit.shape")
    edges = np.arange(0.5, END + 0.1, 0.5)
    counts = np.histogram(TIMES, np.append(0, edges))[0]
    grouped = f"data log: grouped {{ time = {listed(edges)}; failures = {listed(counts)} }}\n"
    answers = ask(grouped + "analysis fit: weibull_growth { data = log }")
    assert answers("fit.shape") == approx(exact, rel=0.01)
    assert ask(plan("weibull_growth", np.round(TIMES)))("fit.shape") == approx(exact, rel=0.02)


def test_the_figures(ask):
    answers = ask(plan("delayed_s_shaped", more="plot fit.remaining_faults\nplot fit.mtbf"))
    remaining, mtbf = figures(answers)
    assert mark(remaining, Line).y[-1] == approx(answers("fit.remaining_faults"))
    assert_band_is_printed(answers, mtbf, "fit.mtbf(at = {})", "Instantaneous")


def test_each_model_is_short_and_uses_the_public_interface():
    source = (ROOT / "plugins/rglang_plugins/tracking/software.py").read_text(encoding="utf-8")
    body = ast.parse(source).body
    sizes = [each.end_lineno - each.lineno + 1 for each in body if isinstance(each, ast.ClassDef)]
    assert len(sizes) == 5
    assert max(sizes) < 40
    modules = {each.module for each in body if isinstance(each, ast.ImportFrom)}
    assert {name for name in modules if name.startswith("rglang")} == {"rglang.api"}


def test_a_model_must_say_how_it_scales():
    with pytest.raises(TypeError, match="'faults' or those of 'scaling'"):

        class Unscaled(SoftwareAnalysis):
            first = parameter(RATE, "")
            second = parameter(RATE, "")


def test_a_date_that_never_comes_is_none_and_an_open_band_is_a_line(ask):
    days = np.datetime64("2026-01-01") + np.floor(END * ((np.arange(30) + 0.5) / 30) ** 1.1).astype(
        int
    )
    answers = ask(
        f"unit = day\ndata log: incidents {{ start = 2026-01-01; as_of = 2026-04-10\n"
        f"date = [{', '.join(map(str, days))}] }}\nanalysis fit: goel_okumoto {{ data = log }}\n"
        "plot fit.remaining_faults"
    )
    assert answers("fit.date_of(time = fit.time_to(mtbf = 30))") > "2026-04-10"
    assert answers("fit.date_of(time = fit.time_to(mtbf = 30).upper)") is None
    lower = mark(figures(answers)[0], Line, "Lower 90% bound; no upper one").y[-1]
    assert 0 < lower < answers("fit.remaining_faults")


@pytest.mark.parametrize("model", ["weibull_growth", "inflection_s_shaped"])
def test_a_step_is_refused(refusal, model):
    counts = "data log: grouped { time = [1, 2, 3, 4, 5]; failures = [0, 6, 9, 0, 0] }\n"
    for data in (times_block([5, 5, 5, 5], 10), counts):
        text = f"{data}analysis fit: {model} {{ data = log }}\nprint fit.mtbf"
        assert "the best curve is a step" in refusal(text)


def test_a_curve_that_has_run_out_says_so(ask):
    said = " ".join(summary(ask, np.array([0.001, 0.002, 0.007])))
    assert "expects no more" in said
    assert "slowing, so" not in said


def test_trials_to_a_reliability(ask):
    answers = ask(
        "unit = trials\ndata log: configurations { trials = [14, 19, 15, 20]; failures = "
        "[6, 5, 3, 2] }\n"
        "analysis fit: goel_okumoto { data = log }"
    )
    trial = answers("fit.time_to(reliability = 97%)")
    assert answers(f"fit.reliability(at = {trial})") == approx(0.97)


def test_two_peaks_in_one_shape_are_said_and_both_bounded(ask):
    times = np.array([0.0032, 315, 407, 533, 695, 996])
    answers = ask(plan("musa_okumoto", times, 1000, "print fit.mtbf"))
    (first, decay), _ = peak(
        lambda p: np.log(p[0] / (1 + p[0] * p[1] * times)).sum() - np.log1p(1000 * p.prod()) / p[1],
        [100, 2],
    )
    rival = 1 / first + 1000 * decay
    assert f"a second peak, nearly as high, at which the MTBF is {rival:.0f} h" in answers.warnings
    assert answers("fit.mtbf") < 250 < rival < answers.bounds("fit.mtbf")[1]


def test_the_next_failure_and_the_growth_rate(ask):
    answers = ask(plan("goel_okumoto", FALLING))
    left, b = answers("fit.remaining_faults"), answers("fit.rate")

    def quantile(p):
        return END - math.log1p(math.log1p(-p) / left) / b

    assert answers("fit.next_failure") == approx(quantile(0.5))
    lower, upper = answers.bounds("fit.next_failure")
    assert END < lower < quantile(0.05)
    assert upper is None or upper > quantile(0.95)
    assert answers("fit.next_failure(ahead = 50)") is None
    assert answers("fit.growth_rate") == approx(b * END)
    assert answers.bounds("fit.growth_rate") == approx(np.multiply(answers.bounds("fit.rate"), END))
