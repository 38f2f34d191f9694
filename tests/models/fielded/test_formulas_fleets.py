"""Fleets and early life, against independent calculations."""

import numpy as np
import pytest
from scipy import optimize, stats

from support import fleet, power_law_times, table

SYSTEMS = [
    (0, [410, 830, 1120, 1310, 1460], 1500),
    (0, [620, 990, 1240, 1380], 1400),
    (0, [90, 290, 760], 1200),
    (0, [300, 450], 500),
]
LATE = [(0, [90, 290, 760], 1200), (400, [620, 990, 1240, 1380], 1400), (900, [1120, 1460], 1500)]
TAILS = np.array([0.05, 0.95])


def likeliest(systems):
    times = np.concatenate([times for _, times, _ in systems])

    def exposure(beta):
        return sum(end**beta - start**beta for start, _, end in systems)

    beta = optimize.minimize_scalar(
        lambda b: len(times) * np.log(exposure(b) / b) - b * np.log(times).sum(),
        bounds=(0.05, 9),
        options={"xatol": 1e-10},
    ).x
    return beta, len(times) / exposure(beta)


@pytest.mark.parametrize("systems", [SYSTEMS, LATE, [*LATE, LATE[1], LATE[1]]])
def test_the_fleet_and_each_system_maximise_their_likelihoods(ask, systems):
    answers = ask(fleet(systems))
    beta, scale = likeliest(systems)
    assert (answers("fit.beta"), answers("fit.lambda")) == pytest.approx((beta, scale), 1e-5, 0)
    betas, scales = zip(*(likeliest([each]) for each in systems), strict=True)
    assert answers.column("fit.systems", "beta") == pytest.approx(betas, 1e-5)
    assert answers.column("fit.systems", "lambda") == pytest.approx(scales, 1e-4, 0)
    laplace = [(np.mean(t) - (a + b) / 2) * (12 * len(t)) ** 0.5 / (b - a) for a, t, b in systems]
    assert answers.column("fit.systems", "laplace") == pytest.approx(laplace)
    coming = scale * sum((end + 200) ** beta - end**beta for _, _, end in systems)
    assert answers("fit.fleet_failures(within = 200)") == pytest.approx(coming, 1e-5)


def test_fisher_bounds_with_shared_and_late_windows(ask):
    systems = [*LATE, LATE[1], LATE[1]]
    beta, scale = likeliest(systems)
    count = sum(len(times) for _, times, _ in systems)
    logs = [
        np.log(sum(end**b - start**b for start, _, end in systems))
        for b in beta + np.array([-1e-3, 0, 1e-3])
    ]
    error = (count * (1 / beta**2 + np.diff(logs, 2)[0] / 1e-6)) ** -0.5
    answers = ask(fleet(systems, settings="bounds = fisher"))
    expected = beta * np.exp(stats.norm.ppf(TAILS) * error / beta)
    assert answers.bounds("fit.beta") == pytest.approx(expected, 1e-4)
    assert answers("fit.expected_failures(at = 700, systems = 3)") == pytest.approx(
        3 * scale * 700**beta, 1e-5
    )


def test_pivot_bounds_with_late_entry_weight_the_likelihood_by_its_information(ask):
    systems = [*LATE, LATE[1], LATE[1]]
    times = np.concatenate([times for _, times, _ in systems]) / 1000
    betas = np.linspace(0.001, 6, 6000)
    mean = np.log(sum((b / 1000) ** betas - (a / 1000) ** betas for a, _, b in systems) / betas)
    information = np.gradient(np.gradient(mean, betas, edge_order=2), betas, edge_order=2)
    density = np.exp(betas * np.log(times).sum() - len(times) * mean) * information**0.5
    below = (density.cumsum() - density / 2) / density.sum()
    assert ask(fleet(systems)).bounds("fit.beta") == pytest.approx(
        np.interp(TAILS, below, betas), 1e-3
    )


@pytest.mark.parametrize("model", ["power_law", "crow_amsaa"])
def test_bartletts_test_of_a_common_shape(ask, model):
    counts = np.array([len(times) for _, times, _ in SYSTEMS])
    sums = np.array([np.log(end / np.array(times)).sum() for _, times, end in SYSTEMS])
    gain = counts @ np.log(counts / sums) - 14 * np.log(14 / sums.sum())
    statistic = 2 * gain / (1 + ((1 / counts).sum() - 1 / 14) / 18)
    # On one timeline each system counts from its own start.
    shift = 100 * (model == "crow_amsaa")
    moved = [(shift, np.add(times, shift), end + shift) for _, times, end in SYSTEMS]
    found = ask(fleet(moved, model)).full("fit.common_beta")
    assert found["statistic"] == pytest.approx(statistic)
    assert found["p_value"] == pytest.approx(stats.chi2.sf(statistic, 3))


