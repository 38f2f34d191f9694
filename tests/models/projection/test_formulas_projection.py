"""Projections of delayed fixes, against their formulas."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from support import CLASSED_ROWS as ROWS
from support import table

FIRSTS, FAILURES = np.array([12, 31, 140, 248, 430]), np.array([4, 3, 1, 1, 1])
FACTORS = np.array([0.5, 0.6, 0.7, 0.8, 0.9])
FIXES = """data fixes: effectiveness {
  mode = [seal, plug, code, gear, fan]
  factor = [0.5, 0.6, 0.7, 0.8, 0.9]
  implemented = [1, 2, 3, 2, 2]
}
"""
Z = stats.norm.ppf([0.05, 0.95])


def plan(model, settings="", rows=ROWS, marks=(), factors="fixes"):
    events = sorted([*((t, "F", c, m) for t, c, m in rows), *((t, "PH", "", "") for t in marks)])
    return (
        f"data log: failure_times {{\nend = 600\n{table('time event class mode', events)}}}\n"
        f"{FIXES}analysis fit: {model} {{ data = log; effectiveness = {factors}\n{settings} }}\n"
    )


@pytest.mark.parametrize(("estimator", "free"), [("unbiased", 4), ("mle", 5)])
def test_crow_extended_and_its_score_bounds(ask, estimator, free):
    answers = ask(plan("crow_extended", f"discovery_estimator = {estimator}; bounds = crow"))
    beta = free / np.log(600 / FIRSTS).sum()
    potential = (12 - FACTORS @ FAILURES) / 600
    assert answers("fit.discovery_beta") == pytest.approx(beta)
    assert answers("fit.discovery_lambda") == pytest.approx(5 / 600**beta)
    assert answers("fit.discovery_rate") == pytest.approx(5 * beta / 600)
    for name, rate in [("potential", potential), ("projected", potential + 0.7 * 5 * beta / 600)]:
        assert answers(f"fit.{name}_intensity") == pytest.approx(rate)
        limits = np.array(answers.bounds(f"fit.{name}_intensity"))
        assert (limits - rate) / np.sqrt(limits / 600) == pytest.approx(Z)
        assert answers.bounds(f"fit.{name}_mtbf") == pytest.approx(1 / limits[::-1])
    expected = stats.gamma.ppf([0.05, 0.95], 12) / 600
    assert answers.bounds("fit.demonstrated_intensity") == pytest.approx(expected)


def test_the_fisher_bounds_of_a_projection(ask):
    answers = ask(plan("crow_extended", "discovery_estimator = mle; bounds = fisher"))
    unseen = 0.7 * 5 * 5 / np.log(600 / FIRSTS).sum()
    left = 12 - FACTORS @ FAILURES
    expected = (left + unseen) * np.exp(Z * np.sqrt(left + unseen**2 / 5) / (left + unseen)) / 600
    assert answers.bounds("fit.projected_intensity") == pytest.approx(expected)


def test_the_modes_the_strategy_and_the_candidates(ask):
    answers = ask(plan("crow_extended"))
    before = 600 / np.array([4, 3, 2, 1, 1, 1])
    assert answers.column("fit.modes", "mtbf_before") == pytest.approx(before)
    after = before / [0.5, 0.4, 1, 0.3, 0.2, 0.1]
    assert answers.column("fit.modes", "mtbf_after") == pytest.approx(after)
    total = sum(np.log(600 / t) for t, _, _ in ROWS)
    a, unseen = np.log(600 / 77 * 600 / 502) / total, np.log(600 / FIRSTS).sum() / total
    seen = 1 - a - unseen
    expected = [a, 0, 0, unseen, 0.7 * seen, 0.3 * seen]
    assert answers.column("fit.strategy", "share") == pytest.approx(expected)
    beta = 12 / total
    first_failure = special.gamma(1 + 1 / beta) * 600 / 12 ** (1 / beta)
    assert answers("fit.initial_mtbf") == pytest.approx(first_failure)
    new = (FACTORS.sum() + 0.4) * 5 / np.log(600 / np.append(FIRSTS, 77)).sum()
    expected = [600 / (12 - FACTORS @ FAILURES - 0.4 * 2 + new)]
    column = answers.column("fit.candidates(effectiveness = 0.4)", "projected_mtbf")
    assert column == pytest.approx(expected)


def test_a_later_phase_credits_only_the_fixes_that_are_due(ask):
    answers = ask(plan("continuous_evaluation", marks=(300, 600)))
    demonstrated = 12 * 12 / sum(np.log(600 / t) for t, _, _ in ROWS)
    new = 5 * 4 / np.log(600 / FIRSTS).sum()
    assert answers("fit.unfixed_fraction") == pytest.approx(0.8)
    assert answers("fit.failures(at = 300)") == 7
    for prefix, factors in [("", [0.6, 0, 0.8, 0.9]), ("nominal_", FACTORS[1:])]:
        left, mean = demonstrated - FAILURES[1:] @ factors, np.mean(factors)
        assert answers(f"fit.{prefix or 'mean_'}effectiveness") == pytest.approx(mean)
        projected = 600 / (left + mean * 0.8 * new)
        assert answers(f"fit.{prefix}projected_mtbf") == pytest.approx(projected)
        assert answers.column("fit.points", f"{prefix}projected_mtbf")[1] == pytest.approx(
            projected
        )
        potential = 600 / (left - mean * 0.2 * new)
        assert answers(f"fit.{prefix}potential_mtbf") == pytest.approx(potential)


def test_an_improvement_is_a_binomial_tail(ask):
    answers = ask(plan("continuous_evaluation", marks=(210, 600), factors=0.7))
    found, law = answers.full("fit.improved_on_average(phase = 2)"), stats.binom(12, 390 / 600)
    assert (found["statistic"], found["p_value"]) == pytest.approx((6, law.cdf(6)))
    assert law.cdf(found["critical"]) <= 0.1 < law.cdf(found["critical"] + 1)
    time = 3 * 210 * sum(np.log(210 / t) for t, _, _ in ROWS[:6]) / 36
    found = answers.full("fit.improved_on_demonstrated(phase = 2)")
    assert found["p_value"] == pytest.approx(stats.binom.cdf(6, 9, 390 / (390 + time)))


@pytest.mark.parametrize("phase", [1, 3])
def test_a_phase_with_none_before_it_is_not_compared(refusal, phase):
    text = plan("continuous_evaluation", marks=(300, 600))
    assert "the data have 2 |" in refusal(text + f"print fit.improved_on_average(phase = {phase})")


def test_counts_can_be_cut_only_at_an_end_or_where_nothing_failed(ask):
    rows = [(100, 3, "a"), (200, 2, "b"), (300, 2, "a"), (400, 0, ""), (500, 1, "c")]
    rows = [(t, count, "BD" if mode else "", mode) for t, count, mode in rows]
    answers = ask(
        f"data log: grouped {{\n{table('time failures class mode', rows)}}}\n"
        "analysis fit: continuous_evaluation { data = log; effectiveness = 70% }"
    )
    counted = [answers(f"fit.failures(at = {at})") for at in (200, 250, 300, 350, 500, 501)]
    assert counted == [5, None, 7, 7, 8, None]


def test_ampm_by_first_occurrence_maximises_the_likelihood(ask):
    b = optimize.minimize_scalar(
        lambda b: np.log1p(b * FIRSTS).sum() - 5 * np.log(b / np.log1p(600 * b)),
        bounds=(1e-4, 1),
        options={"xatol": 1e-12},
    ).x
    initial = 5 * b / np.log1p(600 * b)
    answers = ask(plan("ampm"))
    potential = 2 / 600 + 0.3 * initial
    assert answers("fit.potential_intensity") == pytest.approx(potential, 1e-5)
    projected = potential + 0.7 * initial / (1 + 900 * b)
    assert answers("fit.projected_intensity(at = 900)") == pytest.approx(projected, 1e-5)
    assert answers("fit.fraction_surfaced(at = 900)") == pytest.approx(b / (b + 1 / 900), 1e-5)


def test_ampm_by_stein_shrinks_each_mode(ask):
    y = optimize.brentq(lambda y: 10 * np.log1p(y) - 5 * y, 0.1, 100)
    theta = y / (1 + y)
    projected = (2 + theta * (1 - FACTORS) @ FAILURES + (1 - theta) * 10) / 600
    answers = ask(plan("ampm", "method = stein"))
    assert answers("fit.projected_intensity") == pytest.approx(projected)
    assert answers("fit.fraction_surfaced") == pytest.approx(theta)


def test_ampm_needs_two_modes_and_slowing_discovery(ask, refusal):
    assert "too few B modes" in refusal(plan("ampm", rows=ROWS[1:3], factors=0.7) + "report fit")
    assert ask(plan("ampm", rows=ROWS[:2], factors=0.7))("fit.expected_modes") == pytest.approx(2)
    late = ask(plan("ampm", rows=ROWS[7:], factors=0.7) + "print fit.projected_mtbf")
    assert late("fit.projected_mtbf") is None
    assert "on average they appear after mid-test" in late.warnings
