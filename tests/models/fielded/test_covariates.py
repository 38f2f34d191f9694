"""The power law with columns that describe its systems."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from figure_support import assert_close, figures, mark
from made_up_fleets import SiteFleet
from made_up_records import day, save
from rglang.api import Line, Points
from rglang.growth.selections.population import Population
from rglang.stats import Observed
from rglang_plugins.fielded.power_law.system_differences import Units, alike_test
from rglang_plugins.power.curve import PowerLaw
from support import table

FLEET, BROKEN = SiteFleet(), SiteFleet(breaks=True)
BOTH = 'covariates = ["site", "load"]'
VARIED = f"{BOTH}; variation = true"
Z = stats.norm.ppf(0.95)


def log_likelihood(fleet, theta):
    """Of ln of the baseline's failures by 1000 h, ln β, the effects, and ln k if it is there."""
    beta, rates = np.exp(theta[1]), np.exp(theta[0] + fleet.columns @ theta[2:5])
    due, n = rates * fleet.exposure(beta), fleet.counts
    total = np.log(rates[fleet.owners] * beta * (fleet.ages / 1000) ** beta / fleet.ages).sum()
    if len(theta) == 5:
        return total - due.sum()
    k = np.exp(theta[5])
    own = special.gammaln(n + k) - special.gammaln(k) + k * np.log(k) - (n + k) * np.log(k + due)
    return total + own.sum()


def peak(objective, size):
    found = optimize.minimize(lambda theta: -objective(theta), np.zeros(size), jac="3-point")
    return found.x, -found.fun


@pytest.mark.parametrize(
    ("settings", "beta", "effects", "height", "aic"),
    [
        (BOTH, 1.435680, [-0.681368, 1.221252, 0.150213], -772.170639, 1554.341279),
        (VARIED, 1.42532, [-0.714098, 1.18698, 0.202762], -754.944666, 1521.889332),
    ],
)
def test_the_fit_is_surpyvals(ask, settings, beta, effects, height, aic):
    """From SurPyval 0.30's ProportionalIntensityNHPP, with a CrowAMSAA baseline."""
    answers = ask(FLEET.plan("power_law", settings))
    assert answers.column("fit.effects", "effect") == ["site: North", "site: South", "load"]
    assert np.log(answers.column("fit.effects", "ratio")) == approx(effects, abs=1e-5)
    assert answers("fit.beta") == approx(beta, abs=1e-5)
    assert [answers("fit.log_likelihood"), answers("fit.aic")] == approx([height, aic], abs=1e-5)


def test_the_likelihood_with_variation_alone_is_surpyvals(ask):
    answers = ask(FLEET.plan("power_law", "variation = true"))
    found = answers("fit.log_likelihood"), answers("fit.aic")
    assert found == approx((-763.460994, 1532.921989), abs=1e-5)


@pytest.mark.parametrize(("settings", "size"), [(BOTH, 5), (VARIED, 6)])
def test_late_entry_and_breaks(ask, settings, size):
    theta, height = peak(lambda theta: log_likelihood(BROKEN, theta), size)
    answers = ask(BROKEN.plan("power_law", settings))
    found = [answers("fit.expected_failures(at = 1000)"), answers("fit.beta")]
    assert np.log(found + answers.column("fit.effects", "ratio")) == approx(theta[:5], abs=1e-4)
    assert answers("fit.log_likelihood") == approx(height)

    def profile(index, value):
        rest = peak(lambda u: log_likelihood(BROKEN, np.insert(u, index, value)), size - 1)
        return 2 * (height - rest[1])

    for index, query in ((3, 'ratio(of = "site: South", '), (0, "expected_failures(at = 1000, ")):
        limit = answers.bounds(f"fit.{query}bounds = likelihood)")[index % 2]
        assert profile(index, np.log(limit)) == approx(Z**2, rel=2e-3)
    p_value = answers.column("fit.effects(bounds = likelihood)", "p_value")[2]
    assert p_value == approx(stats.chi2.sf(profile(4, 0), 1), rel=1e-3)


