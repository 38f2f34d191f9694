"""Fitted curves and their bounds where there are few trials, or no recent failures."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from report_support import TIMES, fit
from support import LOG_LINEAR, listed, times_block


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
