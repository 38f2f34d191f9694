"""Fleets, with the ordinary field data on which other tools fail."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from support import ROOT, power_law_times, table, times_block


def fleet(*systems):
    """Each system is its start, its failures and its end."""
    rows = []
    for number, (start, ages, end) in enumerate(systems):
        rows += [(number, "S", start), *((number, "F", age) for age in ages), (number, "E", end)]
    analyses = "analysis fit: power_law { data = log }\nanalysis seen: mcf { data = log }\n"
    return f"data log: systems {{\n{table('system event time', rows)}}}\n{analyses}"


WEARING = fleet(
    (0, [310, 640, 700, 880], 900),
    (400, [520, 905, 1100, 1240, 1390, 1470], 1500),
    (0, [800, 1222, 1222], 1300),
    (0, [], 350),
)


def test_one_system_alone_is_crow_amsaa(ask):
    answers = ask(
        fleet((0, [5, 40, 90, 300], 400))
        + "analysis one: crow_amsaa { data = log }\nreport fit\nreport seen"
    )
    assert answers("[fit.mtbf, fit.mtbf.lower] == [one.mtbf, one.mtbf.lower]") is True
    assert answers("[seen.expected_failures, seen.expected_failures.lower]") == [4, None]


def test_a_system_without_failures_counts(ask):
    alone, with_idle = (ask(fleet((0, [5, 40, 90], 100), *more)) for more in ([], [(0, [], 100)]))
    assert with_idle("[fit.lambda, seen.expected_failures]") == approx(
        [alone("fit.lambda") / 2, 1.5]
    )


def test_late_entry_whose_likelihood_peaks_at_the_bound(ask):
    answers = ask(fleet((10, [11, 21, 25], 35), (12, [13, 27], 60)) + "report fit\nreport seen")
    assert "sits on a bound" in answers.warnings
    found = answers.full("fit.mtbf(at = 30)")
    assert found["value"] == approx(30 * math.log(3.5 * 5) / 5)
    assert found["lower"] < found["value"] < found["upper"]
    assert answers("[fit.beta, fit.lambda, fit.expected_failures]") == [0, None, None]
    assert answers("fit.expected_failures(since = 10, at = 35)") == approx(
        5 * math.log(3.5) / math.log(17.5)
    )
    assert answers("seen.points.expected_failures") == [1, 1.5, 2, 2.5, 3]


def test_ties_and_the_edges_of_the_mcf(ask):
    answers = ask(fleet((0, [10, 10, 50], 50), (0, [30], 80)))
    assert [answers(f"seen.expected_failures(at = {age})") for age in (5, 10, 50, 80, 81)] == [
        0,
        1,
        2,
        2,
        None,
    ]
    assert answers("fit.trend.statistic") == approx(
        (50 - 50 - 40) / math.sqrt((2 * 50**2 + 80**2) / 12)
    )


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_mcf_variance_against_its_definition(ask, seed):
    random, systems = np.random.default_rng(seed), []
    for _ in range(8):
        start = int(random.integers(0, 8)) * int(random.random() < 0.5)
        end = start + int(random.integers(5, 20))
        systems.append(
            (start, random.integers(start + 1, end + 1, random.poisson(3)).tolist(), end)
        )
    ages = np.array(sorted({age for _, own, _ in systems for age in own}))
    counts = np.array([[own.count(age) for age in ages] for _, own, _ in systems])
    at_risk = np.array([(start < ages) & (ages <= end) for start, _, end in systems])
    steps = counts.sum(axis=0) / at_risk.sum(axis=0)
    error = np.sqrt(
        ((at_risk * (counts - steps) / at_risk.sum(axis=0)).cumsum(axis=1) ** 2).sum(axis=0)
    )
    expected = np.where(
        error > 1e-9, steps.cumsum() * np.exp(1.644854 * error / steps.cumsum()), np.nan
    )
    found = np.array(ask(fleet(*systems)).column("seen.points", "upper"), float)
    assert found == approx(expected, nan_ok=True)


def test_missions_overhaul_and_cost(ask):
    answers = ask(WEARING)
    beta, scale = answers("[fit.beta, fit.lambda]")
    chance = math.exp(-scale * (550**beta - 500**beta))
    assert answers("fit.reliability(mission = 50, at = 500)") == approx(chance)
    assert answers(
        f"[fit.mission_time(reliability = {chance}, at = 500), fit.time_to(reliability = "
        f"{chance}, mission = 50)]"
    ) == approx([50, 500])
    costs = "repair_cost = 2, overhaul_cost = 7"
    best = answers.full(f"fit.overhaul({costs})")
    assert best["lower"] < best["value"] < best["upper"]
    rates = [
        answers(f"fit.cost_rate(at = {best['value'] * each}, {costs})") for each in (0.99, 1, 1.01)
    ]
    assert min(rates) == rates[1] == approx((2 * scale * best["value"] ** beta + 7) / best["value"])
    assert answers(
        f"fit.cost_rate(at = {best['value']}, {costs}, service_cost = 5, service_interval = 50)"
    ) == approx(rates[1] + 0.1)


def test_the_fleet_forecast_holds_its_level(ask):
    random, ends, hits = np.random.default_rng(0), np.array([0.5, 0.8, 1, 1.2]), []
    for _ in range(300):
        systems = [
            (0, (end * random.random(random.poisson(6 * end**2)) ** 0.5).tolist(), end)
            for end in ends
        ]
        answers = ask(fleet(*systems))
        lower, upper = answers.bounds("fit.fleet_failures(within = 0.5)")
        mean = 6 * ((ends + 0.5) ** 2 - ends**2).sum()
        hits.append(stats.poisson.cdf(upper, mean) - stats.poisson.cdf(lower - 1, mean))
    assert 0.88 <= np.mean(hits) <= 0.96
    beta, scale = answers("[fit.beta, fit.lambda]")
    assert answers("fit.fleet_failures(within = 0.5)") == approx(
        scale * ((ends + 0.5) ** beta - ends**beta).sum()
    )


def test_two_systems_share_a_beta_by_f(ask):
    answers = ask(fleet((0, [1, 2, 4], 8), (0, [4, 6], 8)))
    ratio = (2 / math.log(64 / 24)) / (3 / math.log(64))
    assert answers("[fit.common_beta.statistic, fit.common_beta.p_value]") == approx(
        [ratio, 2 * stats.f.sf(ratio, 6, 4)]
    )


def test_crow_bounds_are_labelled_exact_only_where_they_are(ask):
    answers = ask(WEARING.replace("400", "0"))
    found = [answers.full(f"fit.{name}(bounds = crow)") for name in ("beta", "mtbf")]
    assert [each["approximate"] for each in found] == [False, True]


def test_each_system_is_fitted_alone(ask):
    alone = ask(fleet((400, [520, 905, 1100, 1240, 1390, 1470], 1500)))(
        "[fit.beta, fit.lambda, fit.trend.statistic]"
    )
    assert ask(WEARING).full("fit.systems[1]")["rows"][0][2:5] == approx(alone)


def test_a_large_fleet_agrees_with_the_truth_and_draws(ask):
    random = np.random.default_rng(1)
    ends = random.uniform(0.5, 1.5, 3000)
    systems = [
        (0, (end * random.random(random.poisson(3 * end**2)) ** 0.5).tolist(), end) for end in ends
    ]
    answers = ask(fleet(*systems) + "plot fit.timeline\nplot seen.failures(compare = fit)")
    assert answers.bounds("fit.mtbf(at = 1)") == approx(
        answers.bounds("fit.mtbf(at = 1, bounds = likelihood)"), rel=3e-4
    )
    assert answers("[fit.beta, seen.expected_failures(at = 1)]") == approx([2, 3], rel=0.03)
    assert len(answers.run.write("out", ["png"])) == 2


def test_bayesian_against_the_conjugate_form(ask):
    times = power_law_times(12, scale=0.5)
    priors = (
        "beta_prior = gamma(shape = 4, rate = 6); failures_prior = gamma(shape = 5, rate = 0.5)"
    )
    answers = ask(times_block(times, 100) + f"analysis fit: bayesian {{ data = log; {priors} }}")
    beta, count = (
        stats.gamma(16, scale=1 / (6 + np.log(100 / times).sum())),
        stats.gamma(17, scale=1 / 1.5),
    )
    assert answers.bounds("fit.beta") == approx(beta.ppf([0.05, 0.95]), rel=1e-5)
    assert answers.bounds("fit.expected_failures") == approx(count.ppf([0.05, 0.95]))
    assert answers("fit.mtbf") == approx(100 / (beta.mean() * count.mean()))

    def at_most(k):
        return integrate.quad(
            lambda b: beta.pdf(b) * stats.nbinom.cdf(k, 17, 1.5 / (0.5 + 2**b)), 0, 5
        )[0]

    upper = answers("fit.future_failures(within = 100).upper")
    assert at_most(upper - 1) < 0.95 <= at_most(upper)


def test_bayesian_without_failures_is_the_prior_updated(ask):
    answers = ask(
        "data log: failure_times { time = []; end = 10 }\nanalysis fit: bayesian { data = log; "
        "beta_prior = triangular(0.5, 0.5, 2); failures_prior = gamma(shape = 3, rate = 2) }"
    )
    assert answers("[fit.beta, fit.expected_failures]") == approx([1, 1], rel=1e-5)


@pytest.fixture
def early(ask):
    return ask((ROOT / "tests/published/fielded/early_life.rg").read_text())


def test_early_life_bounds_past_the_test(early):
    assert "too narrow" in early.full("fit.demonstrated_fpu")["warnings"][0]["message"]
    observed, within = (
        early.full("fit.demonstrated_fpu(bounds = observed)"),
        early.full("fit.demonstrated_fpu(at = 500)"),
    )
    assert observed["upper"] / observed["value"] == approx(within["upper"] / within["value"])
    assert early("fit.projected_fpu") == approx(
        early("fit.projected_quality_fpu + fit.projected_performance_fpu(at = 500) * 2 ^ 0.8")
    )


def test_the_least_early_life_design_by_search(early):
    def feasible(first, second):
        apart = (
            stats.gamma.ppf(1 - 0.9**0.5, first * 3.15) / first
            >= stats.gamma.ppf(0.9**0.5, second * 1.575 + 1) / second
        )
        return apart and stats.gamma.ppf(0.9, second * 1.575 + 1) / second <= 2

    assert sum(early("least.units")) == min(
        a + b for a in range(1, 25) for b in range(1, 25) if feasible(a, b)
    )