@pytest.mark.parametrize("pair", [(0, 2), (2, 0)])
def test_the_f_test_of_two_shapes(ask, pair):
    systems = [SYSTEMS[index] for index in pair]
    first, second = (len(t) / np.log(end / np.array(t)).sum() for _, t, end in systems)
    law, ratio = stats.f(*(2 * len(times) for _, times, _ in systems)), second / first
    found = ask(fleet(systems)).full("fit.common_beta")
    assert found["statistic"] == pytest.approx(ratio)
    assert found["p_value"] == pytest.approx(2 * min(law.cdf(ratio), law.sf(ratio)))
    assert found["critical"] == pytest.approx(law.ppf(0.05 if ratio < 1 else 0.95))


def test_a_grouped_fleet_is_its_pooled_counts_for_one_system(ask):
    answers = ask(
        fleet([(0, times, 1500) for _, times, _ in SYSTEMS], settings="intervals = [450, 1000]")
        + "data counts: grouped { time = [450, 1000, 1500]; failures = [5, 4, 5] }\n"
        "analysis pooled: crow_amsaa { data = counts }"
    )
    assert answers("fit.beta") == pytest.approx(answers("pooled.beta"))
    assert answers("fit.lambda") == pytest.approx(answers("pooled.lambda") / 4)


def test_only_systems_with_the_same_ages_can_be_grouped(refusal):
    assert "same ages" in refusal(fleet(SYSTEMS, settings="interval = 500") + "print fit.beta")


@pytest.mark.parametrize(
    ("beta", "verdict"), [(0.5, "improve with age"), (1, "no clear change"), (1.6, "wear out")]
)
def test_the_verdict_on_ageing_follows_the_interval_of_beta(ask, beta, verdict):
    times = 1000 * ((np.arange(40) + 0.5) / 40) ** (1 / beta)
    answers = ask(fleet([(0, times[::2], 1000), (0, times[1::2], 1000)]) + "report fit")
    assert verdict in " ".join(repr(answers.run).split())


def test_missions_and_costs(ask):
    times = power_law_times(40, 2.0, 100)
    answers = ask(fleet([(0, times, 700)]))
    beta, scale = likeliest([(0, times, 700)])
    mission = answers("fit.mission_time(reliability = 0.8, at = 300)")
    assert scale * ((300 + mission) ** beta - 300**beta) == pytest.approx(-np.log(0.8), 1e-5)
    assert answers(f"fit.time_to(reliability = 0.8, mission = {mission})") == pytest.approx(300)
    cost = answers(
        "fit.cost_rate(at = 200, repair_cost = 3, overhaul_cost = 50, service_cost = 2, "
        "service_interval = 40)"
    )
    assert cost == pytest.approx((3 * scale * 200**beta + 50) / 200 + 2 / 40, 1e-5)


def test_the_robust_variance_of_the_mean_cumulative_function(ask):
    systems = [*SYSTEMS, *LATE]
    answers = ask(fleet(systems, "mcf", "bounds = robust"))
    ages = np.unique(np.concatenate([times for _, times, _ in systems]))
    watched = np.array([(start < ages) & (ages <= end) for start, _, end in systems])
    failed = np.array([np.isin(ages, times) for _, times, _ in systems])
    steps = failed.sum(axis=0) / watched.sum(axis=0)
    residuals = (watched * (failed - steps) / watched.sum(axis=0)).cumsum(axis=1)
    means = steps.cumsum()
    factor = np.exp(stats.norm.isf(0.05) * np.linalg.norm(residuals, axis=0) / means)
    assert answers.column("fit.points", "failures") == failed.sum(axis=0).tolist()
    assert answers.column("fit.points", "lower") == pytest.approx(means / factor)
    assert answers.column("fit.points", "upper") == pytest.approx(means * factor)
    assert answers("fit.expected_failures(at = 89)") == 0
    assert answers("fit.expected_failures(at = 90)") == pytest.approx(means[0])
    assert answers("fit.expected_failures(at = 1501)") is None


