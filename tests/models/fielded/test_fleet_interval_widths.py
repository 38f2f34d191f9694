"""Intervals for fleets widen when there are few systems, or when the shape is estimated."""

import numpy as np
from pytest import approx
from scipy import stats

from report_support import TIMES, fit
from support import table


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
