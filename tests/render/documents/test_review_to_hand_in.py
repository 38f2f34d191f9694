"""What a reader of a review must not have to ask: which rows, which value, and which caution."""

import re
import shutil
from pathlib import Path

import pptx
import pytest
from made_up_review import DATA

import rglang
from office_support import words_in
from rglang.api import Table
from rglang.core.terms import Terms
from rglang.render.document import column_widths
from rglang.render.document.cautions import Caution
from rglang.reporting import outputs
from rglang.reporting.customer_results import _with_modes_described

VEHICLES = Path(__file__).parents[3] / "examples" / "vehicles"
RATE = f"{DATA}analysis rate: constant_rate {{ data = log }}\n"
FALLING = """
data log: failure_times { time = [1, 2, 4, 7, 12, 20, 40, 90]; end = 400 h }
analysis rate: constant_rate { data = log }
"""
FORECAST = """
data fixes: effectiveness {
  | mode | factor | description |
  | E-1  | 30%    | Hose leak   |
  | E-2  | 70%    | Worn pin    |
}
data log: failure_times {
  time = [10, 30, 70, 120, 200, 290]; mode = ["E-1", "E-2", "E-1", "E-2", "E-1", "E-1"]
  end = 400 h
}
"""


@pytest.fixture(scope="module")
def vehicles(tmp_path_factory):
    folder = shutil.copytree(VEHICLES, tmp_path_factory.mktemp("review") / "vehicles")
    run = rglang.run(folder / "review.rg", figures=False)
    return " ".join(words_in(run.write(folder, ["docx"])[0]).split())


def test_a_printed_table_states_its_filter_though_a_later_report_does_too(document):
    plan = f"{DATA}analysis rate: constant_rate {{ data = aborts }}\n"
    text = document(f'{plan}section "A"\nprint rate.modes\nsection "B"\nreport sa')
    assert re.search(r"Only rows where .* “Abort”", text.partition("Main findings")[0])
    assert text.partition("Appendix A.")[0].count("Only rows where") >= 2


def test_remarks_fit_their_box_in_the_widest_font(ask):
    run = ask(f"{FALLING}print rate.mtbf\nprint rate.failures", figures=False).run
    slides = pptx.Presentation(run.write("out", ["pptx"])[0]).slides
    shapes = (x for each in slides for x in each.shapes if x.has_text_frame)
    boxes = [x for x in shapes if x.text_frame.text.startswith("Caution") and not x.is_placeholder]
    assert boxes
    for box in boxes:
        texts, measure = [x.text for x in box.text_frame.paragraphs], column_widths.widest(14)
        lines = sum(column_widths.line_count(x, box.width.pt - 14.4, measure) for x in texts)
        assert box.height.pt >= 1.2 * 14 * lines + 7 * (len(texts) - 1) + 7.2


def test_a_table_of_counts_has_no_caution_about_averages(document):
    assert "is not constant" in document(f"{RATE}print rate.mtbf").partition("Appendix A.")[0]
    assert "is not constant" not in document(f"{RATE}print rate.modes")


def test_a_caution_about_one_result_is_not_cited_at_the_rest_of_a_report():
    caution = Caution(None, "the times are not lognormal, so 'repair_time' may mislead", "", "ram")
    own, other = (
        outputs.Value(label=f"ram.{name}", line=1, value=1.0, in_report=True)
        for name in ("repair_time", "mttr")
    )
    assert caution.bears_on(own)
    assert not caution.bears_on(other)


def test_no_chance_of_reaching_the_goal_is_certain(document):
    settings = "data = log; effectiveness = fixes; until = 900 h; goal_mtbf = 5 h"
    text = document(f"{FORECAST}analysis fc: mode_by_mode {{ {settings} }}\nreport fc")
    actions = text.partition("What would change the outcome")[2].partition("Table ")[0]
    assert "over 99%" in actions
    assert "100%" not in actions


def test_an_action_describes_the_mode_that_it_names():
    table = Table({"action": ["fix 'E-1' again", "test longer"]})
    output = outputs.TableResult(label="", line=1, table=table, units=[""], expression="fc.levers")
    described = _with_modes_described(output, {"fc": Terms(descriptions={"e-1": "Hose leak"})})
    assert [*described.table.columns["action"]] == ["fix 'E-1' (Hose leak) again", "test longer"]


def test_a_rival_value_is_introduced_and_has_one_rounding(vehicles):
    assert "Another estimate, 727 mi in the phase alone, differs" in vehicles
    assert "this phase's 727 mi" in vehicles


def test_a_bound_has_the_same_digits_in_the_verdict_as_below_it(vehicles):
    verdict, _, rest = vehicles.partition("Selected results")
    assert "91.4%" in verdict
    assert "91.4% to 93.9%" in rest


def test_a_lone_test_is_not_put_under_the_next_table_and_a_question_has_no_colon(ask):
    plan = f"{FORECAST}analysis fit: crow_amsaa {{ data = log }}\n"
    run = ask(f'{plan}print fit.goodness_of_fit as "Does it fit?"\nprint log', figures=False).run
    slides = pptx.Presentation(run.write("out", ["pptx"])[0]).slides
    [own] = [
        each
        for each in slides
        if any(x.has_text_frame and "Does it fit? Finding" in x.text for x in each.shapes)
    ]
    assert not any(x.has_table for x in own.shapes)