def two_sites(counts, header="site", values=("a", "a", "b", "b"), settings=""):
    rows = [(n, "E", 100, value) for n, value in enumerate(values)]
    rows += [(n, "F", 7 * k + n + 5, "") for n, count in enumerate(counts) for k in range(count)]
    return (
        f"data log: systems {{\n{table(f'system event time {header}', rows)}}}\n"
        f'analysis fit: power_law {{ data = log; covariates = ["{header}"]; {settings} }}\n'
        "print fit.beta\n"
    )


def test_with_equal_ends_an_effect_is_the_ratio_of_two_counts(ask):
    answers, error = ask(two_sites([3, 5, 9, 11])), np.sqrt(1 / 8 + 1 / 20)
    expected = [*2.5 * np.exp([0, -Z * error, Z * error]), 2 * stats.norm.sf(np.log(2.5) / error)]
    assert answers.full("fit.effects")["rows"][0][1:] == approx(expected)
    assert answers.bounds('fit.ratio(of = "Site: B")') == approx(expected[1:3])
    assert answers("fit.expected_failures") == approx(4)
    assert answers.bounds("fit.expected_failures") == approx(4 * np.exp([-Z, Z] / np.sqrt(8)))


def test_with_variation_an_effect_has_students_bounds(ask):
    answers = ask(two_sites([1, 9, 2, 12], settings="variation = true"))
    ratio, variance = answers('fit.ratio(of = "site: b")'), answers("fit.variance")
    error = np.sqrt((1 / 10 + 1 / 14 + variance) * 4 / 2)
    upper = answers.bounds('fit.ratio(of = "site: b")')[1]
    assert (ratio, upper) == approx((1.4, 1.4 * np.exp(stats.t.ppf(0.95, 2) * error)), rel=1e-5)


def test_the_limits_of_the_variance_allow_for_the_effects(ask):
    """With equal ends each site's mean is its own, whatever the variance."""
    counts, means = np.array([1, 9, 2, 12]), np.array([5, 5, 7, 7])

    def adjusted(variance):
        height = stats.nbinom.logpmf(counts, 1 / variance, 1 / (1 + variance * means)).sum()
        return height + np.log1p(variance * means[::2]).sum() / 2

    top = -optimize.minimize_scalar(lambda v: -adjusted(v), bounds=(0.01, 10)).fun
    limits = ask(two_sites(counts, settings="variation = true")).bounds("fit.variance")
    assert [2 * (top - adjusted(limit)) for limit in limits] == approx([Z**2] * 2, rel=1e-4)


def test_the_baseline_is_named_and_can_be_chosen(ask):
    first = ask(FLEET.plan("power_law", VARIED) + "print fit.lambda")
    assert "site is 'East' and load is 0 (but in the data load runs from 1.11" in first.warnings
    chosen = FLEET.plan("power_law", f'{VARIED}; baseline = ["south", 3]')
    other, ratios = ask(chosen + "print fit.lambda"), first.column("fit.effects", "ratio")
    assert "baseline" not in other.warnings
    assert other("fit.lambda") == approx(first("fit.lambda") * ratios[1] * ratios[2] ** 3)
    assert other('fit.ratio(of = "site: East")') == approx(1 / ratios[1])
    for query in ("fit.fleet_failures(within = 100)", "fit.beta"):
        assert other.bounds(query) == approx(first.bounds(query))
    report = ask(chosen + "report fit", figures=False).run.to_json()["outputs"][0]
    said = str(report)
    assert "for a system whose site is 'South' and load is 3." in said
    assert "site: North (× 0.1494), site: East (× 0.3051)" in said


