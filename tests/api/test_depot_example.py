"""The depot example agrees with closed forms and with the built-in data kind."""

import math
import re
import runpy
from pathlib import Path

import pytest
from scipy.stats import chi2, nbinom

import rglang
from rglang.api.documents import Document, Paragraph
from rglang.api.testing import check_model

FOLDER = Path(__file__).parents[2] / "examples" / "depot"
PLUGIN = str(FOLDER / "rglang_depot.py")
TICKETS = (FOLDER / "tickets.csv").read_text(encoding="utf-8")
TIMES = [30, 75, 110, 160, 195, 250, 290, 345, 380, 520, 700, 930, 1100, 1370]
PUMP_TIMES = [30, 110, 195, 290, 345, 700, 1370]


@pytest.fixture(scope="module")
def plugin():
    return runpy.run_path(PLUGIN)


@pytest.fixture(scope="module")
def depot():
    run = rglang.run(FOLDER / "depot.rg", plugins=[PLUGIN])
    assert run.status == 0, run.errors
    return run


def run_on(folder, tickets, statements):
    (folder / "tickets.csv").write_text(tickets, encoding="utf-8")
    plan = folder / "plan.rg"
    plan.write_text('data log: depot_tickets { file = "tickets.csv" }\n' + statements)
    return rglang.run(plan, plugins=[PLUGIN], figures=False)


def bounded(run, expression):
    estimate = run.evaluate(expression)
    return [estimate[key] for key in ("value", "lower", "upper")]


def test_the_model_and_the_data_kind_pass_the_kit(plugin):
    assert "mtbf" in check_model(plugin["RateStep"])
    plan = """data log: depot_tickets {
      day = [2026-01-01, 2026-01-05]; meter = [0, 50]; job = ["reading", "repair"]
    }"""
    assert "table" in check_model(plugin["DepotTickets"], plan)


def test_tickets_and_their_groups_agree_with_failure_times(tmp_path):
    header, *rows = TICKETS.splitlines()
    statements = f"""
    data whole: failure_times {{ end = 1500 h; time = {TIMES} }}
    data pumps: failure_times {{ end = 1500 h; time = {PUMP_TIMES} }}
    analysis ours: crow_amsaa {{ data = log; by = "part" }}
    analysis of_whole: crow_amsaa {{ data = whole }}
    analysis of_pumps: crow_amsaa {{ data = pumps }}
    """
    run = run_on(tmp_path, "\n".join([header, *reversed(rows)]), statements)
    assert bounded(run, "ours.mtbf") == pytest.approx(bounded(run, "of_whole.mtbf"))
    assert bounded(run, 'ours["Pump"].mtbf') == pytest.approx(bounded(run, "of_pumps.mtbf"))
    assert run.table("ours.groups")["exposure"] == [1500] * 3


def test_a_date_means_the_meter_at_the_end_of_that_day(depot):
    on_date = bounded(depot, "smooth.mtbf(at = 2026-03-11)")
    assert on_date == pytest.approx(bounded(depot, "smooth.mtbf(at = 700 h)"))


@pytest.mark.parametrize(("day", "count", "hours"), [("02-09", 9, 400), ("02-10", 5, 1100)])
def test_the_mtbf_on_each_side_of_the_change(depot, day, count, hours):
    limits = 2 * hours / chi2.ppf([0.95, 0.05], [2 * count + 2, 2 * count])
    assert bounded(depot, f"step.mtbf(at = 2026-{day})") == pytest.approx([hours / count, *limits])


def test_the_comparison_ranks_the_model_by_its_likelihood(depot):
    ranking = depot.table("choice.ranking")
    assert ranking["model"] == ["step", "smooth", "flat"]
    step = 9 * math.log(9 / 400) + 5 * math.log(5 / 1100) - 14
    flat = 14 * math.log(14 / 1500) - 14
    assert ranking["aic"][::2] == pytest.approx([4 - 2 * step, 2 - 2 * flat])


def test_the_backtest_uses_only_the_failures_between_the_change_and_the_cut(depot):
    forecasts = depot.table("past.forecasts")
    assert forecasts["cut"] == pytest.approx([750, 900, 1050, 1200, 1350])
    for row, cut in enumerate(forecasts["cut"]):
        count = sum(400 < time <= cut for time in TIMES)
        limits = nbinom.ppf([0.05, 0.95], count, (cut - 400) / (cut - 400 + 150))
        found = [forecasts[column][row] for column in ("predicted", "lower", "upper")]
        assert found == pytest.approx([150 * count / (cut - 400), *limits])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("75,repair", "75,repare", "this job is not known"),
        ("160,repair", "60,repair", "the meter has gone back"),
        ("2026-01-01,0,reading,\n", "", "must start at 0"),
    ],
)
def test_bad_tickets_are_refused(tmp_path, old, new, message):
    run = run_on(tmp_path, TICKETS.replace(old, new), "print log.table")
    assert message in run.errors[0]["message"]


def test_the_report_has_its_tables_cautions_and_figures(depot, tmp_path):
    depot.write(tmp_path, ["rst"])
    text = (tmp_path / "report.rst").read_text(encoding="utf-8")
    assert text.startswith("The depot's test rig\n====================\n")
    assert "   * - MTBF\n     - 220 h\n     - 105 to 558 h\n" in text
    assert ".. warning:: **Caution 1" in text
    figures = re.findall(r"^\.\. figure:: (.+)$", text, re.MULTILINE)
    assert figures == ["choice-failures.png", "past-forecasts.png"]
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in figures)


def test_the_report_shows_the_marking_and_escapes_markup(plugin):
    body = (Paragraph("1. *Pump* of rig_"), Paragraph(".. note:: Worn"))
    written = plugin["write_rst"](Document(title="Rig", marking="DRAFT", body=body))
    expected = ["Rig\n===", "DRAFT", r"\1. \*Pump\* of rig\_", r"\.. note:\: Worn"]
    assert written.decode().strip().split("\n\n") == expected
