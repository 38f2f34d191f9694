"""Results, cautions and refusals at the edges of what each model accepts."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from figure_support import assert_close, figures, mark
from rglang.api import Bars, Line, Phases, Points
from support import fleet, listed, power_law_times, table, times_block

TAILS = np.array([0.05, 0.95])


def test_systems_with_no_failure_or_one(ask):
    answers = ask(fleet([(0, [10, 50, 300], 400), (0, [], 300), (0, [100], 500)]))
    betas = [3 / math.log(40 * 8 * 4 / 3), None, 1 / math.log(5)]
    assert answers.column("fit.systems", "beta") == pytest.approx(betas)
    laplace = [(0.3 - 0.5) * 6, None, (0.2 - 0.5) * 12**0.5]
    assert answers.column("fit.systems", "laplace") == pytest.approx(laplace)


def test_a_system_whose_failures_are_all_at_its_end_says_nothing_of_a_common_shape(ask):
    two = [(0, [10, 50, 300], 400), (0, [100, 450], 500)]
    found = ask(fleet([*two, (0, [300, 300], 300), (0, [], 200)])).full("fit.common_beta")
    first, second = (len(t) / np.log(end / np.array(t)).sum() for _, t, end in two)
    assert (found["method"], found["statistic"]) == ("F", pytest.approx(second / first))


def test_the_timeline_of_a_large_fleet_shows_only_the_failures_of_its_rows(ask):
    systems = [(0, [10.0 + n], 100.0 + n) for n in range(70)]
    [figure] = figures(ask(fleet(systems) + "plot fit.timeline"))
    points, names = mark(figure, Points), figure.y.names
    assert {"0", "69"} <= set(names)
    assert sorted(points.y) == list(range(len(names)))
    assert_close(points.x, [10 + int(names[row]) for row in points.y])


def test_the_limits_of_the_best_age_for_overhaul(ask):
    times = power_law_times(40, 3.0, 200)
    query = "fit.overhaul(repair_cost = 1, overhaul_cost = 4)"
    answers = ask(fleet([(0, times, 800)]) + f"plot {query.replace('overhaul(', 'cost(')}")
    random = np.random.default_rng(0)
    beta = random.gamma(40, size=200_000) / np.log(800 / times).sum()
    wear = [
        np.mean((beta - 1) * random.gamma(count, size=len(beta)) * (age / 800) ** beta > 4)
        for age, count in zip(answers.bounds(query), (41, 40), strict=True)
    ]
    assert wear == pytest.approx(TAILS, abs=0.002)
    ages = mark(*figures(answers), Line).x
    assert_close([ages[0], ages[-1]], np.array([0.2, 2]) * answers(query))


def test_a_shape_on_its_bound_has_an_interval_from_zero(ask):
    answers = ask(fleet([(100, [101, 103, 110, 125, 150], 1000)]))
    lower, upper = answers.bounds("fit.beta")
    assert answers("fit.beta") == lower == 0 < upper
    assert answers.bounds("fit.growth_rate") == pytest.approx((1 - upper, 1))
    assert answers("fit.intensity") == pytest.approx(5 / math.log(10) / 1000, 1e-5)


def test_before_the_first_failure_the_mean_has_only_a_lower_bound(ask):
    answers = ask(fleet([(0, [10, 50], 400), (0, [30], 400)], "mcf"))
    assert answers.bounds("fit.expected_failures(at = 5)") == (0, None)


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        ("triangular(0.2, 0.4, 1)", stats.triang(0.25, 0.2, 0.8)),
        ("triangular(0.2, 0.2, 1)", stats.triang(0, 0.2, 0.8)),
        ("uniform(0.3, 0.9)", stats.uniform(0.3, 0.6)),
        ("normal(0.7, 0.1)", stats.norm(0.7, 0.1)),
    ],
)
def test_the_posterior_under_each_kind_of_prior(ask, prior, law):
    times = np.array([20, 90, 250, 480, 800])
    answers = ask(
        times_block(times, 1000) + f"analysis fit: bayesian {{ data = log; beta_prior = {prior}\n"
        "failures_prior = gamma(shape = 3, rate = 0.5); prior_time = 500 }\nplot fit.posterior"
    )
    betas = (np.arange(20_000) + 0.5) / 10_000
    rates = 0.5 + 2**betas
    weights = law.pdf(betas) * betas**5 * np.prod(times / 500) ** betas / rates**8
    weights /= weights.sum()
    assert answers("fit.beta") == pytest.approx(weights @ betas, 1e-4)
    limits = np.interp(TAILS, weights.cumsum() - weights / 2, betas)
    assert answers.bounds("fit.beta") == pytest.approx(limits, 1e-4)
    scales = betas * 2**betas / 1000 / rates
    assert answers("fit.mtbf") == pytest.approx(1 / (8 * weights @ scales), 1e-4)
    below = [weights @ stats.gamma.cdf(x / scales, 8) for x in answers.bounds("fit.intensity")]
    assert below == pytest.approx(TAILS, abs=1e-4)
    line = mark(*figures(answers), Line, "Prior")
    assert_close(line.y, law.pdf(line.x))


EARLY = "analysis fit: early_life { data = log }\n"


@pytest.mark.parametrize("ages", [[100], [600, 600]], ids=str)
def test_early_life_has_no_shape_from_one_failure_or_from_failures_at_the_end(ask, ages):
    rows = [(f"u{n}", "P", age) for n, age in enumerate(ages)]
    log = f"data log: systems {{\nend = 600\n{table('system event time', rows)}}}\n"
    assert "needs at least two" in str(ask(log + EARLY).full("fit.shape"))


@pytest.mark.parametrize("second", [(0, [70], 599), (5, [70], 600)], ids=str)
def test_early_life_needs_units_run_alike(refusal, second):
    text = fleet([(0, [10, 50], 600), second], "early_life") + "report fit"
    assert "from 0 to the same end" in refusal(text)


@pytest.mark.parametrize(
    ("duration", "bounds", "warns"),
    [(999, "auto", True), (999, "observed", False), (1000, "auto", False), (1001, "auto", False)],
)
def test_a_short_early_life_test_warns_of_its_bounds(ask, duration, bounds, warns):
    answers = ask(
        "plan p: early_life { quality_fpu = 0.5; performance_fpu = 2.5; shape = 0.5\n"
        f"early_life = 1000; test_duration = {duration}; improvement = 2; target_fpu = 2\n"
        f"bounds = {bounds} }}\nprint p.units"
    )
    assert ("shorter than early life" in answers.warnings) is warns


@pytest.mark.parametrize("count", [2, 3])
def test_a_balanced_test_needs_three_convergence_points(ask, count):
    rows = [(100 * n, "drive", 50 * n, 50 * n) for n in range(1, count + 1)]
    answers = ask(
        f"data use: usage {{\n{table('time task expected actual', rows)}}}\n"
        "analysis profile: mission_profile { data = use }"
    )
    assert answers("profile.balanced") is (count == 3)


def classed(rows, end, model, settings="effectiveness = 70%"):
    return (
        f"data log: failure_times {{\nend = {end}\n{table('time event class mode', rows)}}}\n"
        f"analysis fit: {model} {{ data = log; {settings} }}\n"
    )


@pytest.mark.parametrize(
    ("beta", "first", "warns"),
    [(0.4, "A", True), (2.5, "A", True), (1, "A", False), (0.4, "BC", False)],
)
def test_a_trend_without_fixes_during_the_test_warns(ask, beta, first, warns):
    times = 1000 * ((np.arange(30) + 0.5) / 30) ** (1 / beta)
    rows = [(t, "F", "BD" if n else first, f"m{min(n, 20)}") for n, t in enumerate(times)]
    answers = ask(classed(rows, 1000, "crow_extended") + "print fit.projected_mtbf")
    assert ("taken as constant" in answers.warnings) is warns


def test_the_fifteen_worst_modes_are_drawn(ask):
    modes = [f"m{n}" for n in range(18)] + ["m17"] * 2
    rows = [(10 * n + 5, "F", "BD", mode) for n, mode in enumerate(modes)]
    [figure] = figures(ask(classed(rows, 200, "crow_extended") + "plot fit.modes"))
    assert list(mark(figure, Bars, "Observed").values) == [3] + [1] * 14
    assert "15 of 18" in figure.subtitle


def test_the_modes_table_gives_the_stated_factor_of_a_fix_not_yet_due(ask):
    rows = [(10, "F", "BD", "a"), (40, "F", "BD", "b"), (70, "F", "BD", "a"), (100, "PH", "", "")]
    answers = ask(
        "data fixes: effectiveness { mode = [a, b]; factor = [0.5, 0.8]; implemented = [1, 2] }\n"
        + classed(rows, 100, "continuous_evaluation", "effectiveness = fixes")
    )
    assert answers.column("fit.modes", "mtbf_after") == pytest.approx([100, 500])


def test_no_count_shows_an_improvement_in_a_phase_that_is_too_short(ask):
    rows = [(t, "F", "A", "a") for t in (10, 40, 70)] + [(t, "PH", "", "") for t in (100, 110)]
    found = ask(classed(rows, 110, "continuous_evaluation")).full("fit.improved_on_average(2)")
    assert found["p_value"] == pytest.approx((10 / 11) ** 3)
    assert found["critical"] is None


def test_duane_starts_at_the_first_interval_with_a_failure(ask):
    ends, counts = np.array([10, 100, 250, 500, 900]), np.array([0, 1, 9, 8, 6])
    answers = ask(
        f"data log: grouped {{ time = {listed(ends)}; failures = {listed(counts)} }}\n"
        "analysis fit: duane { data = log }"
    )
    alpha = np.polyfit(np.log(ends[1:]), np.log(ends[1:] / counts.cumsum()[1:]), 1)[0]
    assert answers("fit.alpha") == pytest.approx(alpha)


def test_pivot_bounds_across_a_gap_in_a_test_that_ends_at_a_failure(ask):
    times = np.array([4, 11, 27, 42, 70, 96, 371, 455, 520, 664, 781, 1000.0])

    def bounds(gaps):
        text = times_block(times) + f"analysis fit: crow_amsaa {{ data = log; gaps = {gaps} }}"
        return ask(text).bounds("fit.beta")

    # As the gaps close, the bounds become the exact ones, on N − 1 failures.
    exact = stats.gamma.ppf(TAILS, 11) / np.log(1000 / times).sum()
    assert bounds([[200, 200.001]]) == pytest.approx(exact, 1e-4)
    assert bounds([[200, 200.001], [300, 300.001], [600, 600.001]]) == pytest.approx(exact, 1e-4)


def test_a_refit_counts_the_runs_that_it_cannot_fit(ask):
    answers = ask(
        times_block([10, 40, 90, 200], 300) + "analysis fit: crow_amsaa { data = log }\n"
        "simulation s: refit { analysis = fit; runs = 60 }"
    )
    assert answers("s.failed_runs") == sum(n < 3 for n in answers.column("s.runs", "failures")) > 0


def test_a_refit_of_counts_draws_counts_alone(ask):
    answers = ask(
        "data log: grouped { time = [100, 300, 600]; failures = [40, 30, 30] }\n"
        "analysis fit: crow_amsaa { data = log }\n"
        "simulation s: refit { analysis = fit; runs = 50 }"
    )
    assert np.mean(answers.column("s.runs", "failures")) == pytest.approx(100, abs=5)


def test_a_lloyd_lipow_limit_over_one_is_named_and_capped(ask):
    ratios = 1.1 - 0.8 / np.arange(1, 6)
    answers = ask(
        f"data log: reliability {{ reliability = {listed(ratios)} }}\n"
        "analysis fit: lloyd_lipow { data = log }\nprint fit.limit"
    )
    assert "the limit is 1.1, over 1" in answers.warnings
    assert answers("fit.reliability(at = 10)") == 1


def test_a_lloyd_lipow_likelihood_may_peak_where_the_last_stage_is_certain(ask):
    passes = np.array([2, 8, 10, 10, 10])
    answers = ask(
        f"data log: configurations {{ trials = {[10] * 5}; successes = {listed(passes)} }}\n"
        "analysis fit: lloyd_lipow { data = log; estimator = mle }\nprint fit.alpha"
    )
    below = 1 / np.arange(1, 6) - 1 / 5
    alpha = optimize.minimize_scalar(
        lambda a: -stats.binom.logpmf(passes, 10, 1 - a * below).sum(), bounds=(0.1, 1.2)
    ).x
    assert answers("fit.alpha") == pytest.approx(alpha, 1e-4)
    assert "makes one stage certain" in answers.warnings


@pytest.mark.parametrize(("rate", "warns"), [(0.5, False), (0.51, True)])
def test_a_growth_rate_over_a_half_warns(ask, rate, warns):
    answers = ask(
        "plan p: idealized { initial_mtbf = 45; first_phase = 500; test_time = 4000\n"
        f"growth_rate = {rate} }}\nprint p.goal_mtbf"
    )
    assert ("rarely achieved" in answers.warnings) is warns


def test_a_goal_equal_to_the_potential_is_refused(refusal):
    assert "not below the growth potential" in refusal(
        "plan p: pm2 { initial_mtbf = 25; goal_mtbf = 100; effectiveness = 75%\n"
        'management_strategy = 100%; phase "A" { end = 900 } }\nreport p'
    )


def test_a_design_goal_above_what_the_residual_rate_allows_is_refused(refusal):
    assert f"{math.exp(-0.2):.4g}" in refusal(
        "plan p: design_ibm { life = 2000; residual_rate = 1e-4; goal_reliability = 0.85\n"
        'duration = 100; fault_class "A" { expected = 7; rate = 5e-6 } }\nreport p'
    )


def test_a_margin_that_leaves_nothing_to_grow_names_the_largest_that_would(refusal):
    assert "'design_margin' below 4." in refusal(
        "plan p: crow_extended { goal_mtbf = 50; design_margin = 5; effectiveness = 75%\n"
        "management_strategy = 100%; discovery_beta = 0.7 }\nreport p"
    )


def test_lloyd_lipow_refuses_a_point_at_time_zero(refusal):
    assert "no value at time 0" in refusal(
        "data log: reliability { time = [0, 1, 2, 3]; reliability = [0.4, 0.6, 0.7, 0.75] }\n"
        "analysis fit: lloyd_lipow { data = log }\nreport fit"
    )


@pytest.mark.parametrize("model", ["crow_extended", "ampm"])
def test_a_projection_needs_classes(refusal, model):
    text = f"analysis fit: {model} {{ data = log; effectiveness = 70% }}\nreport fit"
    assert "the failures have no classes" in refusal(times_block([10, 40, 90, 200], 300) + text)


def test_the_programme_figure_runs_on_into_an_unfinished_phase(ask):
    rows = [(t, "F", "A", "a") for t in (10, 40, 70, 150)]
    rows += [(t, code, "", "") for t, code in [(160, "PH"), (180, "AP"), (200, "AP")]]
    [figure] = figures(ask(classed(rows, 200, "continuous_evaluation") + "plot fit.programme"))
    assert_close(mark(figure, Phases).edges, [0, 160, 200])
