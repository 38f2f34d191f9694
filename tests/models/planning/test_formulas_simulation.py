"""What a simulation reports, against its own table of runs and against refits of its samples."""

import numpy as np
import pytest
from scipy import stats

from support import power_law_times, times_block

QUANTILES = [0.5, 0.05, 0.95]


def study(settings, runs=201):
    return f"simulation s: power_law {{ beta = 0.6; lambda = 0.5; runs = {runs}\n{settings} }}\n"


def columns(answers, *names):
    return [np.array(answers.column("s.runs", name), float) for name in names]


def refitted(run, model, settings=""):
    return f"analysis r{run}: {model} {{ data = s.sample(run = {run})\n{settings} }}\n"


REFIT = (
    times_block(power_law_times(40, 0.6, 1.5), 1000)
    + "analysis fit: crow_amsaa { data = log; bounds = fisher }\n"
    + "simulation s: refit { analysis = fit; runs = 30 }\n"
)


@pytest.mark.parametrize("text", [study("end = 1000"), REFIT], ids=["power_law", "refit"])
def test_results_are_percentiles_of_the_runs(ask, text):
    answers = ask(text)
    beta, scale, mtbf = columns(answers, "beta", "lambda", "mtbf")
    assert mtbf == pytest.approx(1000 ** (1 - beta) / (scale * beta))
    for query, values in {
        "beta": beta,
        "lambda": scale,
        "mtbf": mtbf,
        "cumulative_mtbf(at = 300)": 300 ** (1 - beta) / scale,
        "expected_failures(at = 300)": scale * 300**beta,
        "time_to(mtbf = 60)": np.where(beta < 1, (60 * scale * beta) ** (1 / (1 - beta)), 1e99),
    }.items():
        found = answers(f"s.{query}"), *answers.bounds(f"s.{query}")
        assert found == pytest.approx(np.quantile(values, QUANTILES)), query
    assert answers("s.probability(mtbf = 45)") == pytest.approx(np.mean(mtbf >= 45))
    assert answers.column("s.runs", "run") == list(range(1, len(beta) + 1))


@pytest.mark.parametrize("estimator", ["mle", "unbiased"])
@pytest.mark.parametrize(
    ("design", "model"),
    [
        ("end = 400; systems = 3", "crow_amsaa"),
        ("failures = 12", "crow_amsaa"),
        ("end = 400; systems = 3; layout = repairable", "power_law"),
        ("failures = 6; systems = 3; layout = repairable", "power_law"),
    ],
)
def test_a_sample_refits_to_its_own_row(ask, design, model, estimator):
    setting = f"estimator = {estimator}"
    answers = ask(study(f"{design}; {setting}", 5) + refitted(4, model, setting))
    names = "failures", "beta", "lambda", "mtbf"
    row = [column[3] for column in columns(answers, *names)]
    assert [answers(f"r4.{name}") for name in names] == pytest.approx(row)


@pytest.mark.parametrize(
    ("design", "mean"),
    [
        ("end = 400; systems = 3", 0.5 * 1200**0.6),
        ("end = 400; systems = 3; layout = repairable", 1.5 * 400**0.6),
        ("end = 400; systems = 3; layout = repairable; interval = 100", 1.5 * 400**0.6),
    ],
)
def test_the_counts_of_runs_are_poisson(ask, design, mean):
    failures, beta = columns(ask(study(design, 2500)), "failures", "beta")
    assert failures.mean() == pytest.approx(mean, abs=4 * (mean / 2500) ** 0.5)
    assert failures.var() == pytest.approx(mean, rel=0.12)
    assert np.median(beta) == pytest.approx(0.6, abs=0.015)


def test_the_estimates_of_a_stopped_test_follow_their_exact_laws(ask):
    beta, scale = columns(ask(study("failures = 6", 3000)), "beta", "lambda")
    assert stats.kstest(6 * 0.6 / beta, stats.gamma(5).cdf).pvalue > 0.001
    assert stats.kstest(0.5 * (6 / scale) ** (0.6 / beta), stats.gamma(6).cdf).pvalue > 0.001


def test_runs_with_under_three_failures_are_not_fitted(ask):
    answers = ask(study("end = 30"))
    failures, beta = columns(answers, "failures", "beta")
    assert np.isnan(beta).tolist() == (failures < 3).tolist()
    assert answers("s.failed_runs") == (failures < 3).sum() > 0


@pytest.mark.parametrize(
    ("text", "method", "argument"),
    [
        (study("end = 1000", 30), "crow", ""),
        (study("end = 1000; interval = 250", 30), "fisher", ", bounds = fisher"),
        (REFIT, "fisher", ""),
        (REFIT, "crow", ", bounds = crow"),
    ],
    ids=["times", "counts", "refit", "refit by another method"],
)
def test_coverage_counts_the_samples_whose_own_intervals_hold_the_truth(
    ask, text, method, argument
):
    runs = range(1, 31)
    answers = ask(text + "".join(refitted(n, "crow_amsaa", f"bounds = {method}") for n in runs))
    truths = {"beta": 0.6, "mtbf": 1000**0.4 / 0.3}
    if text is REFIT:
        truths = {name: answers(f"fit.{name}") for name in truths}
    expected = []
    for name, truth in truths.items():
        limits = [answers.bounds(f"r{n}.{name}(confidence = 50%)") for n in runs]
        expected.append([name, pytest.approx(np.mean([a <= truth <= b for a, b in limits]))])
    assert answers.full(f"s.coverage(confidence = 50%{argument})")["rows"] == expected
    if not argument:
        lower = np.array([answers(f"r{n}.mtbf(confidence = 80%, sides = 1).lower") for n in runs])
        found = answers("s.probability(mtbf = 38, confidence = 80%)")
        assert 0 < found == pytest.approx(np.mean(lower >= 38))


def test_a_refit_that_never_reaches_a_target_counts_as_infinitely_late(ask):
    text = REFIT.replace("runs = 30", "runs = 41").replace(
        "data = log;", "data = log; change_at = 200;"
    )
    runs = range(1, 42)
    answers = ask(text + "".join(refitted(n, "crow_amsaa", "change_at = 200") for n in runs))
    goal = answers("fit.mtbf(at = 300)")
    times = [answers(f"r{n}.time_to(mtbf = {goal})") or np.inf for n in runs]
    assert np.isinf(times).any()
    assert answers(f"s.time_to(mtbf = {goal})") == pytest.approx(np.median(times))
