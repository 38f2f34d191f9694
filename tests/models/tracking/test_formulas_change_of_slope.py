"""The likelihood-ratio test of a change of slope at a stated time."""

import numpy as np
import pytest
from scipy import optimize, stats

from support import listed, times_block

EARLY = [4, 11, 27, 42, 70, 96, 141, 178]


def assert_one_degree_of_freedom(found, statistic):
    assert found["statistic"] == pytest.approx(statistic, rel=1e-6)
    assert found["degrees_of_freedom"] == 1
    assert found["p_value"] == pytest.approx(2 * stats.norm.sf(statistic**0.5), rel=1e-5)
    assert found["critical"] == pytest.approx(stats.norm.isf(0.05) ** 2, rel=1e-9)


@pytest.mark.parametrize(
    ("late", "changes"),
    [
        ([243, 290, 371, 455, 520, 664, 781, 932], False),
        # Significant on one degree of freedom, but not on two.
        ([260, 480, 900], True),
    ],
)
def test_on_exact_times(ask, late, changes):
    early, late = np.array(EARLY), np.array(late)
    times = np.concatenate([early, late])
    first = len(early) / np.log(200 / early).sum()
    second = len(late) / (len(early) * np.log(1000 / 200) + np.log(1000 / late).sum())
    common = len(times) / np.log(1000 / times).sum()
    statistic = 2 * (len(early) * np.log(first / common) + len(late) * np.log(second / common))
    answers = ask(
        times_block(times, 1000) + "analysis fit: crow_amsaa { data = log; change_at = 200 }"
    )
    found = answers.full("fit.change_of_slope")
    assert_one_degree_of_freedom(found, statistic)
    assert found["rejected"] is changes
    assert statistic < stats.chi2.isf(0.1, 2)


def test_on_counts(ask):
    ends, counts = np.arange(100, 700, 100), np.array([20, 15, 14, 6, 4, 3])

    def deficit(logs):
        means = (ends / 300) ** np.exp(np.where(ends <= 300, logs[0], logs[-1]))
        return -counts @ np.log(np.diff(means, prepend=0) / means[-1])

    one, two = (optimize.minimize(deficit, start, tol=1e-10).fun for start in ([0], [0, 0]))
    answers = ask(
        f"data log: grouped {{ time = {listed(ends)}; failures = {listed(counts)} }}\n"
        "analysis fit: crow_amsaa { data = log; change_at = 300 }"
    )
    assert_one_degree_of_freedom(answers.full("fit.change_of_slope"), 2 * (one - two))
