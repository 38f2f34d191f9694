"""The handbook's example of `ampm`, and the level of its bootstrap intervals.

A refit expects as many modes by the end of the test as it saw, so the bootstrap distribution of
`expected_modes` is Poisson. With perfect fixes, so is that of the potential intensity.
"""

import numpy as np
import pytest
from scipy import optimize, stats

import rglang
from support import ROOT, Answers, table

MODES, A_FAILURES, DRAWS = 150, 200, 1000


def plan(method):
    firsts = 1000 * (21 ** ((np.arange(MODES) + 0.5) / MODES) - 1) / 20
    rows = [(t, "BD", f"m{i}") for i, t in enumerate(firsts.tolist())]
    rows += [(700 + i, "BD", f"m{i % 60}") for i in range(200)]
    rows += [(4 * i + 1, "A", "wear") for i in range(A_FAILURES)]
    return (
        f"data log: failure_times {{\nend = 1000\n{table('time class mode', sorted(rows))}}}\n"
        f"analysis fit: ampm {{ data = log; effectiveness = 100%; method = {method} }}\n"
    )


def test_the_handbooks_example_as_surpyval_quotes_it():
    """SurPyval 0.30 has the same 56 failures. The handbook prints 15.24 and 10.75, where SurPyval
    finds 15.24 and 10.68.
    """
    path = ROOT / "tests" / "published" / "projection" / "test_fix_find_test.rg"
    answers = Answers(rglang.run(path, figures=False))
    assert (answers("maturity.failures"), answers("maturity.end")) == (56, 400)
    assert round(answers("maturity.potential_mtbf"), 2) == 15.24
    assert round(answers("maturity.projected_mtbf"), 2) == 10.68


def assert_poisson_quantile(limit, mean, p):
    slack = 3.5 * np.sqrt(p * (1 - p) / DRAWS)
    least, most = stats.poisson.ppf([p - slack, p + slack], mean)
    assert least - 1e-6 <= limit <= most + 1e-6


@pytest.mark.parametrize("method", ["first_occurrence", "stein"])
def test_limits_are_the_quantiles_that_the_level_names(ask, method):
    answers = ask(plan(method))
    for level, tail in [
        ("confidence = 90%", 0.05),
        ("confidence = 60%", 0.2),
        ("confidence = 70%, sides = 1", 0.3),
    ]:
        lower, upper = answers.bounds(f"fit.expected_modes({level})")
        assert_poisson_quantile(lower, MODES, tail)
        assert_poisson_quantile(upper, MODES, 1 - tail)
        if method == "first_occurrence":
            lower, upper = answers.bounds(f"fit.potential_mtbf({level})")
            assert_poisson_quantile(1000 / upper, A_FAILURES, tail)
            assert_poisson_quantile(1000 / lower, A_FAILURES, 1 - tail)
    both = answers.bounds("fit.projected_mtbf(confidence = 80%)")
    assert answers.bounds("fit.projected_mtbf(confidence = 90%, sides = 1)") == pytest.approx(both)


def test_steins_bootstrap_draws_a_negative_binomial_number_of_failures(ask):
    """A Poisson number of modes, each failing a logarithmic number of times, sums to one."""
    rows = [(n + 1, "BD", f"m{n % 40}") for n in range(400)]
    answers = ask(
        f"data log: failure_times {{\nend = 1000\n{table('time class mode', rows)}}}\n"
        "analysis fit: ampm { data = log; effectiveness = 50%; method = stein }"
    )
    y = optimize.brentq(lambda y: 400 * np.log1p(y) - 40 * y, 1, 1000)
    totals = np.rint(2000 * np.array(answers.bounds("fit.potential_intensity")))
    assert stats.nbinom.cdf(totals, 400 / y, 1 / (1 + y)) == pytest.approx([0.05, 0.95], abs=0.022)