def test_each_early_life_rate_and_its_poisson_bounds(ask):
    rows = [
        ("u1", "Q", 0, "BD", "clamp", 1),
        ("u2", "Q", 0, "BD", "paint", 2),
        ("u4", "Q", 0, "BD", "clamp", 4),
        ("u1", "P", 14, "BD", "hose", ""),
        ("u2", "P", 61, "BD", "sensor", ""),
        ("u3", "P", 172, "BD", "hose", ""),
        ("u4", "P", 239, "A", "belt", ""),
    ]
    answers = ask(
        f"data log: systems {{\nend = 600\n{table('system event time class mode inspection', rows)}"
        "}\nanalysis fit: early_life { data = log; units = 5\n"
        "effectiveness = 80%; quality_effectiveness = 90% }"
    )
    quality = 0.1 * 3 + 0.9 * 2 / np.log(5 * 5 / 2)
    performance = 1 + 0.2 * 3 + 0.8 * 2 / np.log(600 / 14 * 600 / 61)
    counts = {
        "quality": 3,
        "performance": 4,
        "demonstrated": 7,
        "projected_quality": quality,
        "projected_performance": performance,
        "projected": quality + performance,
    }
    for name, count in counts.items():
        assert answers(f"fit.{name}_fpu") == pytest.approx(count / 5)
        limits = stats.gamma.ppf(TAILS, [count, count + 1]) / 5
        assert answers.bounds(f"fit.{name}_fpu") == pytest.approx(limits)
    shape = 3 / np.log(600 / np.array([14, 61, 172, 239])).sum()
    assert answers("fit.demonstrated_fpu(at = 1200)") == pytest.approx((3 + 4 * 2**shape) / 5)


def early_plan(settings):
    return (
        "plan p: early_life { quality_fpu = 0.5; performance_fpu = 2.5; shape = 0.5\n"
        f"early_life = 1000; test_duration = 250; improvement = 2; confidence = 81%\n"
        f"{settings} }}\nprint p.units"
    )


@pytest.mark.parametrize(("bounds", "seen"), [("auto", 1), ("observed", 1.75 / 3)])
@pytest.mark.parametrize("target", [1.75, 2.5])
def test_an_early_life_plan_has_the_fewest_units_that_are_feasible(ask, bounds, seen, target):
    answers = ask(early_plan(f"target_fpu = {target}; bounds = {bounds}"))
    units = np.arange(1, 200)

    def upper(p):
        return stats.gamma.ppf(p, 1.5 * units * seen + 1) / (units * seen)

    lower = stats.gamma.ppf(0.1, 3 * units * seen) / (units * seen)
    feasible = (lower[:, None] >= upper(0.9)) & (upper(0.81) <= target)
    first, second = (int(each) for each in answers("p.units"))
    assert feasible[first - 1, second - 1]
    assert first + second == (units[:, None] + units)[feasible].min()
    assert answers("p.demonstrated_fpu") == pytest.approx(upper(0.81)[second - 1])
    for name, each in [("quality", 0.5), ("test", 1.25), ("early_life", 2.5)]:
        expected = [first * each, second * each / 2]
        assert answers.column("p.phases", f"{name}_failures") == pytest.approx(expected)


def test_a_target_equal_to_the_expected_rate_cannot_be_shown(refusal):
    message = refusal(early_plan("target_fpu = 1.5"))
    assert "no number of units shows the target" in message
    assert "'improvement' above 2." in message


def test_the_prediction_limits_of_a_fleet_are_quantiles_of_its_coming_count(ask):
    times = 1000 * ((np.arange(40) + 0.5) / 40) ** 0.7
    answers = ask(fleet([(0, times[::2], 1000), (0, times[1::2], 1000)]))
    betas = stats.gamma.ppf((np.arange(500) + 0.5) / 500, 40) / np.log(1000 / times).sum()
    below = stats.nbinom.cdf(np.arange(100)[:, None], 40.5, 1.5**-betas).mean(axis=1)
    assert answers.bounds("fit.fleet_failures(within = 500)") == tuple(below.searchsorted(TAILS))


def test_pivot_bounds_when_many_systems_share_an_end(ask):
    systems = [*SYSTEMS, *[(0, [], 100)] * 30]
    logs = np.log(np.concatenate([times for _, times, _ in SYSTEMS]) / 1500)
    ends = np.log([end / 1500 for _, _, end in systems])
    betas = np.linspace(0.001, 6, 6000)
    powers = np.exp(betas[:, None] * ends)
    total = powers.sum(axis=1)
    information = 1 / betas**2 + powers @ ends**2 / total - (powers @ ends / total) ** 2
    weights = (betas / total) ** 14 * np.exp(betas * logs.sum()) * information**0.5
    limits = ask(fleet(systems)).bounds("fit.expected_failures(at = 1500)")
    below = [
        np.average(stats.gamma.cdf(limit * total, count), weights=weights)
        for limit, count in zip(limits, (14, 15), strict=True)
    ]
    assert below == pytest.approx(TAILS, abs=1e-5)
