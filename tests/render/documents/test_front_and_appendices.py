"""What stands on the first page, in the footer and in the appendices."""

import re

import docx
import pytest
from made_up_review import FEW

from office_support import words_in
from support import times_block


def test_the_authors_summary_comes_before_the_findings(body):
    assert body.index("Summary Panel:") < body.index("Main findings") < body.index("Contents")


@pytest.mark.parametrize(
    ("setting", "kept"),
    [
        ("none", []),
        ("[]", []),
        ("advice", ["A. Advice"]),
        ("[provenance, methods]", ["A. Assumptions", "B. Data"]),
    ],
)
def test_appendices_are_chosen_and_cautions_stay(document, setting, kept):
    plan = f"appendices = {setting}\nlet appendices = 1\nlet methods = 11/30/2026\n"
    text = document(plan + FEW + "report fit")
    assert re.findall(r"Appendix (\w\. \w+)", text) == kept
    assert "only 8 failures" in text and "This report has 1 caution" in text
    assert ("advice to the author" in text) == ("appendices = [" in text) == (setting == "advice")


def test_an_unknown_appendix_is_refused(run):
    [error] = run("appendices = [method]\nprint 1").errors
    assert "methods" in str(error)


def test_the_document_number_is_under_a_templates_own_footer(ask):
    template = docx.Document()
    template.sections[0].footer.paragraphs[0].text = "Form 210"
    template.save("house.docx")
    plan = 'document = "RR-7"\ntemplate = "house.docx"\nprint 1'
    footer = docx.Document(ask(plan).run.write("out", ["docx"])[0]).sections[0].footer
    assert [each.text[:4] for each in footer.paragraphs] == ["Form", "RR-7"]


def test_the_methods_leave_out_options_that_are_not_used(ask, tmp_path):
    for setting, is_told in (("", False), ("; change_at = 900", True)):
        ask(FEW.replace("data = log", f"data = log{setting}") + "report fit").run.write(
            tmp_path, ["docx"]
        )
        text = words_in(tmp_path / "report.docx")
        assert ("earlier failures count only by their number" in text) == is_told
        assert "Goodness of fit is Cramér-von Mises" in text
        assert "reliasoft" not in text


def test_bounds_on_beta_that_disagree_with_the_trend_test_are_explained(ask):
    even = [*range(50, 1000, 50)]
    for early, is_told in (([], False), ([0.001, 0.01, 0.1], True)):
        text = times_block([*early, *even], 1000) + "analysis fit: crow_amsaa { data = log }\n"
        answers = ask(text + "report fit", figures=False)
        assert answers("fit.trend.p_value") > 0.1
        assert (answers.bounds("fit.beta")[1] < 1) == is_told
        assert ("do point to growth" in answers.run.outputs[0]["text"]) == is_told
