"""Lots that differ, seasons and late reports, against a likelihood that is summed day by day."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from made_up_claims import AS_OF, COVER, Claims
from rglang.stats import Holdout
from rglang_plugins.fielded.power_law.analysis import PowerLawFleet

BOTH = "lots = differ; seasons = true"
LAG = "reporting_lag = 3 months"
FORECAST = "print fit.forecast_failures\n"


class DayByDay:
    """The model of the manual. Its parameters are ln λ, ln β, c, a, b and ln k."""

    def __init__(self, claims, last_age=COVER):
        self.claims, self.last_age = claims, last_age
        self.days = claims.shipped[:, None] + np.arange(COVER)
        self.is_seen = (self.days <= AS_OF) & (np.arange(COVER) < last_age)
        self.years = (np.arange(len(claims.sizes)) - (claims.shipped <= AS_OF).sum() + 1) / 12
        self.angles = (self.days.astype("datetime64[M]").astype(int) % 12 + 0.5) * np.pi / 6
        ages = (claims.days - claims.shipped[claims.lot]).astype(int)
        self.lot, self.ages = claims.lot[ages < last_age], ages[ages < last_age]
        self.counts = np.bincount(self.lot, minlength=len(claims.sizes))
        start = [-2, 0, 0, 0.1, 0.1, 2]
        self.theta = optimize.minimize(lambda theta: -self.log_likelihood(theta), start, tol=1e-7).x

    def factors(self, theta):
        level, _, trend, a, b, _ = theta
        seasons = np.exp(a * np.sin(self.angles) + b * np.cos(self.angles)) / special.i0(
            np.hypot(a, b)
        )
        return np.exp(level + trend * self.years)[:, None] * seasons

    def due(self, theta, chosen):
        daily = np.diff((np.arange(COVER + 1) / COVER) ** np.exp(theta[1]))
        return self.claims.sizes * (self.factors(theta) * daily * chosen).sum(axis=1)

    def log_likelihood(self, theta):
        beta, k, n, due = (
            np.exp(theta[1]),
            np.exp(theta[5]),
            self.counts,
            self.due(theta, self.is_seen),
        )
        rates = (
            self.factors(theta)[self.lot, self.ages]
            * beta
            * ((self.ages + 0.5) / COVER) ** (beta - 1)
        )
        mixed = (
            special.gammaln(n + k) - special.gammaln(k) + k * np.log(k) - (n + k) * np.log(k + due)
        )
        return np.log(rates).sum() + mixed.sum()

    def expected(self, chosen):
        k = np.exp(self.theta[5])
        posterior = (self.counts + k) / (self.due(self.theta, self.is_seen) + k)
        return self.due(self.theta, chosen) @ posterior


@pytest.fixture
def fits(monkeypatch):
    """The `power_law` analyses that a plan fits."""
    found, fit = [], PowerLawFleet.fit

    def noted(self):
        fit(self)
        found.append(self)

    monkeypatch.setattr(PowerLawFleet, "fit", noted)
    with np.errstate(all="ignore"):  # as in a run, where the log of an age of 0 is expected
        yield found


def test_the_fit_and_its_forecasts_match_a_likelihood_summed_day_by_day(ask):
    claims = Claims(drift=1.3, scatter=0.3, swing=0.3)
    answer, plain = ask(claims.plan(BOTH)), DayByDay(claims)
    assert answer("fit.beta") == approx(np.exp(plain.theta[1]), rel=1e-4)
    assert answer("fit.lot_trend") == approx(np.exp(plain.theta[2]), rel=1e-4)
    assert answer("fit.expected_failures(at = 730)") == approx(np.exp(plain.theta[0]), rel=1e-4)
    ahead = plain.days > AS_OF
    for months in (1, 4, 12):
        soon = ahead & (plain.days < np.datetime64("2026-01") + months)
        found = answer(f"fit.forecast_failures(months = {months})")
        assert found == approx(plain.expected(soon), rel=1e-4)
    assert sum(answer.column("fit.forecast", "failures")) == approx(found)
    assert answer("fit.fleet_failures(within = 4 years)") == approx(plain.expected(ahead), rel=1e-4)
    lower, upper = answer.bounds("fit.fleet_cost(within = 4 years)")
    assert lower < answer("fit.fleet_cost(within = 4 years)") < upper


def test_the_prediction_hook_refits_with_the_same_settings_and_has_limits(ask, fits):
    claims = Claims(drift=1.3, scatter=0.3, swing=0.3)
    ask(claims.plan(BOTH) + "print fit.beta")
    plain, holdout = DayByDay(claims, 300), Holdout.of(fits[0].observed, 300, 500)
    predicted = fits[0].predict_failures(holdout)
    followed = (plain.days <= AS_OF) & (np.arange(COVER) >= 300) & (np.arange(COVER) < 500)
    assert predicted.expected == approx(plain.expected(followed), rel=1e-3)
    poisson = stats.poisson(predicted.expected)
    assert (
        predicted.quantile(0.05) < poisson.ppf(0.05) < poisson.ppf(0.95) < predicted.quantile(0.95)
    )


@pytest.mark.parametrize(
    ("world", "remedy"),
    [
        ({"drift": 1.4}, "lots = differ"),
        ({"scatter": 0.4}, "lots = differ"),
        ({"swing": 0.3}, "seasons = true"),
        ({"delay": 30}, "reporting_lag"),
    ],
)
@pytest.mark.parametrize("layout", ["plan", "chart_plan"])
def test_a_forecast_warns_of_each_departure_and_names_only_its_remedy(ask, world, remedy, layout):
    plan = getattr(Claims(**world), layout)
    warnings = ask(plan() + FORECAST).warnings
    remedies = ("lots = differ", "seasons = true", "reporting_lag")
    assert [each for each in remedies if f"add '{each}'" in warnings] == [remedy]
    assert f"add '{remedy}'" not in ask(plan() + "report fit", figures=False).warnings
    mended = plan(data=LAG) if remedy == "reporting_lag" else plan(remedy)
    assert f"add '{remedy}'" not in ask(mended + FORECAST).warnings


def test_clean_records_pass_both_tests_and_a_report_says_what_forecasts_assume(ask):
    claims = Claims()
    answer = ask(claims.plan() + "report fit\n" + FORECAST, figures=False)
    assert "add '" not in answer.warnings
    assert not answer("fit.same_lots.rejected")
    assert not answer("fit.no_seasons.rejected")
    plain, remedied = (
        each.bounds("fit.forecast_failures") for each in (answer, ask(claims.plan(BOTH)))
    )
    said = str(answer.run.to_json())
    assert "assume that all lots are alike, there are no seasons and every failure so far" in said
    assert (
        f"are {plain[0]:.0f} to {plain[1]:.0f}, and allowing for differences between lots" in said
    )
    assert f"would be {remedied[0]:.0f} to {remedied[1]:.0f}" in said


def test_a_misfit_names_its_likely_causes(ask):
    claims = Claims()
    bulge = [
        f"{start + 100 + n % 50},{start},gear,1\n"
        for n, start in enumerate(claims.shipped[:20].repeat(9))
    ]
    Path("claims.csv").write_text(Path("claims.csv").read_text() + "".join(bulge))
    warnings = ask(claims.plan() + "print fit.beta").warnings
    assert all(cause in warnings for cause in ("stock", "reported late", "seasons", "lots that"))


def test_the_tables_and_figures_show_each_lot_and_each_month(ask, fits):
    claims = Claims(scatter=0.4, swing=0.3)
    answer = ask(claims.plan(BOTH) + "plot fit.lots\nplot fit.seasons\n", figures=False)
    assert answer.column("fit.lots", "lot")[::29] == ["2023-07", "2025-12"]
    assert answer.column("fit.lots", "failures") == np.bincount(claims.lot, minlength=30).tolist()
    assert answer.column("fit.lots", "units") == claims.sizes[:30].tolist()
    own, trend, taken = (
        np.array(answer.column("fit.lots", name))
        for name in ("relative_rate", "trend", "forecast_rate")
    )
    assert trend[-1] == 1
    assert ((taken - own) * (taken - trend) < 0).all()
    fitted = answer.column("fit.seasons", "fitted")
    assert np.mean(fitted) == approx(1)
    assert np.argmax(fitted) in (2, 3)
    assert fits[0].plot_lots().marks[0].y == approx(own)
    assert fits[0].plot_seasons().marks[1].y == approx(fitted)


@pytest.mark.parametrize("settings", ["", BOTH, 'covariates = ["plant"]; baseline = ["East"]'])
def test_a_lag_fits_the_complete_records_and_forecasts_from_as_of(ask, settings):
    claims = Claims(delay=30, scatter=0.2)
    lagged, earlier = (
        ask(claims.plan(settings, LAG)),
        ask(claims.plan(settings, as_of="2025-09-30")),
    )
    assert lagged("fit.beta") == approx(earlier("fit.beta"))
    assert lagged("log.exposure") == approx(earlier("log.exposure"))
    months = earlier.column("fit.forecast(months = 15)", "failures")
    assert lagged.column("fit.forecast", "failures") == approx(months[3:])
    recorded = int((claims.days > np.datetime64("2025-09-30")).sum())
    assert lagged("fit.unreported") == approx(sum(months[:3]) - recorded)
    limits = earlier.bounds("fit.forecast_failures(months = 3)")
    assert lagged.bounds("fit.unreported") == tuple(max(each - recorded, 0) for each in limits)
    assert f"left out, with its {recorded} failures" in lagged.account


def test_a_lag_on_a_chart_leaves_out_its_last_months(ask):
    claims = Claims(delay=30, swing=0.3)
    lagged = ask(claims.chart_plan(BOTH, LAG))
    earlier = ask(claims.chart_plan(BOTH, "as_of = 2025-09-30"))
    months = earlier.column("fit.forecast(months = 15)", "failures")
    assert lagged.column("fit.forecast", "failures") == approx(months[3:])
    recorded = (claims.days > np.datetime64("2025-09-30")).sum()
    assert lagged("fit.unreported") == approx(sum(months[:3]) - recorded)
    by_day = ask(claims.plan(BOTH, LAG))
    assert lagged("fit.forecast_failures") == approx(by_day("fit.forecast_failures"), rel=0.05)


@pytest.mark.parametrize(
    ("by", "group", "alone"),
    [("part", "seal", 'where { part = "seal" }'), ("plant", "East", "")],
)
def test_each_group_has_its_own_lots_and_unreported_failures(ask, by, group, alone):
    claims = Claims(delay=30, scatter=0.3)
    grouped = ask(claims.plan(f'{BOTH}; by = "{by}"', LAG))
    plan = claims.plan(BOTH, f"{LAG}\n{alone}")
    if not alone:
        plan = plan.replace('"lots.csv"', '"lots.csv"; where { plant = "East" }')
    single = ask(plan)
    for name in ("lot_trend", "unreported", "forecast_cost"):
        assert grouped(f'fit["{group}"].{name}') == approx(single(f"fit.{name}"))


def test_covariates_go_with_lots_and_seasons(ask):
    claims = Claims(swing=0.3)
    answer = ask(claims.plan(f'{BOTH}; covariates = ["plant"]; baseline = ["East"]'))
    lower, upper = answer.bounds('fit.ratio(of = "plant: West")')
    assert 0.75 < lower < 1 < upper < 1.3
    assert answer.column("fit.effects", "effect") == ["plant: West"]
    without = ask(claims.plan(BOTH))
    assert 0 <= answer("fit.log_likelihood") - without("fit.log_likelihood") < 2


@pytest.mark.parametrize(
    ("lots", "settings", "data", "message"),
    [
        (4, "lots = differ", "", "5 different months or more, and these records have 4 such lots"),
        (17, "seasons = true", "", "needs 18 months of records, and these cover 16 months"),
        (8, "", "reporting_lag = 1 year", "leaves nothing to fit"),
        (8, "lots = differ; estimator = unbiased", "", "does not go with 'estimator = unbiased'"),
    ],
)
def test_too_little_data_for_a_remedy_is_explained(refusal, lots, settings, data, message):
    assert message in refusal(Claims(lots=lots).plan(settings, data) + "print fit.beta")


def test_undated_data_are_refused(refusal):
    log = "data log: failure_times { time = [4, 11, 27, 42]; end = 50 }\n"
    plan = log + "analysis fit: power_law { data = log; seasons = true }\nprint fit.beta"
    assert "'seasons' needs dated records" in refusal(plan)


@pytest.mark.parametrize(
    ("lots", "settings"),
    [(30, ["lots", "seasons"]), (10, ["lots"]), (4, [])],
)
def test_a_draft_uses_the_remedies_that_the_data_allow(rgrun, lots, settings):
    Claims(lots=lots).chart_plan()
    rgrun("new", "--from", "chart.csv", "--out", "draft.rg")
    draft = Path("draft.rg").read_text()
    assert "analysis fit: power_law" in draft
    assert [name for name in ("lots", "seasons") if f"{name} = " in draft] == settings


def test_beside_the_observed_mean_the_fit_is_that_of_the_observed_lots(ask, fits):
    plan = Claims(drift=1.5).plan(BOTH) + "analysis seen: mcf { data = log }\nprint fit.beta"
    observed = ask(plan)("seen.expected_failures(at = 700)")
    assert fits[0].mean_failures(np.linspace(7, 700, 100))[-1] == approx(observed, rel=0.03)
    assert fits[0].expected_failures(700).value > 1.5 * observed


@pytest.mark.parametrize("layout", ["plan", "chart_plan"])
def test_a_backtest_gives_the_forecast_that_the_remedies_would_have_given(ask, layout):
    claims = Claims(drift=1.5, scatter=0.3, swing=0.3)
    past = "analysis past: backtest { analysis = fit; cuts = [2024-07-31, 2025-06-30] }"
    answer = ask(getattr(claims, layout)(BOTH, LAG) + past)
    found = [answer.column("past.forecasts", name) for name in ("predicted", "lower", "upper")]
    assert found[0][0] is None  # too few months for seasons
    is_chart = layout == "chart_plan"
    then = ask(
        claims.chart_plan(BOTH, "as_of = 2025-06-30")
        if is_chart
        else claims.plan(BOTH, as_of="2025-06-30")
    )
    quarter = "fit.forecast_failures(months = 3)"
    assert [each[1] for each in found] == approx([then(quarter), *then.bounds(quarter)], rel=1e-5)
