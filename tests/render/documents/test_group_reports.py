"""What a document says of an analysis with `by`."""

import re

import numpy as np

from figure_support import figures, marks
from office_support import words_in
from rglang.api import Line
from support import table

LATE = [(t, "Drive") for t in (90, 310, 700, 1150, 1800, 2500, 3100, 4000, 5200, 6100, 7700)]
LATE += [(7100, "Battery"), (7650, "Battery"), (7800, "Battery"), (2222, "Brake")]
BY_PART = f"""data log: failure_times {{ end = 8219\n{table("time part", LATE)}}}
analysis level: constant_rate {{ data = log; by = "part" }}
analysis curves: crow_amsaa {{ data = log; by = "part" }}
note "They ran ", level.exposure, "."
report level as "Level"
report curves as "Curves"
"""


def test_groups_lead_with_the_worst_and_the_whole_is_an_average(body):
    assert "By part. By 'Part', the lowest MTBF is that of Engine: 180 h (" in body
    assert "the MTBF averaged over the whole period is 129 h" in body


def test_the_groups_figure_is_the_main_one_of_its_report(body):
    assert body.index("MTBF by Part") < body.index("Failures by mode, by Part")


def test_groups_of_few_failures(ask, tmp_path):
    answers = ask(BY_PART)
    answers.run.write(tmp_path, ["docx"])
    text = words_in(tmp_path / "report.docx")
    assert "They ran 8,219 h." in text  # which is also the MTBF of the one group's one failure
    assert re.search(r"that of Battery: [^.]*, from only 3 failures\.", text)
    assert text.count("A part cannot truly have a lower MTBF than the whole.") == 1
    assert "Curves: results of all the groups together" in text
    [curves] = [each for each in figures(answers) if each.title == "MTBF, by part"][-1:]
    assert max(np.max(each.y, initial=0) for each in marks(curves, Line)) < 1e5
