"""What a customer reads in a review is true, in words, and needs no editing."""

import datetime
import re

import docx
import numpy as np
import pptx
import pytest
from matplotlib.figure import Figure as Canvas

import rglang
from figure_support import figures, mark, marks
from office_support import plain, word_blocks, words_in
from rglang.api import Axis, Bars, Line, Points, SoftwareAnalysis
from rglang.render.figures.marks import Painter
from rglang.render.figures.scales import set_scale
from support import power_law_times, table, times_block

DAYS = [3, 5, 9, 14, 20, 27, 35, 44, 58, 71, 90, 112, 140, 171]
MODES = ["seal", "belt", "seal", "fuse", "belt", "lamp", "seal", "belt"]
MODES += ["pump", "belt", "fuse", "belt", "lamp", "belt"]
PARTS = {"seal": "Engine", "belt": "Engine", "pump": "Engine", "fuse": "Panel", "lamp": "Panel"}


def _day(number):
    return datetime.date(2026, 1, 1) + datetime.timedelta(number)


ROWS = [
    f"{_day(day)},{10 * day},{mode},{PARTS[mode]},{'Abort' if place % 2 else 'Minor'}"
    for place, (day, mode) in enumerate(zip(DAYS, MODES, strict=True))
]
ROWS += [f"{_day(50)},500,lamp,Panel,Not chargeable", f"{_day(-5)},5,lamp,Panel,Minor"]
LOG = "Date,Reading,Mode,Part,Scoring\n" + "\n".join(ROWS)
SOURCE = 'file = "log.csv"; readings = meter; fixes = actions; as_of = 2026-12-01'
DATA = f"""
data meter: readings {{ date = [2026-01-01, {_day(180)}]; reading = [10, 1811] }}
data actions: effectiveness {{
  | mode | factor | date       |
  | seal | 90%    | 2026-02-10 |
  | belt | 80%    |            |
  | fuse | 70%    |            |
}}
data log: incidents {{ {SOURCE}; unmatched = leave_out; unless {{ scoring = "Not chargeable" }} }}
data aborts: incidents {{ {SOURCE}; where {{ scoring = "Abort" }} }}
analysis eff: crow_amsaa {{ data = log }}
analysis sa: crow_amsaa {{ data = aborts }}
analysis parts: constant_rate {{ data = log; by = "Part" }}
analysis track: continuous_evaluation {{ data = log; effectiveness = actions }}
"""
REVIEW = f"""{DATA}
section "Summary"
note "Panel: ", parts["Panel"].mtbf.value, ", ", parts["Panel"].failures / log.failures * 100, "%."
section "Measures"
report eff as "Mean time between failures"
report sa as "Mean time between aborts (MTBSA)"
report parts as "By part"
report track as "Projection"
print actions.table as "Changes"
require sa.mtbf.lower >= 10 h as "Aborts"
"""
FEW = times_block(power_law_times(8) * 100) + "analysis fit: crow_amsaa { data = log }\n"


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    (folder / "log.csv").write_text(LOG)
    (folder / "plan.rg").write_text(REVIEW)
    run = rglang.run(folder / "plan.rg")
    assert run.errors == []
    run.write(folder, ["docx", "pptx", "html"])
    return run, folder


@pytest.fixture(scope="module")
def body(review):
    return words_in(review[1] / "report.docx").rpartition("Appendix A.")[0]


@pytest.fixture
def document(ask, tmp_path):
    def write(plan):
        (tmp_path / "log.csv").write_text(LOG)
        return words_in(ask(plan, figures=False).run.write("out", ["docx"])[0])

    return write


def test_no_code_name_comes_before_the_appendix(body):
    assert re.findall(r"\w+_\w+", body) == []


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


def test_groups_lead_with_the_worst_and_the_whole_is_an_average(body):
    assert "By part. By 'Part', the lowest MTBF is that of Engine: 180 h (" in body
    assert "the MTBF averaged over the whole period is 129 h" in body


def test_a_worked_out_number_does_not_look_exact(body):
    assert "Panel: 450 h, 28.6%." in body and "450.25" not in body
    assert "highest MTBF is that of Panel: 450 h" in body


def test_a_bar_is_rounded_as_its_table_is():
    axes = Canvas().subplots()
    Painter(axes, [Bars(["a"], [1727.75], lower=[755.02], upper=[5058.1])]).paint()
    assert [each.get_text() for each in axes.texts] == ["1,730 (755 to 5,060)"]


def test_the_axis_of_a_lone_point_starts_from_zero():
    axes = Canvas().subplots()
    axes.plot([6911], [163])
    set_scale(axes, "x", Axis("Test time"), False)
    assert axes.get_xlim()[0] == 0


def test_filters_and_incidents_left_out_stand_beside_the_results(review, body):
    assert body.count("Rows where “Scoring” is “Not chargeable” are left out.") == 1
    assert body.count("Only rows where “Scoring” is “Abort” are counted.") == 1
    assert "Caution 1: the results leave out 1 incident (outside the period" in body
    assert "against 14 counted" in body
    assert not any("leave out" in each["message"] for each in review[0].warnings)


