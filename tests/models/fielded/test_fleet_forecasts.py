"""Failures and costs to come, month by month."""

import datetime

import numpy as np
import pytest
from pytest import approx

from figure_support import assert_close, figures, mark
from made_up_records import day, save
from rglang.api import Band, Line
from support import table

# Each system's start and its retirement, in days. The picture is taken as day 364 ends.
SYSTEMS = {"old": (0, None), "gone": (20, 300), "going": (90, 400), "young": (250, None)}
SYSTEMS["new"] = (410, None)
FAILED = {"old": (40, 130, 200, 280, 330, 360), "gone": (100, 250), "going": (180, 290, 340)}
FAILED["young"] = (320,)
COSTS = [120, 80, 300, 95, 60, 210, 150, 45, 500, 130, 75, 220]
EDGES = np.array([365, 396, 424, 455])  # January to March 2026


def records(settings="warranty = 420 days", costs=COSTS, as_of=364):
    listed = [(name, day(start), end and day(end)) for name, (start, end) in SYSTEMS.items()]
    failed = [(name, day(when)) for name, days in FAILED.items() for when in days]
    save("systems.csv", "system,start,end", listed)
    save("log.csv", "system,date,cost", [(*row, c) for row, c in zip(failed, costs, strict=True)])
    return (
        'unit = day\ndata systems: register { file = "systems.csv" }\n'
        f'data log: incidents {{ file = "log.csv"; register = systems; as_of = {day(as_of)}\n'
        f"{settings} }}\nanalysis fit: power_law {{ data = log }}\n"
    )


def by_month(answers, ages):
    """From each system's age as each month ends."""
    return answers("fit.lambda") * np.diff(np.array(ages, float) ** answers("fit.beta")).sum(axis=0)


def test_months_stop_at_the_warranty_and_at_retirement_and_count_new_systems(ask):
    answers, query = ask(records() + "plot fit.forecast(months = 3)"), "fit.forecast(months = 3)"
    ages = [np.minimum(EDGES, 420), np.minimum(EDGES, 401) - 90, EDGES - 250, (EDGES - 410).clip(0)]
    due = by_month(answers, ages)
    assert answers.column(query, "date") == ["2026-01-31", "2026-02-28", "2026-03-31"]
    assert answers.column(query, "failures") == approx(due)
    assert answers.column(query, "cost") == approx(due * np.mean(COSTS))
    assert answers.column("fit.forecast(months = 3, cost = 7)", "cost") == approx(7 * due)
    assert len(answers.column("fit.forecast", "date")) == 12
    first = [answers.column(query, side)[0] for side in ("lower", "upper")]
    assert first == list(answers.bounds("fit.fleet_failures(within = 31)"))
    for name in ("failures", "cost"):
        whole, same = f"fit.forecast_{name}(months = 3)", f"fit.fleet_{name}(within = 90)"
        assert answers(whole) == approx(sum(answers.column(query, name)))
        assert answers.bounds(whole) == approx(answers.bounds(same))
    [figure] = figures(answers)
    assert_close(mark(figure, Line).y[:3], due)
    assert_close(mark(figure, Band).upper[:3], answers.column(query, "upper"))
    assert_close(mark(figure, Line).x, EDGES + (day(0) - datetime.date(1970, 1, 1)).days)


def test_the_first_month_is_the_rest_of_one_that_has_begun(ask):
    answers = ask(records(as_of=374))
    assert answers("fit.forecast.row(1).date") == "2026-01-31"
    assert answers("fit.forecast.row(1).failures") == approx(answers("fit.fleet_failures(21)"))


def test_months_after_every_warranty_have_no_failures(ask):
    assert ask(records()).full("fit.forecast(months = 20)")["rows"][-1][1:] == [0, 0, 0, 0]


def test_the_limits_of_a_cost_allow_for_the_scatter_of_costs(ask):
    answers, query = ask(records("")), "(within = 600, confidence = 80%"
    counts = np.array(answers.bounds(f"fit.fleet_failures{query})"))
    assert answers.bounds(f"fit.fleet_cost{query}, cost = 30)") == approx(30 * counts)
    lower, upper = answers.bounds(f"fit.fleet_cost{query})")
    assert 0 < lower < counts[0] * np.mean(COSTS) < counts[1] * np.mean(COSTS) < upper
    same = ask(records("", [40] * 12))
    assert same.bounds(f"fit.fleet_cost{query})") == approx(40 * counts)


