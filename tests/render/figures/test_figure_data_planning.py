"""The numbers behind the figures of plans."""

import math

import numpy as np
from scipy import stats

from figure_support import assert_close, figures, mark, marks
from rglang.api import Bars, Line, Phases, Points, Rule

STRATEGY = "effectiveness = 80%; management_strategy = 95%"


def curve(ask, model, settings, head=""):
    answers = ask(f"{head}\nplan p: {model} {{\n{settings}\n}}\nplot p.curve")
    return answers, *figures(answers)


def planned(figure):
    [line] = [each for each in marks(figure, Line) if each.label == "Planned"]
    return np.array(line.x), np.array(line.y)


def test_the_idealized_curve_is_flat_and_then_a_power(ask):
    settings = "initial_mtbf = 50; first_phase = 1000; growth_rate = 0.25; goal_mtbf = 100"
    _, figure = curve(ask, "idealized", settings)
    t, mtbf = planned(figure)
    assert_close(mtbf, np.where(t <= 1000, 50, 50 * (t / 1000) ** 0.25 / 0.75))
    assert_close([t[-1], mark(figure, Rule).y], [1000 * 1.5**4, 100])


def test_the_power_law_plan_runs_to_its_goal(ask):
    _, figure = curve(ask, "power_law", "beta = 0.5; lambda = 0.4; goal_mtbf = 200")
    t, mtbf = planned(figure)
    assert_close(mtbf, 5 * np.sqrt(t))
    assert_close([t[-1], mark(figure, Rule).y], [1600, 200])


def test_pm2_is_a_staircase_under_its_nominal_curve(ask):
    phases = 'phase "A" { end = 2000; fix_delay = 300 }\nphase "B" { end = 5000; fix_delay = 500 }'
    _, figure = curve(ask, "pm2", f"initial_mtbf = 25; goal_mtbf = 70; {STRATEGY}\n{phases}")
    share = 1 - 25 / 70
    slowing = share / (4500 * (0.76 - share))

    def nominal(t):
        return 25 / (0.24 + 0.76 / (1 + slowing * t))

    t, mtbf = planned(figure)
    assert_close(mtbf, [*np.where(t[:-1] <= 2000, 25, nominal(1700)), 70])
    smooth = mark(figure, Line, "Planned, without")
    assert_close(smooth.y, nominal(np.array(smooth.x)))
    assert list(mark(figure, Phases).names) == ["A", "B"]
    assert_close(mark(figure, Phases).edges, [0, 2000, 5000])


def test_pm2_in_trials_is_drawn_as_reliability(ask):
    settings = (
        f"initial_reliability = 85%; goal_reliability = 94%; {STRATEGY}\n"
        'phase "A" { end = 60; fix_delay = 5 }\nphase "B" { end = 200; fix_delay = 10 }'
    )
    _, figure = curve(ask, "pm2_discrete", settings, "unit = trials")
    n = 189 * math.log(0.85**0.24 / 0.94) / math.log(0.94 / 0.85)
    t, reliability = planned(figure)
    second = 0.85 ** (1 - 0.76 * 54 / (n + 54))
    assert_close(reliability, [*np.where(t[:-1] <= 60, 0.85, second), 0.94])
    assert_close(mark(figure, Rule).y, 0.94)


def test_the_crow_extended_curve_is_the_nominal_one_after_its_delay(ask):
    settings = f"initial_mtbf = 25; goal_mtbf = 60; discovery_beta = 0.7; {STRATEGY}"
    answers, figure = curve(ask, "crow_extended", settings + "; fix_delay = 200")
    scale = (math.gamma(1 + 1 / 0.7) * 0.95 / 25) ** 0.7

    def nominal(t):
        return np.maximum(25, 1 / (0.24 / 25 + 0.8 * scale * 0.7 * np.maximum(t, 1e-9) ** -0.3))

    smooth = mark(figure, Line, "Planned, without")
    assert_close(smooth.y, nominal(np.array(smooth.x)))
    t, mtbf = planned(figure)
    assert_close(mtbf[[-50, -1]], [answers(f"p.mtbf(at = {t[i]})") for i in (-50, -1)])
    assert mtbf[0] == 25
    assert mtbf[-1] > mark(figure, Rule).y == 60


