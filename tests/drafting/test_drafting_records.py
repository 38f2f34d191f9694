"""Drafts of records as they are kept: what they read and say, and a person's answers."""

import datetime
import json
import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rglang.api import InputError
from rglang.cli.draft import draft_inputs
from rglang.cli.draft import drafted as draft_of
from rglang.engine.registry import Registry
from rglang.growth.drafting import Answers, TableAnswers
from support import ROOT
from test_drafting import drafted, opening_of, write

SHAPING = ROOT / "tests" / "published" / "shaping"
WANTED = json.loads((SHAPING / "drafts.json").read_text())
REGISTRY = Registry()


def copied(names):
    return [Path(shutil.copy(SHAPING / name, ".")).name for name in names.split()]


def day(number):
    return datetime.date(2025, 1, 1) + datetime.timedelta(number)


def rows(header, lines):
    return " / ".join([header, *(",".join(map(str, line)) for line in lines)])


@pytest.mark.parametrize("names", WANTED)
def test_the_published_sets(rgrun, ask, names):
    text, answers = drafted(rgrun, ask, *copied(names))
    wanted, (failures, exposure) = WANTED[names], answers("[log.failures, log.exposure]")
    assert failures in wanted["failures"]
    assert exposure == approx(wanted["exposure"], rel=0.02)
    assert text.startswith("draft = true\n# ")
    assert f"\nunit = {wanted['unit']}\n" in text
    assert f" {exposure:,.0f} {wanted['unit']}" in opening_of(text)
    assert f"with {failures:.0f} failures." in opening_of(text)
    assert "unmatched" not in text


def test_the_opening_says_what_was_read_and_what_was_left_out(rgrun, ask):
    text, answers = drafted(rgrun, ask, *copied("pumps.csv work_orders.csv"))
    assert opening_of(text).startswith(
        f"40 pumps watched for {answers('log.exposure'):,.0f} days in all from 2024-01-01 to "
    )
    assert "with 292 failures. 475 rows whose 'Work Type' is PM or MOD are left out." in opening_of(
        text
    )
    assert 'where { "Work Type" = "CM" }' in text
    assert "start = 2024-01-01" in text


LOG = [(f"T{n}", f"P-{n % 3}", day(10 * n + n % 4)) for n in range(12)]  # 114 days, on 3 pumps
ALARMS = [
    (f"WT-{n % 2}", f"{day(n)} 08:{minute}", f"{day(n)} 08:{minute + 5}")
    for n in range(10)
    for minute in (10, 20, 30)
]
RUNS = [
    (n, day(n), f"AV-{n % 2}", (2.5, 1.0, 4.0)[n % 3], "Completed" if n % 5 else "Failure")
    for n in range(30)
]
UNITS = [(f"S{n}", 1000 + 37 * (n * n % 11), "Failed" if n % 3 else "Suspended") for n in range(9)]
MONTHS = "Bus,Jan-25,Feb-25,Mar-25,Total / B1,300,100,200,600 / B2,150,250,50,450"
MONTHS += " / Total,450,350,250,1050"
WEEKS = [(day(7 * n + 6), (30, 50, 20)[n % 3], (45, 15)[n % 2]) for n in range(18)]


