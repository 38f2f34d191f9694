"""A workbook is read as its owner sees it, in every format."""

import datetime
import re
import struct
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from made_up_workbooks import ERROR, WRITERS, Formula, Page

TIMES = [20, 65, 130, 210, 340, 480]
LOG = [["Report", "time"], *([f"FR-{n}", time] for n, time in enumerate(TIMES))]
PHASES = [["Phase", "duration", "failures"], ["One", 100, 9], ["Two", 150, 7], ["Three", 200, 6]]


def formats(*left_out):
    return pytest.mark.parametrize("form", [name for name in WRITERS if name not in left_out])


def saved(form, *pages, settings="", kind="failure_times"):
    """Every format goes by the name .xls, as exports do."""
    WRITERS[form]("a.xls", [page if isinstance(page, Page) else Page(page) for page in pages])
    return plan(settings, kind)


def plan(settings="", kind="failure_times"):
    return f'data log: {kind} {{ file = "a.xls"; {settings} }}\n'


def rewrite(change, member="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile("a.xls") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile("a.xls", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text) if member in name else text)


def times(answers):
    return answers("log.table.time")


def failures(ask, form, rows):
    answers = ask(saved(form, rows, kind="grouped") + "analysis fit: crow_amsaa { data = log }")
    return answers("fit.failures"), answers


@formats()
@pytest.mark.parametrize(
    "rows",
    [
        LOG,
        [[], ["", "Radar"], [], *(["", *row] for row in LOG)],
        [*LOG[:4], [], *LOG[4:6], [], LOG[6]],
        [["mode", "time"], *(["seal", t] for t in TIMES[:-1]), ["Total loss of power", 480]],
        [["mode", "time"], ["Total failure", 20], *(["Max", t] for t in TIMES[1:])],
        [["time"], *([t] for t in TIMES[:-1]), [], [480]],
        [["time", "", "mode"], *([t, "", "seal" * (t < 100)] for t in TIMES)],
    ],
)
def test_a_clean_sheet_draws_no_warning(ask, form, rows):
    answers = ask(saved(form, rows))
    assert (times(answers), answers.warnings) == (TIMES, "")


@formats()
def test_an_error_cell_names_its_row(refusal, form):
    assert f"row 8: '{ERROR}'" in refusal(saved(form, [*LOG, ["", ERROR]]))


@formats()
def test_hidden_rows_are_used_and_named(ask, form):
    answers = ask(saved(form, Page([*LOG, [], []], hidden_rows=(2, 4, 5, 8))))
    assert times(answers) == TIMES
    assert "rows 3 and 5 to 6 are hidden" in answers.warnings


def test_filtered_rows(ask):
    book = openpyxl.Workbook()
    for row in LOG:
        book.active.append(row)
    book.active.auto_filter.ref = "A1:B7"
    book.active.auto_filter.add_filter_column(0, ["FR-0"])
    book.active.row_dimensions[3].hidden = True
    book.save("a.xls")
    assert "row 3: this row is hidden by a filter" in ask(plan()).warnings


@formats()
def test_a_hidden_column_is_named_if_it_is_read(ask, form):
    assert "column B of a.xls" in ask(saved(form, Page(LOG, hidden_columns=(1,)))).warnings
    assert ask(plan('columns { time = "time" }')).warnings == ""
    assert ask(saved(form, Page(LOG, hidden_columns=(0,)))).warnings == ""


@formats("html")
def test_hidden_sheets(ask, rgrun, form):
    old = Page(LOG[:4], "Old", is_hidden=True)
    answers = ask(saved(form, old, LOG))
    assert (times(answers), answers.warnings) == (TIMES, "")
    assert "Old" not in rgrun("new", "--from", "a.xls").out
    answers = ask(plan('sheet = "Old"'))
    assert (times(answers), answers.warnings) == (TIMES[:3], "")
    assert "hidden sheet 'Old'" in ask(saved(form, old, [["Radar programme"]])).warnings


@formats()
def test_cells_merged_down(ask, form):
    rows = [["part", "time"], *zip(["radar", "", "", "mast", "", "radar"], TIMES, strict=True)]
    page = Page(rows, merged=[(1, 3, 0, 0), (4, 5, 0, 0)])
    answers = ask(saved(form, page, settings='where { part = "radar" }'))
    assert (times(answers), answers.warnings) == ([20, 65, 130, 480], "")


@formats()
def test_merging_counts_nothing_twice(ask, form):
    tall = Page([["time", "mode"], [20, "a"], [], [65, "b"]], merged=[(1, 2, 0, 0), (1, 2, 1, 1)])
    answers = ask(saved(form, tall))
    assert (times(answers), answers.warnings) == ([20, 65], "")
    costs = Page([["time", "cost"], [20, 500], [65, ""], [90, 40]], merged=[(1, 2, 1, 1)])
    answers = ask(saved(form, costs))
    assert answers("log.table.cost").count(500) == 1
    assert "B2 is merged" in answers.warnings


@formats()
def test_a_record_with_several_lines_is_one_failure(ask, form):
    rows = [["Report", "time", "Action"], ["FR-1", 20, "strip"], ["", "", "clean"], ["FR-2", 65]]
    answers = ask(saved(form, Page(rows, merged=[(1, 2, 0, 0), (1, 2, 1, 1)])))
    assert (times(answers), answers.warnings) == ([20, 65], "")
    rows[2][0] = "FR-3"
    assert times(ask(saved(form, Page(rows, merged=[(1, 2, 1, 1)])))) == [20, 20, 65]


@formats()
@pytest.mark.parametrize(
    ("head", "merged", "hours"),
    [
        ([["Event", "Failure", ""], ["", "time", "mode"]], [(0, 1, 0, 0), (0, 0, 1, 2)], 1),
        ([["Event", "Failure", ""], ["", "time", "mode"]], [(0, 0, 1, 2)], 1),
        ([["Event", "Time", "Mode"], ["", "min", ""]], [(0, 1, 0, 0), (0, 1, 2, 2)], 60),
        ([["Event", "Time", "Mode"], []], [(0, 1, c, c) for c in range(3)], 1),
        ([["Time (min)", "", ""], ["Event", "Time", "Mode"]], [(0, 0, 0, 2)], 1),
        (
            [["Log", "", ""], ["Event", "Time", "Cause", ""], ["", "", "Mode", "By"]],
            [(0, 0, 0, 3), (1, 2, 0, 0), (1, 2, 1, 1), (1, 1, 2, 3)],
            1,
        ),
    ],
)
def test_headers_of_several_rows(ask, form, head, merged, hours):
    rows = [*head, *(["F", t * hours, "seal"] for t in TIMES), ["E", 1000 * hours]]
    answers = ask(saved(form, Page(rows, merged=merged)) + "analysis f: crow_amsaa { data = log }")
    assert answers.column("f.timeline", "time") == approx(TIMES)
    assert answers.column("f.timeline", "mode") == ["seal"] * 6


@formats("xlsb", "html")
def test_a_formula_with_no_saved_value(ask, run, form):
    result = run(saved(form, [*LOG, ["", Formula("B7+30")]]))
    assert result.status == 2
    assert "the formula in B8 has no saved value" in result.warnings[0]["message"]
    answers = ask(saved(form, [["time", "Check"], [20, Formula("A2/24")]]))
    assert (times(answers), answers.warnings) == ([20], "")


def test_formulas_that_may_be_blank_or_are_saved_as_zero(ask):
    answers = ask(saved("xlsx", [*LOG, ["", Formula('IF(A8="","",1)')]]))
    assert times(answers) == TIMES
    assert "B8 has no saved value" in answers.warnings
    rewrite(lambda text: text.replace('r="B8"', 'r="B8" t="str"'))
    assert ask(plan()).warnings == ""
    rows = [*PHASES, ["Four", 300, Formula("1+2", 0)]]
    assert "C5 is saved as 0" in ask(saved("xlsx", rows, kind="grouped")).warnings


@formats("xlsb", "html")
def test_long_durations(ask, form):
    hours = [10.5, 24, 25.25, 1000.5]
    rows = [["time"], *([datetime.timedelta(hours=each)] for each in hours)]
    assert times(ask(saved(form, rows))) == approx(hours)


def test_a_long_duration_under_a_clock_format(ask):
    book = openpyxl.Workbook()
    for value in ("time", 0.5, 1.25, 100.5):
        book.active.append([value])
        book.active.cell(book.active.max_row, 1).number_format = "h:mm"
    book.save("a.xls")
    assert times(ask(plan())) == approx([12, 30, 2412])


@formats()
@pytest.mark.parametrize(
    "total",
    [
        ["Total failures", 450, 22],
        ["Yhteensä", 450, 22],
        ["合計", "", 22],
        ["", Formula("SUM(B2:B4)", 450), Formula("SUM(C2:C4)", 22)],
        ["Kokku", "", Formula("SUM(C2:C4)", 22)],
    ],
)
def test_a_totals_row_is_left_out(ask, form, total):
    count, answers = failures(ask, form, [*PHASES, total])
    assert count == 22
    assert "row 5 left out as totals" in answers.account


@formats()
def test_subtotals_and_a_total_on_top(ask, form):
    rows = [*PHASES, ["Radar total", 450, 22], ["Four", 90, 2], ["Five", 80, 1]]
    rows += [["Mast total", 170, 3], ["Grand total", 620, 25]]
    assert failures(ask, form, rows)[0] == 25
    top = ["All", Formula("SUM(B3:B5)", 450), Formula("SUM(C3:C5)", 22)]
    assert failures(ask, form, [PHASES[0], top, *PHASES[1:]])[0] == 22


@pytest.mark.parametrize("text", ["SUBTOTAL(109,Table1[time])", "ROUND(AVERAGE($B$2:$B$7),0)"])
def test_other_formulas_of_totals(ask, text):
    assert times(ask(saved("xlsx", [*LOG, ["", Formula(text, 208)]]))) == TIMES


@formats()
def test_a_last_row_that_may_be_a_total(ask, form):
    count, answers = failures(ask, form, [*PHASES, ["", 450, 22]])
    assert count == 22
    assert "row 5: this row is left out as a total" in answers.warnings
    count, answers = failures(ask, form, [*PHASES, ["Four", 450, 22]])
    assert count == 44
    assert "sum of the rows above" in answers.warnings


@formats("xls")
def test_formulas_that_are_data(ask, form):
    rows = [["event", "time"], *(["F", t] for t in TIMES), [], ["E", Formula("MAX(B2:B7)", 480)]]
    answers = ask(saved(form, rows))
    assert ("7 used" in answers.account, answers.warnings) == (True, "")
    running = [[Formula(f"SUM(B2:B{n + 1})", 5 * n), 5] for n in range(1, 5)]
    answers = ask(saved(form, [["time", "gap"], *running], settings='ignore = "gap"'))
    assert times(answers) == [5, 10, 15, 20]


@formats()
@pytest.mark.parametrize(
    "below",
    [
        [[], ["Total test time", 1000]],
        [["Total test time", 1000]],
        [["Number of failures", 6], ["MTBF", 166.7]],
        [[], ["Summary"], ["Hours run", 1000], ["MTBF", 166.7], [], ["Prepared by J. Doe"]],
        [[], ["Betriebsstunden:", 1000]],
        [[], ["Operating hours", 1000], ["Failures", 6]],
        [[], ["Spares"], ["Part", "Stock"], ["seal", 600], ["pump", 700]],
    ],
)
def test_what_stands_below_the_table_is_left_out(ask, form, below):
    answers = ask(saved(form, [*LOG, *below]))
    assert times(answers) == TIMES
    assert "left out" in answers.warnings


@formats()
@pytest.mark.parametrize("row", [["Field report", 900], ["", 900]])
def test_an_odd_row_below_is_used_with_a_warning(ask, form, row):
    answers = ask(saved(form, [*LOG, [], row]))
    assert times(answers) == [*TIMES, 900]
    assert "below the table (row 9) is used as data" in answers.warnings


def test_a_summary_takes_no_data_with_it(ask):
    rows = [["mode", "time"], *(["seal", t] for t in TIMES), [], ["pump", 650], ["valve", 870]]
    answers = ask(saved("xlsx", [*rows, ["Total test time", 1000], ["MTBF", 125]]))
    assert times(answers) == [*TIMES, 650, 870]
    rows = [["time", "mode", "By"], *([t, "seal", "JD"] for t in TIMES), [], [650, "High rate"]]
    assert times(ask(saved("xlsx", rows))) == [*TIMES, 650]


@pytest.mark.parametrize(
    "rows",
    [
        [*LOG, ["Betriebsstunden", 900]],
        [*LOG[:4], ["Total so far", 900], *LOG[4:]],
        [["time", "mode"], *([t, "seal"] for t in TIMES), [900, "Total test time"]],
    ],
)
def test_an_odd_label_is_used_with_a_warning(ask, rows):
    answers = ask(saved("xlsx", rows))
    assert sorted(times(answers)) == [*TIMES, 900]
    assert "total" in answers.warnings


def test_a_bad_row_after_a_gap_is_still_an_error(refusal):
    assert "row 9: 'n/a'" in refusal(saved("xlsx", [*LOG, [], ["FR-7", "n/a"], ["FR-8", 900]]))
    assert "row 9: 'time' is empty" in refusal(saved("xlsx", [*LOG, [], ["FR-7"]]))


@formats()
def test_what_stands_beside_the_table(ask, form):
    rows = [[*row, ""] for row in LOG] + [["", "", ""]] * 2
    beside = [["Summary", ""], ["Total", 1245], *([f"note {n}", n] for n in range(7))]
    answers = ask(saved(form, [a + b for a, b in zip(rows, beside, strict=True)]))
    assert times(answers) == TIMES
    assert "rows 8 to 9 left out as outside the table" in answers.account
    rows = [["time", "mode", "", "mode", "count"], [20, "a", "", "a", 2], [65, "a"], [70, "a"]]
    answers = ask(saved(form, rows) + "analysis fit: crow_amsaa { data = log }")
    assert answers("fit.failures") == 3
    assert "second table beside" in answers.warnings


@formats()
def test_two_exports_on_a_sheet(ask, form):
    rows = [*LOG[:4], ["Report", "time", "class"], *([*row, "BD"] for row in LOG[4:])]
    answers = ask(saved(form, rows))
    assert times(answers) == TIMES
    assert "row 5 left out as the header again" in answers.account
    other = [["time", "mode", "class"], [5, "a", "A"], [9, "b", "A"]]
    assert "row 1: another header" in ask(saved(form, [*LOG, [], *other])).warnings


@formats()
def test_a_heading_merged_across_the_table(ask, form):
    answers = ask(saved(form, Page([*LOG[:3], ["Phase two", ""], *LOG[3:]], merged=[(3, 3, 0, 1)])))
    assert times(answers) == TIMES
    assert "merged across" in answers.warnings


@formats("html")
@pytest.mark.parametrize(("column", "value"), [(255, " "), (255, "x"), (1, 5)])
def test_a_far_cell_costs_little(ask, form, column, value):
    row = 6000 if form == "xls" else 1_048_575
    text = saved(form, Page([*LOG, ["FR-6 & <7>", 500]], far={(row, column): value}))
    tracemalloc.start()
    answers = ask(text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert times(answers) == [*TIMES, 500]
    assert peak < 50e6
    assert (f"row {row + 1}" in answers.account) == (value != " ")


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace('"', "'"),
        lambda text: re.sub(r' r="\w+"', "", text),
        lambda text: re.sub("<(/?)(?=\\w)", r"<\1x:", text).replace("xmlns=", "xmlns:x="),
        lambda text: text.replace("<sheetData>", '<sheetData><!-- <c r="A2" t="e"> \x0b -->'),
    ],
)
def test_any_spelling_of_the_xml(ask, refusal, change):
    saved("xlsx", LOG)
    rewrite(change)
    rewrite(lambda text: text.replace('"', "'"), "workbook.xml")
    assert times(ask(plan())) == TIMES
    saved("xlsx", [*LOG, ["FR-9", ERROR]])
    rewrite(change)
    assert f"row 8: '{ERROR}'" in refusal(plan())


