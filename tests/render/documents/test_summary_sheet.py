"""The sheet on which the workbook opens."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from rglang.render.layout import with_numbers
from rglang.render.writers.cells import shown_numbers
from support import times_block

FIT = times_block([4, 11, 27, 42, 70, 96, 141, 178, 243, 290, 371, 455, 520, 664, 781, 932], 1000)
FIT += "analysis fit: crow_amsaa { data = log }\n"


def written(ask, plan, **options):
    answers = ask(plan, **options)
    answers.run.write("out", ["xlsx"])
    return answers, openpyxl.load_workbook("out/report.xlsx")


def rows_of(sheet):
    rows = ([cell for cell in row if cell.value not in (None, "")] for row in sheet)
    return {row[0].value: row[1:] for row in rows if row}


def test_it_opens_on_the_verdict_and_on_results_that_keep_their_digits(ask):
    plan = f'title = "Pump"\nauthor = "Test group"\n{FIT}report fit\n'
    plan += 'print fit.mtbf(at = 500) as "Halfway"\nrequire fit.mtbf >= 500 h as "Contract"'
    answers, book = written(ask, plan, figures=False)
    assert (book.sheetnames[0], book.sheetnames[-2:]) == ("results", ["provenance", "summary"])
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == ["summary"]
    rows = rows_of(book.active)
    assert list(rows)[:4] == [
        "Pump",
        "Author: Test group",
        "Verdict",
        "The requirement is not met.",
    ]
    _, required, found, verdict = rows["Contract"]
    assert (required.value, required.number_format) == (500, '"At least "0" h"')
    assert (found.value, verdict.value) == (approx(answers("fit.mtbf"), rel=1e-14), "Not met")
    for label, name in (
        ("MTBF", "fit.mtbf"),
        ("Shape β", "fit.beta"),
        ("Halfway", "fit.mtbf(at = 500)"),
    ):
        expected = [answers(name), *answers.bounds(name)]
        assert [cell.value for cell in rows[label]] == approx(expected, rel=1e-14)
    assert [cell.number_format for cell in rows["Shape β"]] == ["0.00", "0.00", '"to "0.00']


def test_it_has_the_figures_and_the_same_bytes_each_time(ask):
    answers, book = written(ask, FIT + "plot fit.mtbf")
    assert len(book.active._images) == 1
    first = Path("out/report.xlsx").read_bytes()
    answers.run.write("out", ["xlsx"])
    assert Path("out/report.xlsx").read_bytes() == first


@pytest.mark.parametrize("marking", ["Secret", "R&G &[Page] &&B", "a & b " * 33 + "c"])
def test_every_sheet_is_marked_at_the_head_and_the_foot(ask, marking):
    _, book = written(ask, f'marking = "{marking}"\n{FIT}print fit.timeline')
    assert book.active["A1"].value == marking
    with zipfile.ZipFile("out/report.xlsx") as parts:
        sheets = [parts.read(n).decode() for n in parts.namelist() if "worksheets/sheet" in n]
    assert len(sheets) == len(book.sheetnames) >= 4
    for sheet in sheets:
        for place in "oddHeader", "oddFooter":
            codes = re.search(f"<{place}>([^<\n]*)", sheet)[1].replace("&amp;", "&")
            printed = re.sub("&(.)", lambda code: "&" * (code[1] == "&"), codes)
            assert printed.replace("\N{FULLWIDTH AMPERSAND}", "&") == marking


@pytest.mark.parametrize("text", ["=1+1", "<r><t>x</t></r>", "<r><oops</r>", "http://a.example"])
def test_text_stays_text(ask, text):
    _, book = written(ask, f'title = "{text}"\nnote "{text}"\nprint 1 as "{text}"')
    for name, count in ("summary", 3), ("results", 2):
        cells = [cell for row in book[name] for cell in row if cell.value == text]
        assert [(cell.data_type, cell.hyperlink) for cell in cells] == [("s", None)] * count


def test_a_table_called_summary_keeps_its_sheet(ask):
    _, book = written(ask, FIT + 'print fit.timeline as "Summary"')
    assert ("Summary" in book.sheetnames, book.active.title) == (True, "summary-2")


def test_no_heading_ends_a_page(ask):
    _, book = written(ask, "\n".join(f'section "Part {n}"\nnote "Words"' for n in range(40)))
    breaks = [each.id for each in book.active.row_breaks.brk]
    assert len(breaks) >= 2
    assert {book.active.cell(row, 1).value for row in breaks} == {"Words"}


@pytest.mark.parametrize(
    ("text", "numbers", "forms"),
    [
        ("1,370 km", [1372.4], ['#,##0" km"']),
        ("9.2% to 21% (80%)", [0.0921, 0.207], ["0.0%", '"to "0%" (80%)"']),
        ("−0.5 to −0.25", [-0.5, -0.25], ["0.0", '"to "0.00;"to "-0.00']),
        ("1.5e−7 per h", [1.52e-7], ['0.0E+0" per h"']),
        ("< 0.0001", [1e-9], []),
        ('3 "inch"', [3], []),
        ("Bay 12", ["Bay 12"], []),
    ],
)
def test_a_format_shows_a_number_as_the_document_does(text, numbers, forms):
    assert [each.form for each in shown_numbers(with_numbers(text, *numbers))] == forms
