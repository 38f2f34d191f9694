"""The document for a customer: what it says and where, in HTML, PDF, Word and slides."""

import re
import subprocess
import sys
import time
from pathlib import Path

import docx
import pptx
import pypdf
import pytest

import rglang
from office_support import (
    make_logo,
    parts_of,
    pdf_pages,
    plain,
    slide_texts,
    word_blocks,
    words_in,
)
from rglang.cli import console
from rglang.render.figures import fonts
from support import power_law_times, table, times_block

PAGES = ["html", "pdf", "docx"]
FORMATS = [*PAGES, "pptx"]
MARKING = "Company confidential"
FEW = times_block(power_law_times(8) * 100) + "analysis fit: crow_amsaa { data = log }\n"
STEADY = "data log: failure_times { time = [6000, 15000, 24000]; end = 30001 }\n"
STEADY += "analysis fit: constant_rate { data = log }\n"
REVIEW = f"""title = "Pump review"
author = "A. Team"
date = 2026-12-14
document = "RR-014"
marking = "{MARKING}"
logo = "logo.png"
{FEW}
section "Summary"
note "It stands at ", fit.mtbf, "."
section "Evidence"
report fit as "System MTBF"
print fit.timeline
require fit.mtbf(confidence = 80%, sides = 1).lower >= 1e5 h as "Contract MTBF"
"""


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    make_logo(folder / "logo.png")
    (folder / "plan.rg").write_text(REVIEW)
    rglang.run(folder / "plan.rg").write(folder / "out", [*FORMATS, "md"])
    return lambda kind: folder / "out" / f"report.{kind}"


@pytest.fixture
def written(ask):
    def write(plan, kind="docx", figures=False):
        return ask(plan, figures=figures).run.write("out", [kind])[0]

    return write


def tables_in(path):
    return [rows for style, rows in word_blocks(path) if style == "table"]


@pytest.mark.parametrize("kind", PAGES)
def test_the_front_gives_the_verdict_and_code_names_wait_for_the_appendix(review, kind):
    text = words_in(review(kind))
    front, body = text.partition("Contents")[0], text.rpartition("Appendix A.")[0]
    for said in (
        *("Pump review", "RR-014", "14 December 2026", "A. Team", "The requirement is not met."),
        *("Contract MTBF", "MTBF, lower bound at 80% confidence", "At least 100,000 h", "Not met"),
        *("System MTBF. After", "See caution 1.", "This report has 1 caution", "Figure 1. MTBF"),
    ):
        assert said in front
    assert re.findall(r"\w_\w|fit\.\w|pivot|crow\b|line \d|plan\.rg", body) == []
    assert "Input logo.png" in text
    assert ("fit.goodness_of_fit" in text) == ("pivot" in text) == (kind == "html")
    assert ("Goodness of fit" in body, text.count("only 8 failures")) == (True, 1)


def test_the_first_page_of_the_pdf_has_the_logo_and_the_main_figure(review):
    first = pypdf.PdfReader(review("pdf")).pages[0]
    assert (len(first.images), "Figure 1." in first.extract_text()) == (2, True)


def test_the_marking_is_at_the_head_and_foot_of_everything(review, rgrun):
    assert {page.count(MARKING) for page in pdf_pages(review("pdf"))} == {2}
    deck = pptx.Presentation(review("pptx"))
    for slide in deck.slides:
        tops = [x.top for x in slide.shapes if x.has_text_frame and x.text_frame.text == MARKING]
        assert [round(top / deck.slide_height) for top in tops] == [0, 1]
    (page,) = docx.Document(review("docx")).sections
    assert page.header.paragraphs[0].text == page.footer.paragraphs[-1].text == MARKING
    assert " PAGE " in page.footer._element.xml
    Path("p.rg").write_text(f'marking = "{MARKING}"\nprint 1')
    for text in (review("md").read_text(encoding="utf-8"), rgrun("p.rg").out):
        assert [text.splitlines()[end].strip("*") for end in (0, -1)] == [MARKING] * 2


def test_word_has_real_headings_captions_and_tables(review):
    blocks = word_blocks(review("docx"))
    headings = [(style[-1], text) for style, text in blocks if style.startswith("Heading")]
    assert headings[1:5] == [
        *(("1", x) for x in ("Summary", "Main findings", "Evidence")),
        ("2", "System MTBF"),
    ]
    captions = [text.partition(".")[0] for style, text in blocks if style == "Caption"]
    for noun in ("Figure", "Table"):
        assert [x for x in captions if noun in x] == [f"{noun} {n}" for n in (1, 2, 3)]
    file = docx.Document(review("docx"))
    assert all("tblHeader" in each.rows[0]._tr.xml for each in file.tables)
    anchors = file.element.xpath("//w:hyperlink/@w:anchor")
    assert anchors == file.element.xpath("//w:bookmarkStart/@w:name") != []
    assert (file.core_properties.title, file.core_properties.author) == ("Pump review", "A. Team")


