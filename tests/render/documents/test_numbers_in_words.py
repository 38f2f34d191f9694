"""How a document rounds its numbers, and which numbers it must leave alone."""

import re

import pytest

from rglang._units import HOUR
from rglang.api import Interval
from rglang.core.context import Said
from rglang.reporting.outputs import Results
from rglang.reporting.wording import Wording


def test_a_worked_out_number_does_not_look_exact(body):
    assert "Panel: 450 h, 28.6%." in body and "450.25" not in body
    assert "highest MTBF is that of Panel: 450 h" in body


def test_a_factor_is_a_percentage_and_an_amount_is_not_broken(review, body):
    assert re.search(r"Changes Mode .*Fix effectiveness.* seal .*90%", body)
    page = (review[1] / "report.html").read_text()
    assert '<td class="amount">At least 10 h</td>' in page
    assert re.search(r"td\.amount[^{]*\{ white-space: nowrap", page)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("round(40.35)", 40),
        ("round(2.675, 2)", 2.68),
        ("round(-2.5)", -3),
        ("round(1727.75 h, decimals = -2)", 1700),
        ("round(100 min, 1)", 1.7),
        ("round(round)", 2),
    ],
)
def test_round(ask, expression, expected):
    assert ask("let round = 1.5\nprint round")(expression) == pytest.approx(expected, rel=1e-12)


def test_round_needs_whole_decimals(run):
    [error] = run("print round(1, 0.5)").errors
    assert "whole number of decimals" in error["message"]


UNSCORED = """
data scores: table {
  | TIR | Score |
  | R-1 | SA    |
  | R-2 | SA    |
  | R-4 | SA    |
}
data log: failure_times {
  end = 500 h
  lookup { table = scores; key = "TIR" }
  where { Score = "SA" }
  | TIR | time |
  | R-1 | 100  |
  | R-2 | 200  |
  | R-3 | 250  |
  | R-4 | 312  |
}
analysis fit: crow_amsaa { data = log }
report fit
"""


def test_a_count_in_a_warning_is_not_taken_for_a_models_number(document):
    assert "no row for 1 of these 4 rows" in document(UNSCORED)


def wording_after(shown):
    return Wording(Results("plan.rg", "plan.rg", HOUR, said=shown))


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [("1", 1.0003, "1"), ("0.5", 0.50002, "0.5"), ("1234", 1234.4, "1,234")],
)
def test_a_count_or_a_constant_keeps_its_value_in_any_sentence(text, value, expected):
    estimate = Said(value, "", Interval(value / 2, value * 2, "crow"))
    wording = wording_after({text: Said(value, ""), f"{text} (an interval)": estimate})
    assert wording.sentence(f"only {text} of them") == f"only {expected} of them"


def test_a_models_amounts_are_rounded_but_not_in_a_text_about_data():
    estimate = Said(1727.4123, "h", Interval(1063.23456789, 5058.12345678, "crow"))
    shown = {
        "1063": Said(1063.23456789, ""),
        "5058 h": Said(5058.12345678, "h"),
        "1727 h (whole)": estimate,
    }
    wording = wording_after(shown)
    assert wording.sentence("from 1063 to 5058 h") == "from 1,060 to 5,060 h"
    assert wording.sentence("row 3 is at 5058 h", is_about_data=True) == "row 3 is at 5,058 h"
