"""Every column and row of a file is accounted for: read rightly, warned of, or harmless."""

from pathlib import Path

import pytest
import xlsxwriter
from pytest import approx

pytestmark = pytest.mark.usefixtures("both_readers")

TIMES = [20, 65, 130, 210, 340, 480]


@pytest.fixture
def read(ask):
    def answers(text, kind="failure_times", settings="", head=""):
        Path("log.csv").write_text(text, encoding="utf-8")
        return ask(f'{head}\ndata log: {kind} {{ file = "log.csv"\n{settings}\n}}\nprint log')

    return answers


def beside(header, cells, first="Hours", times=TIMES):
    return "".join(f"{a},{b}\n" for a, b in zip([first, *times], [header, *cells], strict=True))


@pytest.mark.parametrize(
    ("header", "cells", "advice"),
    [
        ("Failed?", "111110", "codes { event { F = 1; E = 0 } }"),
        ("Censored", "000001", "codes { event { F = 0; E = 1 } }"),
        ("Relevant", ["Y", "Y", "N", "Y", "Y", "Y"], 'where { "Relevant" = "Y" }'),
        ("Kind", [*["Repair"] * 5, "Suspension"], 'columns { event = "Kind" }'),
        ("State", [*["Failed"] * 5, "Running"], 'codes { event { E = ["Running"] } }'),
        ("F/S", "FFFFFE", 'columns { event = "F/S" }'),
        ("Work", ["CM", "PM", "CM", "CM", "PM", "CM"], 'unless { "Work" = ["PM"] }'),
        ("Scoring", ["R", "NR"] * 3, 'unless { "Scoring" = [...] }'),
        ("F or S", "FFFFFS", 'codes { event { E = ["S"] } }'),
        ("Hours at end", [900, "", "", "", "", ""], "give them as E rows"),
        ("Qty", "131121", 'columns { count = "Qty" }'),
        ("No. of faults", "212113", 'columns { count = "No. of faults" }'),
        ("Tail No", "ABABAB", 'columns { system = "Tail No" }'),
        ("Machine", "123123", "use 'systems' data"),
        ("Basis", ["km", "km", "mi", "km", "mi", "km"], "head it 'Unit'"),
        ("Start hours", [0, 20, 70, 130, 210, 400], "from when each row was observed"),
        ("Failure 2", [30, 99, "", 400, "", ""], "layout = wide"),
        ("Final age", [900] * 6, "give them as E rows"),
    ],
)
def test_a_column_that_could_change_the_meaning_warns_until_ignored(read, header, cells, advice):
    answers = read(beside(header, cells))
    assert f"'{header}' is not read" in answers.warnings
    assert advice in answers.warnings
    ignored = read(beside(header, cells), settings=f'ignore = ["{header}"]')
    assert ignored.warnings == ""
    assert f"Columns not read: {header}." in ignored.account


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Model", ["X1", "X2"] * 3),
        ("Code", ["K7", "K9"] * 3),
        ("Description", ["failed seal", "end cap loose", "fan", "a", "b", "start motor"]),
        ("Status", ["Open", "Closed", "Fixed"] * 2),
        ("Action", ["Repair", "Replace"] * 3),
        ("Failure No", "123456"),
        ("Report number", [4410, 4418, 4431, 4460, 4471, 4502]),
        ("Severity", "132213"),
        ("Photo taken", "YNYNNY"),
        ("Labour (h)", [2.5, 1, 4, 0.5, 3, 8]),
        ("Shift", "ELNELN"),
        ("Date", [f"2025-0{n}-14" for n in range(1, 7)]),
        ("Part number", [7741, 1200, 7741, 9, 88, 1200]),
        ("Temperature", [21, 35, -4, 18, 22, 40]),
    ],
)
def test_a_descriptive_column_is_named_without_a_warning(read, header, cells):
    answers = read(beside(header, cells))
    assert answers.warnings == ""
    assert f"Columns not read: {header}." in answers.account


def test_the_advice_for_flags_works(read):
    text = "Unit,Age,Failed\na,110,1\na,420,1\na,900,0\nb,75,1\nb,800,0\n"
    assert "Failed" in read(text, "systems").warnings
    settings = 'columns { event = "Failed" }\ncodes { event { F = 1; E = 0 } }'
    answers = read(text, "systems", settings)
    assert (answers("log.failures"), answers("log.exposure"), answers.warnings) == (3, 1700, "")


def test_numbers_at_risk_under_another_header(read):
    text = "Month,Failures,Units in service\n1,4,200\n2,6,180\n3,2,90\n"
    answers = read(text, "grouped", 'columns { time = "Month" }', "unit = month")
    assert 'columns { systems = "Units in service" }' in answers.warnings


