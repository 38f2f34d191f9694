"""What documents say of records from the field, and `percent`."""

import json
from pathlib import Path

import pytest

from rglang.engine.registry import Registry
from rglang.reporting.runner import Runner
from rglang.reporting.wording import Wording

CLAIMS = """
unit = day
data units: register {
  | system | start      | rev |
  | A1     | 2024-01-01 | A   |
  | A2     | 2024-01-01 | A   |
  | B1     | 2024-10-01 | B   |
  | B2     | 2024-10-01 | B   |
}
data log: incidents {
  register = units
  as_of = 2025-12-31
  warranty = 24 months
  | system | date       | mode | description |
  | A1     | 2024-02-01 | F1   | Seal leak   |
  | A1     | 2024-06-01 | F2   | Bearing     |
  | A2     | 2024-09-01 | F1   | Wet floor   |
  | A2     | 2025-06-01 | F1   |             |
  | A1     | 2025-09-01 | F2   |             |
  | B1     | 2025-01-01 | F1   |             |
  | B2     | 2025-11-01 | F1   |             |
}
"""
GROUPS = CLAIMS + 'analysis mean: mcf { data = log; by = "rev" }\n'


def outputs_of(text):
    Path("plan.rg").write_text(text, encoding="utf-8")
    results = Runner("plan.rg", Registry()).run()
    assert results.errors == []
    return results.outputs


def test_groups_at_an_age_are_each_group_at_that_age(ask):
    answers = ask(GROUPS)
    assert answers.column("mean.groups", "expected_failures") == [2.5, 1]
    assert answers.column("mean.groups(at = 200)", "expected_failures") == [1, 0.5]
    assert answers.column("mean.groups_at_one_age", "expected_failures") == [1.5, 0.5]
    assert answers.column("mean.groups(at = 600)", "expected_failures")[1] is None


def test_a_model_without_ages_refuses_one(refusal):
    plan = CLAIMS + 'analysis flat: constant_rate { data = log; by = "rev" }\n'
    assert "same at every age" in refusal(plan + "print flat.groups(at = 100)")


def test_a_report_compares_groups_at_one_age():
    outputs = outputs_of(GROUPS + "report mean\nprint mean.groups")
    lead = outputs[0].sentences[0]
    assert lead.startswith("Claims per hundred units in the first year come to 150 ")
    assert "for rev 'A' and 50 " in lead
    tables = [x for x in outputs if hasattr(x, "table") and "group" in x.table.columns]
    assert [x.caption for x in tables if x.in_document] == [
        "Results by group, at one age",
        "Results by group, each at its own greatest age",
    ]
    [bars] = next(x for x in outputs if getattr(x, "stem", "") == "mean-groups").figure.marks
    assert list(bars.values) == [1.5, 0.5]


@pytest.mark.parametrize(
    ("model", "expression"),
    [
        ("mcf", "fit.expected_failures(at = 365)"),
        ("power_law", "fit.expected_failures(at = 365)"),
        ("constant_rate", "fit.intensity * 365 days"),
    ],
)
def test_warranty_data_lead_with_the_first_year(ask, model, expression):
    plan = f"analysis fit: {model} {{ data = log }}\nreport fit"
    answers = ask(CLAIMS + plan)
    lead = f"Claims per hundred units in the first year come to {100 * answers(expression):.4g} "
    assert answers.run.to_json()["outputs"][0]["text"].startswith(lead)
    assert (
        "Claims"
        not in outputs_of(CLAIMS.replace("warranty = 24 months", "") + plan)[0].sentences[0]
    )


def test_no_axis_says_test_time():
    plan = "analysis a: crow_amsaa { data = log }\n"
    plan += "analysis b: constant_rate { data = log; changes = [500] }\n"
    outputs = outputs_of(CLAIMS + plan + "plot a.mtbf\nplot b.steps\nplot [a.mtbf, b.steps]")
    for output in outputs:
        assert output.figure.x.label == "Total time in service" and output.figure.x.calendar


def test_a_change_is_given_by_its_date(ask):
    answers = ask(
        CLAIMS + "analysis a: crow_amsaa { data = log; change_at = 2025-03-01 }\nreport a\n"
        "analysis b: constant_rate { data = log; changes = [2025-03-01] }"
    )
    assert "On 2025-03-01, at " in answers.run.to_json()["outputs"][0]["text"]
    assert answers.column("b.steps", "date") == ["2025-03-01", "2025-12-31"]


def test_a_log_describes_its_modes_only_if_asked(ask):
    rows = [line.strip(" |") for line in CLAIMS.partition("months\n")[2].splitlines()[:-1]]
    Path("log.csv").write_text("\n".join(row.replace("|", ",") for row in rows))
    start = CLAIMS.partition("  warranty")[0] + 'file = "log.csv"\n'
    rest = "}\nanalysis fit: constant_rate { data = log }"
    for unasked in (start + rest, CLAIMS + rest[1:]):
        assert "description" not in ask(unasked).full("fit.modes")["columns"]
    asked = ask(start + 'columns { description = "description" }\n' + rest)
    assert asked.column("fit.modes", "description") == ["Seal leak", "Bearing"]
    filtered = ask(start + 'where { description = contains("leak") }\n' + rest)
    assert filtered("log.failures") == 1


def test_percent_is_the_same_value_shown_another_way(ask, rgrun, refusal):
    plan = CLAIMS + "analysis fit: constant_rate { data = log }\n"
    plan += "let chance = percent(fit.reliability(mission = 30))\n"
    answers = ask(plan + 'print chance\nnote "It is ", percent(1 / 8), "."')
    plain, shown = answers.full("fit.reliability(mission = 30)"), answers.full("chance")
    for key in ("value", "lower", "upper"):
        assert shown[key] == plain[key]
    text = rgrun("plan.rg", "--write", "none").out
    assert f"{100 * plain['value']:.4g}%" in text and f"{100 * plain['lower']:.4g}% to" in text
    assert "It is 12.5%." in json.dumps(answers.run.to_json())
    assert "pure number" in refusal(plan + "print percent(fit.mtbf)")


def test_a_figure_rounds_a_cost_as_the_table_does():
    plan = 'currency = "USD"\n' + CLAIMS + "analysis fit: power_law { data = log }\n"
    plan += "print fit.forecast_cost(cost = 123_456)\nplot fit.forecast(cost = 123_456)\n"
    Path("plan.rg").write_text(plan)
    results = Runner("plan.rg", Registry()).run()
    cost, figure = results.outputs
    wording = Wording(results)
    assert wording.amount(cost).endswith(",000 USD")
    assert wording.figure(figure.figure).subtitle.endswith(f"cost of {wording.amount(cost)}")
