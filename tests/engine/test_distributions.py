"""Distributions as values, and the tables and spreads that come of them."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from support import power_law_times, times_block


@pytest.mark.parametrize(
    ("written", "truth"),
    [
        ("uniform(2, 7)", stats.uniform(2, 5)),
        ("triangular(1, 2, 9)", stats.triang(1 / 8, 1, 8)),
        ("normal(5, 2)", stats.norm(5, 2)),
        ("gamma(shape = 3, rate = 4)", stats.gamma(3, scale=0.25)),
    ],
)
def test_a_distribution_is_read_and_printed(ask, written, truth):
    answers = ask(f"let d = {written}")
    assert (answers("d.mean"), answers("d.sd")) == approx((truth.mean(), truth.std()))
    [row] = answers.full("d")["rows"]
    assert row[:3] == [written.split("(")[0], approx(truth.mean()), approx(truth.std())]
    assert row[-3:] == approx(truth.ppf([0.05, 0.5, 0.95]))


def test_its_parts_keep_their_units(ask):
    answers = ask(
        "let d = gamma(mean = 2 days, sd = 12 h)\nlet e = gamma(shape = 2, rate = d.rate)"
    )
    assert (answers("d.mean"), answers("d.shape"), answers("d.rate")) == approx((48, 16, 1 / 3))
    assert answers("e.mean") == approx(6)
    assert answers.full("d")["units"] == ["", "h", "h", "", "per h", "h", "h", "h"]


def test_a_part_that_it_lacks_is_refused(refusal):
    assert "a distribution has no 'shape'" in refusal("print normal(1, 2).shape")
    assert "has no 'fit'" in refusal("print gamma(mean = 1, sd = 2).fit")
    assert "Pick a part of it: .mean, .sd" in refusal("print 2 * normal(1, 2)")


def test_the_fit_of_an_elicited_gamma(ask):
    answers = ask("let d = elicited(edges = [0, 1 day, 2 days, 4 days], tokens = [2, 5, 3])")
    truth = stats.gamma(answers("d.shape"), scale=1 / answers("d.rate"))
    assert truth.mean() == approx(0.2 * 12 + 0.5 * 36 + 0.3 * 72)
    fit, edges = answers.full("d.fit"), [0, 24, 48, 96]
    assert (fit["columns"], fit["units"]) == (
        ["from", "to", "elicited", "fitted"],
        ["h", "h", "", ""],
    )
    expected = [edges[:-1], edges[1:], [0.2, 0.5, 0.3], np.diff(truth.cdf(edges))]
    assert np.transpose(fit["rows"]) == approx(np.array(expected))


def test_calendar_edges_in_a_file_of_miles_are_weeks(ask):
    answers = ask(
        "unit = mi\nlet d = elicited(edges = [7 days, 14 days, 28 days], tokens = [1, 1])"
    )
    assert answers.column("d.fit", "to") == approx([2, 4])


def test_a_prediction_with_a_known_shape_is_negative_binomial(ask):
    answers = ask(
        times_block(power_law_times(6, 1, 10), 100) + "analysis fit: bayesian { data = log\n"
        "beta_prior = uniform(0.999999, 1.000001); failures_prior = gamma(shape = 4, rate = 0.5) }"
    )
    counts, chances, below = np.transpose(answers.full("fit.prediction(within = 50)")["rows"])
    truth = stats.nbinom(10, 1.5 / 2)
    assert counts.tolist() == list(range(int(truth.ppf(0.9999)) + 1))
    assert chances == approx(truth.pmf(counts), rel=1e-6)
    assert below == approx(truth.cdf(counts), rel=1e-6)
    assert "shorten 'within'" in answers.full("fit.prediction(within = 1e7)")["reason"]


STUDY = "simulation s: power_law { beta = 0.5; lambda = 2; end = 1000; runs = 201 }\n"


def test_a_simulation_gives_each_metric_over_its_runs(ask):
    answers = ask(STUDY)
    beta, scale = (np.array(answers.column("s.runs", name)) for name in ("beta", "lambda"))
    runs = {
        "growth_rate": 1 - beta,
        "intensity(at = 300)": scale * beta * 300 ** (beta - 1),
        "cumulative_intensity(at = 300)": scale * 300 ** (beta - 1),
        "time_to(40)": (40 * scale * beta) ** (1 / (1 - beta)),
        "time_to(mtbf = 40)": (40 * scale * beta) ** (1 / (1 - beta)),
        "time_to(intensity = 0.02)": (50 * scale * beta) ** (1 / (1 - beta)),
        "time_to(cumulative_mtbf = 20)": (20 * scale) ** (1 / (1 - beta)),
        "time_to(cumulative_intensity = 0.1)": (10 * scale) ** (1 / (1 - beta)),
    }
    for query, values in runs.items():
        found = answers(f"s.{query}"), *answers.bounds(f"s.{query}")
        assert found == approx(np.percentile(values, [50, 5, 95])), query


def test_a_simulated_time_needs_one_target(ask, refusal):
    assert "exactly one target" in refusal(STUDY + "print s.time_to(mtbf = 4, intensity = 2)")
    assert "needs a target" in ask(STUDY).full("s.time_to")["reason"]
