"""A system in series: its sum, its bounds, what its parts may be, and its allocation."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_close, figures, mark
from rglang.api import Bars
from support import CLASSED_ROWS, LOG_LINEAR, power_law_times, table, times_block


def flat(name, failures, end=1000):
    times = np.linspace(0, end, failures + 2)[1:-1]
    analysis = f"analysis {name}: constant_rate {{ data = {name}_log }}\n"
    return times_block(times, end, f"{name}_log") + analysis


def shots(name, failures, trials):
    return (
        f"data {name}_log: configurations {{ trials = [{trials}]; failures = [{failures}] }}\n"
        f"analysis {name}: constant_rate {{ data = {name}_log }}\n"
    )


def series(settings="", name="s", **parts):
    body = "".join(f'part "{label}" {{ {own} }}\n' for label, own in parts.items())
    return f"analysis {name}: series {{\n{settings}\n{body}}}\n"


def chi_square(failures, tail, end=1000):
    lower = stats.chi2.ppf(tail, 2 * failures) if failures else 0
    return np.array([2 * failures, lower, stats.chi2.isf(tail, 2 * failures + 2)]) / (2 * end)


def mover(*terms):
    value, lower, upper = np.array(terms).T
    total = value.sum()
    return total, total - np.linalg.norm(value - lower), total + np.linalg.norm(upper - value)


def triple(answers, query):
    return answers(query), *answers.bounds(query)


LOGS = flat("a", 7) + flat("b", 2) + flat("z", 0)
THREE = {"A": "analysis = a; quantity = 2", "B": "analysis = b; duty = 50%", "Z": "analysis = z"}


@pytest.mark.parametrize(
    ("level", "tail"), [("confidence = 90%", 0.05), ("confidence = 80%, sides = 1", 0.2)]
)
def test_the_limits_are_movers_at_the_systems_own_level(ask, level, tail):
    answers = ask(LOGS.replace("data = a_log", "data = a_log; confidence = 50%") + series(**THREE))
    rates = mover(2 * chi_square(7, tail), 0.5 * chi_square(2, tail), chi_square(0, tail))
    assert triple(answers, f"s.intensity({level})") == approx(rates)
    turned = np.array(rates)[[0, 2, 1]]
    assert triple(answers, f"s.mtbf({level})") == approx(1 / turned)
    assert triple(answers, f"s.reliability(mission = 20, {level})") == approx(np.exp(-20 * turned))
    assert answers.full("s.mtbf")["approximate"]


def test_neither_the_order_of_parts_nor_the_unit_matters(ask):
    first = triple(ask(LOGS + series(**THREE)), "s.mtbf")
    assert triple(ask(LOGS + series(**dict(reversed(THREE.items())))), "s.mtbf") == approx(first)
    minutes = "unit = min\n" + flat("a", 7, 60000) + flat("b", 2, 60000) + flat("z", 0, 60000)
    assert triple(ask(minutes + series(**THREE)), "s.mtbf / 60") == approx(first)


CLASSED = f"data log: failure_times {{\nend = 600\n{table('time class mode', CLASSED_ROWS)}}}\n"


@pytest.mark.parametrize(
    ("model", "settings", "result"),
    [
        ("crow_amsaa", "bounds = fisher", "mtbf"),
        ("duane", "", "mtbf"),
        ("power_law", "", "mtbf"),
        ("log_linear", "", "mtbf"),
        ("crow_extended", "effectiveness = 70%", "demonstrated_mtbf"),
        ("mode_by_mode", "effectiveness = 70%; draws = 2000", "mtbf"),
        ("bayesian", "beta_prior = uniform(0.3, 1); failures_prior = gamma(mean=9, sd=5)", "mtbf"),
    ],
)
def test_a_system_of_one_part_is_that_part(ask, model, settings, result):
    fit = f"analysis fit: {model} {{ data = log; {settings} }}\n"
    answers = ask(CLASSED + fit + series(A="analysis = fit"), plugins=[LOG_LINEAR])
    for level in ("confidence = 90%", "confidence = 30%, sides = 1"):
        assert triple(answers, f"s.mtbf({level})") == approx(
            triple(answers, f"fit.{result}({level})")
        )
    assert answers.full("s.mtbf")["method"] == answers.full(f"fit.{result}")["method"]


def test_with_no_failures_there_is_only_a_lower_bound(ask):
    answers = ask(
        flat("y", 0)
        + flat("z", 0)
        + series("goal_mtbf = 400", Y="analysis = y", Z="analysis = z")
        + "report s"
    )
    assert answers("s.mtbf") is None
    assert answers("s.mtbf.lower") == approx(1000 / -np.log(0.05) / 2**0.5)
    assert answers.column("s.parts", "met") == [None, None]
    text = answers.run.to_json()["outputs"][0]["text"]
    assert "at least 236 h, with 95% confidence" in text
    assert "400 h is not shown" in text
    assert "equally" in text


def test_one_analysis_in_two_parts_is_a_quantity_of_two(ask):
    answers = ask(
        LOGS
        + series(A="analysis = a", B="analysis = b", C="analysis = a")
        + series(name="inner", A="analysis = a", B="analysis = b")
        + series(name="outer", I="analysis = inner", C="analysis = a")
        + "print s.mtbf"
    )
    expected = mover(2 * chi_square(7, 0.05), chi_square(2, 0.05))
    assert triple(answers, "s.intensity") == approx(expected)
    assert triple(answers, "outer.intensity") == approx(expected)
    assert not answers.warnings


SITES = 'end = 1000\nfile = "log.csv"\n'
FILTERED = (
    f"data all: failure_times {{ {SITES} }}\n"
    f'data left: failure_times {{ {SITES} where {{ side = "L" }} }}\n'
    f'data right: failure_times {{ {SITES} where {{ side = "R" }} }}\n'
    'analysis fit: constant_rate { data = all; by = "side" }\n'
    "analysis again: constant_rate { data = all }\n"
    "analysis l: constant_rate { data = left }\nanalysis r: constant_rate { data = right }\n"
)


@pytest.mark.parametrize(
    ("first", "second", "counts", "shared"),
    [
        ("fit", "again", (5, 5), True),
        ("fit", 'fit["L"]', (5, 3), True),
        ("l", 'fit["L"]', (3, 3), True),
        ('fit["L"]', 'fit["R"]', (3, 2), False),
        ("l", "r", (3, 2), False),
    ],
)
def test_parts_are_independent_only_if_they_share_no_failure(ask, first, second, counts, shared):
    Path("log.csv").write_text("time,side\n100,L\n300,R\n500,L\n700,R\n900,L\n")
    answers = ask(
        FILTERED + series(A=f"analysis = {first}", B=f"analysis = {second}") + "print s.mtbf"
    )
    terms = [chi_square(count, 0.05) for count in counts]
    assert triple(answers, "s.intensity") == approx(sum(terms) if shared else mover(*terms))
    assert ('parts "A" and "B" rest on the same data' in answers.warnings) is shared


def test_a_given_mtbf_is_exact_and_the_report_says_so(ask):
    answers = ask(LOGS + series(A="analysis = a", G="mtbf = 500; quantity = 3") + "report s")
    assert triple(answers, "s.intensity") == approx(chi_square(7, 0.05) + 3 / 500)
    assert 'given for "G" is taken as exact' in answers.run.to_json()["outputs"][0]["text"]
    assert ask(series(G="mtbf = 500")).bounds("s.mtbf") == (None, None)


def test_a_part_without_bounds_leaves_the_system_without(ask):
    Path("team.py").write_text(
        "from rglang.api import *\n"
        "class Handbook(Analysis):\n    name = 'handbook'\n"
        "    @result.value(RATE)\n    def intensity(self):\n        return 0.004\n"
        "@hookimpl\ndef rglang_models():\n    return [Handbook]\n"
    )
    text = LOGS + "analysis h: handbook { }\n"
    text += series("goal_mtbf = 50", A="analysis = a", H="analysis = h") + "report s"
    found = ask(text, plugins=["team.py"]).full("s.intensity")
    assert (found["value"], found["lower"], found["upper"]) == (approx(0.011), None, None)
    assert 'part "H" has no bounds' in found["reason"]


def test_on_trials_the_reliabilities_multiply(ask):
    text = "unit = trials\n" + shots("a", 4, 20) + shots("b", 0, 30)
    answers = ask(text + series(A="analysis = a; quantity = 2", B="analysis = b") + "report s")
    a = [0.2, stats.beta.ppf(0.05, 4, 17), stats.beta.isf(0.05, 5, 16)]
    b = [0, 0, 1 - 0.05 ** (1 / 30)]
    hazards = mover(-2 * np.log1p(-np.array(a)), -np.log1p(-np.array(b)))
    assert triple(answers, "s.reliability") == approx(np.exp(-np.array(hazards)[[0, 2, 1]]))
    assert answers("s.reliability(mission = 3)") == approx(0.64**3)
    assert answers("s.intensity") == approx(0.4)
    assert "reliability is 0.64 " in answers.run.to_json()["outputs"][0]["text"]


def test_a_part_that_failed_every_trial_leaves_no_reliability(ask):
    text = "unit = trials\n" + shots("a", 5, 5) + shots("b", 1, 30)
    answers = ask(text + series(A="analysis = a", B="analysis = b"))
    assert triple(answers, "s.reliability")[:2] == (0, 0)


def test_a_reliability_curve_is_a_part_on_trials(ask):
    text = (
        "unit = trials\ndata log: reliability { reliability = [0.6, 0.72, 0.8, 0.83, 0.87, "
        "0.88] }\n"
        "analysis fit: gompertz { data = log }\n"
    )
    answers = ask(text + series(A="analysis = fit; quantity = 2"))
    assert triple(answers, "s.reliability") == approx(np.square(triple(answers, "fit.reliability")))


def test_trials_join_time_only_by_their_demands(ask, refusal):
    text = LOGS + shots("t", 2, 50)
    assert "'demands = 0.1 per h'" in refusal(text + series(A="analysis = a", T="analysis = t"))
    answers = ask(text + series(A="analysis = a", T="analysis = t; demands = 6 per day"))
    assert answers("s.intensity") == approx(0.007 + 0.04 / 4)


def test_the_allocation_and_its_figure(ask):
    shares = {"A": "50%", "B": "30%", "Z": "20%"}
    parts = {name: f"{own}; share = {shares[name]}" for name, own in THREE.items()}
    answers = ask(LOGS + series("goal_mtbf = 60", **parts) + "report s")
    expected = {
        "weight": [2, 0.5, 1],
        "share": [14 / 15, 1 / 15, 0],
        "goal_share": [0.5, 0.3, 0.2],
        "allocation": [240, 100, 300],
        "lower": [1 / chi_square(n, 0.05)[2] for n in (7, 2, 0)],
    }
    for name, column in expected.items():
        assert answers.column("s.parts", name) == approx(column)
    assert answers.column("s.parts", "mtbf") == [approx(1000 / 7), 500, None]
    assert answers.column("s.parts", "met") == [False, True, True]
    assert answers.column("s.parts", "shown") == [False, True, True]
    text = answers.run.to_json()["outputs"][0]["text"]
    assert '"A" gives the most failures, 93.3%' in text
    assert "is met by the estimate, but is not shown" in text
    assert '"A" falls short of its allocation' in text
    [figure] = figures(answers)
    bars = mark(figure, Bars, "Present")
    rates = [2 * chi_square(7, 0.05), 0.5 * chi_square(2, 0.05), chi_square(0, 0.05)]
    assert_close([bars.values, bars.lower, bars.upper], np.transpose(rates))
    assert_close(mark(figure, Bars, "Allocated").values, np.array([0.5, 0.3, 0.2]) / 60)


def test_parts_without_a_share_divide_the_rest_and_just_meet_the_goal(ask):
    parts = {**THREE, "Z": "analysis = z; share = 25%"}
    answers = ask(LOGS + series("goal_mtbf = 80", **parts))
    assert answers.column("s.parts", "goal_share") == approx([0.7, 0.05, 0.25])
    weights, allocations = (answers.column("s.parts", name) for name in ("weight", "allocation"))
    assert np.divide(weights, allocations).sum() == approx(1 / 80)


@pytest.mark.parametrize(
    ("settings", "first", "second", "words"),
    [
        ("goal_mtbf = 9", "share = 50%", "share = 40%", "add up to 90%"),
        ("", "share = 50%", "", "nothing without 'goal_mtbf'"),
        ("", "duty = 50", "", "50 times as long"),
    ],
)
def test_doubtful_settings_warn(ask, settings, first, second, words):
    text = series(settings, A=f"analysis = a; {first}", B=f"analysis = b; {second}")
    assert words in ask(LOGS + text + "print s.mtbf").warnings


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("analysis = a; share = 70%", "analysis = b; share = 40%", "110%, which is over 100%"),
        ("analysis = a; share = 100%", "analysis = b", 'leaves nothing for "B"'),
        ("analysis = a; mtbf = 5", "analysis = b", "give one of 'analysis' and 'mtbf'"),
        ("quantity = 2", "analysis = b", "give one of 'analysis' and 'mtbf'"),
        ("analysis = a; demands = 1 per h", "analysis = b", "was not tested in trials"),
        ("analysis = m", "analysis = b", "mcf gives no present intensity"),
        ("analysis = a_log", "analysis = b", "must be an analysis"),
    ],
)
def test_wrong_parts_are_refused(refusal, first, second, words):
    text = LOGS + "analysis m: mcf { data = a_log }\n" + series("goal_mtbf = 9", A=first, B=second)
    assert words in refusal(text + "report s")


def test_a_system_needs_a_part(refusal):
    assert "at least one part" in refusal(series() + "report s")


def test_a_sweep_reaches_into_the_parts(ask):
    text = times_block(power_law_times(12), 400) + (
        "let count = 1\nanalysis fit: crow_amsaa { data = log }\n"
        "sweep w { vary { count = [1, 4] }; collect { mtbf = s.mtbf } }\n"
    )
    answers = ask(text + series(A="analysis = fit; quantity = count"))
    assert answers("w.mtbf") == approx(answers("fit.mtbf") / np.array([1, 4]))