def test_filters_of_ranges_and_lists_are_stated_without_a_report(document):
    rows = table("time site load", [(t, s, t) for t, s in zip(DAYS, "abc" * 5, strict=False)])
    filters = 'where { site = ["a", "b"]; load = between(4, none) }'
    text = document(f"data log: failure_times {{\n{rows}\n{filters}; end = 200 }}\nprint log.table")
    assert text.count("Only rows where “site” is “a” or “b” and “load” is at least 4 are") == 2


def test_captions_and_slides_tell_reports_apart(review):
    blocks = word_blocks(review[1] / "report.docx")
    captions = [text.partition(". ")[2] for style, text in blocks if style == "Caption"]
    assert len(set(captions)) == len(captions) and "MTBSA: MTBF" in captions
    slides = list(pptx.Presentation(review[1] / "report.pptx").slides)
    pictured = [
        plain(slide.shapes.title.text).partition(":")[0]
        for slide in slides
        if any(hasattr(each, "image") for each in slide.shapes)
    ]
    assert pictured == ["Mean time between failures", "MTBSA", "By part", "Projection"]
    assert len(slides) <= 17


def test_the_groups_figure_is_the_main_one_of_its_report(body):
    assert body.index("MTBF by Part") < body.index("Failures by mode, by Part")


def test_a_verdict_names_its_block_briefly_and_not_in_code(body, document):
    assert "Aborts MTBF, lower end of the 90% interval (MTBSA) At least" in body
    text = document(DATA + 'require sa.mtbf >= 10 h as "Aborts"')
    assert "Aborts MTBF At least 10 h" in text


def test_a_factor_is_a_percentage_and_an_amount_is_not_broken(review, body):
    assert re.search(r"Changes Mode .*Fix effectiveness.* seal .*90%", body)
    page = (review[1] / "report.html").read_text()
    assert '<td class="amount">At least 10 h</td>' in page
    assert re.search(r"td\.amount[^{]*\{ white-space: nowrap", page)


def test_the_authors_summary_comes_before_the_findings(body):
    assert body.index("Summary Panel:") < body.index("Main findings") < body.index("Contents")


def test_a_comparison_names_its_fits_in_words(document):
    plan = SoftwareAnalysis.example_data + "analysis best: goel_okumoto { data = log }\n"
    plan += "analysis shaped: delayed_s_shaped { data = log }\nappendices = none\n"
    text = document(plan + "analysis all: comparison { models = [best, shaped] }\nreport all")
    assert re.search(r"Of 2 fits, [\w -]+ software growth has the least AIC", text)
    assert not re.search(r"_| shaped|'best'", text) and "The fits, best first" in text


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


LATE = [(t, "Drive") for t in (90, 310, 700, 1150, 1800, 2500, 3100, 4000, 5200, 6100, 7700)]
LATE += [(7100, "Battery"), (7650, "Battery"), (7800, "Battery"), (2222, "Brake")]
BY_PART = f"""data log: failure_times {{ end = 8219\n{table("time part", LATE)}}}
analysis level: constant_rate {{ data = log; by = "part" }}
analysis curves: crow_amsaa {{ data = log; by = "part" }}
note "They ran ", level.exposure, "."
report level as "Level"
report curves as "Curves"
"""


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


def test_the_methods_leave_out_options_that_are_not_used(ask, tmp_path):
    for setting, is_told in (("", False), ("; change_at = 900", True)):
        ask(FEW.replace("data = log", f"data = log{setting}") + "report fit").run.write(
            tmp_path, ["docx"]
        )
        text = words_in(tmp_path / "report.docx")
        assert ("earlier failures count only by their number" in text) == is_told
        assert "Goodness of fit is Cramér-von Mises" in text
        assert "reliasoft" not in text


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


def test_bounds_on_beta_that_disagree_with_the_trend_test_are_explained(ask):
    even = [*range(50, 1000, 50)]
    for early, is_told in (([], False), ([0.001, 0.01, 0.1], True)):
        text = times_block([*early, *even], 1000) + "analysis fit: crow_amsaa { data = log }\n"
        answers = ask(text + "report fit", figures=False)
        assert answers("fit.trend.p_value") > 0.1
        assert (answers.bounds("fit.beta")[1] < 1) == is_told
        assert ("do point to growth" in answers.run.outputs[0]["text"]) == is_told


def test_a_verdict_on_a_named_bound_says_what_the_bound_is(ask, tmp_path):
    text = FEW + "let low = fit.mtbf(confidence = 80%, sides = 1).lower\nlet contract = 1 h\n"
    ask(text + 'require low >= contract as "Clause 3"').run.write(tmp_path, ["docx"])
    assert "Clause 3 MTBF, lower bound at 80% confidence At least 1 h" in words_in(
        tmp_path / "report.docx"
    )


def test_a_bar_that_is_exact_shows_no_limits(ask, tmp_path):
    answers = ask(
        FEW + 'analysis whole: series { part "A" { analysis = fit }; part "B" { mtbf = 5000 h } }\n'
        "plot whole.parts"
    )
    answers.run.write(tmp_path, ["svg"])
    drawing = (tmp_path / "whole-parts.svg").read_text(encoding="utf-8")
    assert "0.0002" in drawing
    assert "to 0.0002" not in drawing