def test_the_crow_extended_curve_in_trials(ask):
    settings = f"initial_reliability = 80%; goal_reliability = 90%; {STRATEGY}"
    answers, figure = curve(
        ask, "crow_extended_discrete", settings + "; discovery_beta = 0.6", "unit = trials"
    )
    t, reliability = planned(figure)
    late = t > max(answers("p.growth_start"), 1)
    rate = answers("p.lambda") * (t[late] ** 0.6 - (t[late] - 1) ** 0.6)
    assert_close(reliability[late], 1 - (0.24 * 0.2 + 0.8 * rate))
    assert_close([reliability[0], mark(figure, Rule).y], [0.8, 0.9])


def test_the_design_curve_with_what_was_achieved(ask):
    settings = (
        "life = 5000; duration = 140; initial_reliability = 0.72; goal_reliability = 0.95\n"
        "modifications = 10; achieved = so_far"
    )
    data = "data so_far: reliability { time = [20, 50]; reliability = [0.8, 0.9] }"
    _, figure = curve(ask, "design_power_law", settings, data)
    alpha = math.log(math.log(0.72) / math.log(0.95)) / math.log(11)
    t, reliability = planned(figure)
    assert_close(reliability, 0.72 ** ((1 + 10 * t / 140) ** -alpha))
    assert_close([t[0], t[-1], mark(figure, Rule).y], [0, 140, 0.95])
    assert_close([mark(figure, Points).x, mark(figure, Points).y], [[20, 50], [0.8, 0.9]])


def test_the_design_curve_of_fault_classes(ask):
    settings = (
        "life = 2000; residual_rate = 1e-5; goal_reliability = 0.95; duration = 100\n"
        'fault_class "A" { expected = 7; rate = 5e-6 }'
    )
    t, reliability = planned(curve(ask, "design_ibm", settings)[1])
    faults = 7 * (1 - math.exp(-0.01))
    left = (-math.log(0.95) - 0.02) / faults
    assert_close(reliability, np.exp(-0.02 - faults * left ** (t / 100)))


def test_the_figures_of_a_demonstration(ask):
    chances, options = figures(
        ask(
            "plan p: demonstration { mtbf = 100; confidence = 80%; systems = 2\n"
            "allowed_failures = 3 }\nplot p.operating_characteristic\nplot p.options"
        )
    )
    total = 100 * stats.gamma.ppf(0.8, 4)
    line, likely = mark(chances, Line), mark(chances, Points)
    assert_close(line.y, 100 * stats.poisson.cdf(3, total / np.array(line.x)))
    assert line.y[0] < 1
    assert line.y[-1] > 95
    assert_close([likely.x, likely.y], [[total / stats.gamma.ppf(0.2, 4)], [80]])
    assert mark(chances, Rule).x == 100
    assert 3 in mark(options, Line, "2 systems").x
    for line in marks(options, Line):
        systems = int(line.label.split()[0])
        assert_close(line.y, 100 * stats.gamma.ppf(0.8, np.array(line.x) + 1) / systems)
    assert_close([mark(options, Points).x, mark(options, Points).y], [[3], [total / 2]])


def test_the_whiskers_of_an_early_life_plan_face_each_other(ask):
    [figure] = figures(
        ask(
            "plan p: early_life { quality_fpu = 0.5; performance_fpu = 2.5; shape = 0.8\n"
            "early_life = 1000; test_duration = 1000; improvement = 2; target_fpu = 2\n"
            "confidence = 81%; units = [10, 14] }\nplot p.phases"
        )
    )
    bars = mark(figure, Bars)
    assert_close(bars.values, [3, 1.5])
    assert_close(bars.lower, [stats.chi2.ppf(0.1, 60) / 20, 1.5])
    assert_close(bars.upper, [3, stats.chi2.ppf(0.9, 44) / 28])
    assert mark(figure, Rule).x == 2