def test_the_limits_of_a_cost_match_a_simulation(ask):
    """With 2,000 failures at a steady rate the fit is sure, and 20 are to come."""
    random = np.random.default_rng(0)
    costs = random.gamma(2, 50, 2000).round(2)
    save("log.csv", "time,cost", zip(np.arange(2000) + 0.5, costs, strict=True))
    answers = ask(
        'data log: failure_times { file = "log.csv"; end = 2000 }\n'
        "analysis fit: power_law { data = log }"
    )
    totals = random.gamma(2 * random.poisson(20, 100_000), costs.mean() / 2)
    expected = np.quantile(totals, [0.05, 0.95])
    assert answers.bounds("fit.fleet_cost(within = 20)") == approx(expected, rel=0.02)


def test_blank_costs_take_the_mean_of_the_others(ask):
    answers = ask(records(costs=[None, None, *COSTS[2:]]) + "print fit.fleet_cost(within = 50)")
    each = answers("fit.fleet_cost(within = 50)") / answers("fit.fleet_failures(within = 50)")
    assert each == approx(np.mean(COSTS[2:]))
    assert "the cost is blank for 2 of 12 failures" in answers.warnings
    blank = ask(records(costs=[None] * 12))
    assert blank.column("fit.forecast(months = 2)", "cost") == [None, None]
    assert "(cost = 500)" in blank.full("fit.fleet_cost(within = 50)")["reason"]


def test_returns_go_by_whole_months(ask):
    lots = [("2026-01", 900, 3, 5, 6), ("2026-02", 500, "", 2, 7), ("2026-05", 700, "", "", "")]
    answers = ask(
        "unit = month\ndata log: returns { warranty = 4 months\n"
        f"{table('start quantity 2026-02 2026-03 2026-04', lots)}}}\n"
        "analysis fit: power_law { data = log }"
    )
    sizes = np.array([[900], [500], [700]]) ** (1 / answers("fit.beta"))
    due = by_month(answers, sizes * [[3, 4, 4], [2, 3, 4], [0, 0, 1]])
    assert answers.column("fit.forecast(months = 2)", "date") == ["2026-05-31", "2026-06-30"]
    assert answers.column("fit.forecast(months = 2)", "failures") == approx(due)


@pytest.mark.parametrize("source", ["register", "readings"])
def test_on_meters_each_system_keeps_its_pace(ask, source):
    """One runs 10 h a day, one 4 h, and one is yet to start."""
    paces, starts = {"fast": 10, "slow": 4, "new": 0}, {"fast": 0, "slow": 100, "new": 400}
    listed = [(name, day(start), paces[name] * (365 - start)) for name, start in starts.items()]
    failed = [(n, d) for n in ("fast", "slow") for d in (150, 220, 300, 340)]
    hours = [(name, day(d), paces[name] * (d + 1 - starts[name])) for name, d in failed]
    save("systems.csv", "system,start,usage", listed)
    save("log.csv", "system,date,reading", hours)
    read = [(n, day(d), paces[n] * (d + 1 - starts[n])) for n in paces for d in (120, 364)][:4]
    save("read.csv", "system,date,reading", read)
    answers = ask(
        'data systems: register { file = "systems.csv" }\n'
        + 'data read: readings { file = "read.csv" }\n' * (source == "readings")
        + f'data log: incidents {{ file = "log.csv"; register = systems; as_of = {day(364)}\n'
        + "readings = read\n" * (source == "readings")
        + "warranty = [4100 h, 420 days] }\n"
        "analysis fit: power_law { data = log }\nprint fit.forecast"
    )
    ages = [np.minimum(10 * EDGES, 4100), 4 * (EDGES - 100), 7 * (EDGES - 400).clip(0)]
    assert answers.column("fit.forecast(months = 3)", "failures") == approx(by_month(answers, ages))
    assert "keep its pace of the last year" in answers.warnings


def test_undated_data_have_no_months(ask):
    answers = ask(
        "data log: failure_times { time = [1, 2, 5, 9] }\nanalysis fit: power_law { data = log }"
    )
    assert "use fleet_failures" in answers.full("fit.forecast")["reason"]