@pytest.mark.parametrize("settings", [BOTH, VARIED])
def test_each_system_has_its_own_covariates(ask, settings):
    answers = ask(FLEET.plan("power_law", settings))
    order = np.argsort(np.array(answers.column("fit.systems", "system"), int))
    ratios = np.exp(FLEET.columns @ np.log(answers.column("fit.effects", "ratio")))
    scale, beta, ends = answers("fit.lambda"), answers("fit.beta"), np.array(FLEET.windows)[:, 2]
    due, rates = ratios * scale * ends**beta, 1
    assert np.array(answers.column("fit.systems", "ratio"))[order] == approx(ratios)
    assert np.array(answers.column("fit.systems", "expected"))[order] == approx(due)
    if settings == VARIED:
        k = 1 / answers("fit.variance")
        rates = (FLEET.counts + k) / (due + k)
        assert np.array(answers.column("fit.systems", "relative_rate"))[order] == approx(rates)
    coming = (rates * ratios * scale * ((ends + 200) ** beta - ends**beta)).sum()
    lower, upper = answers.bounds("fit.fleet_failures(within = 200)")
    assert answers("fit.fleet_failures(within = 200)") == approx(coming)
    assert lower < stats.poisson.ppf(0.05, coming) < stats.poisson.ppf(0.95, coming) < upper


def test_the_unit_and_the_order_of_rows_change_no_effect(ask):
    first = ask(BROKEN.plan("power_law", VARIED)).full("fit.effects")["rows"]
    other = ask(BROKEN.plan("power_law", VARIED, BROKEN.rows(3600), 1)).full("fit.effects")["rows"]
    assert_close([row[1:] for row in other], [row[1:] for row in first], 1e-6)


@pytest.mark.parametrize(
    ("by", "group", "covariate"), [("site", "South", "load"), ("part", "a", "site")]
)
def test_a_group_is_fitted_as_if_it_stood_alone(ask, by, group, covariate):
    settings = f'covariates = ["{covariate}"]; variation = true'
    grouped = ask(FLEET.plan("power_law", f'{settings}; by = "{by}"'))
    found = grouped.full(f'fit["{group}"].effects')["rows"]
    is_kept = {"site": lambda r: FLEET.sites[r[0]] == group, "part": lambda r: r[6] != "b"}[by]
    alone = ask(FLEET.plan("power_law", settings, [*filter(is_kept, FLEET.rows())]))
    assert found[0] == approx(alone.full("fit.effects")["rows"][0])


def test_a_covariate_that_is_constant_in_a_group_is_its_reason(ask):
    answers = ask(FLEET.plan("power_law", f'{BOTH}; by = "site"'))
    assert "is 'South' for every system" in answers.column("fit.groups", "reason")[0]


@pytest.mark.parametrize(
    ("counts", "values", "settings", "words"),
    [
        ([2, 3, 4, 5], "aaaa", "", "'x' is 'a' for every system"),
        ([2, 3, 4, 5], ["5", "5.0", "5e0", "5"], "", "for every system"),
        ([2, 3, 4, 0], ["a", "b", "b", ""], "", "is blank for 1 system: '3'"),
        ([2, 3, 0, 0], "aabb", "", "no system whose x is 'b' has failed"),
        ([0, 0, 4, 5], "aabb", "", "no finite maximum"),
        ([0, 0, 4, 5], "1233", "", "all lie at one extreme of 'x'"),
        ([2, 3, 4, 5], ["1", "2", "3", "n/a"], "", "holds numbers, but also 'n/a'"),
        ([2, 3, 4, 5], ["1,200", "950", "800", "700"], "", "holds numbers, but also '1,200'"),
        ([1, 3, 6, 12], ["2020", "2021", "2022", "2023"], "", "so far from the data"),
        ([2, 3, 4, 5], "aabb", 'baseline = ["c"]', "no system's x is 'c'"),
        ([2, 3, 4, 5], "1234", 'baseline = ["c"]', "its baseline is 'c'"),
        ([2, 3, 4, 5], "aabb", 'baseline = ["a", 1]', "one value for each"),
        ([2, 3, 4, 5], "aabb", "estimator = unbiased", "no unbiased form"),
        ([2, 3, 4, 5], "abcc", "variation = true", "5 systems or more"),
    ],
)
def test_what_cannot_be_fitted_is_refused(refusal, counts, values, settings, words):
    assert words in refusal(two_sites(counts, "x", values, settings))


