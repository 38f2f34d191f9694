"""Growth plans and demonstrations against their formulas, and the numbers in their remedies."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

STRATEGY = "effectiveness = 80%; management_strategy = 90%"
CROW = f"discovery_beta = 0.7; {STRATEGY}"
SCALE = (math.gamma(1 + 1 / 0.7) * 0.9 / 28) ** 0.7


def plan(model, *settings):
    return "plan p: " + model + " {\n" + "\n".join(settings) + "\n}\nreport p\n"


def phases(*pairs):
    return "\n".join(f'phase "P{end}" {{ end = {end}; fix_delay = {lag} }}' for end, lag in pairs)


def time_of(mtbf):
    """For an initial MTBF of 28 and a potential of 100."""
    return ((1 / mtbf - 0.01) / (0.8 * SCALE * 0.7)) ** (-1 / 0.3)


def nominal(t):
    return max(28, 1 / (0.01 + 0.8 * SCALE * 0.7 * max(t, 1e-9) ** -0.3))


@pytest.mark.parametrize(
    "given",
    [
        "initial_mtbf = 28; goal_mtbf = 62.5",
        "initial_mtbf = 28; design_margin = 1.6",
        "goal_mtbf = 62.5; design_margin = 1.6",
    ],
)
def test_any_two_settings_give_the_same_crow_extended_plan(ask, given):
    answers = ask(plan("crow_extended", CROW, given, "fix_delay = 150"))
    expected = {
        "initial_mtbf": 28,
        "goal_mtbf": 62.5,
        "potential_mtbf": 100,
        "design_margin": 1.6,
        "lambda": SCALE,
        "growth_start": time_of(28),
        "actual_growth_start": time_of(28) + 150,
        "time_to_goal": time_of(62.5) + 150,
        "mtbf(at = 1000)": nominal(850),
        "nominal_mtbf(at = 1000)": nominal(1000),
    }
    assert {name: answers(f"p.{name}") for name in expected} == pytest.approx(expected)
    assert answers.warnings == ""


def test_the_delay_changes_linearly_through_each_phase(ask):
    schedule = phases((1000, 400), (3000, 100), (9000, 700))
    answers = ask(plan("crow_extended", CROW, "initial_mtbf = 28; goal_mtbf = 62.5", schedule))
    clock, fixed = [0, 1000, 3000, 9000], [0, 600, 2900, 8300]

    def mtbf(t):
        return nominal(np.interp(t, clock, fixed))

    for at in (0, 500, 1000, 1700, 8000):
        assert answers(f"p.mtbf(at = {at})") == pytest.approx(mtbf(at))
    assert answers("p.time_to_goal") == pytest.approx(np.interp(time_of(62.5), fixed, clock))
    assert answers("p.actual_growth_start") == pytest.approx(time_of(28) / 0.6)
    failures = [integrate.quad(lambda t: 1 / mtbf(t), *clock[i : i + 2])[0] for i in range(3)]
    assert answers.column("p.phases", "expected_failures") == pytest.approx(failures, 1e-5)


@pytest.mark.parametrize("short", [0, 50])
def test_a_goal_met_at_the_very_end_is_met(ask, short):
    schedule = phases((time_of(62.5) + 100 - short, 100))
    answers = ask(plan("crow_extended", CROW, "initial_mtbf = 28; goal_mtbf = 62.5", schedule))
    if short:
        assert "needs 50 h more" in str(answers.full("p.time_to_goal"))
    else:
        assert answers("p.time_to_goal") == pytest.approx(time_of(62.5) + 100)


@pytest.mark.parametrize(
    ("margin", "caution"), [(1.19, "very long"), (1.2, ""), (1.67, ""), (1.68, "overbuilt")]
)
def test_an_unusual_design_margin_warns(ask, margin, caution):
    answers = ask(plan("crow_extended", CROW, f"goal_mtbf = 60; design_margin = {margin}"))
    assert caution in answers.warnings
    assert ("design margin" in answers.warnings) is bool(caution)


@pytest.mark.parametrize(
    ("model", "more"), [("crow_extended", "discovery_beta = 0.7"), ("pm2", phases((900, 0)))]
)
def test_each_remedy_for_a_goal_out_of_reach_names_its_threshold(refusal, model, more):
    message = refusal(plan(model, STRATEGY, "initial_mtbf = 28; goal_mtbf = 112", more))
    assert "'goal_mtbf' below 100 h" in message
    assert "'initial_mtbf' above 31.36 h" in message
    assert "'effectiveness' above 83.33%" in message
    assert "'management_strategy' above 93.75%" in message
    assert "nothing to plan" in refusal(plan(model, STRATEGY, "initial_mtbf=28;goal_mtbf=28", more))


def test_a_first_phase_that_fixes_nothing_is_refused(refusal):
    schedule = phases((100, 95), (9000, 100))
    message = refusal(plan("crow_extended", CROW, "initial_mtbf = 28; goal_mtbf = 62.5", schedule))
    assert f"less than {100 - time_of(28):.6g}" in message
    assert f"after {95 + time_of(28):.6g}" in message


@pytest.mark.parametrize(("initial", "beta"), [(0.8, 0.6), (0.9995, 0.5)])
def test_in_trials_the_first_mode_is_expected_at_one_over_its_rate(ask, initial, beta):
    settings = f"initial_reliability = {initial}; design_margin = 1.5; discovery_beta = {beta}"
    answers = ask("unit = trials\n" + plan("crow_extended_discrete", STRATEGY, settings))
    chances = answers("p.lambda") * np.diff(np.arange(1e6) ** beta)
    assert 1 + np.cumprod(1 - chances).sum() == pytest.approx(1 / (0.9 * (1 - initial)), 1e-5)
    assert answers("p.potential_reliability") == pytest.approx(1 - 0.28 * (1 - initial))
    at_goal = answers(f"p.nominal_reliability(at = {answers('p.time_to_goal')})")
    assert at_goal == pytest.approx(1 - 1.5 * 0.28 * (1 - initial), 1e-9)


def test_the_modes_and_failures_of_pm2(ask):
    schedule = phases((1000, 200), (4100, 100))
    answers = ask(plan("pm2", STRATEGY, "initial_mtbf = 28; goal_mtbf = 70", schedule))
    b = 0.6 / (4000 * 0.12)
    second = 28 / (1 - 0.72 * 800 * b / (1 + 800 * b))
    assert answers("p.fraction_surfaced(at = 800)") == pytest.approx(0.5)
    assert answers("p.expected_modes(at = 800)") == pytest.approx(0.9 / 28 * math.log(2) / b)
    assert answers.column("p.phases", "start_mtbf") == pytest.approx([28, second])
    assert answers("p.expected_failures") == pytest.approx(1000 / 28 + 3100 / second)


@pytest.mark.parametrize("unknown", ["growth_rate", "test_time", "goal_mtbf"])
def test_the_idealized_plan_solves_for_any_third(ask, unknown):
    values = {"growth_rate": 0.25, "test_time": 8000, "goal_mtbf": 120}
    given = [f"{name} = {value}" for name, value in values.items() if name != unknown]
    answers = ask(plan("idealized", "initial_mtbf = 45; first_phase = 500", *given))
    assert answers(f"p.{unknown}") == pytest.approx(values[unknown])
    assert answers("p.expected_failures") == pytest.approx(8000 / 90)
    assert answers.warnings == ""


def test_the_calendar_time_of_a_power_law_plan(ask):
    settings = "beta = 0.5; lambda = 0.4; goal_mtbf = 200; pace = 100 h per week; downtime = 2 days"
    answers = ask(plan("power_law", settings))
    assert answers("p.calendar_weeks") == pytest.approx(16 + 16 * 2 / 7)
    assert answers("p.mtbf(at = 0)") == 0


def test_the_design_plans_solve_both_ways(ask):
    common = "life = 2000; goal_reliability = 0.95"
    power = plan(
        "design_power_law", common, "duration = 100; initial_reliability = 0.7", "growth_rate = 0.8"
    )
    answers = ask(power)
    ratio = math.log(0.7) / math.log(0.95)
    assert answers("p.modifications") == pytest.approx(ratio**1.25 - 1)
    assert answers("p.initial_intensity") == pytest.approx(-math.log(0.7) / 2000)
    assert answers("p.goal_intensity") == pytest.approx(-math.log(0.95) / 2000)
    faults = 'fault_class "A" { probabilities = [0.9, 0.6]; rate = 1e-4 }'
    answers = ask(plan("design_ibm", common, "residual_rate = 1e-5; growth_rate = 0.02", faults))
    weight = 1.5 * (1 - math.exp(-0.2))
    assert answers("p.initial_reliability") == pytest.approx(math.exp(-0.02 - weight))
    expected = math.log(weight / (-math.log(0.95) - 0.02)) / 0.02
    assert answers("p.time_to_goal") == pytest.approx(expected)


@pytest.mark.parametrize(("metric", "by_500"), [("instantaneous", 2.5), ("cumulative", 5)])
def test_a_demonstration_rounds_the_safe_way(ask, metric, by_500):
    common = f"mtbf = 100; confidence = 80%; beta = 2; at = 500; metric = {metric}; test_time = 400"
    each = by_500 * 0.8**2
    allowed = ask(plan("demonstration", common, "systems = 7"))
    failures = allowed("p.allowed_failures")
    chance = stats.poisson.cdf(failures, 7 * each)
    assert chance <= 0.2 < stats.poisson.cdf(failures + 1, 7 * each)
    assert allowed("p.achieved_confidence") == pytest.approx(1 - chance)
    systems = ask(plan("demonstration", common, "allowed_failures = 5"))("p.systems")
    assert stats.poisson.cdf(5, systems * each) <= 0.2 < stats.poisson.cdf(5, (systems - 1) * each)


@pytest.mark.parametrize(("allowed", "first"), [(0, 0), (3, 0), (8, 5)])
def test_the_options_of_a_demonstration_surround_it(ask, allowed, first):
    answers = ask(plan("demonstration", f"mtbf = 100; systems = 7; allowed_failures = {allowed}"))
    expected = [
        [systems, failures, pytest.approx(100 * stats.gamma.ppf(0.9, failures + 1) / systems)]
        for systems in (1, 2, 4, 7, 14)
        for failures in range(first, first + 6)
    ]
    assert answers.full("p.options")["rows"] == expected


def test_a_demonstration_that_is_too_short_says_what_would_do(refusal):
    message = refusal(plan("demonstration", "mtbf = 100; systems = 2; test_time = 40"))
    assert "'test_time' to 115.13" in message  # 50 ln 10
    assert "'systems' to 6." in message
