"""A fleet's backtest is cut on dates, and agrees with the plans that had those dates as `as_of`."""

import datetime

import numpy as np
import pytest

from support import table

FIRST = datetime.date(2023, 1, 1)


def day(number):
    return (FIRST + datetime.timedelta(days=int(number))).isoformat()


def fleet(as_of):
    """Thirty unlike pumps, of which some enter service after the first cut."""
    random = np.random.default_rng(5)
    starts, rows = np.sort(random.integers(0, 900, 30)), []
    for number, start in enumerate(starts):
        count = random.poisson((1095 - start) / 60 * random.gamma(4, 0.25))
        rows += [(f"P{number}", day(each)) for each in random.integers(start, 1095, count)]
    assets = [(f"P{n}", day(start), "AB"[n % 2]) for n, start in enumerate(starts)]
    return (
        f"unit = day\ndata pumps: register {{\n{table('system start site', assets)}}}\n"
        f"data log: incidents {{\nregister = pumps; as_of = {as_of}\n"
        f"{table('system date', rows)}}}\n"
    )


def returns(as_of):
    random, months = (
        np.random.default_rng(6),
        [f"{2024 + m // 12}-{m % 12 + 1:02}" for m in range(25)],
    )
    rows = [
        (month, 1000, *(random.poisson(6) if later > lot else "" for later in range(1, 25)))
        for lot, month in enumerate(months[:-1])
    ]
    header = " ".join(["start quantity", *months[1:]])
    return f"unit = month\ndata log: returns {{\nas_of = {as_of}\n{table(header, rows)}}}\n"


def first_row(answers):
    found = answers.full("past.forecasts")
    return dict(zip(found["columns"], found["rows"][0], strict=True))


@pytest.mark.parametrize(
    "settings", ["", "variation = true", 'covariates = ["site"]', "lots = differ", "seasons = true"]
)
def test_a_forecast_is_that_of_the_plan_as_of_the_cut(ask, settings):
    fit = f"analysis fit: power_law {{ data = log; {settings} }}\n"
    past = "analysis past: backtest { analysis = fit; cuts = [2024-12-31]; within = 90 days }"
    row = first_row(ask(fleet("2025-12-31") + fit + past))
    then = ask(fleet("2024-12-31") + fit)
    expected = then.full("fit.fleet_failures(within = 90 days)")
    assert (row["cut"], row["until"]) == ("2024-12-31", "2025-03-31")
    assert row["predicted"] == pytest.approx(expected["value"], rel=1e-4)
    assert [row["lower"], row["upper"]] == pytest.approx(
        [expected["lower"], expected["upper"]], abs=1
    )
    assert row["happened"] == ask(fleet("2025-03-31"))("log.failures") - then("log.failures")


@pytest.mark.parametrize("settings", ["", "lots = differ"])
def test_a_chart_of_returns_is_cut_at_the_end_of_a_month(ask, settings):
    fit = f"analysis fit: power_law {{ data = log; {settings} }}\n"
    past = "analysis past: backtest { analysis = fit; cuts = [2025-07-20]; within = 3 months }"
    row = first_row(ask(returns("2026-01-31") + fit + past))
    then = ask(returns("2025-06-30") + fit)
    assert (row["cut"], row["until"]) == ("2025-06-30", "2025-09-30")
    expected = then("fit.fleet_failures(within = 3 months)")
    assert row["predicted"] == pytest.approx(expected, rel=1e-4)
    assert row["happened"] == ask(returns("2025-09-30"))("log.failures") - then("log.failures")


@pytest.mark.parametrize("model", ["power_law", "imperfect_repair", "constant_rate", "crow_amsaa"])
def test_the_default_cuts_of_a_steady_fleet_are_unbiased(ask, model):
    plan = f"analysis fit: {model} {{ data = log }}\nanalysis past: backtest {{ analysis = fit }}\n"
    answers = ask(fleet("2025-12-31") + plan + "report past")
    assert answers("past.made") == 5
    assert answers("past.bias") == pytest.approx(1, abs=0.2)
    assert isinstance(first_row(answers)["cut"], str) == (
        model in ("power_law", "imperfect_repair")
    )


def test_dates_and_ages_are_not_mixed(refusal):
    plan = "analysis fit: power_law { data = log }\n"
    plan += "analysis past: backtest { analysis = fit; cuts = [300, 2025-01-01] }\nreport past"
    assert "some cuts are dates, and others are ages" in refusal(fleet("2025-12-31") + plan)
