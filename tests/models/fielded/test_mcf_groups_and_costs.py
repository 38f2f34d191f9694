"""The mean cumulative cost, and groups of systems against each other."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from figure_support import figures, mark
from made_up_fleets import SITES, SiteFleet
from rglang.api import Band, Line
from rglang.growth.selections.population import Population
from rglang.stats import Observed
from rglang_plugins.fielded.mcf.comparison import same_mean_test
from rglang_plugins.fielded.mcf.mean_failures import MeanFailures
from support import table

FLEET, BROKEN = SiteFleet(), SiteFleet(breaks=True)
Z = stats.norm.ppf(0.95)


def nelson(fleet, at, amounts=1.0, chosen=slice(None)):
    """The mean and Lawless and Nadeau's variance, from the whole table of systems by ages."""
    ages, steps = fleet.steps(amounts)
    risk, steps = fleet.at_risk(ages)[chosen][:, ages <= at], steps[chosen][:, ages <= at]
    means = steps.sum(axis=0) / risk.sum(axis=0)
    return means.sum(), ((risk * (steps - means) / risk.sum(axis=0)).sum(axis=1) ** 2).sum()


def test_the_cost_and_its_figure(ask):
    answers = ask(BROKEN.plan("mcf", shuffle=2) + "plot fit.cost")
    mean, variance = nelson(BROKEN, 550, BROKEN.costs)
    expected = mean * np.exp(np.array([0, -Z, Z]) * np.sqrt(variance) / mean)
    query = "fit.expected_cost(at = 550)"
    assert [answers(query), *answers.bounds(query)] == approx(expected)
    line, band = (mark(figures(answers)[0], kind) for kind in (Line, Band))
    step = np.searchsorted(line.x, 550, "right") - 1
    assert [line.y[step], band.lower[step], band.upper[step]] == approx(expected)


def costed(rows, header="system event time cost", kind="systems"):
    return f"data log: {kind} {{\n{table(header, rows)}}}\nanalysis fit: mcf {{ data = log }}\n"


def test_a_blank_cost_is_no_zero(ask, refusal):
    ends = [(1, "E", 9, ""), (2, "E", 9, "")]
    failures = [(1, "F", 0, 10), (1, "F", 2, ""), (2, "F", 3, 50), (2, "F", 4, 0)]
    answers = ask(costed(failures + ends) + "print fit.expected_cost")
    assert [answers(f"fit.expected_cost(at = {at})") for at in (0, 2, 9)] == approx([5, 15, 40])
    assert "the cost is blank for 1 of 4 failures" in answers.warnings
    blank = ask(costed([(1, "F", 2, ""), (1, "E", 9, 0)]))
    assert "cost is blank" in blank.full("fit.expected_cost")["reason"]


def test_a_rows_cost_is_that_of_all_its_failures(ask):
    rows = [(9, 1, 5), (2, 3, 30), (4, 1, -50)]
    answers = ask(costed(rows, "time count cost", "failure_times"))
    assert [answers(f"fit.expected_cost(at = {at})") for at in (2, 4, 9)] == approx([30, -20, -15])
    assert answers.bounds("fit.expected_cost") == (None, None)


def test_the_cost_of_a_lot_has_poissons_bounds(ask):
    rows = [(1, "F", 0, 10, ""), (1, "F", 5, 30, ""), (1, "E", 9, "", 20)]
    answers = ask(costed(rows, "system event time cost quantity"))
    assert answers.bounds("fit.expected_cost") == approx(2 * np.exp([-Z, Z] * np.sqrt([1000]) / 40))


def test_two_groups_are_compared_as_by_surpyval(ask):
    """From SurPyval 0.30's mcf_diff."""
    rows = [row for row in FLEET.rows() if FLEET.sites[row[0]] != "East"]
    answers = ask(FLEET.plan("mcf", 'by = "site"', rows) + "print fit.same_rate")
    query = 'fit.difference(of = "North", less = "south", at = 500)'
    assert answers("fit.same_rate.statistic") == approx(12.527304)
    assert answers(query) == approx(-3.5)
    assert answers.bounds(query) == approx(-3.5 + np.array([-Z, Z]) * np.sqrt(1.253))
    assert "only 10 systems in one" in answers.warnings


