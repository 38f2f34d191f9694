"""Which gaps are refused, and what the others leave to be fitted."""

import numpy as np
import pytest
from scipy import optimize

from support import times_block

TIMES = np.array([4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932.0])
GROUPED = "data log: grouped { time = [100, 250, 500, 700, 1000]; failures = [12, 9, 11, 4, 6] }\n"


def plan(gaps, log=None, model="crow_amsaa"):
    fit = f"analysis fit: {model} {{ data = log; gaps = {gaps} }}\nprint fit.failures\n"
    return (log or times_block(TIMES, 1000)) + fit


@pytest.mark.parametrize("model", ["crow_amsaa", "fixed_faults"])
@pytest.mark.parametrize(
    "gaps",
    [
        [[300, 100]],
        [[100, 100]],
        [[100, 200], [500, 400]],
        [[100, 200], [400, 400]],
        [[100, 300], [299.5, 400]],
        [[250, 400], [100, 300]],
        [[100, 500], [200, 300]],
        [[100, 300], [100, 300]],
    ],
    ids=str,
)
def test_empty_reversed_and_overlapping_gaps_are_refused(refusal, gaps, model):
    message = refusal(plan(gaps, model=model))
    assert "must end after it starts, and gaps must not overlap" in message


@pytest.mark.parametrize("log", [None, GROUPED], ids=["times", "counts"])
@pytest.mark.parametrize(
    "gaps", [[[700, 1000.01]], [[1100, 1200]], [[700, 1001], [100, 250]]], ids=str
)
def test_a_gap_past_the_end_is_refused(refusal, gaps, log):
    assert "past the end of the data" in refusal(plan(gaps, log))


def test_a_gap_cannot_split_an_interval(refusal):
    assert "falls inside an interval" in refusal(plan([[100, 300]], GROUPED))


@pytest.mark.parametrize(
    "gaps",
    [
        [[96, 243]],
        [[0, 20]],
        [[700, 1000]],
        [[100, 200], [200, 300]],
        [[500, 700], [30, 80]],
        [[100, 100.5], [100.75, 150]],
    ],
    ids=str,
)
def test_the_fit_maximises_the_likelihood_of_what_is_left(ask, gaps):
    kept = np.array([t for t in TIMES if not any(a < t <= b for a, b in gaps)])

    def exposure(beta):
        return 1000**beta - sum(b**beta - a**beta for a, b in gaps)

    def deficit(beta):
        return len(kept) * np.log(exposure(beta) / beta) - beta * np.log(kept).sum()

    beta = optimize.minimize_scalar(deficit, bounds=(0.1, 2), options={"xatol": 1e-10}).x
    answers = ask(plan(gaps))
    assert answers("fit.failures") == len(kept)
    assert answers("fit.beta") == pytest.approx(beta, rel=1e-6)
    assert answers("fit.lambda") == pytest.approx(len(kept) / exposure(beta), rel=1e-5)


@pytest.mark.parametrize(("gaps", "left"), [([[0, 100]], 30), ([[250, 700]], 27)], ids=str)
def test_a_gap_in_counts_drops_its_intervals(ask, gaps, left):
    assert ask(plan(gaps, GROUPED))("fit.failures") == left


@pytest.mark.parametrize("end", [1000, None])
def test_the_trend_is_tested_with_the_gap_closed(ask, end):
    closed = np.concatenate([TIMES[TIMES <= 100], TIMES[TIMES > 300] - 200])
    shares = closed / 800 if end else closed[:-1] / closed[-1]
    laplace = (shares.mean() - 0.5) * np.sqrt(12 * len(shares))
    found = ask(plan([[100, 300]], times_block(TIMES, end))).full("fit.trend")
    assert found["statistic"] == pytest.approx(laplace, rel=1e-9)


def test_a_refit_keeps_the_number_of_failures_after_the_gap_of_a_stopped_test(ask):
    log = times_block([100, 101, 102, 103, 600, 700, 800, 900])
    answers = ask(plan([[110, 500]], log) + "simulation s: refit { analysis = fit; runs = 200 }")
    before = answers("fit.lambda") * 110 ** answers("fit.beta")
    failures = answers.column("s.runs", "failures")
    assert min(failures) == 4
    assert np.mean(failures) == pytest.approx(4 + before, abs=0.4)