def test_the_main_figure_has_a_slide_under_its_finding(review):
    deck = pptx.Presentation(review("pptx"))
    pictured = {
        plain(slide.shapes.title.text): pictures
        for slide in list(deck.slides)[1:]
        if (pictures := [each for each in slide.shapes if hasattr(each, "image")])
    }
    assert [len(each) for each in pictured.values()] == [1]
    assert re.match("After .* the MTBF is .* interval", next(iter(pictured)))
    for slide in deck.slides:
        assert all(each.text_frame.text for each in slide.placeholders)
        assert all(x.top + x.height <= deck.slide_height for x in slide.shapes)
    assert "only 8 failures" in words_in(review("pptx"))


def test_the_same_bytes_at_another_time_and_place(review, ask, monkeypatch):
    Path("logo.png").write_bytes((review("pdf").parent.parent / "logo.png").read_bytes())
    monkeypatch.setattr(time, "time", lambda: 2e9)
    for path in ask(REVIEW).run.write("out", FORMATS):
        assert path.read_bytes() == review(path.suffix[1:]).read_bytes()


def test_a_text_run_loads_no_writer():
    Path("plan.rg").write_text('marking = "M"\ntemplate = "t.docx"\nsection "A"\nnote "b", 1')
    docx.Document().save("t.docx")
    script = (
        "import sys; from rglang.cli import execute; assert execute(['plan.rg']) == 0; "
        "assert not {'docx', 'pptx', 'lxml', 'PIL', 'reportlab', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


@pytest.mark.parametrize("kind", FORMATS)
def test_users_text_stays_text(written, kind):
    text = "</w:t><b>{ PAGE }</b>&amp;{{7*7}}_x0041_%s\\"
    settings = "".join(f'{name} = "{name}{text}"\n' for name in ("title", "author", "marking"))
    plan = f'section "s{text}"\nnote "n{text}\x07\x0b\x13"\nprint 1 as "p{text}"\n'
    path = written(settings + plan + f'require 1 > 0 as "r{text}"', kind)
    found = words_in(path).replace(" ", "")
    wanted = ["title", "author", "s", "n", "p", "r"]
    assert [x for x in wanted if x + text.replace(" ", "") not in found] == []
    assert r"\x07\x0b\x13" in found
    if kind == "pptx":
        assert not any(b"_x0041_" in parts_of(path)[f"ppt/slides/slide{n}.xml"] for n in (2, 3))


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("fit.mtbf >= 10000.5 h", [["MTBF", "At least 10,000.5 h", "10,000 h", "Not met"]]),
        ("10000 < fit.mtbf", [["MTBF", "Above 10,000 h", "10,000.3 h", "Met"]]),
        ("fit.mtbf == 9000 h +- 1000 h", [["MTBF", "9,000 h ± 1,000 h", "10,000.3 h", "Not met"]]),
        (
            "fit.reliability(mission = 100).value > 99%",  # exp(−300/30001) = 0.99005
            [["Reliability, mission 100 h", "Above 99%", "99.01%", "Met"]],
        ),
        ("not fit.failures > 2", [["Failures", "At most 2", "3", "Not met"]]),
        (
            "fit.failures > 5 or fit.trend != none",
            [
                ["Any of these:", "", "", "Met"],
                ["Failures", "Above 5", "3", ""],
                ["Trend in the failure rate", "Available", "Available", ""],
            ],
        ),
    ],
)
def test_a_verdict_shows_the_values_that_decided_it(written, condition, rows):
    assert tables_in(written(STEADY + f"require {condition}"))[0][1:] == rows


def test_a_sentence_is_rounded_like_the_table_and_a_test_time_is_not(written):
    plan = (
        "plan test: demonstration { mtbf = 55 h; confidence = 80%; systems = 1; "
        "allowed_failures = 10 }\n"
    )
    text = words_in(written(STEADY + plan + "report fit\nreport test"))
    assert "10,000 h (90% interval 3,870 to 36,700 h)" in text
    assert "10,000 h 3,870 to 36,700 h" in text
    assert "for 750.8 h" in text  # 55 h × χ²(0.8, 22)/2


def test_a_figure_gives_the_numbers_of_the_text_beside_it(ask):
    plan = times_block(power_law_times(30) * 90) + "analysis fit: crow_amsaa { data = log }\n"
    result = ask(plan + "plot fit.mtbf\nnote fit.mtbf").run
    result.write("out", ["svg"])
    limits = re.search(r"interval (.*)\)", result["note"]["text"])[1]
    assert limits in Path("out/fit-mtbf.svg").read_text(encoding="utf-8")


