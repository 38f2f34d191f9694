"""A demonstration test, solved for each unknown and for the producer's risk."""

import itertools

import pytest
from pytest import approx
from scipy import stats

from figure_support import figures, mark
from rglang.api import Rule


def plan(settings):
    return f"plan p: demonstration {{ {settings} }}\n"


# From reliability_test_planner of the `reliability` package, 0.9.0: one-sided, time terminated.
@pytest.mark.parametrize(
    ("settings", "unknown", "value"),
    [
        ("test_time = 19520; confidence = 80%; allowed_failures = 7", "mtbf", 1907.6398111904953),
        ("test_time = 3000; confidence = 60%; allowed_failures = 0", "mtbf", 3274.070003811875),
        ("mtbf = 500; allowed_failures = 3", "test_time", 3340.3915341279326),
        ("mtbf = 500; confidence = 95%; test_time = 10000", "allowed_failures", 12),
        (
            "mtbf = 500; allowed_failures = 12; test_time = 8000",
            "achieved_confidence",
            0.8068784575,
        ),
    ],
)
def test_each_unknown_is_as_the_reliability_package_has_it(ask, settings, unknown, value):
    assert ask(plan(f"systems = 1; {settings}"))(f"p.{unknown}") == approx(value, rel=1e-9)


# From its reliability_test_duration, which returns the last test that misses the producer's risk.
@pytest.mark.parametrize(
    ("mtbf", "design", "consumer", "producer", "theirs"),
    [
        (2500, 3000, 0.2, 0.2, 231615.79491309822),
        (100, 150, 0.2, 0.2, 2033.7824717541228),
        (100, 200, 0.1, 0.1, 1895.7961272348537),
        (1000, 3000, 0.1, 0.05, 10532.072106498532),
        (400, 1000, 0.3, 0.1, 1904.8916386143667),
    ],
)
def test_both_risks_take_one_failure_more_than_in_that_package(
    ask, mtbf, design, consumer, producer, theirs
):
    common = f"mtbf = {mtbf}; design_mtbf = {design}; confidence = {1 - consumer}; systems = 1"
    ours = ask(plan(f"{common}; producer_risk = {producer}"))
    failures = ours("p.allowed_failures")
    risk = stats.poisson.sf(failures, ours("p.test_time") / design)
    assert ours("p.achieved_producer_risk") == approx(risk)
    fewer = ask(plan(f"{common}; allowed_failures = {failures - 1}"))
    assert fewer("p.test_time") == approx(theirs, rel=1e-9)
    assert fewer("p.achieved_producer_risk") > producer >= risk


RISKS = "mtbf = 100; design_mtbf = 150; confidence = 80%; producer_risk = 20%"


def keeps_both(failures, total):
    return (
        max(stats.poisson.cdf(failures, total / 100), stats.poisson.sf(failures, total / 150))
        <= 0.2
    )


@pytest.mark.parametrize("time", [70, 500, 1100, 9000])
def test_whole_systems_keep_both_risks(ask, time):
    answers = ask(plan(f"{RISKS}; test_time = {time}"))
    least = next(
        (r, k) for k, r in itertools.product(range(1, 40), range(80)) if keeps_both(r, k * time)
    )
    assert (answers("p.allowed_failures"), answers("p.systems")) == least


def test_a_test_of_a_given_size_keeps_both_risks_or_says_what_would(ask, refusal):
    failures = ask(plan(f"{RISKS}; test_time = 1000; systems = 4"))("p.allowed_failures")
    assert keeps_both(failures, 4000)
    assert not keeps_both(failures - 1, 4000)
    message = refusal(plan(f"{RISKS}; test_time = 500; systems = 2"))
    assert "Raise 'test_time' to 1071.98 h, or 'systems' to 5." in message
    for cure in ("test_time = 1071.98; systems = 2", "test_time = 500; systems = 5"):
        assert ask(plan(f"{RISKS}; {cure}"))("p.achieved_producer_risk") <= 0.2


def test_the_mtbf_that_a_design_can_safely_show(ask):
    answers = ask(plan("design_mtbf = 150; producer_risk = 10%; test_time = 1000; systems = 3"))
    failures = stats.poisson.isf(0.1, 20)
    assert answers("p.allowed_failures") == failures
    assert answers("p.mtbf") == approx(6000 / stats.chi2.ppf(0.9, 2 * failures + 2))


@pytest.mark.parametrize("metric", ["instantaneous", "cumulative"])
def test_a_solved_mtbf_gives_back_its_test_when_beta_is_not_1(ask, metric):
    common = f"beta = 1.7; at = 800; metric = {metric}; systems = 3; allowed_failures = 4"
    mtbf = ask(plan(f"{common}; test_time = 250"))("p.mtbf")
    assert ask(plan(f"{common}; mtbf = {mtbf}"))("p.test_time") == approx(250)


def test_an_intensity_stands_for_its_mtbf(ask):
    answers = ask(plan("intensity = 0.24 per day; systems = 2; allowed_failures = 1"))
    assert (answers("p.mtbf"), answers("p.intensity")) == approx((100, 0.01))
    assert answers("p.test_time") == approx(50 * stats.gamma.ppf(0.9, 2))


def test_a_test_given_whole_warns_of_each_risk_that_it_misses(ask):
    answers = ask(plan(f"{RISKS}; systems = 1; test_time = 400; allowed_failures = 2") + "report p")
    assert "gives 76.2% confidence, not 80%" in answers.warnings
    assert "producer's risk of this test is 49.8%, not 20%" in answers.warnings
    assert mark(figures(answers)[0], Rule, "Design").x == 150


def test_the_options_of_a_test_given_whole_include_it(ask):
    answers = ask(
        plan("mtbf = 100; systems = 1; test_time = 400; allowed_failures = 2") + "report p"
    )
    assert [1, 2, approx(400)] in answers.full("p.options")["rows"]
    assert not answers.warnings


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("systems = 1; allowed_failures = 0", "'mtbf' and 'test_time' are left out"),
        (RISKS, "'test_time' and 'systems' are left out"),
        ("mtbf = 5; intensity = 0.2; systems = 1; test_time = 90", "one of 'mtbf' and 'intensity'"),
        ("mtbf = 5; producer_risk = 20%; systems = 1", "mtbf_to_pass(probability = 80%)"),
        ("mtbf = 5; design_mtbf = 5; producer_risk = 20%; systems = 1", "Raise 'design_mtbf'"),
        ("mtbf = 5; design_mtbf = 5.00001; producer_risk = 9%; systems = 1", "Raise 'design_mtbf'"),
        ("mtbf = 1e300; test_time = 1e-300; allowed_failures = 0", "too many systems"),
    ],
)
def test_what_cannot_be_solved_is_refused(refusal, settings, words):
    assert words in refusal(plan(settings))
