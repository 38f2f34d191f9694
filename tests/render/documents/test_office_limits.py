"""Office counts its limits in UTF-16, where a character beyond U+FFFF is two units."""

import openpyxl
import pytest
from lxml import etree

from office_support import parts_of
from rglang.render.layout import with_numbers
from rglang.render.writers.cells import shown_numbers
from support import times_block

WIDE = "\U00020bb7"


def units(text):
    return len(text.encode("utf-16-le")) // 2


def workbook(found):
    return openpyxl.load_workbook(found.run.write("out", ["xlsx"])[0])


def test_the_names_of_sheets(ask):
    labels = [WIDE * 26, WIDE * 27, "a" + WIDE * 25, "b" * 40]
    prints = "".join(f'print log as "{label}"\n' for label in labels)
    names = workbook(ask(times_block([1, 5, 9]) + prints)).sheetnames
    assert names[1:5] == [WIDE * 15, WIDE * 14 + "-2", "a" + WIDE * 15, "b" * 26]


def test_a_long_marking_stays_on_every_sheet(ask):
    for sheet in workbook(ask(f'marking = "{WIDE * 200}"\nprint 1')):
        for text in (sheet.oddHeader.center.text, sheet.oddFooter.center.text):
            assert (WIDE * 100 in text, "…" in text, units(f"&C{text}") <= 255) == (True,) * 3


@pytest.mark.parametrize("kind", ["docx", "pptx", "xlsx"])
def test_a_long_title_in_the_properties(ask, kind):
    (path,) = ask(f'title = "{WIDE * 200}"\nprint 1').run.write("out", [kind])
    assert etree.fromstring(parts_of(path)["docProps/core.xml"]).findtext("{*}title") == WIDE * 127


def test_a_long_note_is_whole_in_cells_that_excel_prints(ask):
    sheet = workbook(ask(f'note "{WIDE * 1500}"'))["summary"]
    parts = [text for (text, *_) in sheet.values if text and WIDE in text]
    assert ("".join(parts), max(map(units, parts)) <= 1024) == (WIDE * 1500, True)


def test_words_too_long_for_a_number_format_stay_text():
    assert [len(shown_numbers(with_numbers(f"5 {WIDE * n}", 5.0))) for n in (20, 59)] == [1, 0]