@pytest.mark.parametrize(
    ("files", "failures", "exposure", "said"),
    [
        (
            {"a": rows("Ticket,Pump,Date", LOG[:8]), "b": rows("Ticket,Pump,Date", LOG[6:])},
            12,
            342,
            ['file = ["a.csv", "b.csv"]', "distinct = true", "2 rows are not counted"],
        ),
        (
            {"orders": rows("Work Order,Pump,Date,Line", [(*r, k) for r in LOG for k in (1, 2)])},
            12,
            342,
            ['distinct = ["Work Order"]'],
        ),
        (
            {
                "log": rows("Ticket,Pump,Date", LOG),
                "board": rows(
                    "Ticket,Verdict",
                    [(r[0], "Relevant" if n % 4 else "Induced") for n, r in enumerate(LOG)],
                ),
            },
            9,
            342,
            ["lookup { table = board_table", "3 rows whose 'Verdict' is Induced are left out"],
        ),
        (
            {
                "log": rows(
                    "Ticket,Pump,Date,Breakdown", [(*r, "X" * (n % 2)) for n, r in enumerate(LOG)]
                )
            },
            6,
            342,
            ['where { Breakdown = "X" }'],
        ),
        (
            {
                "log": rows(
                    "Ticket,Pump,Date,Cause",
                    [(*r, ("Service brake", "Warning lamp")[n % 2]) for n, r in enumerate(LOG)],
                )
            },
            12,
            342,
            ["Every row counts as a failure,", "The systems are only those that 'Pump' names."],
        ),
        (
            {
                "log": rows(
                    "Ticket,Pump,Date,Order Type",
                    [(*r, ("ZM1", "ZM2")[n % 2]) for n, r in enumerate(LOG)],
                )
            },
            12,
            342,
            ["Every row counts as a failure, whatever its 'Order Type' (ZM1 and ZM2)."],
        ),
        (
            {"alarms": rows("Turbine,Time On,Time Off", ALARMS)},
            10,
            20,
            ["merge_within = 10 min", 'restored = "Time Off"', "20 rows are not counted"],
        ),
        ({"sorties": rows("Sortie,Date,Tail,Flight Hours,Outcome", RUNS)}, 6, 75, ["unit = h"]),
        (
            {"life": rows("Sample,Cycles,Result", UNITS)},
            6,
            sum(row[1] for row in UNITS),
            ["unit = cycles", "9 samples watched"],
        ),
        (
            {"miles": MONTHS, "calls": "Bus,Date / B1,2025-01-09 / B2,2025-02-11 / B1,2025-03-30"},
            3,
            1050,
            ["cumulative = false", "unit = mi", "2 buses watched"],
        ),
        (
            {
                "hours": rows("Week Ending,P-0 hrs,P-1 hrs", WEEKS),
                "log": rows("Ticket,Pump,Date", [r for r in LOG if r[1] != "P-2"]),
            },
            8,
            600 + 540,
            ["cumulative = false", "added up over its periods"],
        ),
        (
            {"log": rows("Ticket,Pump,Date", LOG), "notes": "Topic,Owner / Spares,Stores"},
            12,
            342,
            ["Not read at all: notes.csv."],
        ),
        (
            {
                "fleet": "Pump,Hours at start,Hours at end / P-0,900,1500 / P-1,20,420 / P-2,0,75",
                "log": rows("Ticket,Pump,Date", LOG),
            },
            12,
            1075,
            ["unpivot", "unit = h"],
        ),
        (
            {
                "disks": "Serial,Installed,Removed,Reason / D1,2025-01-01,2025-03-01,failed / "
                "D2,2025-01-01,2025-02-01,capacity / D3,2025-02-01,,"
            },
            1,
            60 + 32 + 29,
            ["1 row whose 'Reason' is capacity is left out"],
        ),
        (
            {
                "log": rows(
                    "Ticket,Pump,Date,Board",
                    [(*r, ("Relevant", "", "Induced")[n % 3]) for n, r in enumerate(LOG)],
                )
            },
            8,
            342,
            ["whatever its 'Board' (Relevant and blank)"],
        ),
        (
            {
                "log": rows(
                    "Ticket,Pump,Date,Code", [(*r, "ABC"[n % 3]) for n, r in enumerate(LOG)]
                ),
                "key": "Code,Meaning / A,Failure of the pump / B,Failure of its motor / C,Remark",
            },
            8,
            342,
            ["4 rows whose 'Meaning' is Remark are left out"],
        ),
        (
            {
                "hours": rows("Week Ending,P-0 motor hrs,P-1 motor hrs", WEEKS),
                "log": rows("Ticket,Pump,Date", [r for r in LOG if r[1] != "P-2"]),
            },
            8,
            600 + 540,
            ["unpivot"],
        ),
        (
            {
                "log": rows(
                    "host,startedAt", [("h1", 1735725600000 + 864 * 10**5 * n) for n in (0, 3, 9)]
                )
            },
            3,
            10,
            ["from 2025-01-01 to 2025-01-10"],
        ),
        ({"log": "system,time / 1,4 / 1,30 / 2,7 / 2,50 / 2,61"}, 5, 91, ["No end is given"]),
    ],
)
def test_each_layout(rgrun, ask, files, failures, exposure, said):
    text, answers = drafted(rgrun, ask, *write(**files))
    assert answers("[log.failures, log.exposure]") == approx([failures, exposure])
    assert [each for each in said if each not in f"{text} {opening_of(text)}"] == []


