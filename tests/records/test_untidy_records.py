"""Each fault of real records gets an error or a warning with its count, its rows and its remedy."""

import pytest
from pytest import approx

from made_up_records import save
from support import table

pytestmark = pytest.mark.usefixtures("both_readers")

READINGS = table("date A-1 A-2", [("2026-01-10", 100, 50), ("2026-01-20", 200, 250)])
ASSETS = table("system start end", [("P-1", "2026-01-05", ""), ("P-2", "2026-01-10", "2026-01-20")])
LOTS = table("start quantity", [("2026-01", 310), ("2026-02", 280)])


def metered(rows, settings="", header="system date reading", readings=READINGS):
    return (
        f"data m: readings {{\n{readings}}}\ndata log: incidents "
        f"{{ readings = m; {settings}\n{table(header, rows)}}}"
    )


def listed(rows, settings="as_of = 2026-03-31", header="system date", register=ASSETS):
    return (
        f"unit = day\ndata r: register {{\n{register}}}\ndata log: incidents "
        f"{{ register = r; {settings}\n{table(header, rows)}}}"
    )


def alone(rows, settings="start = 2026-01-01; as_of = 2026-12-31", header="date"):
    return f"unit = day\ndata log: incidents {{ {settings}\n{table(header, rows)}}}"


def chart(header, *rows):
    return f"unit = month\ndata log: returns {{\n{table(header, rows)}}}"


USAGE = table("system usage", [("A", 900)])
UNMATCHED = {
    (
        "the system is not in the readings, in 7 rows: row 2 ('A-22': did you mean 'A-2'?), row 3"
    ): lambda s: metered([("A-1", "2026-01-15", 150), *[("A-22", "2026-01-15", 150)] * 7], s),
    "not in the register, in 1 row: row 2 (blank)": lambda s: listed(
        [("P-1", "2026-01-06"), ("", "2026-01-06")], f"as_of = 2026-03-31; {s}"
    ),
    (
        "before its system was observed, in 1 row: row 2 ('A-1' at 40 h on 2026-01-02; "
        "observed from 100 to 200 h"
    ): lambda s: metered([("A-1", "2026-01-15", 150), ("A-1", "2026-01-02", 40)], s),
    (
        "after its system's end, in 1 row: row 2 ('P-2' on 2026-01-21; observed from "
        "2026-01-10 to 2026-01-20)"
    ): lambda s: listed([("P-2", "2026-01-20"), ("P-2", "2026-01-21")], f"as_of = 2026-03-31; {s}"),
    (
        "before its system was observed, in 1 row: row 2 (a unit that started on 2026-02-10"
    ): lambda s: listed(
        [("2026-02-10", "2026-02-10"), ("2026-02-10", "2026-02-09")],
        f"as_of = 2026-03-31; {s}",
        "start date",
        LOTS,
    ),
    "no lot of the register has the unit's start, in 1 row: row 2 (2025-12-10)": lambda s: listed(
        [("2026-02-10", "2026-02-10"), ("2025-12-10", "2026-02-09")],
        f"as_of = 2026-03-31; {s}",
        "start date",
        LOTS,
    ),
    "end or warranty, in 1 row: row 2": lambda s: listed(
        [("P-1", "2026-01-14"), ("P-1", "2026-01-15")],
        f"as_of = 2026-03-31; warranty = 10 days; {s}",
    ),
    "row 2 ('A' at 901 days; observed from 0 to 900 days)": lambda s: listed(
        [("A", 900), ("A", 901)], s, "system reading", USAGE
    ),
}


@pytest.mark.parametrize("message", UNMATCHED)
def test_an_unmatched_incident_is_refused_or_counted(ask, refusal, message):
    said = refusal(UNMATCHED[message](""))
    assert message in said
    assert "unmatched = leave_out" in said
    answers = ask(UNMATCHED[message]("unmatched = leave_out"))
    count = 7 if "7 rows" in message else 1
    assert answers("log.failures") == 1
    assert f"0 filtered out, {count} excluded, 1 used. Excluded: {count} " in answers.account