def test_numbers_under_no_header(read):
    text = "Unit,Hours,,\nA,20,65,130\nB,210,,\n"
    assert "columns 3 and 4 have no header" in read(text, "systems", "end = 900").warnings
    assert read(text, "systems", 'end = 900; ignore = [""]').warnings == ""
    assert read(",Hours\n0,20\n1,65\n4,130\n").warnings == ""  # the index of a data frame


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Time (1000 h)", "1.5", 1500),
        ("Time (x1000 hours)", "1.5", 1500),
        ("Time [×10³ h]", "1.5", 1500),
        ("Time (10^4 h)", "1.5", 15000),
        ("Hours (000s)", "1.5", 1500),
        ("Hours (thousands)", "1.5", 1500),
        ("Time (hundreds of min)", "1.5", 2.5),
        ("Time (kh)", "1.5", 1500),
        ("Time (0.1 h)", "15", 1.5),
        ("Time (h:mm)", "26:30", 26.5),
        ("Time [hh:mm:ss]", "1:30:36", 1.51),
        ("Time (mm:ss)", "90:36", 1.51),
    ],
)
def test_a_scale_or_a_format_in_the_header(read, header, cell, hours):
    assert read(f"{header}\n{cell}\n")("log.table.row(1).time") == approx(hours)


def test_a_column_of_units(read):
    answers = read("Time,UoM\n30,Minutes\n2,hrs\n1,day\n40,\n")
    assert answers.column("log.table", "time") == [0.5, 2, 24, 40]
    assert "'UoM' gives the unit" in answers.account
    assert read("Time,Unit\n3,D\n5,H\n").column("log.table", "time") == [3, 5]


@pytest.mark.parametrize("mark", ['"', "''", "ditto", "〃", '""""'])
def test_ditto_marks_stand_for_the_cell_above(read, mark):
    answers = read(f"time;mode;class\n5;fan;BD\n9;{mark};BD\n14;{mark};{mark}\n30;seal;BD\n")
    assert answers.column("log.table", "mode") == ["fan", "fan", "fan", "seal"]
    assert "3 ditto marks" in answers.account


def test_quotes_that_swallow_rows_among_real_ones(read):
    swallowed = read('time,note\n5,"a, b"\n9,"\n14,x\n20,"\n30,y\n')
    assert "row 3: a quote in this row takes the next 2 lines" in swallowed.warnings
    assert read('time,note\n5,"two\nlines, here, too"\n9,x\n').warnings == ""


@pytest.mark.parametrize("nothing", ["-", "N/A", "n.a.", "—", "none"])
def test_placeholders_are_blanks(read, refusal, nothing):
    rows = "time,event,class,mode\n5,F,BD,fan\n9,F,A,?\n11,F,BD,{}\n40,E,?,?\n".replace(
        "?", nothing
    )
    assert read(rows.format("fan")).column("log.table", "mode") == ["fan", "", "fan", ""]
    read(rows.format(nothing))
    plan = (
        'data log: failure_times { file = "log.csv" }\nanalysis fit: crow_extended { data = log }'
    )
    assert "row 4: this BD failure has no mode" in refusal(plan)


def test_a_second_header(read):
    same = read("time,mode\n5,a\n9,b\ntime,mode\n14,a\n")
    assert same.column("log.table", "time") == [5, 9, 14]
    assert "row 4: the header stands here again" in same.warnings
    wider = read("Hours;;\n5;;\n9;;\n\nHours;Mode;Class\n14;a;A\n")
    assert "second header here, so the table that starts in row 1, with 2 rows" in wider.warnings
    assert read("Time,1000\nUnits,3\ntime,mode\n5,a\n").warnings == ""


def test_times_in_no_order_may_be_gaps(read):
    gaps = "Operating hours\n210\n180\n260\n150\n290\n90\n"
    assert 'columns { interarrival = "Operating hours" }' in read(gaps).warnings
    assert read(gaps, settings="end = 400").warnings == ""  # they add up to more than that
    assert read(gaps.replace("Operating", "Cumulative")).warnings == ""
    assert read("Hours,Mode\n20,a\n90,a\n300,a\n10,b\n50,b\n5,c\n70,c\n6,d\n").warnings == ""


def test_a_time_of_day_beside_a_date(read):
    rows = "".join(f"2025-03-0{day},{day + 7}:15\n" for day in range(1, 5))
    assert "looks like the time of day" in read("Day,Time\n" + rows).warnings
    assert read("Day,Test hours\n" + rows).warnings == ""


@pytest.mark.parametrize("header", ["Cum. failures", "Failures to date", "Running total"])
def test_a_running_total_by_its_header(read, header):
    text = f"time,{header}\n100,5\n200,9\n300,12\n"
    mapping = f'columns {{ failures = "{header}" }}'
    fit = "analysis fit: constant_rate { data = log }"
    assert read(text, "grouped", mapping, fit)("fit.failures") == 12
    assert read(text, "grouped", mapping + "; cumulative = false", fit)("fit.failures") == 26


def test_counts_that_never_fall_are_a_doubt(read):
    text = "time,failures\n1,5\n2,9\n3,12\n4,12\n5,16\n"
    assert "never falls" in read(text, "grouped").warnings
    assert read(text, "grouped", "cumulative = false").warnings == ""
    stages = "trials,failures\n10,4\n25,7\n40,8\n60,10\n"
    assert "running totals" in read(stages, "configurations").warnings


