"""Files as people save them: each gives the clean file's result, or says what is ambiguous."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text
from pytest import approx

from rglang import _limits

pytestmark = pytest.mark.usefixtures("both_readers")

CLEAN = "time,class,mode\n12.5,BD,Dichtung ü\n340,A,\n1250.25,BD,7\n"
TIMES, CLASSES, MODES = [12.5, 340, 1250.25], ["BD", "A", "BD"], ["Dichtung ü", "", "7"]
ROWS = [
    ["Failure log"],
    [],
    ["Time (h)", "Class", "Mode"],
    [12.5, "BD", "Dichtung ü"],
    [340, "A", ""],
    [1250.25, "BD", 7.0],
]


def plan_for(content, settings="", name="log.csv", kind="failure_times"):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return f'data log: {kind} {{ file = "{name}"; {settings} }}\n'


def assert_clean(ask, plan):
    answers = ask(plan + "analysis fit: crow_amsaa { data = log }")
    assert answers.column("fit.timeline", "time") == approx(TIMES)
    assert (answers.column("fit.timeline", "class"), answers.column("fit.timeline", "mode")) == (
        CLASSES,
        MODES,
    )


FORMS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Radar, failure log\nTime\n\n" + CLEAN,
    "empty rows and columns": ",,,,\n,time,,class,mode\n,12.5,,BD,Dichtung "
    "ü\n,,,,\n\n,340,,A\n,1250.25,,BD,7\n",
    "padding and case": ' TIME , Class , "Mode" \n 12.5 , bd , "Dichtung ü" '
    "\n340, a, \n1250.25, b, 7\n",
    "decomposed and no-break": CLEAN.replace(" ü", "\u00a0u\u0308"),
    "thousands": CLEAN.replace("1250.25", '"1,250.25"'),
    "thousands points": "time;class;mode\n12,5;BD;Dichtung ü\n340;A;\n1.250,25;BD;7\n",
    "thousands spaces": "time;class;mode\n12,5;BD;Dichtung ü\n340;A;\n1\u202f250,25;BD;7\n",
    "durations": "time,class,mode\n12:30,BD,Dichtung ü\n340:00,A,\n1250:15:00,BD,7\n",
    "units in cells": "time,class,mode\n750 min,BD,Dichtung ü\n340 h,A,\n1250.25hrs,BD,7\n",
    "unit in header": "Time (min),class,mode\n750,BD,Dichtung ü\n20400,A,\n75015,BD,7\n",
    "Weibull++": CLEAN.replace("time,class,mode", "Time to Event (hr),Classification,Mode"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files(ask, form):
    assert_clean(ask, plan_for(FORMS[form]))


def save_xlsx(name, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)


def save_xls(name, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.row(r).set_cell_error(c, 7) if cell == "#DIV/0!" else sheet.write(r, c, cell)
    book.save(name)


def save_ods(name, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        sheet = odf_table.Table(name=title)
        for row in rows:
            line = odf_table.TableRow()
            for value in row or [""]:
                kind = (
                    {"valuetype": "string"}
                    if isinstance(value, str)
                    else {"valuetype": "float", "value": value}
                )
                cell = odf_table.TableCell(**kind)
                cell.addElement(odf_text.P(text=value))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(name)


WORKBOOKS = pytest.mark.parametrize(
    ("name", "save"), [("a.xlsx", save_xlsx), ("a.xls", save_xls), ("a.ods", save_ods)]
)


@WORKBOOKS
def test_workbooks(ask, refusal, name, save):
    save(name, {"Cover": [["Radar programme"]], "Log": ROWS})
    assert_clean(ask, plan_for(None, name=name))
    save(name, {"Old": ROWS[:4], "Log": ROWS})
    assert 'sheet = "Old"' in refusal(plan_for(None, name=name))
    assert_clean(ask, plan_for(None, 'sheet = "log"', name))
    assert "Did you mean 'Log'" in refusal(plan_for(None, 'sheet = "Lgo"', name))


@WORKBOOKS
@pytest.mark.parametrize("row", [["#DIV/0!", "A", ""], [5, "A", "#DIV/0!"], ["#DIV/0!"]])
def test_an_error_cell_names_its_row(refusal, name, save, row):
    save(name, {"Cover": [["Radar"]], "Log": [*ROWS, row]})
    message = refusal(plan_for(None, name=name))
    assert f"{name}, row 7" in message
    assert "#DIV/0!" in message


def test_workbook_durations_and_dates(ask):
    day = datetime.date(2025, 3, 4)
    rows = [
        ["System ID", "Time", "Date"],
        [1.0, datetime.timedelta(hours=30, minutes=15), day],
        [1, datetime.time(1, 30), 45719],
    ]
    save_xlsx("a.xlsx", {"Log": rows})
    found = ask(plan_for(None, name="a.xlsx", kind="systems")).full("log")
    assert found["rows"] == [["1", 30.25, "2025-03-04"], ["1", 1.5, "2025-03-03"]]


def test_a_damaged_workbook(refusal):
    assert "damaged" in refusal(plan_for(b"PK\x03\x04 and no more", name="a.xlsx"))
    assert "damaged" in refusal(plan_for(b"\xd0\xcf\x11\xe0" + bytes(600), name="a.xls"))


def dated(*dates):
    return "system;time;date\n" + "".join(f"a;{n + 1};{date}\n" for n, date in enumerate(dates))


@pytest.mark.parametrize(
    "dates",
    [
        ("2025-03-04", "2025-03-25T10:30:00"),
        ("04/03/2025", "25/03/2025"),
        ("3/4/25", "3/25/25 1:30 PM"),
        ("4.3.2025", "25.3.2025"),
        ("4 Mar 2025", "Tuesday, March 25th, 2025"),
        ("04-MAR-25", "25-MAR-25"),
        ("45720", "45741"),
    ],
)
def test_dates(ask, dates):
    assert ask(plan_for(dated(*dates), kind="systems"))("log.table.date") == [
        "2025-03-04",
        "2025-03-25",
    ]


def test_dates_that_read_both_ways(ask, refusal):
    content = dated("03/04/2025", "05/06/2025")
    assert "date_order" in refusal(plan_for(content, kind="systems"))
    assert (
        ask(plan_for(content, "date_order = mdy", kind="systems"))("log.table.date")[0]
        == "2025-03-04"
    )
    assert "row 3: '02/31/2025' is not a date" in refusal(
        plan_for(dated("25/03/2025", "02/31/2025"), kind="systems")
    )


@pytest.mark.parametrize(
    ("content", "setting", "times"),
    [
        ("time\n900\n1,234\n", "decimal = comma", [900, 1.234]),
        ('time,mode\n900,a\n"1,234",b\n', "decimal = point", [900, 1234]),
        ("time;mode\n900;a\n1.234;b\n", 'decimal = ","', [900, 1234]),
        ("Time,Hours\n08:30,5\n", 'columns { time = "hours" }', [5]),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_setting_that_settles_it(
    ask, refusal, content, setting, times
):
    assert setting.split()[0] in refusal(plan_for(content))
    assert ask(plan_for(content, setting))("log.table.time") == times


def test_a_long_sorted_column_settles_its_thousands(ask):
    answers = ask(plan_for("time\n" + "".join(f"{t:,}\n" for t in range(300, 3000, 300))))
    assert answers("log.table.time") == list(range(300, 3000, 300))
    assert "read as thousands" in answers.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time\n5\nn/a\n", "log.csv, row 3: 'n/a'"),
        ("time\n5\nnan\n", "row 3: 'nan'"),
        ("time\n5\n1e999\n", "row 3: '1e999'"),
        ("time,mode\n5,a\n1,234,b\n", "row 3: this row has more cells"),
        ('time,mode\n5,"a\n6,b\n', "row 2: a quoted cell is never closed"),
        ("time;mode\n1,5;a\n2.5;b\n", "row 3: '2.5'"),
        ("Time (km)\n5\n", "km, which cannot be converted"),
        ("Time (shifts)\n5\n", "shifts, which cannot be converted"),
        ("Tmie\n5\n", "Did you mean 'Tmie'"),
        ("", "is empty"),
        (b"\x89PNG\0\0\0\x01\xff\xfe" * 9, "cannot be read"),
    ],
)
def test_bad_files(refusal, content, message):
    assert message in refusal(plan_for(content))


@pytest.mark.parametrize(
    ("kind", "content", "row"),
    [
        ("grouped", "Failures in Interval,Interval End Time\n3,50\n", [3, 50]),
        ("mixed", "Failures in Interval,Cumulative Trials\n3,50\n", [3, 50]),
        ("configurations", "Number of Trials,Number of Failures\n50,3\n", [50, 3]),
        ("systems", "System ID,Event,Time to Event (hr)\nA,end,9\n", ["A", "end", 9]),
        (
            "effectiveness",
            "BD Mode,Effectiveness Factor,Implemented at End of Phase #\n07,70%,Not Implemented\n",
            ["07", 0.7, None],
        ),
        ("effectiveness", "mode;Factor (%)\n7;72,5\n", ["7", 0.725]),
    ],
)
def test_usual_headers(ask, kind, content, row):
    assert ask(plan_for(content, kind=kind)).full("log")["rows"] == [row]


def test_where_and_the_account_of_rows(ask):
    content = "Site,time,Evnt\nNorth,1,F\nsouth ,2,F\nEast,oops,F\n"
    answers = ask(plan_for(content, 'where { SITE = ["north", "South", "Wset"] }'))
    assert answers("log.table.time") == [1, 2]
    assert (
        answers.run.to_json()["provenance"]["data"]["log"]
        == "3 rows read from log.csv: 1 filtered out, 0 excluded, 2 used. Columns not read: Evnt."
    )
    assert "no row of log.csv has SITE = 'Wset'" in answers.warnings
    assert "has no 'event' column, but has 'Evnt'" in answers.warnings


def test_other_code_pages(ask):
    content = "Время;mode\n5;Насос\n".encode("cp1251")
    assert ask(plan_for(content, 'columns { time = "Время" }'))("log.table.mode") == ["Насос"]
    unhinted = "time;mode\n5;Насос\n".encode("cp1251")
    assert "does not look Western" in ask(plan_for(unhinted)).warnings
    assert ask(plan_for(unhinted, 'encoding = "cp1251"'))("log.table.mode") == ["Насос"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_plans_in_other_encodings(rgrun, encoding):
    Path("a.rg").write_bytes('title = "Prüfung"\r\nprint [1,\r\n2]\r\n'.encode(encoding))
    assert rgrun("a.rg").out.startswith("Prüfung")


def test_limits(refusal, monkeypatch):
    assert "limit of 20,000,000" in refusal(plan_for("time\n" + "1\n" * (_limits.DATA_ROWS + 1)))
    assert "more cells than the limit" in refusal(plan_for("time" + "," * 2000 + "\n1" * 60_000))
    with open("big.csv", "wb") as sparse:
        sparse.truncate(_limits.DATA_BYTES + 1)
    assert "limit of 2 GB" in refusal(plan_for(None, name="big.csv"))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save("far.xlsx")
    assert "over the limit" in refusal(plan_for(None, name="far.xlsx"))
    monkeypatch.setattr(_limits, "DATA_BYTES", 10**6)
    with zipfile.ZipFile("packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 * 10**6))
    assert "unpacks to more than" in refusal(plan_for(None, name="packed.xlsx"))


@pytest.mark.parametrize(
    ("content", "failures"),
    [
        ("time,failures\n5,3.000\n9,2.000\n", [3, 2]),
        ('time,failures\n5,"1,234"\n9,2\n', [1234, 2]),
        ("time;failures\n5;1.000\n9;2\n", [1000, 2]),
        ("time;failures\n5;3,000\n9;2,000\n", None),
    ],
)
def test_counts_with_marks(ask, refusal, content, failures):
    plan = plan_for(content, kind="grouped")
    if failures is None:
        assert "row 2: '3,000' could have a decimal comma" in refusal(plan)
    else:
        assert ask(plan)("log.table.failures") == failures


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("time_s", 1 / 60),
        ("Time in minutes", 1),
        ("Run min", 1),
        ("Uptime s", 1 / 60),
        ("Days run", 1440),
        ("Radar D", 60),
        ("Min load", 60),
    ],
)
def test_a_unit_in_a_header_without_brackets(ask, header, hours):
    plan = plan_for(f"{header}\n60\n", f'columns {{ time = "{header}" }}')
    assert ask(plan)("log.table.time") == approx([hours])


def test_a_system_named_like_a_unit(ask):
    plan = plan_for("unit,unit_d\n1,2\n", 'systems = ["unit", "unit_d"]', kind="operating_times")
    assert ask(plan).full("log")["rows"] == [[1, 2]]


def test_where_on_interarrival_times_warns(ask):
    plan = plan_for("interarrival,site\n5,a\n7,b\n", 'where { site = "a" }')
    assert "is not counted" in ask(plan).warnings
