"""Captions and verdicts name things in words, and tell them apart."""

import re

import pptx
from made_up_review import DATA, FEW

from office_support import plain, word_blocks, words_in
from rglang.api import SoftwareAnalysis


def test_no_code_name_comes_before_the_appendix(body):
    assert re.findall(r"\w+_\w+", body) == []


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


def test_a_verdict_names_its_block_briefly_and_not_in_code(body, document):
    assert "Aborts MTBF, lower end of the 90% interval (MTBSA) At least" in body
    text = document(DATA + 'require sa.mtbf >= 10 h as "Aborts"')
    assert "Aborts MTBF At least 10 h" in text


def test_a_comparison_names_its_fits_in_words(document):
    plan = SoftwareAnalysis.example_data + "analysis best: goel_okumoto { data = log }\n"
    plan += "analysis shaped: delayed_s_shaped { data = log }\nappendices = none\n"
    text = document(plan + "analysis all: comparison { models = [best, shaped] }\nreport all")
    assert re.search(r"Of 2 fits, [\w -]+ software growth has the least AIC", text)
    assert not re.search(r"_| shaped|'best'", text) and "The fits, best first" in text


def test_a_verdict_on_a_named_bound_says_what_the_bound_is(ask, tmp_path):
    text = FEW + "let low = fit.mtbf(confidence = 80%, sides = 1).lower\nlet contract = 1 h\n"
    ask(text + 'require low >= contract as "Clause 3"').run.write(tmp_path, ["docx"])
    assert "Clause 3 MTBF, lower bound at 80% confidence At least 1 h" in words_in(
        tmp_path / "report.docx"
    )