def test_a_chart_does_not_hide_the_errors_after_it(refusal):
    saved("xls", Page([["x" * 40]], "Cover"), [*LOG, ["", ERROR]])
    raw = Path("a.xls").read_bytes()
    # The cover's page header and margins give way to a chart of the same size.
    start = raw.index(b"\x26\x00\x08\x00")
    chart = b"\x09\x08\x10\x00\x00\x06\x20\x00" + bytes(12) + b"\x0a\0\0\0"
    Path("a.xls").write_bytes(raw[:start] + chart + raw[start + len(chart) :])
    assert f"row 8: '{ERROR}'" in refusal(plan('sheet = "Log"'))


def put_number(raw, offset, number):
    return raw[:offset] + struct.pack("<I", number) + raw[offset + 4 :]


def test_sectors_that_form_a_loop_are_refused(refusal):
    saved("xls", LOG)
    raw = Path("a.xls").read_bytes()
    links = 512 * (1 + struct.unpack_from("<I", raw, 76)[0])
    Path("a.xls").write_bytes(put_number(raw, links + 4 * 5, 2))  # sector 5 leads back to 2
    assert "damaged" in refusal(plan())


def test_a_wrong_count_of_sectors_in_the_header_does_no_harm(ask):
    saved("xls", LOG)
    Path("a.xls").write_bytes(put_number(Path("a.xls").read_bytes(), 72, 1))
    assert times(ask(plan())) == TIMES


