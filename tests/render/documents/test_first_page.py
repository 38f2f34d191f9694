"""A document read by a customer who has not seen the plan."""

import re
import sys
import tomllib
from pathlib import Path

import docx
import pptx
import pytest
from made_up_review import FEW
from matplotlib import get_data_path
from PIL import ImageFont

import rglang_plugins
from figure_support import figures
from office_support import slide_texts, word_blocks, words_in
from rglang.api.documents import TextTable
from rglang.engine.registry import PluginFault, Registry
from rglang.render.document import column_widths
from rglang.reporting import method_notes
from rglang_plugins.modes.chances import chance_text
from support import power_law_times, times_block

GROWING = times_block(power_law_times(40, 0.5)) + "analysis fit: crow_amsaa { data = log }\n"


@pytest.fixture
def written(ask):
    def write(plan, kind="docx", figures=False):
        return ask(plan, figures=figures).run.write("out", [kind])[0]

    return write


def in_order(text, *parts):
    places = [text.index(each) for each in parts]
    return places == sorted(places)


def test_what_comes_before_the_second_section_leads_and_is_not_repeated(written):
    plan = 'section "Answers"\nreport fit as "Growth"\nprint 7 as "Seven"\n'
    plan += 'plot fit.mtbf as "Curve"\nsection "Rest"\nprint 8 as "Eight"\nrequire 1 < 2'
    path = written(GROWING + plan, figures=True)
    text = words_in(path)
    assert in_order(text, "Verdict", "Seven: 7", "Figure 1. Curve", "Main findings", "Eight: 8")
    assert text.count("Seven") == text.count(". Curve") == 1
    figures = [int(each) for each in re.findall(r"Figure (\d+)\. ", text)]
    assert figures == [*range(1, len(docx.Document(path).inline_shapes) + 1)]


def test_what_does_not_fit_stays_in_the_body(written):
    plan = times_block(power_law_times(150, 0.5)) + "analysis fit: crow_amsaa { data = log }\n"
    plan += 'section "A"\nprint 7 as "Seven"\nprint log as "Long"\nsection "B"\nreport fit'
    assert in_order(words_in(written(plan)), "Seven: 7", "Main findings", ". Long")


def test_two_current_values_are_labelled_and_explained_in_documents_alone(ask):
    plan = GROWING + "analysis mean: constant_rate { data = log }\nreport mean\nreport fit\n"
    run = ask(plan + "require fit.mtbf > 1", figures=False).run
    run.write("out", ["docx", "json"])
    text = words_in("out/report.docx")
    said = re.search(
        r"The current MTBF is ([\d,.]+ h), from the growth curve through the whole test\. "
        r"Another estimate, ([\d,.]+ h) as an average over all the data, differs because",
        text,
    )
    assert f"MTBF, from the growth curve through the whole test {said[1]}" in text
    assert f"MTBF, as an average over all the data {said[2]}" in text
    assert "growth curve through" not in Path("out/report.json").read_text()


@pytest.mark.parametrize("other", ["report same", "print mean.failures", "report elsewhere"])
def test_nothing_is_explained_where_no_values_disagree(written, other):
    plan = GROWING + "data more: failure_times { time = [1, 5, 9] }\n"
    plan += (
        "analysis same: crow_amsaa { data = log }\nanalysis mean: constant_rate { data = log }\n"
    )
    plan += "analysis elsewhere: constant_rate { data = more }\n"
    assert "differs because" not in words_in(written(f"{plan}report fit\n{other}"))


def test_no_blocks_name_reaches_the_page(written, monkeypatch):
    from rglang.render.figures import drawing

    drawn, draw = [], drawing.draw
    monkeypatch.setattr(drawing, "draw", lambda x, *more: drawn.append(x) or draw(x, *more))
    plan = """let margin = 1
data zq_one: failure_times { time = [1, 5, 9, 30]; end = 50 }
data zq_two: failure_times { time = [2, 6, 19, 40]; end = 70 }
analysis zq_a: crow_amsaa { data = zq_one }
analysis zq_b: crow_amsaa { data = zq_two }
sweep zq_s { vary { margin = [1, 2] }; collect { needed = margin * zq_a.mtbf } }
print zq_a.mtbf
print zq_b.beta
report zq_s
plot [zq_a.mtbf, zq_b.mtbf]
require zq_a.mtbf < zq_b.mtbf
"""
    text = words_in(written(plan, figures=True))
    assert "zq" not in text.lower() and "end 50" in text and "end 70" in text
    own_file, in_document = (str([x.subtitle, *(m.label for m in x.marks)]) for x in drawn[-2:])
    assert "zq_a" in own_file and "zq" not in in_document and "end 70" in in_document


