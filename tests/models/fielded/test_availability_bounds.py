"""The bounds of availability and repair time, against SciPy and closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from made_up_outages import dated, incidents, one_test
from rglang_plugins.fielded.availability.lognormal import Lognormal

TIMES = np.random.default_rng(2).lognormal(1, 0.6, 40).round(3)


def test_a_percentile_has_the_normal_tolerance_limits_of_the_logs(ask):
    found = ask(one_test(repair=[*TIMES, 0]) + "print ram.repair_time")
    mean, spread, z = np.log(TIMES).mean(), np.log(TIMES).std(ddof=1), stats.norm.ppf(0.95)
    factors = stats.nct.ppf([0.05, 0.95], 39, z * 40**0.5) / 40**0.5
    assert found("ram.repair_time(share = 95%)") == approx(np.exp(mean + z * spread))
    assert found.bounds("ram.repair_time(share = 95%)") == approx(np.exp(mean + factors * spread))
    assert "the repair is 0 in 1 row" in found.warnings
    assert found("ram.mttr") == approx(TIMES.sum() / 41)


def test_a_percentile_is_exact_only_while_the_lognormal_fits(ask):
    assert not ask(one_test(repair=TIMES)).full("ram.repair_time")["approximate"]
    two_kinds = ask(one_test(repair=[1, 1.1, 30, 33] * 8) + "print ram.repair_time")
    assert two_kinds.full("ram.repair_time")["approximate"]
    assert "90% of repairs ended within 33 h" in two_kinds.warnings


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_statistic_is_anderson_and_darlings(ask):
    found = ask(one_test(repair=TIMES))
    plain = stats.anderson(np.log(TIMES)).statistic
    assert found("ram.goodness_of_fit.statistic") == approx(plain * (1 + 0.75 / 40 + 2.25 / 1600))


@pytest.mark.parametrize("count", [10, 200])
def test_true_lognormals_are_rejected_as_often_as_the_level_says(count):
    samples = np.sort(np.random.default_rng(0).lognormal(size=(3000, count)))
    p_values = [Lognormal(each).goodness_of_fit.p_value for each in samples]
    for level in (0.01, 0.05, 0.1, 0.2):
        error = (level * (1 - level) / len(samples)) ** 0.5
        assert np.mean(np.less(p_values, level)) == approx(level, abs=3 * error)


def test_few_failures_take_the_exponential_limits(ask):
    found = ask(one_test(downtime=[2, 5, 11]))
    assert found.bounds("ram.mttr") == approx(36 / stats.chi2.ppf([0.95, 0.05], 6))
    odds = 0.018 * np.array([stats.f.ppf(0.95, 8, 6) * 4 / 3, stats.f.ppf(0.05, 6, 6)])
    assert found.bounds("ram.availability") == approx(1 / (1 + odds))


def test_the_bootstrap_of_a_nearly_normal_mean_is_students(ask):
    times = np.random.default_rng(1).normal(50, 2, 400).round(2)
    limits = stats.t.interval(0.9, 399, times.mean(), stats.sem(times))
    found = ask(one_test(repair=times))
    assert found.bounds("ram.mttr") == approx(limits, abs=0.1 * stats.sem(times))
    assert found.bounds("ram.mttr") == ask(one_test(repair=times[::-1])).bounds("ram.mttr")


@pytest.mark.parametrize("times", [[2] * 12, [2] * 11 + [3], [0] * 11 + [3], [4]])
def test_times_with_little_spread_still_have_bounds(ask, times):
    found = ask(one_test(repair=times) + "report ram", figures=False)
    for name in ("mttr", "availability", "inherent"):
        lower, upper = found.bounds(f"ram.{name}")
        assert 0 < lower < found(f"ram.{name}") < upper


def test_one_great_outage_does_not_throw_the_limits_out_of_all_reason(ask):
    found = ask(one_test(repair=[*np.linspace(1, 2, 11), 500]))
    assert found("ram.mttr.upper") == approx(found("ram.mttr") * 2 / stats.chi2.ppf(0.05, 2))


def test_much_planned_work_does_not_hide_how_little_one_failure_says(ask):
    days = [("A", f"2026-0{month}-{day:02}", 1) for month in (1, 2, 3) for day in range(1, 29)]
    plan = dated([("A", "2026-01-30", 20)], settings="planned = work")
    found = ask(plan + incidents("system date downtime", days, name="work"))
    worst = 84 + 20 * 2 * stats.f.ppf(0.95, 4, 2)
    assert found("ram.availability.lower") == approx(2056 / (2056 + worst))
