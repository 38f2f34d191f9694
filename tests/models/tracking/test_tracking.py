"""Tracking models against closed forms, brute force and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

from rglang.api import Level, Sample
from rglang.core.context import Context
from rglang.stats import Observed
from rglang_plugins.power.crow import mtbf_multiplier
from rglang_plugins.tracking.crow_amsaa import CrowAmsaa
from rglang_plugins.tracking.duane import Duane
from rglang_plugins.tracking.fixed_faults import FixedFaults
from support import listed, power_law_times, times_block

TIMES = power_law_times(25)
END = TIMES[-1] * 1.1
S = np.log(END / TIMES).sum()


def analysis(model="crow_amsaa", settings="", times=TIMES, end=END):
    return times_block(times, end) + f"analysis fit: {model} {{ data = log; {settings} }}\n"


def fitted(model, times, end=None, **given):
    fit = model(Context(), {"data": Sample(Observed.from_times(times, end)), **given})
    fit.check()
    fit.fit()
    return fit


def test_closed_forms(ask):
    answers, beta = ask(analysis()), 25 / S
    scale = 25 / END**beta
    rate = scale * beta * 90 ** (beta - 1)
    assert answers("[fit.beta, fit.lambda, fit.growth_rate]") == approx([beta, scale, 1 - beta])
    assert answers("[fit.intensity(at = 90), fit.mtbf(at = 90)]") == approx([rate, 1 / rate])
    assert answers("fit.cumulative_intensity(at = 90)") == approx(rate / beta)
    assert answers("fit.reliability(mission = 3, at = 90)") == approx(math.exp(-3 * rate))
    assert answers("fit.expected_failures(at = 90, since = 10)") == approx(
        scale * (90**beta - 10**beta)
    )
    assert answers("fit.trend(method = mil_hdbk).p_value") == approx(2 * stats.chi2.sf(2 * S, 50))
    assert answers.bounds("fit.expected_failures") == approx(
        (stats.gamma.ppf(0.05, 25), stats.gamma.ppf(0.95, 26))
    )
    assert answers.bounds("fit.growth_rate(bounds = fisher)")[0] == approx(
        1 - beta * math.exp(1.644854 / 5)
    )


@pytest.mark.parametrize("metric", ["mtbf", "intensity", "cumulative_mtbf", "cumulative_intensity"])
@pytest.mark.parametrize("method", ["auto", "crow", "likelihood"])
def test_time_to_is_where_the_bounds_meet_the_target(ask, metric, method):
    answers = ask(analysis(settings=f"bounds = {method}"))
    target = answers(f"fit.{metric}(at = 150)")
    found = answers.full(f"fit.time_to({metric} = {target})")
    assert found["value"] == approx(150)
    assert found["lower"] < 150 < found["upper"]
    for limit in (found["lower"], found["upper"]):
        assert approx(target, rel=1e-4) in answers.bounds(f"fit.{metric}(at = {limit})")


def test_the_pivot_against_direct_simulation(ask):
    random = np.random.default_rng(0)
    beta = random.gamma(25, size=10**6) / S
    rates = [random.gamma(shape, size=10**6) * beta * 3 ** (beta - 1) / END for shape in (25, 26)]
    expected = np.quantile(rates[0], 0.05), np.quantile(rates[1], 0.95)
    assert ask(analysis()).bounds(f"fit.intensity(at = {3 * END})") == approx(expected, rel=3e-3)


@pytest.mark.parametrize("model", [CrowAmsaa, Duane])
@pytest.mark.parametrize("stopped", [True, False])
def test_auto_holds_its_level_at_ten_failures(model, stopped):
    random, hits = np.random.default_rng(5), []
    with np.errstate(all="ignore"):
        for _ in range(600):
            arrivals = random.exponential(size=40).cumsum()
            times = (arrivals[:10] if stopped else arrivals[arrivals < 10]) ** 2
            if len(times) >= 3:
                fit = fitted(model, times, None if stopped else 100.0)
                interval = fit.mtbf(3 * fit.end()).interval(Level())
                hits.append(interval.lower < 2 * math.sqrt(3 * fit.end()) < interval.upper)
    assert 0.88 <= np.mean(hits) <= 0.96


def test_crow_multipliers_against_their_definition():
    x = math.sqrt(4 * 7**2 / mtbf_multiplier(7, False, 0.05, False))
    terms = [
        (x / 2) ** (2 * j - 1) / (math.factorial(j - 1) * math.factorial(j)) for j in range(1, 8)
    ]
    assert sum(terms) / special.i1(x) == approx(0.05)
    for count in (400_000, 600_000):
        large = mtbf_multiplier(count, False, 0.05, True)
        assert math.log(large) == approx(1.644854 * math.sqrt(2 / count), rel=2e-3)


def test_the_cramer_von_mises_p_value_is_uniform_under_the_model():
    with np.errstate(all="ignore"):
        values = [
            fitted(CrowAmsaa, power_law_times(23, seed=seed)).goodness_of_fit().p_value
            for seed in range(1500)
        ]
    assert stats.kstest(values, "uniform").pvalue > 0.01


def test_next_failure_against_simulation(ask):
    random, total = np.random.default_rng(1), np.log(TIMES[-1] / TIMES).sum()
    drawn = TIMES[-1] * np.exp(
        -total * np.log(random.beta(25, 3, 10**6)) / random.gamma(24, size=10**6)
    )
    found = ask(analysis(end=None)).full("fit.next_failure(ahead = 3)")
    assert [found["lower"], found["value"], found["upper"]] == approx(
        np.quantile(drawn, [0.05, 0.5, 0.95]), rel=2e-3
    )


def test_bootstrap_follows_the_seed(ask):
    first, again, other = (
        ask(f"seed = {seed}\n" + analysis()).bounds("fit.beta(bounds = bootstrap)")
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first == approx(other, rel=0.03)


def test_a_gap_on_grouped_data_drops_its_interval(ask):
    text = (
        "data log: grouped { time = [10, 20, 40, 80]; failures = [9, %d, 8, 9] }\nanalysis fit: "
        "crow_amsaa { data = log; gaps = [[10, 20]] }"
    )
    assert ask(text % 2)("[fit.beta, fit.failures]") == approx(ask(text % 50)("[fit.beta, 26]"))


def test_a_change_of_slope_is_found(ask):
    times = np.concatenate([np.linspace(2, 100, 50), np.linspace(150, 1000, 12)])
    answers = ask(analysis(settings="change_at = auto", times=times, end=1050))
    assert answers("fit.change_at") == 100
    assert answers("fit.change_of_slope.rejected") is True
    early = ask(analysis(times=times[:50], end=100))
    assert answers("fit.mtbf(at = 60)") == approx(early("fit.mtbf(at = 60)"))


def test_the_test_of_a_found_change_allows_for_the_search():
    with np.errstate(all="ignore"):
        fits = [
            fitted(CrowAmsaa, power_law_times(20, seed=seed), change_at="auto")
            for seed in range(400)
        ]
        assert np.mean([fit.change_of_slope().rejects(0.1) for fit in fits]) == approx(
            0.1, abs=0.035
        )


def test_trials_against_brute_force(ask):
    failed = np.array([1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0])
    results = ", ".join("F" if each else "S" for each in failed)
    answers = ask(
        f"unit = trials\ndata log: trials {{ result = [{results}] }}\nanalysis fit: crow_amsaa "
        f"{{ data = log }}\nprint fit.beta"
    )
    scale, beta = np.meshgrid(np.linspace(0.02, 1, 500), np.linspace(0.05, 1.3, 700))
    chances = scale[..., None] * np.diff(np.arange(17.0) ** beta[..., None])
    heights = stats.bernoulli.logpmf(failed, np.minimum(chances, 1)).sum(axis=-1)
    assert answers("fit.beta") == approx(beta.ravel()[heights.argmax()], abs=2e-3)
    assert "sits on a bound" in answers.warnings
    inside = 1 - chances[heights > heights.max() - 1.644854**2 / 2][:, 2]
    assert answers.bounds("fit.reliability(at = 3)") == approx(
        (inside.min(), inside.max()), abs=3e-3
    )


def test_average_reliability_of_mixed_data(ask):
    answers = ask(
        "unit = trials\ndata log: mixed { trials = [10, 30, 60]; failures = [5, 4, 3] "
        "}\nanalysis fit: crow_amsaa { data = log }"
    )
    found = answers.full("fit.average_reliability(since = 30, at = 60)")
    assert found["value"] == approx(1 - answers("fit.expected_failures(since = 30)") / 30)
    equal = answers(f"fit.time_to(intensity = {1 - found['value']})")
    assert (found["lower"], found["upper"]) == approx(
        answers.bounds(f"fit.reliability(at = {equal})")
    )


def test_fixed_faults_against_an_independent_profile(ask):
    random = np.random.default_rng(3)
    times = np.sort([*random.uniform(0, 1000, 100), *random.exponential(50, 150)])
    answers = ask(analysis("fixed_faults", times=times, end=1000))
    assert answers("fit.remaining(at = 40)") == approx(
        answers("fit.faults * exp(-40 * fit.removal_rate)")
    )

    def best(faults):
        def loss(logs):
            z, c = np.exp(logs)
            return (
                1000 * z
                - faults * np.expm1(-1000 * c)
                - np.log(z + faults * c * np.exp(-c * times)).sum()
            )

        return optimize.minimize(loss, np.log([0.1, 0.02]), method="Nelder-Mead", tol=1e-9).fun

    peak = optimize.minimize_scalar(best, bounds=(100, 200), options={"xatol": 1e-4})
    assert answers("fit.faults") == approx(peak.x, rel=1e-5)
    for limit in answers.bounds("fit.faults(bounds = likelihood)"):
        assert 2 * (best(limit) - best(answers("fit.faults"))) == approx(1.644854**2, rel=1e-3)


def test_fixed_faults_without_growth_sits_on_a_bound(ask):
    answers = ask(analysis("fixed_faults", times=np.sqrt(np.arange(1, 31)), end=5.5) + "report fit")
    assert "sits on a bound: faults is 0" in answers.warnings
    assert answers("fit.random_rate") == approx(30 / 5.5)
    assert answers("[fit.removal_rate, fit.time_to(fraction = 90%)]") == [None, None]


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        ("grouped { time = [5, 9]; failures = [7, 0] }", "crow_amsaa", "one interval"),
        ("grouped { time = [5, 9]; failures = [0, 0] }", "duane", "no failures"),
        ("failure_times { time = [5, 5, 5] }", "crow_amsaa", "very end"),
        ("trials { result = [F, F, F, F] }", "crow_amsaa", "all trials failed"),
        ("trials { result = [F, F, F, F] }", "gompertz", "all trials failed"),
        ("reliability { reliability = [0.8, 0.8, 0.8, 0.8] }", "gompertz", "flat"),
        ("reliability { reliability = [0.9, 0.8, 0.7, 0.6] }", "exponential", "does not grow"),
        ("reliability { reliability = [0.5, 0.8, 1, 0.9] }", "logistic", "row 3"),
    ],
)
def test_data_that_cannot_identify_a_model(refusal, data, model, message):
    assert message in refusal(
        f"data log: {data}\nanalysis fit: {model} {{ data = log }}\nreport fit"
    )


@pytest.mark.parametrize("count", [3, 10**6])
@pytest.mark.parametrize("beta", [0.1, 10])
@pytest.mark.parametrize("end", [1e-6, 1e12])
@pytest.mark.parametrize("model", [CrowAmsaa, Duane])
def test_extremes(count, beta, end, model):
    times = end * ((np.arange(count) + 0.5) / count) ** (1 / beta)
    with np.errstate(all="ignore"):
        fit = fitted(model, times, end)
        for estimate in (fit.mtbf(), fit.mtbf(3 * end), fit.expected_failures()):
            interval = estimate.interval(Level())
            assert 0 < interval.lower < estimate.value < interval.upper < math.inf
    assert fit.fitted.curve.beta == approx(beta, rel=0.4 if count == 3 else 1e-3)


@pytest.mark.parametrize("end", [1e-6, 1e12])
def test_fixed_faults_at_extremes(end):
    shares = (np.arange(50_000) + 0.5) / 50_000
    with np.errstate(all="ignore"):
        fit = fitted(FixedFaults, np.sort([*shares, *(-np.log(shares) / 30)]) * end, end)
    assert [fit.faults().value, fit.removal_rate().value * end] == approx([50_000, 30], rel=1e-3)


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.integers(5, 60),
    st.floats(0.3, 3),
    st.sampled_from(["crow_amsaa", "duane", "power_law"]),
)
def test_unit_and_row_order_change_nothing(ask, seed, count, beta, model):
    times = power_law_times(count, beta, seed=seed)
    shuffled = np.random.default_rng(seed).permutation(times)
    hours = ask(analysis(model, times=times, end=None)).full("fit.mtbf")
    minutes = ask("unit = min\n" + analysis(model, times=60 * shuffled, end=None)).full("fit.mtbf")
    assert hours["lower"] < hours["value"] < hours["upper"]
    assert [minutes[key] / 60 for key in ("lower", "value", "upper")] == approx(
        [hours[key] for key in ("lower", "value", "upper")]
    )


CURVES = {
    "exponential": (lambda t, a, c: 1 - a * np.exp(-c * t), {"a": 0.6, "c": 0.3}),
    "gompertz": (lambda t, a, b, c: a * b ** (c**t), {"a": 0.95, "b": 0.4, "c": 0.6}),
}


@pytest.mark.parametrize("model", CURVES)
def test_least_squares_curves_against_scipy(ask, model):
    (curve, truth), times = CURVES[model], np.arange(10.0)
    observed = curve(times, **truth) + np.random.default_rng(0).normal(0, 0.01, 10)
    answers = ask(
        f"data log: reliability {{ reliability = {listed(observed)} }}\nanalysis fit: {model} "
        f"{{ data = log }}"
    )
    best, covariance = optimize.curve_fit(curve, times, observed, list(truth.values()))
    assert [answers(f"fit.{name}") for name in truth] == approx(best, rel=1e-5)
    error = math.sqrt(covariance[0, 0]) / (best[0] * (1 - best[0]))
    assert answers("fit.a.lower") == approx(
        special.expit(special.logit(best[0]) - 1.644854 * error), rel=1e-4
    )
    # With no time column, stage 1 is the curve's time 0.
    assert answers("fit.reliability(at = 4)") == approx(curve(3, *best), rel=1e-5)
    assert answers(f"fit.time_to(reliability = {curve(3, *best)})") == approx(4, rel=1e-4)


def test_logistic_inflection_is_where_reliability_is_one_half(ask):
    answers = ask(
        "data log: reliability { reliability = [0.2, 0.35, 0.6, 0.8, 0.9] }\nanalysis fit: "
        "logistic { data = log }"
    )
    assert answers("fit.reliability(at = fit.inflection)") == approx(0.5)