def test_a_group_cites_only_its_own_cautions(written):
    times = [*power_law_times(30, 0.6), *power_law_times(4, 0.6)]
    rows = "\n".join(f"| {t:.3f} | {'Many' if at < 30 else 'Few'} |" for at, t in enumerate(times))
    plan = (
        f"data log: failure_times {{\nend = {1.1 * max(times):.0f}\n| time | part |\n{rows}\n}}\n"
    )
    plan += 'analysis fit: crow_amsaa { data = log; by = "part" }\nlet few = fit["Few"].beta\n'
    plan += 'report fit\nprint fit["Many"].beta as "Of many"\nprint few as "Of few"'
    tables = [rows for style, rows in word_blocks(written(plan)) if style == "table"]
    cited = {row[0]: re.findall(r"\d+", row[-1]) for rows in tables for row in rows}
    about = dict(re.findall(r"Caution (\d+)[^:.]*: (\w+ \S+)", words_in("out/report.docx")))
    assert [about[each].lower() for each in cited["Of many"]] == ["group 'many':"]
    assert [about[each].lower() for each in cited["Of few"]] == ["group 'few':"] * 2


@pytest.mark.parametrize("kind", ["docx", "pptx"])
def test_nothing_points_to_the_caution_right_under_it(written, kind):
    text = words_in(written(FEW + "print fit.timeline", kind))
    assert "Caution 1" in text and "See caution" not in text


def test_advice_is_only_in_html_unless_it_is_asked_for(ask):
    ask("let unused = 11/30/2026\nprint 1").run.write("out", ["html", "pdf", "docx"])
    told = {x: "11/30/2026" in words_in(f"out/report.{x}") for x in ("html", "pdf", "docx")}
    assert told == {"html": True, "pdf": False, "docx": False}


def test_the_methods_use_the_contracts_measure_and_no_code(written):
    plan = GROWING.replace("failure_times {", 'failure_times { measure = "MMBSA"\n', 1)
    methods = (
        words_in(written(plan + "report fit"))
        .rpartition("Appendix A.")[2]
        .partition("Appendix B")[0]
    )
    assert in_order(methods, "Assumed:", "Formula:", "the MMBSA is", "Source:")
    assert re.findall(r"MTBF|\w_\w|rglang", methods) == []


def test_every_built_in_note_is_of_a_real_model_and_real_settings():
    path = Path(rglang_plugins.__file__).with_name("methods.toml")
    registry = Registry()
    for kind, entry in tomllib.loads(path.read_text(encoding="utf-8")).items():
        if kind != "sweep":
            model, _ = registry.model(*kind.split())
            assert set(entry.get("settings", ())) <= set(model._schema.settings)


class Block:
    kind = "analysis mine"

    class model:
        @staticmethod
        def _description():
            return "Fits a line.", "It is a + bt. It assumes `steady_use`.\n\nWith `lag`, t shifts."


def test_a_plugin_has_its_own_notes_or_else_its_docstring(tmp_path, monkeypatch):
    def notes(name, text):
        monkeypatch.setattr(sys.modules[__name__], "__file__", str(tmp_path / f"{name}.py"))
        if text:
            (tmp_path / f"{name}.methods.toml").write_text(text)
        return method_notes.notes_of(Block, {"lag"})

    plain = notes("bare", "")
    assert (plain.formula, plain.assumptions) == ("It is a + bt.", ["It assumes steady use."])
    own = notes("own", '["analysis mine"]\nsource = "Us."')
    assert (own.source, own.purpose) == ("Us.", "Fits a line.")
    faults = ["[", '[a]\nsorce = ""', '[a]\nassumptions = "x"', "[a]\ncells = 1", "a = 1"]
    for at, text in enumerate(faults):
        with pytest.raises(PluginFault, match=r"methods\.toml"):
            notes(f"bad{at}", text)