def test_a_caution_stands_once_beside_its_result_and_its_remedy_is_for_the_author(written):
    plan = times_block(power_law_times(60, 0.3)) + "analysis fit: constant_rate { data = log }\n"
    plan += "let x = 1\nsweep s { vary { x = [1, 2] }; collect { y = x * fit.mtbf } }\n"
    plan += (
        'let unused = 11/30/2026\nsection "A"\nprint fit.mtbf\nsection "B"\nreport fit\nreport s'
    )
    blocks = word_blocks(written("appendices = [methods, names, advice]\n" + plan))
    ((place, caution),) = (
        (n, x) for n, (_, x) in enumerate(blocks) if "not constant" in x[:45] and "Caution" in x
    )
    assert caution.endswith("so these are averages, and not the MTBF now.")
    assert [x for style, x in blocks[:place] if style == "Heading 1"][-1] == "B"
    text = words_in("out/report.docx")
    assert re.search(r"A MTBF: [^:]* See caution 1\. Main findings ", text)
    assert "Caution 1 applies to these results too." in text
    assert "Appendix C has 2 pieces of advice to the author." in text
    advice = text.partition("Appendix C. Advice to the author")[2]
    assert ("On caution 1: use crow_amsaa" in advice, "11/30/2026" in advice) == (True, True)


def test_a_caution_on_a_verdict_alone_is_on_the_first_page(written):
    front = words_in(written(FEW + "require fit.mtbf > 1")).partition("Appendix")[0]
    assert re.search(r"Caution 1 \(Crow.AMSAA.*\): ", front)
    assert "only 8 failures" in front


def test_the_same_caution_on_two_blocks_stands_at_each(written):
    plan = FEW + "analysis other: crow_amsaa { data = log }\nreport fit\nreport other"
    assert words_in(written(plan)).count("only 8 failures") == 2


WIDE = "let x = 1\nsweep s {\nvary { x = [1, 2, 3] }\ncollect {\n"
WIDE += "".join(f"characteristic_{n} = x * 1000 + {n}\n" for n in range(16)) + "}}\nprint s.rows\n"
CELLS = [f"{x},{n:03}" for x in (1, 2, 3) for n in range(16)]


@pytest.mark.parametrize("kind", ["pdf", "docx", "pptx"])
def test_a_wide_table_is_split_by_columns_and_loses_no_cell(written, kind):
    path = written(WIDE, kind)
    text = words_in(path)
    assert sorted(re.findall(r"\d,\d{3}", text)) == CELLS
    assert re.search(r"\((part )?2 of [2-4]\)", text)
    if kind == "docx":
        assert {tuple(row[0] for row in part) for part in tables_in(path)[:2]} == {tuple("x123")}
        for each in docx.Document(path).tables:
            assert sum(column.width.mm for column in each.columns) < 170.1


def test_a_long_note_and_a_long_table_go_on_to_further_slides(written):
    rows = table("time mode", [(n + 1, f"mode{n}x") for n in range(40)])
    note = " ".join(f"word{n}x" for n in range(400))
    path = written(f'data log: failure_times {{\n{rows}}}\nnote "{note}"\nprint log', "pptx")
    slides = [" ".join(slide_texts(each)) for each in pptx.Presentation(path).slides]
    assert re.findall(r"word\d+x", " ".join(slides)) == note.split()
    assert max(each.count("word") for each in slides) < 250
    assert len(re.findall(r"mode\d+x", " ".join(slides))) == 30
    assert "The first 30 rows" in slides[-1]


def test_no_heading_or_caption_ends_a_page_of_the_pdf(written):
    parts = (
        f'section "Part{n}"\n' + 'note "Words."\n' * (n % 4 == 0) + f'print log as "Log{n}"\n'
        for n in range(40)
    )
    pages = pdf_pages(written(times_block([1, 2, 3]) + "".join(parts), "pdf"))
    last_lines = [page.strip().splitlines()[-1] for page in pages[1:]]
    assert len(pages) > 6
    assert [line for line in last_lines if re.match(r"Part|Table \d|Appendix", line)] == []


def test_another_script_in_the_pdf_has_a_font_or_a_warning(ask):
    result = ask('title = "信頼性 \U000e0100\u0f00\U00012000"\nprint 1').run
    fallback = fonts.fallback_for("信頼性\u0f00\U00012000", truetype=True)
    page = pypdf.PdfReader(result.write("out", ["pdf"])[0]).pages[0]
    assert ("信頼性" in page.extract_text()) == ("信" not in fallback.missing)
    assert ["in the PDF" in w["message"] for w in result.warnings] == [True] * bool(
        fallback.missing
    )


def test_a_terminal_gets_a_summary_and_anything_else_the_whole(rgrun, monkeypatch):
    plan = FEW + "".join(
        f"analysis a{n}: crow_amsaa {{ data = log }}\nreport a{n}\n" for n in range(4)
    )
    Path("p.rg").write_text(plan + 'print fit.beta as "Asked for"\nrequire fit.beta > 9')
    Path("short.rg").write_text(FEW + "report fit")
    whole = rgrun("p.rg", "--no-figures").out
    monkeypatch.setattr(console, "is_terminal", lambda: True)
    short = rgrun("p.rg", "--no-figures").out
    assert rgrun("p.rg", "--no-figures", "--full").out == whole
    assert ("growth_rate" in whole, "growth_rate" in short) == (True, False)
    assert (short.count("the MTBF is"), "Asked for" in short, "FAIL" in short) == (4, True, True)
    assert f"--full prints all {len(whole.splitlines())} lines" in short
    assert "growth_rate" in rgrun("short.rg", "--no-figures").out
