"""Results and sentences that once misled, each with its right value."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from figure_support import figures, mark
from rglang.api import Points
from support import LOG_LINEAR, listed, power_law_times, table, times_block

TIMES = [4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932]
STEPS = """
plan steps: pm2 {
  initial_mtbf = 20; goal_mtbf = 60; effectiveness = 80%; management_strategy = 95%
  phase "One" { end = 4000; fix_delay = 500 }
  phase "Two" { end = 9000; fix_delay = 500 }
}
"""


def fit(model, settings=""):
    return f"analysis fit: {model} {{ data = log; {settings} }}\n"


def summary(answers):
    return answers.run.to_json()["outputs"][0]["text"]


def phased(rows, end):
    return f"data log: failure_times {{ end = {end}\n{table('time event mode', rows)}}}\n"


def test_a_time_terminated_demonstration_takes_2n_plus_2(ask):
    log = (
        "data log: failure_times { end = 900; time = [100, 350, 600, 710]; mode = [A, A, A, A] }\n"
    )
    answers = ask(log + fit("crow_extended"))
    for method, freedom in (("auto", 10), ("crow", 8), ("reliasoft", 8)):
        lower = answers(f"fit.demonstrated_mtbf(sides = 1, bounds = {method}).lower")
        assert lower == approx(1800 / stats.chi2.ppf(0.9, freedom))


FIRST_PHASE = [
    (50 + 110 * n, "F", f"BD{m}" if m else "A") for n, m in enumerate([1, 2, 0, 1, 3, 1, 2, 4, 1])
]
FIRST_PHASE += [(1000, "PH", "")]


def test_an_i_row_wins_over_the_phase_of_discovery(ask):
    rows = [*FIRST_PHASE, (1200, "F", "BD5"), (1600, "I", "BD1")]
    answers = ask(phased(rows, 2000) + fit("continuous_evaluation", "effectiveness = 80%"))
    assert answers("fit.mean_effectiveness(at = 1000)") == approx(0.8 * 3 / 4)
    assert answers('fit.modes(at = 1300)["BD1"].open') is True
    assert answers('fit.modes(at = 1300)["BD2"].open') is False


@pytest.mark.parametrize("recurs", [True, False])
def test_a_mode_that_was_taken_as_fixed_recurs(ask, recurs):
    later = [(t, "F", "BD1" if recurs else "A") for t in range(1100, 2000, 180)]
    plan = phased(FIRST_PHASE + later, 2000) + fit("continuous_evaluation", "effectiveness = 80%")
    answers = ask(plan + "print fit.potential_mtbf")
    assert ("mode 'BD1' is taken as fixed" in answers.warnings) == recurs
    assert "no mode is open" in answers.full("fit.potential_mtbf")["reason"]


def test_a_fix_after_the_last_testing_is_named(ask):
    plan = phased([*FIRST_PHASE, (1000, "I", "BD1")], 1000) + "print fit.failures\n"
    assert (
        "'BD1' went in after"
        in ask(plan + fit("continuous_evaluation", "effectiveness = 0.8")).warnings
    )
    assert "had a fix" not in ask(plan + fit("crow_extended", "effectiveness = 0.8")).warnings


@pytest.mark.parametrize(
    ("slip", "words"),
    [(1, "not shown to be behind"), (0.9, "not shown to be behind"), (0.6, "is behind")],
)
def test_a_stepped_plan_is_held_against_the_current_phase(ask, slip, words):
    planned = ask(STEPS)("steps.mtbf(at = 5000)")
    count = round(5000 / (planned * slip))
    times = [*np.arange(10, 4000, 20), *(4000 + (np.arange(count) + 0.5) * 5000 / count)]
    log = (
        "data log: failure_times "
        f"{{ end = 9000; time = {listed(times)}; mode = [{'A, ' * len(times)}] }}\n"
    )
    answers = ask(
        STEPS
        + log
        + fit("continuous_evaluation", "plan = steps")
        + "report fit\nplot fit.programme",
        figures=True,
    )
    assert mark(figures(answers)[-1], Points, "Current phase").y == approx([5000 / count])
    assert answers("fit.against_plan.row(1).upper") == approx(
        10000 / stats.chi2.ppf(0.05, 2 * count)
    )
    assert answers("fit.shortfall") == approx(1 - 5000 / count / planned)
    assert answers("fit.on_track") == (slip > 0.6)
    assert words in summary(answers)
    assert f"{abs(1 - 5000 / count / planned):.0%}" in summary(answers)


def test_each_projection_quotes_its_own_coverage_and_warns_a_gate(ask):
    quoted = set()
    for model in ("crow_extended", "continuous_evaluation"):
        plan = phased(FIRST_PHASE, 1000) + fit(model, "effectiveness = 0.7") + "report fit\n"
        plan += "let low = fit.projected_mtbf.lower\nrequire fit.demonstrated_mtbf.lower > 1\n"
        assert "mode_by_mode" not in ask(plan + "print low").warnings
        gated = ask(plan + "require 2 * low > 1")
        assert "mode_by_mode" in gated.warnings
        quoted.add(summary(gated).split("held the truth")[1])
    assert len(quoted) == 2


def test_a_search_that_finds_no_change_gives_one_slope(ask):
    log = times_block(power_law_times(30), 400)
    searched, plain = (
        ask(log + fit("crow_amsaa", "change_at = auto") + "report fit"),
        ask(log + fit("crow_amsaa")),
    )
    assert searched.bounds("fit.mtbf") == plain.bounds("fit.mtbf")
    assert searched.full("fit.mtbf")["approximate"]
    assert "No change of slope is shown" in summary(searched)


def test_a_search_that_finds_one_says_approximate(ask):
    log = times_block([*np.arange(1, 41) * 2.5, *(100 * 1.3 ** np.arange(1, 13))])
    answers = ask(log + fit("crow_amsaa", "change_at = auto; estimator = unbiased") + "report fit")
    assert answers("fit.beta") < 0.2
    assert answers.full("fit.mtbf")["approximate"]
    assert "approximate" in answers.full("fit.goodness_of_fit")["method"]
    assert "applies only before the change" in answers.warnings


def test_the_trend_of_trials_is_a_test_of_proportions(ask):
    failures = np.array([21, 17, 12, 9])
    log = (
        "unit = trials\ndata log: configurations "
        f"{{ trials = [30, 30, 30, 30]; failures = {listed(failures)} }}\n"
    )
    expected = stats.chi2_contingency([failures, 30 - failures])
    assert ask(log + fit("crow_amsaa"))("fit.trend.p_value") == approx(expected.pvalue)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([10, 10, 40, 10, 9], "no significant growth"),
        ([30, 14, 9, 8, 5], "is growing"),
        ([5, 8, 9, 14, 16], "getting worse"),
    ],
)
def test_on_counts_the_sentence_tests_beta(ask, counts, words):
    def height(beta):
        return counts @ np.log(np.diff(np.linspace(0, 1, 6) ** beta))

    ratio = 2 * (-optimize.minimize_scalar(lambda b: -height(b), bounds=(0.1, 5)).fun - height(1))
    log = f"data log: grouped {{ time = [1, 2, 3, 4, 5]; failures = {counts} }}\n"
    text, p_value = summary(ask(log + fit("crow_amsaa") + "report fit")), stats.chi2.sf(ratio, 1)
    assert words in text
    assert f"β = 1 test, p {'< 0.0001' if p_value < 1e-4 else f'= {p_value:.2g}'}" in text


@pytest.mark.parametrize(("count", "words"), [(5, "too few failures to tell"), (16, "No misfit")])
def test_a_fit_is_never_said_to_be_shown(ask, count, words):
    assert words in summary(ask(times_block(TIMES[:count]) + fit("crow_amsaa") + "report fit"))


@pytest.mark.parametrize("model", ["gompertz", "logistic", "exponential"])
def test_bounds_on_stages_narrow_with_the_trials(ask, model):
    def width(trials, method="auto"):
        failures = listed(np.array([6, 4, 3, 2, 2, 1]) * trials // 10)
        log = (
            "unit = trials\ndata log: configurations "
            f"{{ trials = {[trials] * 6}; failures = {failures} }}\n"
        )
        return np.diff(ask(log + fit(model)).bounds(f"fit.reliability(bounds = {method})"))[0]

    assert width(10) > 2 * width(1000) >= 2 * width(1000, "fisher")
    assert width(10, "fisher") == approx(width(1000, "fisher"), rel=1e-4)


def test_a_rate_on_its_bound_still_varies_in_the_interval(ask):
    """Long after the last failure, the rate is bounded by about z²/2 failures in the test."""
    answers = ask(times_block(TIMES, 100_000) + fit("fixed_faults"))
    assert answers("fit.random_rate") == 0
    assert answers("fit.intensity(at = 300000).upper") * 100_000 == approx(
        stats.chi2.ppf(0.9, 1) / 2, rel=0.1
    )


@pytest.mark.parametrize("end", [1e4, 1e5, 1e7])
def test_a_long_quiet_end_converges(ask, end):
    answers = ask(
        times_block(TIMES, end) + fit("log_linear") + "print fit.slope", plugins=[LOG_LINEAR]
    )
    assert answers("fit.slope") == approx(-1 / np.mean(TIMES))
    assert "converge" not in answers.warnings


def test_the_mcf_of_few_systems(ask):
    counts = np.array([1, 4, 2, 7, 3])
    rows = [(n, 10 * k + n + 1) for n, count in enumerate(counts) for k in range(count)]
    plan = (
        f"data log: systems {{ end = 100\n{table('system time', rows)}}}\nprint "
        "fit.expected_failures\n"
    )
    assert "small_sample" in ask(plan + fit("mcf")).warnings
    answers = ask(plan + fit("mcf", "bounds = small_sample"))
    reach = np.exp(stats.t.ppf([0.05, 0.95], 4) * stats.sem(counts) / counts.mean())
    assert answers.bounds("fit.expected_failures") == approx(counts.mean() * reach)
    assert answers.warnings == ""


def test_an_estimated_shape_widens_an_extrapolation(ask):
    log = f"data log: systems {{ end = 1000; time = {TIMES}; system = {list(range(16))} }}\n"
    estimated = ask(log + fit("early_life", "bounds = observed"))
    known = ask(log + fit("early_life", f"bounds = observed; shape = {estimated('fit.shape')}"))
    assert estimated.bounds("fit.demonstrated_fpu") == approx(known.bounds("fit.demonstrated_fpu"))
    widths = [
        np.diff(np.log(each.bounds("fit.demonstrated_fpu(at = 1e4)")))
        for each in (estimated, known)
    ]
    of_shape = (
        np.log(10)
        * np.diff(stats.gamma.ppf([0.05, 0.95], 16))
        / np.log(1000 / np.array(TIMES)).sum()
    )
    assert widths[0] == approx(np.hypot(widths[1], of_shape), rel=0.02)


@pytest.mark.parametrize(
    ("end", "words"), [(30000, "first fix goes in at 6"), (6500, "below its goal"), (5000, "")]
)
def test_the_warnings_of_a_plan(ask, end, words):
    plan = (
        "plan p: crow_extended { initial_mtbf = 30; goal_mtbf = 58; effectiveness = 70%\n"
        "management_strategy = 95%; discovery_beta = 0.7\n"
        f'phase "All" {{ end = {end}; fix_delay = {6000 * (end > 6000)} }} }}\nprint p.final_mtbf'
    )
    assert words in (warnings := ask(plan).warnings)
    assert bool(words) == bool(warnings)


def test_many_phases_count_the_same_failures(ask):
    phases = "".join(f'phase "{n}" {{ duration = 50 }}\n' for n in range(200))
    answers = ask(STEPS[: STEPS.index("  phase")] + phases + "}")
    due = [50 / mtbf for mtbf in answers.column("steps.phases", "start_mtbf")]
    assert answers.column("steps.phases", "expected_failures") == approx(due)
    assert answers("steps.expected_failures(at = 5025)") == approx(sum(due[:100]) + due[100] / 2)


@pytest.mark.parametrize("model", ["crow_amsaa", "crow_extended", "continuous_evaluation"])
def test_the_trend_of_mixed_trials_is_binomial_in_every_model(ask, model):
    failures = np.array([21, 17, 12, 9])
    log = (
        "unit = trials\ndata log: mixed { trials = [30, 60, 90, 120]\n"
        f"failures = {listed(failures)}; mode = [A, A, A, A] }}\n"
    )
    expected = stats.chi2_contingency([failures, 30 - failures])
    assert ask(log + fit(model))("fit.trend.p_value") == approx(expected.pvalue)
