"""A report says what was tested, and no more."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from office_support import words_in
from rglang.growth import sentences
from rglang.stats import Observed, chi_square_test
from support import fleet, listed, table

UP_AND_DOWN = [21, 4, 4, 20, 20, 4, 4, 20]
DIRECTIONS = ("becoming", "is growing", "getting worse")


@pytest.fixture
def document(rgrun):
    def words_of_the_last_plan():
        assert rgrun("plan.rg", "--write", "docx").status == 0
        return words_in("rg-out/plan/report.docx")

    return words_of_the_last_plan


def reported(answers):
    return {each["label"]: each for each in answers.run.to_json()["outputs"]}


def counts_block(counts):
    ends = listed(np.arange(1, len(counts) + 1) * 100)
    return f"data log: grouped {{ time = {ends}; failures = {listed(counts)} }}\n"


@pytest.mark.parametrize("model", ["crow_amsaa", "duane", "power_law", "constant_rate"])
def test_uneven_counts_are_given_no_direction(ask, document, model):
    answers = ask(f"{counts_block(UP_AND_DOWN)}analysis fit: {model} {{ data = log }}\nreport fit")
    trend = reported(answers)["fit.trend"]
    assert trend["p_value"] == approx(stats.chisquare(UP_AND_DOWN).pvalue)
    assert trend["verdict"] == "the failure rate is not constant"
    said = document() + reported(answers)["fit"]["text"]
    assert [each for each in DIRECTIONS if each in said] == []


def test_steady_growth_in_counts_is_told_by_the_test_that_has_a_direction(ask):
    log = counts_block([40, 22, 15, 9, 8, 6])
    answers = ask(log + "analysis fit: crow_amsaa { data = log }\nreport fit")
    assert reported(answers)["fit.trend"]["verdict"] == "the failure rate is not constant"
    assert "Reliability is growing (β = 1 test" in reported(answers)["fit"]["text"]


def test_a_plugins_own_trend_test_is_lent_no_direction():
    def sentence(counts):
        seen = Observed.from_counts(np.arange(1.0, 9), np.array(counts, float))
        return sentences.of_trend(lambda: chi_square_test("own", 30, 1, "", ""), seen, 0.1)

    assert sentence(UP_AND_DOWN).startswith("The failure rate is not constant (own test")
    assert sentence([40, 22, 15, 9, 8, 6, 5, 5]).startswith("Reliability is growing (β = 1 test")


def sites(systems, means, model, seed=0):
    """Two sites, whose systems fail at constant rates."""
    random, rows = np.random.default_rng(seed), []
    for site, mean in zip(("North", "South"), means, strict=True):
        for name in (f"{site}{n}" for n in range(systems)):
            ages = np.sort(random.uniform(1, 1000, random.poisson(mean))).round(1)
            rows += [*((name, "F", age, site) for age in ages), (name, "E", 1000, site)]
    Path("log.csv").write_text(
        "system,event,time,site\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )
    return (
        'data log: systems { file = "log.csv" }\n'
        f'analysis fit: {model} {{ data = log; by = "site" }}\nreport fit\n'
    )


@pytest.mark.parametrize("model", ["power_law", "crow_amsaa"])
def test_tests_of_single_systems_do_not_stand_beside_groups_that_differ(ask, document, model):
    plan = sites(300, (0.12, 0.32), model, seed=2)
    answers = ask(plan + 'analysis rate: constant_rate { data = log; by = "site" }')
    assert answers("rate.same_rate.p_value") < 0.0001
    names = ["common_beta", "alike"] if model == "power_law" else ["common_beta"]
    words = document()
    for test in (reported(answers)[f"fit.{name}"] for name in names):
        assert not test["rejected"]
        assert "single systems" in test["verdict"]
        assert test["caption"] not in words


@pytest.mark.parametrize(("count", "is_shown"), [(3, False), (12, True)])
def test_a_document_has_common_beta_only_if_systems_have_the_failures(
    ask, document, count, is_shown
):
    systems = [(0, np.linspace(first, 900, count).round(), 1000) for first in (50, 70, 90)]
    answers = ask(fleet(systems) + "report fit")
    assert not reported(answers)["fit.common_beta"]["rejected"]
    assert ("Common β of the systems" in document()) == is_shown


def test_a_difference_in_beta_is_never_left_out(ask, document):
    ask(fleet([(0, [1, 2, 3], 1000), (0, [900, 950, 990], 1000)]) + "report fit")
    assert "The systems differ in β" in document()


@pytest.mark.parametrize("constant", ["", "let pooled = 3\nprint pooled\n"])
def test_a_report_of_mcf_concludes_from_the_pooled_test(ask, document, constant):
    answers = ask(sites(5, (4, 4), "mcf", seed=4) + constant)
    usual, pooled = (reported(answers)[f"fit.same_rate{x}"] for x in ("", "(method = pooled)"))
    assert (usual["method"], usual["rejected"]) == ("Cook-Lawless-Nadeau", True)
    assert (pooled["method"], pooled["rejected"]) == ("pooled score", False)
    assert pooled["p_value"] == answers('fit.same_rate(method = "pooled").p_value')
    words = document()
    assert "No difference between the groups is shown (pooled score test" in words
    assert "Common failure rate of the groups, by the pooled method" in words
    assert "groups differ" not in words


def test_the_default_test_of_mcf_still_warns_whoever_asks_for_it(ask):
    answers = ask(sites(5, (4, 4), "mcf") + "print fit.same_rate")
    assert "same_rate(method = pooled) allows for that" in answers.warnings


def forecast(modes, fixed, classes=False):
    rows = [(f"2025-{1 + n // 28:02}-{1 + n % 28:02}", mode) for n, mode in enumerate(modes)]
    header = "date mode"
    if classes:
        header, rows = "date mode class", [(*row, "BD" if row[1] in fixed else "A") for row in rows]
    return (
        f"unit = day\ndata fixes: effectiveness {{\n"
        f"{table('mode factor', [(mode, 0.7) for mode in fixed])}}}\n"
        "data log: incidents { start = 2025-01-01; as_of = 2025-03-01; fixes = fixes\n"
        f"{table(header, rows)}}}\n"
        "analysis fit: mode_by_mode { data = log; draws = 2000 }\nprint fit.unseen_share"
    )


COMMON, RARE = ["seal", "pump", "fan"], ["hose", "relay", "cable", "lamp", "gear"]


def test_modes_that_are_class_a_for_want_of_a_factor_draw_a_warning(ask):
    answers = ask(forecast(COMMON * 12 + RARE, COMMON))
    assert "5 of the 8 modes are taken as class A" in answers.warnings
    assert "B modes not yet seen" in reported(answers)["fit.unseen_share"]["caption"]


@pytest.mark.parametrize(
    "plan",
    [
        forecast(COMMON * 12 + RARE, COMMON, classes=True),
        forecast(COMMON * 12 + [f"A{n}" for n in range(1, 6)], COMMON),
        forecast(COMMON * 12 + RARE, COMMON + RARE[1:]),
    ],
    ids=["by a column", "by their names", "only one"],
)
def test_modes_that_are_said_to_be_class_a_or_are_few_draw_none(ask, plan):
    assert "taken as class A" not in ask(plan).warnings