def test_numbers_that_can_be_fitted(ask):
    between = ask(two_sites([0, 4, 5, 0], "x", "1223"))
    assert between('fit.ratio(of = "x")') == approx(1)
    commas = ask(two_sites([3, 5, 9, 11], "x", ["1,5", "1,5", "2", "2"]))
    assert commas('fit.ratio(of = "x")') == approx(2.5**2)
    years = ask(two_sites([3, 5, 9, 11], "x", [2020, 2020, 2021, 2021], "baseline = [2021]"))
    assert years("fit.expected_failures") == approx(10)


def test_columns_that_are_no_covariates(refusal):
    def refused(names, rows=None):
        return refusal(FLEET.plan("power_law", f"covariates = {names}", rows))

    rows = FLEET.rows()
    for row in rows:
        row[5] = {"South": 7, "": ""}.get(row[4], 2)
    assert "collinear: 'load' follows from 'site: South'" in refused('["site", "load"]', rows)
    assert "collinear" in refused('["load", "Load"]')
    assert "a covariate must stay the same for a system" in refused('["part"]')
    assert "no column 'sight' | Did you mean 'site'?" in refused('["sight"]')
    assert "do not list any" in refusal(
        "data log: failure_times { time = [1, 2, 5, 9] }\n"
        'analysis fit: power_law { data = log; covariates = ["time"] }'
    )


def test_a_covariate_cannot_stand_in_for_age(refusal):
    """Only b reaches month 2, and fails only then: β has no limit."""
    assert "no clear peak" in refusal(
        "unit = month\ndata log: returns {\n"
        + table("quantity line 1 2", [(100, "a", 5, ""), (100, "b", 0, 9)])
        + '}\nanalysis fit: power_law { data = log; covariates = ["line"] }\nprint fit.beta'
    )


def plants(incidents="Plant"):
    """Two plants ship on the same days, and B's units fail three times as often."""
    starts = [day(4), day(40), day(200)]
    lots = [(start, size, plant) for start in starts for size, plant in ((100, "A"), (50, "B"))]
    claims = [
        (start, day(50 + 7 * n), plant)
        for start in starts[:2]
        for count, plant in ((8, "A"), (12, "B"))
        for n in range(count)
    ]
    save("lots.csv", "Ship Date,Qty,Plant", lots)
    save("claims.csv", f"Ship Date,Claim Date,{incidents}", claims)
    return (
        'unit = day\ndata lots: register { file = "lots.csv" }\n'
        f'data log: incidents {{ file = "claims.csv"; register = lots; as_of = {day(150)} }}\n'
        "analysis plain: power_law { data = log }\n"
        'analysis fit: power_law { data = log; covariates = ["Plant"] }\n'
    )


def test_lots_with_one_start_part_by_their_covariates(ask, refusal):
    answers = ask(plants())
    assert answers('fit.ratio(of = "Plant: B")') == approx(3)
    # With the same mix in every lot, only the shares of the failures differ from the plain fit.
    for query in ("beta", "fleet_failures(within = 100)"):
        assert answers(f"fit.{query}") == approx(answers(f"plain.{query}"))
    gain = 16 * np.log(0.4 / (2 / 3)) + 24 * np.log(0.6 / (1 / 3))
    assert answers("fit.log_likelihood - plain.log_likelihood") == approx(gain)
    assert "Give the incidents a column 'Plant' too" in refusal(plants("Note"))


def test_a_future_lot_of_an_unseen_kind_has_no_forecast(ask):
    plan = plants()
    with open("lots.csv", "a", encoding="utf-8") as lots:
        lots.write(f"{day(230)},70,C\n")
    answers = ask(plan)
    assert answers("fit.fleet_failures(within = 60)") > 0
    assert "no system so far has had" in answers.full("fit.fleet_failures(within = 90)")["reason"]