def test_lengths_where_ends_are_wanted(read):
    hours = "Hours,Failures\n120,5\n95,3\n140,4\n80,1\n130,2\n"
    assert 'columns { duration = "Hours" }' in read(hours, "grouped").warnings
    assert "'configurations'" in read("trials,failures\n20,5\n20,3\n20,1\n", "mixed").warnings


def test_totals_rows_are_left_out(read):
    answers = read(
        "Period,time,failures\nQ1,100,5\nSubtotal,,5\nQ2,200,3\nTOTAL:,200,8\n", "grouped"
    )
    assert answers.column("log.table", "failures") == [5, 3]
    assert "2 excluded, 2 used. Left out as totals: 2 rows." in answers.account
    assert answers.warnings == ""
    assert (
        "row 3: this row is left out"
        in read("Loss,time\nPartial,5\nTotal,9\nPartial,14\n").warnings
    )


def test_a_file_with_no_rows_may_be_a_failed_export(read):
    fit = "analysis fit: constant_rate { data = log }\nprint fit.mtbf"
    assert "has no rows" in read("time,event\n", settings="end = 90", head=fit).warnings
    assert read("time,event\n90,E\n", head=fit).warnings == ""


def test_an_ignored_column_is_not_read_by_its_name(read):
    answers = read("Event,Hours,Mode\n1,5,x\n2,9,y\n", settings='ignore = ["Event", "Mode"]')
    assert answers.full("log.table")["rows"] == [[5], [9]]
    assert "Columns not read: Event, Mode." in answers.account


def test_one_ticket_in_two_rows(read):
    assert '"W2" in more than one row' in read("Ticket,Hours\nW1,5\nW2,9\nW2,9\nW3,20\n").warnings
    assert read("Ticket,Hours\nW1,5\nW2,9\nW3,9\nW4,20\n").warnings == ""


def test_subtotals_without_the_word(read):
    rows = "Jan,200,5\nFeb,250,4\nQ1,450,9\nApr,300,2\nMay,90,0\nQ2,390,2\nYear,840,11\n"
    warnings = read("Period,Duration,Failures\n" + rows, "grouped").warnings
    assert "row 4: this row is the sum of those above it, and so are 2 more" in warnings


def test_s_for_a_suspension(read, refusal):
    text, plan = "Unit,Hours,Event\nA,120,F\nA,900,S\nB,700,S\n", 'codes { event { E = "S" } }'
    assert read(text, "systems", plan)("log.exposure") == 1600
    assert plan in refusal('data log: systems { file = "log.csv" }')


def test_a_dash_for_a_count_is_asked_about(read, refusal):
    answers = read(
        "time,failures\n1,3\n2,-\n3,nil\n",
        "grouped",
        'codes { failures { "0" = ["", "-", "nil"] } }',
    )
    assert answers.column("log.table", "failures") == [3, 0, 0]
    assert "codes { failures" in refusal('data log: grouped { file = "log.csv" }')


def test_rows_struck_through(ask):
    with xlsxwriter.Workbook("log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Hours", *TIMES], book.add_format({"bold": True}))
        sheet.write(3, 0, TIMES[2], book.add_format({"font_strikeout": True}))
    assert (
        "struck through in row 4" in ask('data log: failure_times { file = "log.xlsx" }').warnings
    )


def test_a_totals_row_shows_that_hours_are_lengths(read):
    text = "Week,Hours,Failures\n1,120,3\n2,130,2\n3,149,1\nTotal,{},6\n"
    assert 'columns { duration = "Hours" }' in read(text.format(399), "grouped").warnings
    assert read(text.format(149), "grouped").warnings == ""


def test_a_second_table_beside_the_first(read):
    text = "Hours,Failures,Hours B,Failures B\n100,2,150,3\n200,1,250,1\n"
    assert (
        "'Failures B' is not read, but is headed like 'Failures'" in read(text, "grouped").warnings
    )


def test_a_remark_that_a_unit_is_still_in_service(read):
    text = "Unit,Hours,Remark\nA,120,leak\nA,900,still in service\nB,70,fan\n"
    assert '"still in service", and those rows count' in read(text, "systems").warnings


@pytest.mark.parametrize(("header", "warns"), [("Issue Type", True), ("Found during", False)])
def test_tasks_and_inspections_in_a_column_of_types(ask, header, warns):
    Path("log.csv").write_text(f"time,{header}\n1,Bug\n2,Task\n3,Inspection\n4,Bug\n")
    answers = ask('data log: failure_times { file = "log.csv" }\nreport log')
    assert ('unless { "Issue Type" = ["Task", "Inspection"] }' in answers.warnings) == warns


def test_induced_failures_are_among_those_to_leave_out(ask):
    Path("log.csv").write_text("time,Score\n1,Relevant\n2,Induced\n3,Non-Relevant\n4,Relevant\n")
    answers = ask('data log: failure_times { file = "log.csv" }\nreport log')
    assert 'unless { "Score" = ["Induced", "Non-Relevant"] }' in answers.warnings
