"""Workbooks as firms head them lead to a draft that reads them rightly, and to a Word report."""

import datetime
import re
from pathlib import Path

import docx
import openpyxl
import pytest

from test_drafting import drafted, write

NAMES, PACES = ["K-1", "K-2", "K-3"], [70, 50, 90]  # of use in a week
MODES = ["Seal weeps when hot", "Relay chatters", "Hose chafes on frame", "Lamp fails"]
WEEKS = 12


def day(number):
    return datetime.date(2026, 3, 2) + datetime.timedelta(number)


def save_workbook(titles, incidents, meters, fixes):
    """No row says that the meters started at 0, and two incidents come before the first reading."""
    days = [1, 3, 8, 9, 12, 16, 20, 25, 31, 38, 46, 55, 66, 79]
    log = [
        [
            n + 1,
            day(d + 20),
            day(d),
            f"PN{n % 4}",
            NAMES[n % 3],
            1.5,
            PACES[n % 3] * d // 7 + 1,
            MODES[n * n % 7 % 4],
        ]
        for n, d in enumerate(days)
    ]
    read = [
        [day(7 * week - 1), "AB"[week % 2], name, pace * week]
        for week in range(1, WEEKS + 1)
        for name, pace in zip(NAMES, PACES, strict=True)
    ]
    actions = [
        ["CA-1", MODES[0], day(20), day(30), 0.8, "Installed"],
        ["CA-2", MODES[1], day(40), None, 0.6, "Planned"],
    ]
    book = openpyxl.Workbook()
    book.remove(book.active)
    tables = zip(titles, (incidents, meters, fixes), (log, read, actions), strict=True)
    for title, headers, rows in tables:
        sheet = book.create_sheet(title)
        for row in [["Made-up records"], [], headers.split("|"), *rows]:
            sheet.append(row)
    book.save("book.xlsx")


BOOKS = {
    "generators": (
        ["Incident Log", "Weekly Hour Meters", "Corrective Actions"],
        "TIR No.|Date Closed|Date of Incident|Part No.|Generator Set Serial No.|Repair Time (hrs)|"
        "Hour Meter Reading at Incident (hrs)|Failure Mode Description (per FRB)",
        "Week Ending|Read By|Generator Set Serial No.|Hour Meter Reading (hrs)",
        "ECP No.|Failure Mode Description (per FRB)|Approved|Date Installed on Test Units|"
        "FRB Assessed Fix Effectiveness|Status",
    ),
    "trams, whose headers say neither system nor mode": (
        ["Defects", "Depot returns", "Modifications"],
        "Ref|Signed off on|Day the driver reported it|Stock code|Tramcar|Towed (km)|"
        "Odometer when withdrawn (km)|Agreed root cause",
        "Sunday night|Shift|Car as in the depot book|Distance since delivery (km)",
        "Mod|Problem addressed|Target date|Fleet fitted by|Expected effectiveness of mod|State",
    ),
    "pumps, with no units": (
        ["FRACAS export", "Run log", "CAPA"],
        "Record|Analysis completed|Date failure occurred|Replaced part serial number|"
        "Test article identifier|Downtime hours|Running hours at time of failure|Confirmed "
        "fault mode",
        "Log entry made on|Technician|Test article identifier|Total running hours to date",
        "CAPA ref|Fault mode addressed|Date raised|Date change was embodied|Agreed FEF|Progress",
    ),
}


@pytest.mark.parametrize("book", BOOKS)
def test_a_workbook_is_read_rightly(rgrun, ask, book):
    save_workbook(*BOOKS[book])
    text, answers = drafted(rgrun, ask, "book.xlsx")
    assert answers.column("log.systems", "system") == NAMES
    assert answers.column("log.systems", "exposure") == [pace * WEEKS for pace in PACES]
    assert answers("[fit.failures, fixes.table.row(2).factor]") == [14, 0.6]
    events = answers.full("log.events")
    rows = [dict(zip(events["columns"], row, strict=True)) for row in events["rows"]]
    assert {(r["mode"], r["date"][:10]) for r in rows if r["event"] == "I"} == {
        (MODES[0], str(day(30)))
    }
    first = next(r for r in rows if r["event"] == "F")
    assert (first["time"], first["date"][:10]) == (11, str(day(1)))
    assert "unmatched" not in text


def test_the_comments_lead_to_a_marked_word_report(rgrun):
    save_workbook(*BOOKS["generators"])
    text = rgrun("new", "--from", "book.xlsx").out
    Path("FILE.rg").write_text(re.sub(r'(?m)^# (\w+ = ")', r"\1", text), encoding="utf-8")
    assert rgrun(*re.search("run: rgrun (.*)", text)[1].split(), "--no-figures").status == 0
    header = docx.Document("rg-out/FILE/report.docx").sections[0].header
    assert "DRAFT: not yet checked · Company confidential" in [
        each.text for each in header.paragraphs
    ]


@pytest.mark.parametrize(
    ("content", "kind", "end"),
    [
        (
            "Unit Serial No.,Cumulative Test Hours at Failure,Repair Hours / "
            "a,20,3 / b,65,1 / a,130,2 / b,170,1",
            "failure_times",
            170,
        ),
        (
            "Accumulated rig hours,Number of relevant failures / 100,9 / 200,4 / 300,5",
            "grouped",
            300,
        ),
        (
            "Number of test firings,No. of scored failures / 20,9 / 20,4 / 30,3",
            "configurations",
            70,
        ),
        (
            "Hours,Failure mode,Assessed fix effectiveness / 9,a,0.7 / 30,b,0.8 / 80,a,0.7",
            "failure_times",
            80,
        ),
    ],
)
def test_long_headers_of_the_other_kinds(rgrun, ask, content, kind, end):
    text, answers = drafted(rgrun, ask, *write(log=content))
    assert (f"data log: {kind} " in text, answers("fit.end")) == (True, pytest.approx(end))


def test_a_used_meter_is_not_guessed_to_start_at_zero(rgrun, ask):
    files = write(
        hours="Machine,Reading date,Hour meter / A,2026-01-10,5000 / A,2026-01-20,5100",
        faults="Machine,Date / A,2026-01-05 / A,2026-01-12 / A,2026-01-13 / A,2026-01-19",
    )
    text, answers = drafted(rgrun, ask, *files)
    assert ("from_zero" in text, answers("log.exposure")) == (False, 100)


def test_a_plan_still_reads_only_the_usual_headers(run):
    save_workbook(*BOOKS["generators"])
    block = (
        'data m: readings { file = "book.xlsx"; sheet = "Weekly Hour Meters"\n'
        'columns { reading = "Hour Meter Reading (hrs)"%s } }\nreport m'
    )
    [error] = run(block % "").errors
    assert (
        'names 3 systems, add: columns { system = "Generator Set Serial No." }' in error["remedy"]
    )
    assert run(block % '; system = "Generator Set Serial No."').status == 0