REFUSED = {
    "the date is blank, in 2 rows: row 1, row 3": metered(
        [("A-1", "", 150), ("A-1", "2026-01-15", 150), ("A-2", "", 90)]
    ),
    "'A-1' reads 250 h on 2026-01-15 (row 1), then 200 h on 2026-01-20 (row 2)": metered(
        [("A-1", "2026-01-15", 250)]
    ),
    "'B' reads 90 h on 2026-01-10 (row 1), then 20 h on 2026-01-20 (row 2)": metered(
        [("B", "2026-01-15", "")],
        readings=table("date B", [("2026-01-10", 90), ("2026-01-20", 20)]),
    ),
    "'Both' is the sum of the other columns": metered(
        [("A", "2026-01-15", "")],
        readings=table("date A B Both", [("2026-01-10", 9, 1, 10), ("2026-01-20", 20, 7, 27)]),
    ),
    "several systems in the readings, but no 'system' column": metered(
        [("2026-01-15",)], header="date"
    ),
    (
        "Add 'as_of = 2026-05-09' if that is it. The incidents run from 2026-02-03 to 2026-05-09"
    ): alone([("2026-05-09",), ("2026-02-03",)], ""),
    "Add 'start = 2026-02-03'": alone([("2026-05-09",), ("2026-02-03",)], ""),
    "the plan's unit is km": alone([("2026-05-09",)]).replace("unit = day", "unit = km"),
    "'as_of' must be a date": alone([("2026-05-09",)], "start = 2026-01-01; as_of = 300"),
    "Write 2026-12-31": alone([("2026-05-09",)], "start = 2026-01-01; as_of = 12/31/2026"),
    "'start' is after 'as_of'": alone([("2026-05-09",)], "start = 2026-06-01; as_of = 2026-01-01"),
    "'12.5' under 'time' is not a time of day": alone([("2026-05-09", 12.5)], header="date time"),
    "unknown column 'readng'": alone([("2026-05-09", 12.5)], header="date readng"),
    "comes before its first failure, on 2026-05-09": alone(
        [("2026-05-09", "a", "2026-05-08")], header="date mode fix_date"
    ),
    "a system is listed twice, in 1 row: row 2": listed(
        [("A", 5)], "", "system reading", table("system usage", [("A", 9), ("a", 9)])
    ),
    "the start is blank, in 1 row: row 2": listed(
        [("A", "2026-01-06")], register=table("system start", [("A", "2026-01-01"), ("B", "")])
    ),
    "the end comes before the start": listed(
        [("A", "2026-01-06")],
        register=table("system start end", [("A", "2026-01-02", "2026-01-01")]),
    ),
    "does not say how far each system has run": listed(
        [("P-1", "2026-01-06", 5)], header="system date reading"
    ),
    "must give its own unit's 'start'": listed([("2026-02-06",)], header="date", register=LOTS),
    "the meter reading is blank, in 1 row: row 2": listed(
        [("A", 5), ("A", "")], "", "system reading", USAGE
    ),
    "usage at a later date than 'as_of'": listed(
        [("A", "2026-04-06", 500)], header="system date reading", register=USAGE
    ),
    "the register lacks 1 system of the readings: 'A-2'": 'data r: register { system = ["A-1"] }\n'
    + metered([("A-1", "2026-01-15", 150)], "register = r"),
    "'2026-04' is not the month after '2026-02'": chart(
        "start quantity 2026-02 2026-04", ("2026-01", 9, 1, 1)
    ),
    "returns before the lot was shipped, in 1 row: row 1 (2026-02)": chart(
        "start quantity 2026-02 2026-03", ("2026-03", 9, 1, 1)
    ),
    "has a count after it, in 1 row: row 1 (2)": chart("quantity 1 2 3", (9, 1, "", 1)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(refusal, message):
    assert message in refusal(REFUSED[message])


YOUNG_CLAIMS = [("2026-01-15", f"2026-01-{16 + n % 15}") for n in range(30)]
DOUBTED = {
    "leaves out 1 later incident": metered(
        [("A-1", "2026-01-15", 150), ("A-1", "2026-01-25", 250)]
    ),
    "the exposure may be too small": metered([("A-1", "2026-01-15", 150)], "as_of = 2026-02-28"),
    "filtering by 'system' leaves out failures, and keeps all exposure": metered(
        [("A-1", "2026-01-15", 150), ("A-2", "2026-01-15", 150)], 'where { system = "A-1" }'
    ),
    "To look at a period": alone(
        [("2026-05-09",), ("2026-02-03",)],
        "start = 2026-01-01; as_of = 2026-12-31; where { date = between(2026-03-01, none) }",
    ),
    "systems without failures may be missing": alone([("A", 5), ("A", 9)], "", "system reading"),
    "any without incidents are missing": alone(
        [("A", "2026-05-09"), ("B", "2026-05-09")], header="system date"
    ),
    "mode 'Seel leak' has no fix, so it is class A; did you mean 'Seal leak'?": (
        'data f: effectiveness { mode = ["Seal leak"]; factor = [0.7] }\n'
        + metered([("A-1", "2026-01-15", "Seel leak")], "fixes = f", "system date mode")
    ),
    "gives only months": alone([("2026-05",), ("2026-07",)]),
    "give its length as 'warranty'": listed(YOUNG_CLAIMS, header="start date", register=LOTS),
    "'gone' holds dates but is not read": listed(
        [("P-1", "2026-01-06")], register=ASSETS.replace("end", "gone")
    ),
    "'2026-03' is blank throughout": chart("start quantity 2026-02 2026-03", ("2026-01", 9, 1, "")),
}


@pytest.mark.parametrize("message", DOUBTED)
def test_doubted(ask, message):
    assert message in ask(DOUBTED[message]).warnings


def test_tidy_records_draw_no_warning_and_have_a_full_account(ask):
    save(
        "assets.csv",
        "Asset ID,Model,Country,Install Date,Retired",
        [("P 1", "X", "UK", "2026-01-05", ""), ("P2", "Y", "UK", "2026-01-10", "2026-01-20")],
    )
    save(
        "orders.csv",
        "WO,Asset ID,Date,Cost,Description",
        [(1, "p1", "2026-01-06", '"$1,250.50"', "leak"), (2, "P1", "2026-05-01", "($20)", "")],
    )
    answers = ask(
        'unit = day\ndata r: register { file = "assets.csv" }\n'
        'data log: incidents { file = "orders.csv"; register = r; as_of = 2026-03-31 }'
    )
    assert answers.warnings == ""
    assert answers("log.table.cost") == [1250.5]
    assert answers.account == (
        "2 rows read from orders.csv: 0 filtered out, 1 excluded, 1 used. Columns not read: "
        "WO, Description. Excluded: 1 after 2026-03-31. The clock is the calendar. 2 "
        "systems, each observed from its start in the "
        "register to 2026-03-31 or its end in the register: 97 days in all, with 1 system that had "
        "no failure."
    )


def test_lots_that_share_a_start_need_the_same_filter(ask, refusal):
    lots = 'where { site = "N" }\n' + table(
        "start quantity site", [("2026-01", 310, "N"), ("2026-01", 620, "S")]
    )
    claims = [("2026-01-31", "2026-02-05", "N"), ("2026-01-31", "2026-02-06", "S")]
    assert "Filter the incidents by 'site' too" in refusal(
        listed(claims, header="start date site", register=lots)
    )
    answers = ask(
        listed(claims, 'as_of = 2026-03-31; where { site = "N" }', "start date site", lots)
    )
    assert answers("[log.exposure, log.failures]") == approx([310 * 75, 1])
    assert answers.warnings == ""


@pytest.mark.parametrize(
    ("header", "rows", "ages"),
    [
        ("Created", ["14/Dec/26 9:00 PM", "03/Jan/26 12:00 AM"], [2, 347.875]),
        ("Date,Time", ["2026-01-03,06:00", "2026-01-04,"], [2.25, 3.5]),
        (
            "Date",
            ["2026-01-03 06:00 GMT", "2026-01-03 19:00 CET", "2026-01-04T02:00:00+02"],
            [2.25, 2.75, 3],
        ),
        ("Date", ["2026-01-03 00:00:00", "2026-01-04 00:00:00"], [2.5, 3.5]),
        ("Date", ["26/01/03", "26/01/14", "26/02/05"], [2.5, 13.5, 35.5]),
        ("Date", ["03/01/26", "14/01/26", "05/02/26"], [2.5, 13.5, 35.5]),
        ("Date,Closed", ["03/01/2026,04/01/2026", "05/02/2026,25/02/2026"], [2.5, 35.5]),
        ("Date,Closed", ["03/01/2026,04/01/2026", "05/02/2026,05/25/2026"], [59.5, 121.5]),
    ],
)
def test_dates_in_cells(ask, header, rows, ages):
    save("log.csv", header, [[row] for row in rows])
    answers = ask(
        'unit = day\ndata log: incidents { file = "log.csv"; start = 2026-01-01; as_of = '
        "2026-12-31 }"
    )
    assert answers.column("log.events", "time")[1:-1] == approx(ages)
    assert ("with the year first" in answers.warnings) == rows[0].startswith("26/")
    assert ("closest together" in answers.account + answers.warnings) == (
        "/26" in rows[0] or "26/" in rows[0]
    )


def test_totals_blank_readings_and_thousands_need_no_editing(ask):
    rows = [("A", "2026-01-01", 900), ("A", "2026-01-09", ""), ("A", "2026-02-01", '"1,250"')]
    save("m.csv", "Unit,Date,Hours", [*rows, ("Total", "", '"2,150"')])
    answers = ask(
        'data m: readings { file = "m.csv" }\n'
        "data log: incidents { readings = m; date = [2026-01-20] }"
    )
    assert answers("log.exposure") == 350
    account = answers.run.to_json()["provenance"]["data"]["m"]
    assert "2 used. Left out as totals: 1 row. Excluded: 1 with no reading." in account
    assert "Left out as totals: 1 row." in account
