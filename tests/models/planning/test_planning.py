"""Plans against closed forms and simulation, and the advice that impossible ones give."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from rglang_plugins.planning.crow_extended import mean_first_trial
from rglang_plugins.power.crow import mtbf_multiplier

STRATEGY = "effectiveness = 0.7; management_strategy = 0.9"


def crow(settings):
    return f"plan p: crow_extended {{ {STRATEGY}; discovery_beta = 0.6; {settings} }}"


@pytest.mark.parametrize(
    "pair",
    [
        "initial_mtbf = 37; goal_mtbf = 80",
        "initial_mtbf = 37; design_margin = 1.25",
        "goal_mtbf = 80; design_margin = 1.25",
    ],
)
def test_any_two_give_the_third(ask, pair):
    assert ask(crow(pair))(
        "[p.initial_mtbf, p.goal_mtbf, p.design_margin, p.potential_mtbf]"
    ) == approx([37, 80, 1.25, 100])


def test_a_delay_without_phases_shifts_the_curve(ask):
    answers = ask(crow("initial_mtbf = 37; goal_mtbf = 80; fix_delay = 200"))
    assert answers("p.mtbf(at = 900)") == approx(answers("p.nominal_mtbf(at = 700)"))
    assert answers("p.mtbf(at = p.time_to_goal)") == approx(80)
    start, scale = answers("[p.growth_start, p.lambda]")
    expected = (200 + start) / 37 + (700 - start) / 100 + 0.7 * scale * (700**0.6 - start**0.6)
    assert answers("p.expected_failures(at = 900)") == approx(expected)


def test_failures_in_phases_are_the_integral_of_the_intensity(ask):
    answers = ask(
        crow(
            'initial_mtbf = 37; goal_mtbf = 80; phase "a" { end = 900; fix_delay = 300 }; phase '
            '"b" { duration = 2 weeks; fix_delay = 100; pace = 50 h per day }'
        )
    )
    area = integrate.quad(lambda t: 1 / answers(f"p.mtbf(at = {t})"), 900, 1600)[0]
    assert answers('[p.phases["b"].expected_failures, p.phases["b"].calendar_weeks]') == approx(
        [area, 2]
    )
    assert answers("p.mtbf(at = 1601)") is None


@pytest.mark.parametrize(
    "model", ["crow_extended { discovery_beta = 0.6", 'pm2 { phase "a" { end = 900 }']
)
def test_the_advice_for_an_impossible_plan_is_the_limit(run, refusal, model):
    settings = {
        "initial_mtbf": 20,
        "goal_mtbf": 60,
        "effectiveness": 0.7,
        "management_strategy": 0.9,
    }

    def text(**changes):
        return (
            f"plan p: {model}; "
            + "; ".join(f"{k} = {v}" for k, v in (settings | changes).items())
            + " }"
        )

    advice = re.findall(r"'(\w+)' (above|below) ([\d.]+\d)(%?)", refusal(text()))
    assert len(advice) == 4
    for name, side, number, percent in advice:
        limit, step = float(number) / (100 if percent else 1), 0.001 if side == "above" else -0.001
        assert [run(text(**{name: limit * (1 + each)})).status for each in (step, -step)] == [0, 2]


@pytest.mark.parametrize(("scale", "beta"), [(0.4, 0.7), (0.02, 0.5), (0.002, 0.7)])
def test_mean_trial_of_the_first_mode_against_the_plain_sum(scale, beta):
    trials = np.arange(1.0, 3e6)
    chances = scale * np.diff(trials**beta, prepend=0)
    with np.errstate(divide="ignore"):
        assert mean_first_trial(scale, beta) == approx(
            trials @ (chances * np.cumprod([1, *(1 - chances[:-1])])), rel=2e-5
        )


def test_pm2_is_a_staircase(ask):
    answers = ask(
        "plan p: pm2 "
        f"{{ initial_mtbf = 30; goal_mtbf = 60; {STRATEGY}; "
        f'phase "a" {{ end = 1000; fix_delay = 200 }}; phase "b" {{ end = 3000 }} }}'
    )
    step, slowing = answers("p.nominal_mtbf(at = 800)"), 0.5 / (3000 * 0.13)
    assert answers("[p.mtbf(at = 1000), p.mtbf(at = 3000), p.final_mtbf]") == approx([30, step, 60])
    assert answers("p.expected_failures") == approx(1000 / 30 + 2000 / step)
    assert answers("p.fraction_surfaced(at = 500)") == approx(500 * slowing / (1 + 500 * slowing))
    shots = ask(
        "unit = trials\nplan p: pm2_discrete "
        f"{{ initial_reliability = 0.8; goal_reliability = 0.9; {STRATEGY}; "
        f'phase "a" {{ end = 90 }} }}'
    )
    assert shots(
        "[p.reliability(at = 5), p.final_reliability, p.phases.row(1).end_reliability, "
        "p.expected_failures]"
    ) == approx([0.8, 0.9, 0.9, 18])


def test_idealized_solves_for_the_third_and_its_pass_probability(ask):
    goal = 50 * 10**0.3 / 0.7
    for pair in (
        "growth_rate = 0.3; test_time = 2000",
        f"growth_rate = 0.3; goal_mtbf = {goal}",
        f'goal_mtbf = {goal}; phase "a" {{ end = 2000 }}',
    ):
        answers = ask(f"plan p: idealized {{ initial_mtbf = 50; first_phase = 200; {pair} }}")
        assert answers("[p.growth_rate, p.test_time, p.goal_mtbf, p.expected_failures]") == approx(
            [0.3, 2000, goal, 4 * 10**0.7]
        )
    random = np.random.default_rng(0)
    counts = random.poisson(4 * 10**0.7, 200_000)
    estimates = 2000 * random.gamma(counts) / 0.7 / counts**2
    lower = (
        np.array([0, *(mtbf_multiplier(n, False, 0.2, False) for n in range(1, 60))])[counts]
        * estimates
    )
    assert answers("p.pass_probability(requirement = 100, confidence = 80%)") == approx(
        np.mean(lower >= 100), abs=0.004
    )


def test_planning_from_a_power_law(ask):
    answers = ask(
        "plan p: power_law { beta = 0.5; lambda = 0.4; goal_mtbf = 200; pace = 100 h per week; "
        "downtime = 3.5 days }"
    )
    assert answers("[p.time_to_goal, p.expected_failures, p.calendar_weeks]") == approx(
        [1600, 16, 24]
    )


def test_design_plans(ask, refusal):
    steps = ask(
        "plan p: design_power_law { life = 100; duration = 50; initial_reliability = 0.9 ^ 3; "
        "goal_reliability = 0.9; growth_rate = 0.5 }"
    )
    assert steps("[p.modifications, p.reliability(at = 50), p.goal_intensity]") == approx(
        [8, 0.9, -math.log(0.9) / 100]
    )
    text = (
        "plan p: design_ibm { life = 100; residual_rate = %s; goal_reliability = 0.9; duration = "
        '9; fault_class "a" { probabilities = [0.5, 0.7]; rate = 0.01 } }'
    )
    assert ask(text % 0)("[p.initial_reliability, p.reliability(at = 9)]") == approx(
        [math.exp(1.2 * math.expm1(-1)), 0.9]
    )
    assert "'residual_rate' below 0.001054" in refusal(text % 0.01)


@pytest.mark.parametrize(
    ("metric", "scale"),
    [("instantaneous", 1 / (100 * 1.5 * 400**0.5)), ("cumulative", 1 / (100 * 400**0.5))],
)
def test_a_demonstration_with_wear(ask, metric, scale):
    answers = ask(
        "plan p: demonstration "
        f"{{ mtbf = 100; beta = 1.5; at = 400; metric = {metric}; test_time = 500; systems = 4 }}"
    )
    expected, allowed = 4 * scale * 500**1.5, answers("p.allowed_failures")
    assert stats.poisson.cdf(allowed, expected) <= 0.1 < stats.poisson.cdf(allowed + 1, expected)
    assert answers("p.pass_probability(mtbf = p.mtbf_to_pass(probability = 70%))") == approx(0.7)
    for systems, failures, time in answers.full("p.options")["rows"]:
        assert stats.poisson.cdf(failures, systems * scale * time**1.5) == approx(0.1)


def test_a_discrete_plan_in_phases(ask):
    answers = ask(f"""unit = trials
    plan p: crow_extended_discrete {{
      initial_reliability = 0.8; goal_reliability = 0.9; {STRATEGY}; discovery_beta = 0.6
      phase "a" {{ end = 50; fix_delay = 10 }}; phase "b" {{ end = 200 }}
    }}""")
    potential, scale = answers("[p.potential_reliability, p.lambda]")
    assert potential == approx(1 - 0.2 * 0.37)
    reliability = potential - 0.7 * scale * (40**0.6 - 39**0.6)
    assert answers('p.phases["b"].start_mtbf') == approx(1 / (1 - reliability))


def test_what_was_achieved_is_drawn_over_a_design_plan(ask):
    plan = """data so_far: reliability { time = [10, 20]; reliability = [0.75, 0.8] }
    plan p: design_power_law { life = 100; duration = 50; modifications = 5; %s
      initial_reliability = 0.7; goal_reliability = 0.9 }
    plot p.curve"""
    drawn = [
        ask(plan % s).run.write("out", ["svg"])[0].read_text() for s in ("", "achieved = so_far")
    ]
    assert ["Achieved" in picture for picture in drawn] == [False, True]