def test_a_sheet_for_each_system(rgrun, ask):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, name in enumerate(("North", "South")):
        sheet = book.create_sheet(name)
        for row in [("Date", "Fault"), *((day(9 * n + number), "leak") for n in range(6))]:
            sheet.append(row)
    book.save("book.xlsx")
    _, answers = drafted(rgrun, ask, "book.xlsx")
    assert answers.column("log.systems", "system") == ["North", "South"]


def test_a_tracker_gets_the_software_models(rgrun, ask):
    labels = [[{"name": "bug"}, {"name": "ui"}], [{"name": "bug"}], [{"name": "question"}]]
    issues = [{"createdAt": str(day(n + n * n // 9)), "labels": labels[n % 3]} for n in range(45)]
    Path("issues.json").write_text(json.dumps(issues))
    text, answers = drafted(rgrun, ask, "issues.json")
    assert answers("log.failures") == 30
    assert "\nanalysis models: comparison" in text


def test_out_writes_the_file_beside_its_data_and_never_overwrites(rgrun):
    Path("prüfung.csv").write_text(rows("Ticket,Pump,Date", LOG).replace(" / ", "\n"))
    made = rgrun("new", "--from", "prüfung.csv", "--out", "plans/a.rg")
    assert made.status == 0
    assert made.out.startswith("3 pumps watched for 342 days")
    text = Path("plans/a.rg").read_text(encoding="utf-8")
    assert 'file = "../prüfung.csv"' in text
    assert [
        rgrun("plans/a.rg", "--write", "none", *flag).status for flag in ([], ["--strict"])
    ] == [0, 2]
    for arguments in (["--from", "prüfung.csv"], ["crow_amsaa"]):
        again = rgrun("new", *arguments, "--out", "plans/a.rg")
        assert (again.status, "already exists" in again.err) == (2, True)
    assert Path("plans/a.rg").read_text(encoding="utf-8") == text
    assert rgrun("new", "crow_amsaa", "--out", "b.rg").status == rgrun("check", "b.rg").status == 0


@pytest.mark.parametrize("names", WANTED)
def test_confirming_every_guess_changes_no_number_and_lifts_the_mark(ask, names):
    inputs = draft_inputs(copied(names), REGISTRY)
    first = draft_of(inputs, REGISTRY)
    assert draft_of(inputs, REGISTRY) == first
    checked = draft_of(inputs, REGISTRY, Answers(first.tables, is_checked=True))
    before, after = (ask(each.text, figures=False) for each in (first, checked))
    assert after("[log.failures, log.exposure]") == before("[log.failures, log.exposure]")
    assert ("draft" in before.warnings, "draft" in after.warnings) == (True, False)
    assert "Guess" not in checked.text


@pytest.mark.parametrize(
    ("names", "title", "given", "wanted"),
    [
        ("vehicles.xlsx", "vehicles.xlsx, sheet Incidents", TableAnswers(counted={}), [156, 37575]),
        (
            "vehicles.xlsx",
            "vehicles.xlsx, sheet Incidents",
            TableAnswers(counted={"Score": ["SA"], "Chargeability": ["Hardware", "Software"]}),
            [64, 37575],
        ),
        ("vehicles.xlsx", "vehicles.xlsx, sheet Scoring", TableAnswers("unused"), [156, 37575]),
        ("outages.csv", "outages.csv", TableAnswers(columns={"system": None}), [9, 34]),
        ("outages.csv", "outages.csv", TableAnswers(settings={"as_of": "2025-04-09"}), [9, 120]),
        ("numbered.xlsx", "numbered.xlsx, sheet Assets", TableAnswers("unused"), [12, 3 * 331]),
    ],
)
def test_an_answer_changes_the_draft(ask, names, title, given, wanted):
    draft = draft_of(draft_inputs(copied(names), REGISTRY), REGISTRY, Answers({title: given}))
    assert ask(draft.text, figures=False)("[log.failures, log.exposure]") == wanted


def test_an_answer_overrules_the_contents(ask):
    files = write(
        use="Bus,Date,Miles / A,2025-01-31,100 / A,2025-02-28,300 / A,2025-03-31,700",
        calls="Bus,Date,Fault / A,2025-02-11,door / A,2025-03-02,brake",
    )
    inputs = draft_inputs(files, REGISTRY)
    guessed = draft_of(inputs, REGISTRY)
    assert guessed.tables["use.csv"].role == "readings"
    answered = draft_of(inputs, REGISTRY, Answers({"use.csv": TableAnswers("usage")}))
    assert [ask(each.text)("log.exposure") for each in (guessed, answered)] == [600, 1100]
    wrong = replace(guessed.tables["use.csv"], columns={"reading": "Mils"})
    with pytest.raises(InputError, match="no column 'Mils'"):
        draft_of(inputs, REGISTRY, Answers({"use.csv": wrong}))


HEADERS = [
    "Date",
    "Install Date",
    "Removed",
    "Vehicle",
    "Serial",
    "Odometer",
    "Hours",
    "Miles",
    "Failures",
    "Type",
    "Result",
    "Qty",
    "Mode",
    "FEF",
    "Ticket",
    "Time",
    "Event",
    "Jan-25",
    "Feb-25",
    "Cost",
    "Start Odo",
    "Labels",
    "Warranty (months)",
]
CELLS = [
    ["2025-01-01", "2025-02-01", "2025-03-31 10:00", "01/02/2025", ""],
    ["0", "1", "7", "120.5", "-3", ""],
    ["V1", "V2", "PM", "Failure", "Completed", 'a "b"', "-", ""],
    [""],
]


@st.composite
def tables(draw):
    headers, count = (
        draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=6)),
        draw(st.integers(0, 6)),
    )
    kinds = [draw(st.sampled_from(CELLS)) for _ in headers]
    return rows(
        ",".join(headers), [[draw(st.sampled_from(k)) for k in kinds] for _ in range(count)]
    )


@settings(max_examples=100)
@given(st.lists(tables(), min_size=1, max_size=2))
def test_any_files_give_a_draft_or_a_message(rgrun, ask, contents):
    result = rgrun("new", "--from", *write(**{f"f{n}": each for n, each in enumerate(contents)}))
    assert result.status in (0, 2), result.err
    assert "nan" not in (result.out + result.err).replace("maintenance", "").split()
    if result.status == 0:
        ask(result.out, figures=False)


def test_old_machines_get_their_plain_mtbf_and_a_return_to_service_is_doubted(rgrun, ask):
    files = write(
        assets="Pump,Install Date,Out of Service,Back in Service / P-0,2004-03-15,2025-04-20,"
        "2025-04-21 / P-1,2012-05-05,, / P-2,2018-01-10,,",
        orders=rows("Ticket,Pump,Date,Parts Cost,Labour Cost", [(*r, 30, 70) for r in LOG]),
    )
    text, answers = drafted(rgrun, ask, *files)
    assert answers("average.mtbf") == approx((110 + 114 + 114) / 12)
    assert set(answers.column("log.table", "cost")) == {100}
    assert ": mcf" not in text
    assert "1 system ends for good on the date under 'Out of Service'." in opening_of(text)
    assert "'Back in Service' is not read" in answers.warnings
