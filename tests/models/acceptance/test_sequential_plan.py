"""A sequential plan against a simulation, closed forms and SurPyval."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_close, figures, mark
from rglang.api import Line

RULED = "design_mtbf = 200; confidence = 90%; producer_risk = 10%"
TABLED = """design_mtbf = 200; accept = [280, 418, 558, 696, 834, 974, 974, 974]
reject = [0, 0, 70, 208, 346, 486, 624, 762]"""
RUNS = 100_000


def plan(settings):
    return f"plan p: sequential {{ mtbf = 100; {settings} }}\n"


def simulate(accept, reject, mtbf):
    """Whether each of many tests accepts, and when it ends. The lists are a contract's."""
    gaps = np.random.default_rng(1).exponential(mtbf, (RUNS, len(accept)))
    failures = gaps.cumsum(axis=1)
    accepts_at = np.where(failures > accept, accept, np.inf).min(axis=1)
    rejects_at = np.where(failures <= [*reject[1:], np.inf], failures, np.inf).min(axis=1)
    return accepts_at < rejects_at, np.minimum(accepts_at, rejects_at)


@pytest.mark.parametrize(
    "settings", [RULED, TABLED, "design_mtbf = 900; confidence = 70%; producer_risk = 2%"]
)
def test_the_chances_and_times_are_those_of_a_simulation(ask, settings):
    answers = ask(plan(settings))
    accept, reject = (answers.column("p.boundaries", name)[:-1] for name in ("accept", "reject"))
    for mtbf in (60, 100, 140, 200):
        accepted, times = simulate(accept, [time or 0 for time in reject], mtbf)
        for result, runs in (("pass_probability", accepted), ("expected_time", times)):
            assert answers(f"p.{result}({mtbf})") == approx(runs.mean(), abs=4 * stats.sem(runs))
        assert times.max() <= answers("p.longest_time")


# From benchmarks/peers/acceptance.py, with SurPyval 0.30, at MTBFs of 100, 140 and 300.
@pytest.mark.parametrize(
    ("design", "consumer", "producer", "chances", "times"),
    [
        (
            200,
            0.1,
            0.1,
            [0.11478949036, 0.49968186095, 0.98459434523],
            [823.87963597, 1136.6881761, 789.38792024],
        ),
        (
            150,
            0.2,
            0.1,
            [0.23766927622, 0.81070073734, 0.99966149823],
            [1649.1061561, 1744.1801444, 758.31798605],
        ),
        (
            300,
            0.05,
            0.2,
            [0.055798999143, 0.21145533987, 0.75010349173],
            [290.27165052, 421.37877753, 570.11652102],
        ),
        (
            120,
            0.1,
            0.05,
            [0.13145326301, 0.99940782795, 1.0],
            [13825.520476, 6169.3325278, 2126.0099765],
        ),
    ],
)
def test_they_are_as_surpyval_has_them(ask, design, consumer, producer, chances, times):
    risks = f"confidence = {1 - consumer}; producer_risk = {producer}"
    answers = ask(plan(f"design_mtbf = {design}; {risks}"))
    assert [answers(f"p.pass_probability({m})") for m in (100, 140, 300)] == approx(chances, 1e-9)
    assert [answers(f"p.expected_time({m})") for m in (100, 140, 300)] == approx(times, 1e-9)


@pytest.mark.parametrize("allowed", [0, 3, 900])
def test_a_table_with_one_time_is_a_fixed_test_that_stops_at_the_failure_too_many(ask, allowed):
    time = 100.0 * (allowed + 1)
    answers = ask(plan(f"accept = {[time] * (allowed + 1)}; reject = {[0] * (allowed + 1)}"))
    assert answers("p.achieved_confidence") == approx(stats.poisson.sf(allowed, time / 100))
    waits = stats.poisson.sf(np.arange(allowed + 1), time / 100)
    assert answers("p.expected_time(100)") == approx(100 * waits.sum())
    assert answers("p.mtbf_to_pass(80%)") == approx(time / stats.gamma.ppf(0.2, allowed + 1))


def test_degradation_changes_only_the_chance_of_passing(ask):
    plain, harsh = ask(plan(RULED)), ask(plan(f"{RULED}; degradation = 25%"))
    for same in ("achieved_confidence", "achieved_producer_risk", "expected_time(150)"):
        assert harsh(f"p.{same}") == plain(f"p.{same}")
    assert harsh("p.pass_probability(200)") == approx(plain("p.pass_probability(150)"))
    assert harsh("p.mtbf_to_pass(80%)") == approx(plain("p.mtbf_to_pass(80%)") / 0.75)


def test_the_summary_gives_the_true_risks_and_the_nominal_ones(rgrun, tmp_path):
    (tmp_path / "a.rg").write_text(plan(RULED) + "report p")
    text = " ".join(rgrun("a.rg", "--write", "none").out.split())
    assert "accepted 11.5% of the time" in text
    assert "rejected 12.8% of the time" in text
    assert "nominal risk is 10% for the consumer and 10% for the producer" in text


def test_rows_that_no_test_can_reach_are_left_out_with_a_warning(ask):
    answers = ask(plan("accept = [100, 200, 300]; reject = [0, 50, 250]") + "print p.boundaries")
    assert answers("p.longest_time") == 200
    assert "failure 2 rejects whenever it comes" in answers.warnings


def test_the_figure_draws_the_table(ask):
    [figure] = figures(ask(plan(TABLED) + "plot p.boundaries"))
    accept, reject = mark(figure, Line, "Accept"), mark(figure, Line, "Reject")
    assert_close([accept.x, accept.y], [[280, 418, 558, 696, 834, *[974] * 4], range(9)])
    assert_close(reject.x, [0, 70, 208, 346, 486, 624, 762, 762, 974])
    assert_close(reject.y, [2, 2, 3, 4, 5, 6, 7, 8, 8])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            "accept = [100, 200]; reject = [0, 250]",
            "cross: with 1 failure the test would accept at",
        ),
        ("accept = [0, 70]; reject = [280, 418]", "not swapped"),
        ("design_mtbf = 200; confidence = 40%; producer_risk = 60%", "the boundaries cross"),
        ("accept = [100, 200]; reject = [0]", "'accept' has 2 times and 'reject' has 1"),
        ("accept = [100]", "'reject' has 0"),
        ("accept = []; reject = []", "'accept' has 0 times"),
        ("accept = [100, 200]; reject = [10, 20]", "begin 'reject' with 0"),
        ("accept = [200, 100]; reject = [0, 0]", "fall from 200 h to 100 h at 1 failure"),
        ("accept = [100, 200, 300]; reject = [0, 50, 0]", "'reject' fall"),
        ("design_mtbf = 100; producer_risk = 10%", "is not above the requirement"),
        ("design_mtbf = 101; producer_risk = 10%", "over 2,000 failures"),
        ("design_mtbf = 200", "Give 'design_mtbf' and 'producer_risk'"),
        ("producer_risk = 10%", "needs 'design_mtbf'"),
    ],
)
def test_what_is_not_one_clear_test_is_refused(refusal, settings, words):
    assert words in refusal(plan(settings))


def test_a_table_typed_in_multiples_of_the_mtbf_is_doubted(ask):
    plan = "plan test: sequential {{ mtbf = 100 h; accept = {}; reject = {} }}\nreport test"
    assert "multiples of the MTBF" in ask(plan.format([2.8, 4.18, 5.58], [0, 0, 0.7])).warnings
    assert ask(plan.format([280, 418, 558], [0, 0, 70])).warnings == ""
