"""The constant rate, against SciPy's distributions."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import figures, mark
from rglang.api import Bars, Line
from support import power_law_times, table, times_block

FIT = "analysis fit: constant_rate { data = log }\n"


@pytest.mark.parametrize("count", [1, 2, 7, 40])
@pytest.mark.parametrize("end", [1000, None])
def test_the_limits_are_those_of_chi_square(ask, count, end):
    times = np.linspace(0, 1000, count + 1 + bool(end))[1 : count + 1]
    answers = ask(times_block(times, end) + FIT)
    freedom = 2 * count + 2 * bool(end), 2 * count
    assert answers("fit.mtbf") == approx(1000 / count)
    assert answers.bounds("fit.mtbf") == approx(2000 / stats.chi2.ppf([0.95, 0.05], freedom))
    lower = answers("fit.mtbf(confidence = 73%, sides = 1).lower")
    assert answers(f"fit.confidence_in(mtbf = {lower})") == approx(0.73)
    assert answers("fit.reliability(mission = 9, confidence = 46%).lower") == approx(
        np.exp(-9 / lower)
    )


def test_no_failures_give_only_a_lower_bound(ask, rgrun):
    answers = ask(times_block([], 1000) + FIT + "report fit\nrequire fit.mtbf.lower > 300")
    found = answers.full("fit.mtbf")
    assert (found["value"], found["lower"], found["upper"]) == (
        None,
        approx(-1000 / np.log(0.05)),
        None,
    )
    assert answers("fit.mtbf == none") is True
    shown = rgrun("plan.rg")
    assert (shown.status, shown.err) == (0, "")
    assert "the MTBF is at least 333.8 h, with 95% confidence" in shown.out


@pytest.mark.parametrize("end", [500, None])
def test_the_time_to_show_an_mtbf_does_show_it(ask, end):
    more = ask(times_block([100, 400], end) + FIT)("fit.time_to_show(mtbf = 600, confidence = 80%)")
    longer = ask(times_block([100, 400], (end or 400) + more) + FIT)
    assert longer("fit.mtbf(confidence = 80%, sides = 1).lower") == approx(600)
    assert longer("fit.time_to_show(mtbf = 100)") == 0


@pytest.mark.parametrize("failures", [0, 3, 30])
def test_trials_have_clopper_and_pearsons_limits(ask, failures):
    plan = f"unit = trials\ndata log: configurations {{ trials = [30]; failures = [{failures}] }}\n"
    exact = stats.binomtest(30 - failures, 30).proportion_ci(0.9)
    assert ask(plan + FIT).bounds("fit.reliability") == approx(tuple(exact))


def test_the_success_run(ask):
    plan = "unit = trials\ndata log: configurations { trials = [5]; failures = [0] }\n" + FIT
    assert ask(plan)("fit.time_to_show(reliability = 90%, confidence = 90%)") == 22 - 5


def test_the_exposure_is_what_was_observed(ask):
    rows = [("a", "S", 100), ("a", "F", 150), ("a", "E", 400), ("b", "F", 0), ("b", "E", 700)]
    assert (
        ask(f"data log: systems {{\n{table('system event time', rows)}}}\n" + FIT)("fit.mtbf")
        == 500
    )
    gaps = "data log: grouped { since = [0, 300]; time = [100, 500]; failures = [2, 1] }\n"
    assert ask(gaps + FIT)("fit.exposure") == 300


def test_a_trend_is_warned_of(ask):
    assert (
        "not constant"
        in ask(times_block(power_law_times(40, 0.4)) + FIT + "print fit.mtbf").warnings
    )


def test_steps_and_modes(ask):
    rows = [
        (10, "F", "seal"),
        (50, "F", "fan"),
        (90, "F", "fan"),
        (100, "PH", ""),
        (300, "PH", ""),
        (450, "F", ""),
    ]
    log = f"data log: failure_times {{ end = 700\n{table('time event mode', rows)}}}\n"
    answers = ask(log + FIT + "plot fit.steps\nplot fit.modes", figures=True)
    assert answers.column("fit.steps", "mtbf") == [approx(100 / 3), None, 400]
    assert answers.column("fit.steps", "lower")[1] == approx(-200 / np.log(0.05))
    assert answers.column("fit.modes", "share") == [0.5, 0.25, 0.25]
    steps, modes = figures(answers)
    assert list(mark(steps, Line).x) == [0, 100, 100, 300, 300, 700]
    assert mark(steps, Line).y[[0, 5]] == approx([100 / 3, 400])
    assert list(mark(modes, Bars).values) == [2, 1, 1]
    changed = ask(log + FIT.replace("log }", "log; changes = [50] }"))
    assert changed.column("fit.steps", "failures") == [2, 2]
    assert changed("fit.mtbf") == answers("fit.mtbf") == 175


def test_too_few_failures_lead_here(refusal):
    assert "constant_rate" in refusal(
        times_block([5, 9], 20) + "analysis fit: duane { data = log }"
    )
