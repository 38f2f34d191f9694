"""The rates of growth plans, and growth in the design phase."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_band_is_printed, assert_close, figures, mark
from rglang.api import Line
from support import listed

STRATEGY = 'effectiveness = 80%; management_strategy = 90%\nphase "A" { end = 400; fix_delay = 50 }'
IN_TIME = "initial_mtbf = 10; goal_mtbf = 24"
IN_TRIALS = "initial_reliability = 0.9; goal_reliability = 0.95"


def plan(model, settings):
    return f"plan p: {model} {{ {settings} }}\n"


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("crow_extended", f"{IN_TIME}; discovery_beta = 0.6"),
        ("crow_extended_discrete", f"{IN_TRIALS}; discovery_beta = 0.6"),
        ("pm2", IN_TIME),
        ("pm2_discrete", IN_TRIALS),
    ],
)
def test_the_discovery_rate_is_what_fixes_have_still_to_remove(ask, model, settings):
    answers = ask(plan(model, f"{settings}; {STRATEGY}"))
    nominal, potential = 1 / answers("p.nominal_mtbf(at = 300)"), 1 / answers("p.potential_mtbf")
    if model == "pm2_discrete":
        nominal, potential = -np.log1p(-nominal), -np.log1p(-potential)
    assert answers("p.discovery_rate(at = 300)") == approx((nominal - potential) / 0.8)
    assert answers("p.discovery_rate") == answers("p.discovery_rate(400)")
    assert answers("p.intensity(at = 300)") == approx(1 / answers("p.mtbf(at = 300)"))
    assert answers("p.intensity(at = 500)") is None
    assert (answers("p.discovery_rate(at = 0)") is None) is model.startswith("crow")


def test_a_power_law_plan_has_its_intensity_but_not_at_the_start(ask):
    answers = ask(plan("power_law", "beta = 0.6; lambda = 0.4; goal_mtbf = 120"))
    assert answers("p.intensity(at = 100)") == approx(0.24 * 100**-0.4)
    assert answers.full("p.intensity(at = 100)")["unit"] == "per h"
    assert "no limit" in answers.full("p.intensity(at = 0)")["reason"]


def design(times, values):
    settings = "life = 9; duration = 100; initial_reliability = 0.7; goal_reliability = 0.95"
    return (
        f"data got: reliability {{ time = {listed(times)}; reliability = {listed(values)} }}\n"
        + plan("design_power_law", f"{settings}; modifications = 8; achieved = got")
        + "report p"
    )


def test_the_achieved_growth_rate_is_the_least_squares_slope(ask):
    times, values = np.array([0, 10, 35, 60]), np.array([0.68, 0.8, 0.86, 0.91])
    answers = ask(design(times, values))
    line = stats.linregress(np.log1p(0.08 * times), np.log(-np.log(values)))
    assert answers("p.achieved_growth_rate") == approx(-line.slope)
    drawn = mark(figures(answers)[0], Line, "Fitted")
    fitted = np.exp(-np.exp(line.intercept) * (1 + 0.08 * np.array(drawn.x)) ** line.slope)
    assert_close(drawn.y, fitted)
    assert f"ends at {fitted[-1]:.4g}." in answers.run.to_json()["outputs"][0]["text"]
    assert answers("p.intensity(at = 100)") == approx(-np.log(0.95) / 9)


@pytest.mark.parametrize(
    ("times", "values", "words"), [([5], [0.8], "two times"), ([5, 9], [0.8, 1], "0 or 1")]
)
def test_achieved_points_that_make_no_line_say_why(ask, times, values, words):
    assert words in ask(design(times, values)).full("p.achieved_growth_rate")["reason"]


def ibm(counts, rates):
    classes = "".join(
        f'fault_class "{n}" {{ expected = {count}; rate = {rate} }}\n'
        for n, (count, rate) in enumerate(zip(counts, rates, strict=True))
    )
    settings = "life = 1000; residual_rate = 1e-5; goal_reliability = 0.98; growth_rate = 0.01"
    return plan("design_ibm", f"{settings}\n{classes}")


def test_one_class_of_faults_has_poisson_percentiles(ask):
    answers = ask(ibm([12], [2e-5]) + "plot p.curve")
    faults = stats.poisson.ppf([0.95, 0.05], 12 * np.exp(-0.5))
    assert answers.bounds("p.reliability(at = 50)") == approx(np.exp(-0.01 - 0.02 * faults))
    assert_band_is_printed(answers, figures(answers)[0], "p.reliability(at = {})", "Planned")
    lower, upper = answers.bounds("p.reliability(at = 900)")
    assert lower <= answers("p.reliability(at = 900)") <= upper == approx(np.exp(-0.01))
    labels = [answers.full(f"p.reliability({at})")["approximate"] for at in (0, 900)]
    assert labels == [False, True]


@pytest.mark.parametrize("scale", [1, 3000])
def test_many_classes_of_faults_agree_with_simulation(ask, scale):
    counts, rates = (
        scale * np.array([3, 9, 20, 1, 6]),
        np.array([31, 7, 2.3, 53, 11]) * 1e-6 / scale,
    )
    drawn = np.random.default_rng(0).poisson(counts, (200_000, 5)) @ rates
    limits = ask(ibm(counts, rates)).bounds("p.reliability(at = 0, confidence = 80%)")
    found = -np.log(limits) / 1000 - 1e-5
    assert (drawn[:, None] <= found).mean(axis=0) == approx([0.9, 0.1], abs=0.004)
