"""The public numerics of `rglang.stats`, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy import stats

from rglang.api import InputError, Unavailable
from rglang.stats import (
    Curve,
    Gamma,
    GammaMixture,
    Likelihood,
    Observed,
    chi_square_fit,
    delta_limit,
    fit_intensity,
    percentile,
    require_failures,
    solve,
    solve_each,
    solve_from,
)
from support import power_law_times


class Power(Curve):
    scale = 10.0

    def __init__(self, factor, beta):
        self.factor, self.beta = factor, beta

    def mean(self, t):
        return self.factor * t**self.beta

    def intensity(self, t):
        return self.factor * self.beta * t ** (self.beta - 1)


WINDOWS = Observed(
    starts=np.array([1.0, 2, 9]),
    ends=np.array([4.0, 6, 12]),
    stopped=np.array([False, True, False]),
    times=np.array([3.0, 3, 6, 10]),
    window_of=np.array([0, 1, 1, 2]),
)


@pytest.mark.parametrize("root", [-40.0, -0.3, 0.0, 1.0, 2.5, 300.0])
def test_roots_are_found_to_full_precision_in_few_steps(root):
    calls = []

    def rising(x):
        calls.append(x)
        return np.arcsinh(x - root) + 0.1 * (x - root)

    assert solve(rising, root - 7, root + 2) == pytest.approx(root, abs=1e-12)
    assert len(calls) <= 14  # bisection takes 46
    assert solve_from(rising, 1.0, 0.5) == pytest.approx(root, abs=1e-12)
    assert solve_from(lambda x: -rising(x), 1.0, -0.5) == pytest.approx(root, abs=1e-12)


def test_a_root_out_of_reach_or_behind_a_hole_is_none():
    assert solve_from(lambda x: x - 14.9, 5.0, 1.0, reach=10) == pytest.approx(14.9)
    assert solve_from(lambda x: x - 15.1, 5.0, 1.0, reach=10) is None
    assert solve_from(lambda x: math.nan if x > 2 else -1.0, 0.0, 1.0) is None
    assert solve_from(lambda x: math.nan, 0.0, 1.0) is None
    cubes = np.array([-0.5, 0.5, 8, 27.5])
    roots = solve_each(lambda x: x**3 - cubes, np.zeros(4), np.full(4, 3.0))
    assert roots == pytest.approx([np.nan, 0.5 ** (1 / 3), 2, np.nan], rel=1e-13, nan_ok=True)


def test_percentiles_skip_what_is_missing_and_keep_what_is_infinite():
    values = np.random.default_rng(0).normal(size=37)
    for p in (0, 0.05, 0.5, 0.83, 1):
        assert percentile(np.append(values, np.nan), p) == pytest.approx(np.quantile(values, p))
    assert percentile(np.array([np.inf, 1, 2, np.inf, 3]), 0.5) == 3
    assert percentile(np.array([np.inf, 1, 2, np.inf, 3]), 0.8) == np.inf
    assert math.isnan(percentile(np.array([np.nan]), 0.5))


def test_a_gamma_and_a_mixture_of_gammas():
    x, law = np.array([0.1, 0.5, 0.9]), stats.gamma(2.5, scale=1 / 4)
    assert Gamma(2.5, 4).quantile(x) == pytest.approx(law.ppf(x))
    assert Gamma(2.5, 4).log_density(x) == pytest.approx(law.logpdf(x))
    assert Gamma(2.5).quantile(x) == pytest.approx(4 * law.ppf(x))
    scales, weights = np.array([0.2, 6]), np.array([0.3, 0.7])
    mixture = GammaMixture(2.5, np.log(scales), weights)
    below = stats.nbinom.cdf(np.arange(-1, 200)[:, None], 2.5, 1 / (1 + scales)) @ weights
    assert [mixture.count_at_most(count) for count in range(-1, 200)] == pytest.approx(below)
    for p in (0.01, 0.25, 0.5, 0.999):
        assert weights @ stats.gamma.cdf(mixture.quantile(p), 2.5, 0, scales) == pytest.approx(p)
        assert mixture.count_quantile(p) == np.argmax(below >= p) - 1


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_normal_likelihood_has_normal_limits(size):
    covariance = np.array([[0.04, 0.03, -0.01], [0.03, 0.09, 0], [-0.01, 0, 0.02]])[:size, :size]
    peak, weights = np.array([1, -2, 0.5])[:size], np.array([2, -1, 3.0])[:size]
    likelihood = Likelihood(stats.multivariate_normal(peak, covariance).logpdf, peak)
    assert likelihood.covariance == pytest.approx(covariance, abs=1e-8)

    def f(theta):
        return np.exp(weights @ theta)

    for z in (-1.6, 0, 0.7, 2.5):
        expected = f(peak) * np.exp(z * np.sqrt(weights @ covariance @ weights))
        assert likelihood.profile_limit(f, z) == pytest.approx(expected, rel=1e-5)
        assert delta_limit(f, peak, covariance, z, "log") == pytest.approx(expected, rel=1e-7)


def test_a_ridge_gives_no_covariance():
    with pytest.raises(Unavailable, match="no clear peak"):
        _ = Likelihood(lambda theta: -(theta[0] ** 2), np.zeros(2)).covariance


@pytest.mark.parametrize("beta", [0.5, 2.0])
def test_any_curve_can_be_inverted(beta):
    curve, times = Power(3, beta), np.array([0.01, 10, 4000])
    assert curve.time_of(curve.mean(times)) == pytest.approx(times)
    assert [curve.time_to(curve.intensity(t)) for t in times] == pytest.approx(times)
    assert [curve.time_to(curve.mean(t) / t, True) for t in times] == pytest.approx(times)
    assert Power(3, 1).time_to(2) == math.inf


def test_what_windows_hold():
    ages = np.array([1.0, 3, 4, 7, 12])
    assert WINDOWS.exposure(ages).tolist() == [0, 3, 5, 7, 10]
    assert WINDOWS.at_risk(ages).tolist() == [0, 2, 2, 0, 1]
    assert WINDOWS.counted_by(ages).tolist() == [0, 2, 2, 3, 4]
    assert WINDOWS.unobserved() == [(0, 1), (6, 9)]
    assert WINDOWS.free_counts.tolist() == [1, 1, 1]
    expected = np.log(np.prod(WINDOWS.times)) - (15 + 32 + 63) / 2
    assert WINDOWS.log_likelihood(Power(0.5, 2)) == pytest.approx(expected)


def test_what_counts_hold():
    seen = Observed.from_counts(np.array([2.0, 4, 6]), np.array([3.0, 0, 1]), systems=2)
    assert seen.counted_by(np.array([1.0, 2, 5, 6])).tolist() == [0, 3, 3, 4]
    expected = 3 * np.log(2) + np.log(10) - 2 * 18
    assert seen.log_likelihood(Power(0.5, 2)) == pytest.approx(expected)
    assert seen.unobserved() == []


def test_drawn_windows_follow_the_curve():
    random, curve = np.random.default_rng(0), Power(0.5, 2)
    draws = [WINDOWS.draw(curve, random) for _ in range(400)]
    counts = np.array([np.bincount(each.window_of, minlength=3) for each in draws])
    assert counts.mean(axis=0) == pytest.approx([7.5, 2, 31.5], rel=0.06)
    assert (counts[:, 1] == 2).all()
    reached = [curve.between(2, each.ends[1]) for each in draws]
    assert stats.kstest(reached, stats.gamma(2).cdf).pvalue > 0.001
    late = np.concatenate([each.times[each.window_of == 2] for each in draws])
    assert stats.kstest(curve.between(9, late) / 31.5, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("binomial", "systems"), [(False, 3), (True, 1)])
def test_drawn_counts_follow_the_curve(binomial, systems):
    seen = Observed.from_counts(np.array([100.0, 400]), np.array([5.0, 5]), binomial, systems)
    random = np.random.default_rng(0)
    counts = np.array([seen.draw(Power(6, 0.5), random).counts for _ in range(2000)])
    assert len(seen.draw(Power(6, 0.5), random).times) == 0
    assert counts.mean(axis=0) == pytest.approx([60 * systems] * 2, rel=0.01)
    assert counts.var(axis=0) == pytest.approx([24, 48] if binomial else [180, 180], rel=0.12)


@pytest.mark.parametrize(("count", "intervals"), [(23, 4), (200, 16), (6000, 60)])
def test_pearsons_test_on_times_uses_intervals_of_equal_expectation(count, intervals):
    times = np.sort(np.random.default_rng(0).random(count)) ** 2
    found = chi_square_fit(Observed.from_times(times, 1.0), Power(count, 0.5), 2)
    expected = stats.chisquare(np.histogram(times**0.5, intervals, (0, 1))[0], ddof=1)
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))


def test_pearsons_test_merges_intervals_until_each_expects_five():
    seen = Observed.from_counts(np.array([2.0, 5, 11, 15, 17, 20]), np.array([1.0, 6, 4, 5, 1, 2]))
    found = chi_square_fit(seen, Power(1, 1), 2)
    assert found.statistic == pytest.approx(4 / 5 + 4 / 6 + 1 / 9)
    assert found.p_value == pytest.approx(stats.chi2.sf(found.statistic, 1))
    with pytest.raises(Unavailable, match="needs 4 intervals"):
        chi_square_fit(seen, Power(1, 1), 3)


@pytest.mark.parametrize("count", [12, 5000])
def test_a_fitted_intensity_reaches_the_closed_form(count):
    times = power_law_times(count)
    end = 1.1 * times[-1]
    fit = fit_intensity(
        Observed.from_times(times, end),
        lambda t, n, b: n * (t / end) ** b,
        lambda t, n, b: n * b * (t / end) ** b / t,
        {"n": 0, "b": 0},
    )
    expected = {"n": count, "b": count / np.log(end / times).sum()}
    assert fit.curve.parameters == pytest.approx(expected, rel=1e-6)
    assert not fit.cautions


def test_a_parameter_that_would_be_negative_is_held_at_zero():
    times = power_law_times(30)
    fit = fit_intensity(
        Observed.from_times(times),
        lambda t, rate, wear: rate * t + wear * t**2 / 2,
        lambda t, rate, wear: rate + wear * t,
        {"rate": -1, "wear": -2},
    )
    assert fit.curve.parameters == pytest.approx({"rate": 30 / times[-1], "wear": 0}, 1e-6, 0)
    [caution] = fit.cautions
    assert "wear is 0" in caution


@pytest.mark.parametrize(
    ("seen", "message"),
    [
        (Observed.from_times(np.array([]), 5.0), "no failures"),
        (Observed.from_times(np.array([1.0]), 5.0), "only 1 failure,"),
        (Observed.from_times(np.array([1.0, 2]), 5.0), "only 2 failures,"),
        (Observed.from_times(np.array([5.0, 5, 5])), "very end"),
        (Observed.from_counts(np.array([1.0, 3]), np.array([1.0, 2]), True), "all trials failed"),
        (Observed.from_counts(np.array([1.0, 3]), np.array([0.0, 4])), "one interval"),
    ],
)
def test_data_that_identify_nothing_are_refused(seen, message):
    with pytest.raises(InputError, match=message):
        require_failures(seen, 3)