def test_returns_are_a_poisson_regression(ask):
    lots = [(200, "a", 3, 5, 6), (100, "b", 4, 6, ""), (300, "a", 5, "", ""), (50, "b", 1, 4, 5)]
    answers = ask(
        f"unit = month\ndata log: returns {{\n{table('quantity line 1 2 3', lots)}}}\n"
        'analysis fit: power_law { data = log; covariates = ["line"] }\n'
    )
    cells = [(q, x == "b", k, n) for q, x, *ns in lots for k, n in enumerate(ns) if n != ""]
    size, is_b, age, counts = np.array(cells, float).T

    def height(u):
        steps = (age + 1) ** np.exp(u[1]) - age ** np.exp(u[1])
        return stats.poisson.logpmf(counts, size / 50 * steps * np.exp(u[0] + u[2] * is_b)).sum()

    found = 50 * answers("fit.lambda"), answers("fit.beta"), answers('fit.ratio(of = "line: b")')
    assert np.log(found) == approx(peak(height, 3)[0], abs=1e-5)


def test_figures_scale_the_data_to_the_baseline(ask):
    answers = ask(two_sites([3, 5, 9, 11]) + "plot fit.failures")
    [figure] = figures(answers)
    assert "site is 'a'" in figure.subtitle
    assert (mark(figure, Points).y[-1], mark(figure, Line).y[-1]) == approx((4, 4))


@pytest.mark.parametrize("settings", [BOTH, VARIED])
def test_beside_other_fits_it_speaks_for_the_whole_fleet(ask, settings):
    answers = ask(
        FLEET.plan("power_law", settings) + "analysis plain: power_law { data = log }\n"
        "analysis all: comparison { models = [plain, fit] }\nplot all.failures"
    )
    assert answers("all.best") == "fit"
    ours, plain = (mark(figures(answers)[0], Line, name).y[80] for name in ("fit", "plain"))
    assert ours == approx(plain, rel=0.05)
    ends = np.array(FLEET.windows)[:, 2]
    cut = optimize.brentq(lambda age: np.minimum(ends, age).sum() - 0.8 * ends.sum(), 0, 1000)
    rows = [[s, e, min(t, cut), *rest] for s, e, t, *rest in FLEET.rows() if e == "E" or t < cut]
    early = ask(FLEET.plan("power_law", settings, rows)).full("fit.systems")
    cells = dict(zip(early["columns"], np.array(early["rows"], float).T, strict=True))
    beta = ask(FLEET.plan("power_law", settings, rows))("fit.beta")
    growth = np.maximum(ends[cells["system"].astype(int)] / cut, 1) ** beta - 1
    foreseen = (cells["expected"] * cells.get("relative_rate", 1)) @ growth
    assert answers("all.ranking.row(1).holdout") == approx(foreseen - (FLEET.ages > cut).sum())


def test_alike_allows_for_the_covariates(ask):
    fleet = SiteFleet(variance=0)
    assert ask(fleet.plan("power_law"))("fit.alike.p_value") < 0.01
    assert ask(fleet.plan("power_law", BOTH))("fit.alike.p_value") > 0.1
    unlike = ask(FLEET.plan("power_law", BOTH) + "print fit.beta")
    assert "by more than the covariates explain" in unlike.warnings


@np.errstate(divide="ignore")
def test_alike_holds_its_size_with_many_effects():
    random, kinds, rejected = np.random.default_rng(0), np.arange(24) % 8, 0
    windows = Observed(np.zeros(24), np.ones(24), np.zeros(24, bool))
    columns, truth = (kinds[:, None] == np.arange(1, 8)) * 1.0, PowerLaw(np.log(10), 1.0, 1.0)
    for _ in range(500):
        units = Units.of(Population.of(windows.draw(truth, random)))
        ratios = np.bincount(kinds, units.failures)[kinds]
        rejected += alike_test(units, truth, columns, ratios).rejects(0.1)
    assert 0.06 < rejected / 500 < 0.13