def test_small_sample_differences_are_welchs(ask):
    answers, early = ask(FLEET.plan("mcf", 'by = "site"')), FLEET.owners[FLEET.ages <= 500]
    counts = np.bincount(early, minlength=30)
    welch = stats.ttest_ind(*(counts[FLEET.sites == s] for s in SITES[:2]), equal_var=False)
    query = 'fit.difference(of = "North", less = "East", at = 500, bounds = small_sample)'
    assert answers.bounds(query) == approx(welch.confidence_interval(0.9))


def test_three_groups_with_breaks(ask):
    ages, steps = BROKEN.steps()
    risk, member = BROKEN.at_risk(ages), (BROKEN.sites == np.array(SITES)[:, None]) * 1.0
    shares, pooled = member @ risk / risk.sum(axis=0), steps.sum(axis=0) / risk.sum(axis=0)
    weights = (member[:, :, None] - shares[:, None]) * risk
    own = member.T @ (member @ steps / np.maximum(member @ risk, 1))
    scores, each = (weights * steps).sum(axis=(1, 2)), (weights * (steps - own)).sum(axis=2)
    due, gains = risk @ pooled, weights @ pooled
    variation = ((BROKEN.counts - due) ** 2 - BROKEN.counts).sum() / (due @ due)
    poisson = np.einsum("kit,lit,t->kl", weights, weights, pooled)
    answers = ask(BROKEN.plan("mcf", 'by = "site"', shuffle=3))
    for method, covariance in (
        ("robust", each @ each.T),
        ("pooled", poisson + variation * gains @ gains.T),
    ):
        statistic = scores[:2] @ np.linalg.solve(covariance[:2, :2], scores[:2])
        found = [answers(f"fit.same_rate(method = {method}).{x}") for x in ("statistic", "p_value")]
        assert found == approx([statistic, stats.chi2.sf(statistic, 2)])
    (a, va), (b, vb) = (nelson(BROKEN, 550, chosen=BROKEN.sites == s) for s in SITES[:2])
    upper = answers.bounds('fit.difference(of = "North", less = "East", at = 550)')[1]
    assert upper == approx(a - b + Z * np.sqrt(va + vb))


def test_counts_are_compared_by_poissons_variance(ask):
    lots = [(100, "a", 3, 5), (300, "b", 20, 32)]
    answers = ask(
        f"unit = month\ndata log: returns {{\n{table('quantity line 1 2', lots)}}}\n"
        'analysis fit: mcf { data = log; by = "line" }\n'
    )
    assert answers("fit.same_rate.statistic") == approx(stats.chisquare([8, 52], [15, 45])[0])
    error = np.sqrt(8 / 100**2 + 52 / 300**2)
    upper = answers.bounds('fit.difference(of = "a", less = "b")')[1]
    assert upper == approx(8 / 100 - 52 / 300 + Z * error)


def test_what_cannot_be_compared(ask, refusal):
    def reason(by, query):
        return ask(FLEET.plan("mcf", f'by = "{by}"')).full(f"fit.{query}")["reason"]

    assert "'part' describes failures" in reason("part", "same_rate")
    assert "only one system" in reason("system", "same_rate")
    assert "not observed past" in reason(
        "site", 'difference(of = "East", less = "North", at = 999)'
    )
    plan = FLEET.plan(
        "mcf", 'by = "site"'
    ) + 'print fit.difference(of = "East", less = "{}")'.replace("{}", "NAME")
    assert "Did you mean 'North'?" in refusal(plan.replace("NAME", "Nort"))
    assert "are both 'East'" in refusal(plan.replace("NAME", "east"))


@pytest.mark.parametrize(("sizes", "is_pooled"), [((80, 120), False), ((10, 20, 50), True)])
def test_same_rate_holds_its_size(sizes, is_pooled):
    random = np.random.default_rng(4)

    def group(size):
        ends = random.uniform(0.4, 1, size)
        owners = np.repeat(np.arange(size), random.poisson(random.gamma(2, 2, size) * ends))
        times = ends[owners] * random.random(len(owners))
        seen = Observed(np.zeros(size), ends, np.zeros(size, bool), times, owners)
        return MeanFailures(Population.of(seen, ["unnamed"] * size))

    tests = [same_mean_test([*map(group, sizes)], is_pooled, print) for _ in range(300)]
    assert 0.06 < np.mean([test.rejects(0.1) for test in tests]) < 0.14
