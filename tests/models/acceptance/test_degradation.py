"""Degradation from development to the test, as a number and as a distribution."""

import pytest
from pytest import approx
from scipy import stats

from figure_support import assert_close, figures, mark
from rglang.api import Line


def plan(degradation, allowed=5):
    return (
        "plan p: demonstration { mtbf = 100; design_mtbf = 200; systems = 1\n"
        f"allowed_failures = {allowed}; degradation = {degradation} }}\n"
    )


@pytest.mark.parametrize("allowed", [5, 400])
@pytest.mark.parametrize(
    ("written", "distribution"),
    [
        ("uniform(10%, 50%)", stats.uniform(0.1, 0.4)),
        ("triangular(0, 20%, 80%)", stats.triang(0.25, 0, 0.8)),
        ("normal(30%, 12%)", stats.norm(0.3, 0.12)),
        ("gamma(mean = 30%, sd = 20%)", stats.gamma(2.25, scale=0.04 / 0.3)),
    ],
)
def test_a_distribution_is_averaged_over_its_part_in_range(ask, written, distribution, allowed):
    answers = ask(plan(written, allowed))
    time = answers("p.test_time")

    def chance(mtbf):
        def given(lost):
            return stats.poisson.cdf(allowed, time / mtbf / (1 - lost))

        low, high = distribution.support()
        return distribution.expect(given, lb=max(low, 0), ub=min(high, 1), conditional=True)

    assert chance(answers("p.mtbf_to_pass(80%)")) == approx(0.8, abs=1e-5)


def test_it_leaves_the_size_and_the_risks_alone(ask):
    plain, harsh = ask(plan(0)), ask(plan("uniform(10%, 50%)"))
    for name in ("test_time", "achieved_confidence", "achieved_producer_risk"):
        assert harsh(f"p.{name}") == plain(f"p.{name}")


def test_an_mtbf_may_still_go_without_its_name(ask):
    answers = ask(plan("20%"))
    expected = stats.poisson.cdf(5, answers("p.test_time") / 240)
    assert answers("p.pass_probability(300)") == approx(expected)


def test_the_figure_has_a_curve_for_development_and_one_for_the_test(ask):
    answers = ask(plan("20%") + "plot p.operating_characteristic")
    [figure], time = figures(answers), answers("p.test_time")
    for label, kept in (("By the MTBF in development", 0.8), ("By the MTBF in the test", 1)):
        line = mark(figure, Line, label)
        assert_close(line.y, 100 * stats.poisson.cdf(5, time / kept / line.x))


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("100%", "a degradation of 100% leaves no MTBF at all"),
        ("20", "Write 20% or 0.2."),
        ("uniform(10, 50)", "a degradation of 100% or more"),
        ("normal(10%, 10%)", "a degradation below 0"),
    ],
)
def test_a_degradation_out_of_range_is_refused(refusal, written, words):
    assert words in refusal(plan(written))
