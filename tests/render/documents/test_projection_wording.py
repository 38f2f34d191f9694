"""What a document says of a projection, and of the fixes that it credits."""

import re

import pytest
from made_up_review import DATA, LOG

from figure_support import figures, mark, marks
from rglang.api import Points
from support import table


def test_with_no_fix_due_there_is_one_projection_and_json_keeps_both(review, body):
    run = review[0]
    shown, same, projected = (
        run.evaluate(f"track.{name}_mtbf")["value"]
        for name in ("demonstrated", "projected", "nominal_projected")
    )
    assert shown == pytest.approx(same) and projected > 1.2 * shown
    findings = body.partition("Main findings")[2].partition("Contents")[0]
    said = re.search(r"With all outstanding fixes, the projected MTBF is ([\d,]+) h", findings)[1]
    assert float(said.replace(",", "")) == pytest.approx(projected, rel=0.01)
    assert f"Projected MTBF with all outstanding fixes {said} h" in body
    assert "this phase" not in body and "the phase's" not in body
    assert "track.projected_mtbf" in [each["label"] for each in run.to_json()["outputs"]]


def test_a_projection_that_credits_nothing_has_a_caution_when_it_is_quoted(document):
    assert "equals the demonstrated" not in document(DATA + "report track")
    text = document(DATA + "print track.projected_mtbf")
    assert re.search(
        r"Caution \d: no fix is listed as due .* equals the demonstrated value\. ", text
    )


def test_the_legend_says_which_fixes_are_credited(ask, tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    answers = ask(DATA + "plot track.programme")
    [figure] = figures(answers)
    drawn = mark(figure, Points, "Projected, with all outstanding fixes")
    assert drawn.y[-1] == pytest.approx(answers("track.nominal_projected_mtbf"))
    assert len(marks(figure, Points)) == 3


def test_a_modes_mtbf_is_called_an_average_over_the_test(body):
    assert "Average MTBF over the test" in body and "before the fix" not in body
    assert "Class A: no fix is planned; BD: " in body


def test_a_misfit_of_the_discovery_curve_is_said(ask):
    rows = [(t, "BD", f"m{n}") for n, t in enumerate([1, 2, *range(400, 412), 990])]
    for model in ("crow_extended", "continuous_evaluation"):
        answers = ask(
            f"data log: failure_times {{ end = 1000\n{table('time class mode', rows)}}}\n"
            f"analysis fit: {model} {{ data = log; effectiveness = 70% }}\nreport fit",
            figures=False,
        )
        assert answers("fit.discovery_fit.p_value") < 0.1
        assert "The curve of new modes does not fit" in answers.run.outputs[0]["text"]
