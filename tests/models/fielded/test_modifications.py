"""`modifications` in `power_law`, against a likelihood that is written out for each pump."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special

from made_up_claims import AS_OF, Retrofit, write_csv

RATIO = 'fit.ratio(of = "Retrofit")'


def likeliest(fleet, varies):
    """ln λ (in years), β, the log of the ratio, the log of the South's ratio, and ln k."""
    ends = (AS_OF + 1 - fleet.started).astype(float) / 365
    splits = np.where(
        fleet.is_chosen, (fleet.modified + 1 - fleet.started).astype(float) / 365, ends
    )
    ages = ((fleet.days - fleet.started[fleet.pump]).astype(float) + 0.5) / 365
    counts, is_south = np.bincount(fleet.pump, minlength=30), fleet.pumps >= 12

    def fall(theta):
        level, beta, ratio, south, k = *theta[:4], np.exp(theta[4])
        levels = level + south * is_south
        due = np.exp(levels) * (splits**beta + np.exp(ratio) * (ends**beta - splits**beta))
        logs = (
            levels[fleet.pump]
            + np.log(beta * ages ** (beta - 1))
            + ratio * (ages > splits[fleet.pump])
        )
        mixed = special.gammaln(counts + k) - special.gammaln(k) + k * np.log(k)
        return -logs.sum() - (mixed - (counts + k) * np.log(k + due) if varies else -due).sum()

    return optimize.minimize(fall, [1, 1, 0, 0, 1], tol=1e-8).x


@pytest.mark.parametrize("varies", [False, True])
def test_the_ratio_goes_with_covariates_and_variation(ask, varies):
    fleet = Retrofit(scatter=0.6)
    answer = ask(fleet.plan(f'covariates = ["site"]; variation = {str(varies).lower()}'))
    _, beta, ratio, south, log_k = likeliest(fleet, varies)
    assert answer("fit.beta") == approx(beta, rel=1e-4)
    assert answer.column("fit.effects", "effect") == ["site: South", "Retrofit"]
    assert answer.column("fit.effects", "ratio") == approx(np.exp([south, ratio]), rel=1e-4)
    likelihood = answer.bounds('fit.ratio(of = "Retrofit", bounds = likelihood)')
    assert answer.bounds(RATIO) == approx(likelihood, rel=0.03)
    if varies:
        assert answer("fit.variance") == approx(np.exp(-log_k), rel=1e-3)
        assert len(answer.column("fit.systems", "relative_rate")) == 30


def test_a_forecast_takes_each_system_as_it_is_and_with_its_later_date(ask):
    fleet = Retrofit()
    fleet.cells[1] = "2026-03-31"
    answer = ask(fleet.plan())
    ages = (AS_OF + 1 - fleet.started).astype(float)[:, None] + [0, 90, 365]
    first, rest = np.diff(answer("fit.lambda") * ages ** answer("fit.beta")).T
    ratios = np.where(fleet.is_chosen, answer(RATIO), 1)
    expected = ratios @ (first + rest) - (1 - answer(RATIO)) * rest[1]
    assert answer("fit.forecast_failures") == approx(expected)


def test_on_meters_that_run_evenly_the_results_are_those_of_the_calendar(ask):
    fleet = Retrofit()
    plan = fleet.plan("seasons = true", "reporting_lag = 2 months")
    by_calendar = ask(plan)
    hours = 10 * (AS_OF + 1 - fleet.started).astype(int)
    dates = [*(fleet.started - 1), *[AS_OF] * 30]
    write_csv("meters.csv", system=[*fleet.pumps] * 2, date=dates, reading=[*0 * hours, *hours])
    meters = 'unit = h\ndata meters: readings { file = "meters.csv" }'
    by_meter = ask(plan.replace("unit = day", meters).replace("as_of", "readings = meters; as_of"))
    for name in (RATIO, "fit.beta", "fit.forecast_failures(months = 4)"):
        assert by_meter(name) == approx(by_calendar(name), rel=0.02)
    assert by_meter.bounds("fit.unreported") == approx(by_calendar.bounds("fit.unreported"), abs=1)
    assert "this use has no dates" in str(by_meter.full("fit.fleet_failures(within = 100 h)"))


def test_dates_are_read_in_the_order_of_the_register(ask):
    fleet = Retrofit()
    expected = ask(fleet.plan())(RATIO)
    fleet.cells = np.where(
        fleet.is_chosen, [f"{day.item():%d.%m.%Y}" for day in fleet.modified], ""
    )
    assert ask(fleet.plan())(RATIO) == expected


def test_it_warns_if_the_modified_systems_were_the_worst_before(ask):
    phrase, report = "failed more often than the others before it", "report fit"
    assert phrase in ask(Retrofit(worse=2).plan() + report, figures=False).warnings
    answer = ask(Retrofit().plan() + report)
    assert phrase not in answer.warnings
    assert "it helped" in str(answer.run.to_json())


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("soon", "must hold dates, but has 'soon'"),
        ("", "no system has been observed after its 'Retrofit'"),
        ("2025-12-30", "no system has failed since its 'Retrofit'"),
    ],
)
def test_a_column_that_cannot_give_a_ratio_is_explained(refusal, cell, message):
    fleet = Retrofit()
    fleet.cells = [cell, *[""] * 29]
    assert message in refusal(fleet.plan() + "print fit.beta")


def test_a_missing_column_or_a_clash_of_settings_is_explained(refusal):
    plan = Retrofit().plan("lots = differ; variation = true") + "print fit.beta"
    assert "'lots' does not go with 'variation'" in refusal(plan)
    Path("pumps.csv").write_text(Path("pumps.csv").read_text().replace("Retrofit", "Retrofitted"))
    assert "no column 'Retrofit'" in refusal(plan.replace("lots = differ; ", ""))


def test_a_comparison_predicts_with_the_modification_and_each_rate(ask):
    plan = Retrofit(ratio=0.3, scatter=0.6).plan("variation = true") + (
        "analysis plain: power_law { data = log }\n"
        "analysis both: comparison { models = [fit, plain] }\nreport both"
    )
    answer = ask(plan)
    assert answer("fit.aic") < answer("plain.aic") - 10
    assert None not in answer.column("both.ranking", "holdout")
    answer = ask(plan + "\nanalysis past: backtest { analysis = fit }", figures=False)
    # The first two cuts come before any retrofit, whose ratio is then unknown.
    has_limit = [each is not None for each in answer.column("past.forecasts", "upper")]
    assert has_limit == [False, False, True, True, True]