def test_slides_have_no_empty_divider_and_no_table_of_one_row(written):
    plan = GROWING + 'section "One"\nprint fit.trend\nsection "Only requirements"\n'
    plan += 'require fit.mtbf > 1 as "Contract"\nsection "Empty"\nsection "Two"\n'
    plan += 'report fit as "First"\nreport fit as "Second"'
    slides = list(pptx.Presentation(written(plan, "pptx")).slides)[1:]
    tables = [x.table for slide in slides for x in slide.shapes if getattr(x, "has_table", False)]
    assert tables and min(len(each.rows) for each in tables) > 2
    texts = [slide_texts(each)[:2] for each in slides]
    assert ["Two", "First Second"] in texts and "Empty" not in [each[0] for each in texts]
    assert "Requirement: Contract" in texts[0][1]


def test_every_word_fits_its_cell_in_a_wide_font(written):
    plan = GROWING + 'report fit\nrequire fit.mtbf.lower >= 1234567.5 h as "Demonstrated, at last"'
    for table in docx.Document(written(plan)).tables:
        for cell in (cell for row in table.rows for cell in row.cells):
            for run in cell.paragraphs[0].runs:
                name = f"{get_data_path()}/fonts/ttf/DejaVuSans{'-Bold' if run.bold else ''}.ttf"
                ems = max(map(ImageFont.truetype(name, 1000).getlength, run.text.split())) / 1000
                points = run.font.size.pt if run.font.size else 8.5
                assert ems * points <= cell.width.pt - 8, run.text


def test_a_word_too_long_for_the_page_does_not_break_the_numbers_beside_it():
    table = TextTable(
        "", ["Name", "Value"], [["W" * 200, "1,234,567"]], [False] * 2, style="values"
    )
    measure = column_widths.widest(8.5)
    [(_, widths)] = column_widths.fitted(table, 480, measure, 4)
    assert sum(widths) == pytest.approx(480) and widths[1] - 8 >= measure("1,234,567", True)


def test_arabic_and_hebrew_run_from_right_to_left_in_word(written):
    plan = 'marking = "סודי"\nnote "مضخة الوقود 12 معطلة."\nnote "The mode משאבת דלק recurred."'
    file = docx.Document(written(plan))
    arabic, mixed = (x for x in file.paragraphs if x.style.name == "Body Text")
    assert [(x.text, x.font.rtl) for x in mixed.runs] == [
        ("The mode ", None),
        ("משאבת דלק", True),
        (" recurred.", None),
    ]
    assert all(each.font.rtl for each in arabic.runs)
    header = file.sections[0].header.paragraphs[0]
    assert [bool(x._p.xpath("w:pPr/w:bidi")) for x in (arabic, mixed, header)] == [
        True,
        False,
        True,
    ]


STEPS = """
plan test: demonstration { mtbf = 20; confidence = 80%; systems = 1; allowed_failures = 9 }
plan steps: pm2 {
  initial_mtbf = 20; goal_mtbf = test.mtbf_to_pass(probability = 80%)
  effectiveness = 80%; management_strategy = 95%
  phase "A" { end = 300 }; phase "B" { end = 900 }; phase "C" { end = 2000 }
}
data log: failure_times {
  time = range(10, 590, 29); end = 600
  mode = [a, b, c, a, b, d, a, e, b, f, a, b, c, a, b, d, a, e, b, f, a]
}
analysis track: continuous_evaluation { data = log; effectiveness = 70%; plan = steps }
analysis fit: crow_amsaa { data = log }
""".replace("  mode =", f"  class = [{', '.join(['BD'] * 21)}]\n  mode =")


@pytest.mark.parametrize(("more", "level"), [("", 20), ("require fit.mtbf >= 17 h", 17)])
def test_progress_against_a_plan_draws_the_requirement(ask, more, level):
    [figure] = figures(ask(f"{STEPS}plot track.programme\n{more}"))
    required = [x.y for x in figure.marks if getattr(x, "label", "").startswith("Require")]
    assert required == [level]


def test_a_phase_is_told_from_the_whole_test_and_on_track_claims_no_more_than_it_shows(ask):
    answers = ask(STEPS + "report track", figures=False)
    text = words_in(answers.run.write("out", ["docx"])[0])
    assert answers.column("track.against_plan", "status")[-1] == "on track"
    assert "on track" not in text and "MTBF in the phase alone (h)" in text
    assert "estimate, 30 h in the phase alone, differs because" in text  # 10 failures in 300 h


def test_a_chance_just_under_a_half_does_not_read_as_even():
    shares = (0.494, 0.497, 0.49999, 0.5)
    assert [*map(chance_text, shares)] == ["49%", "49.7%", "49.9%", "50%"]
