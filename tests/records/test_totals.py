"""A row for each asset, with its exposure and its count of failures."""

from pathlib import Path

import pytest
from pytest import approx
from scipy.stats import chi2

from made_up_records import save
from rglang.engine.registry import Registry

ROWS = [("C-0", "B", 400, 2), ("C-1", "B", 700, 3), ("C-2", "B", 900, 6)]
ROWS += [("C-3", "A", 1000, 4), ("C-4", "A", 1000, 0), ("C-5", "A", 1000, 5)]
LOG = 'unit = day\ndata log: totals {{ file = "log.csv"; {} }}\n'
RATE = 'analysis rate: constant_rate { data = log; by = "Type" }\n'


@pytest.fixture(autouse=True)
def log_file(in_empty_folder):
    save("log.csv", "Asset,Type,Days,Failures", ROWS)


def test_each_group_has_its_own_exposure_and_exact_bounds(ask):
    answers = ask(LOG.format("") + RATE + "report log\nreport rate")
    for fit, days, count in (("rate", 5000, 20), ('rate["A"]', 3000, 9), ('rate["B"]', 2000, 11)):
        assert answers(f"{fit}.mtbf") == approx(days / count)
        limits = 2 * days / chi2.ppf([0.95, 0.05], [2 * count + 2, 2 * count])
        assert answers.bounds(f"{fit}.mtbf") == approx(tuple(limits))
    assert answers.warnings == ""


def test_parts_in_series(ask):
    answers = ask(
        LOG.format("") + RATE + "analysis line: series {\n"
        'part "A" { analysis = rate["A"]; quantity = 2 }\npart "B" { analysis = rate["B"] }\n}'
    )
    assert answers("line.mtbf") == approx(1 / (2 * 9 / 3000 + 11 / 2000))


def test_no_failures_still_give_a_lower_bound(ask):
    answers = ask(LOG.format('where { Asset = "C-4" }') + RATE)
    assert answers("rate.mtbf.lower") == approx(2000 / chi2.ppf(0.95, 2))


TAKE_DATA = sorted(
    name
    for (keyword, name), [(model, _)] in Registry().offers.items()
    if keyword == "analysis" and "data" in model._schema.settings and name != "constant_rate"
)
NEEDED = {
    "bayesian": "beta_prior = uniform(0.5, 2); failures_prior = gamma(mean = 2, sd = 1)",
    "sequential": "plan = test",
    "ampm": "effectiveness = 70%",
    "crow_extended": "effectiveness = 70%",
    "continuous_evaluation": "effectiveness = 70%",
}


@pytest.mark.parametrize("model", TAKE_DATA)
@pytest.mark.parametrize("by", ["", 'by = "Type"'])
def test_every_other_model_says_why_it_cannot(refusal, model, by):
    fit = f"analysis fit: {model} {{ data = log\n{by}\n{NEEDED.get(model, '')} }}\nreport fit"
    test = "plan test: sequential { mtbf = 100; design_mtbf = 200; producer_risk = 10% }\n"
    said = refusal(LOG.format("") + test + fit)
    reasons = "not data totals", "but not when, which this model needs | Use", "hold no downtime"
    assert any(reason in said for reason in reasons)


def test_blank_counts_must_be_settled(ask, refusal):
    save("log.csv", "Asset,Type,Days,Failures", [*ROWS, ("C-6", "A", 500, None)])
    said = refusal(LOG.format(""))
    assert "the count of failures is blank, in 1 row: row 8" in said
    codes, unless = said.split("add: ")[1].split(". If")[0], said.split("add: ")[2]
    assert [ask(LOG.format(each))("log.exposure") for each in (codes, unless)] == [5500, 5000]


def test_totals_that_are_given_as_intervals(ask):
    grouped = LOG.format('columns { duration = "Days" }').replace("totals", "grouped")
    assert "'totals'" in ask(grouped + RATE + "print rate.groups").warnings


def test_a_blank_among_counts_that_include_zero(ask):
    Path("log.csv").write_text("system,time,count\nA,1000,4\nB,1000,\nC,400,2\nD,700,0\n")
    plan = 'data log: systems {{ file = "log.csv"; columns {{ count = "count" }}; {} }}'
    assert "'count' is blank in 1 row" in ask(plan.format("")).warnings
    answers = ask(plan.format('codes { count { "0" = "" } }'))
    assert answers("log.failures") == 6 and "blank" not in answers.warnings