def test_an_error_that_is_saved_as_zero(refusal):
    saved("ods", [*LOG, ["FR-9", ERROR]])
    zero = 't:formula="of:=1/0" o:value-type="float" o:value="0"'
    rewrite(lambda text: text.replace('calcext:value-type="error"', zero), "content.xml")
    assert f"row 8: '{ERROR}'" in refusal(plan())


def test_line_breaks_in_a_header(ask):
    saved("xlsx", [["Time\r\n(min)"], [90]])
    assert times(ask(plan())) == [1.5]


def test_web_pages(ask, refusal, rgrun):
    rows = "".join(f"<TR><TD><b>{t},5</b>&nbsp;<TD>Öl" for t in TIMES)
    page = f"<meta charset=windows-1252><TABLE><TR><TH>Time<br>(h)<TH>Mode{rows}</TABLE>"
    for encoding in ("cp1252", "utf-16"):
        Path("a.xls").write_bytes(page.encode(encoding))
        answers = ask(plan())
        assert times(answers) == [t + 0.5 for t in TIMES]
        assert answers("log.table.mode")[0] == "Öl"
    assert "sheet" not in rgrun("new", "--from", "a.xls").out
    Path("a.xls").write_text(f"MIME-Version: 1.0\nContent-Type: text/html\n\n{page}", "utf-8")
    assert len(times(ask(plan()))) == 6
    Path("a.xls").write_text("<html><body>Please sign in</body></html>")
    assert "web page with no table" in refusal(plan())


def test_entities_are_refused(refusal):
    saved("xlsx", LOG)
    rewrite(lambda text: text.replace("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'))
    assert "damaged" in refusal(plan())
