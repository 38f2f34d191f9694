"""Dates as values of the language."""

import datetime
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("both_readers")

FIT = (
    "data log: failure_times { time = [4, 11, 27, 42] }\nanalysis fit: crow_amsaa { data = log }\n"
)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2026-11-30T14:00", "2026-11-30T14:00"),
        ("(2028-03-01 - 2028-02-01) / 1 day", 29),
        ("2026-01-31 + 1 month", "2026-02-28"),
        ("2024-02-29 + 1 year", "2025-02-28"),
        ("2024-01-01 + 365 days", "2024-12-31"),
        ("2026-03-31 - 2 * cover / 24", "2026-02-28"),
        ("2026-01-31 + (1 month + 2 days)", "2026-03-02"),
        ("-cover + 2026-05-31", "2025-05-31"),
        ("2026-01-01T20:00 + 6 h", "2026-01-02T02:00"),
        ("2026-01-01 + 1.5 days", "2026-01-02T12:00"),
        ("range(2026-01-31, 2026-04-29, 1 month)", ["2026-01-31", "2026-02-28", "2026-03-31"]),
        ("range(2026-01-03, 2026-01-01, -1 day)", ["2026-01-03", "2026-01-02", "2026-01-01"]),
        (
            "[min(2026-02-01, 2026-01-05), max([2026-02-01, 2026-01-05])]",
            ["2026-01-05", "2026-02-01"],
        ),
        ("2026-01-01 < 2026-01-01T00:01 <= 2026-01-02 and 2026-01-01 == 2026-01-01T00:00", True),
        ('2026-01-01 == "2026-01-01"', True),
        (
            "[2026 - 11 - 30, 5000-10-20, 2000-100-50, 2000-10-10 h, 10/4/2]",
            [1985, 4970, 1850, 1980, 1.25],
        ),
    ],
)
def test_expressions(ask, expression, value):
    answers = ask(f"let cover = 12 months\nprint {expression}")
    assert answers.run.outputs[0]["value"] == value
    assert answers.warnings == ""


@pytest.mark.parametrize("unit", ["h", "km", "month", "trials"])
def test_the_calendar_does_not_depend_on_the_unit(ask, unit):
    assert ask(f"unit = {unit}")(
        "[2026-01-31 + 1 month, 2026-01-31 + (2026-01-08 - 2026-01-01)]"
    ) == ["2026-02-28", "2026-02-07"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FIT + "print fit.mtbf(at = 11/30/2026)", "Write 2026-11-30."),
        (FIT + "let then = 30-11-2026\nprint fit.mtbf(at = then)", "Write 2026-11-30."),
        (FIT + "print fit.mtbf(at = 2026-02-30)", "2026-02-30 is no date on the calendar"),
        (FIT + "print fit.mtbf(at = 2100-02-29)", "is no date on the calendar"),
        (FIT + "print fit.mtbf(at = 2026-11-30)", "do not tie test time to dates"),
        (FIT + "print fit.reliability(mission = 2026-11-30)", "not a date"),
        ("print 2026/11/30 + 2 weeks", "Write 2026-11-30."),
        ("print 2026-01-01 < 1/2/2026", "Write 2026-01-02 or 2026-02-01."),
        ("print 30.11.2026", "Write a date as 2026-11-30"),
        ("print 2026-01-01 + 2026-01-02", "A date less a date"),
        ("print 2026-01-01 + 5", "only a calendar time"),
        ("print 2026-01-01 > 5", "cannot compare a date with a number"),
        ("print 2026-01-01 + 1e9 years", "off the calendar"),
        ("print range(2026-01-01, 2027-01-01, 0 days)", "never reaches"),
    ],
)
def test_mistakes(refusal, text, message):
    assert message in refusal(text)


def test_elsewhere_what_looks_like_a_date_is_arithmetic_with_a_warning(ask):
    answers = ask("let rate = 3/12/2000\nprint 2026-01-01 + 500 h")
    assert answers("rate") == 0.000125
    assert (
        "3/12/2000 is not how a date is written, so it is worked out as arithmetic"
        in answers.warnings
    )
    assert "hours on the calendar" in answers.warnings


def test_fmt_keeps_dates_and_their_likenesses(rgrun):
    Path("a.rg").write_text("print [2026-11-30 14:00,2026-11-30+1 day,2*3/12/2000,2026 -11-30]\n")
    assert rgrun("fmt", "a.rg").status == 0
    assert (
        Path("a.rg").read_text()
        == "print [2026-11-30T14:00, 2026-11-30 + 1 day, 2 * 3/12/2000, 2026 - 11 - 30]\n"
    )


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ("2026-03-01", "2026-03-01"),
        (datetime.date(2026, 3, 1), "2026-03-01"),
        (datetime.datetime(2026, 3, 1, 9, 30, 0, 5), "2026-03-01T09:30"),
        (datetime.datetime.fromisoformat("2026-03-01T09:30+02:00"), "2026-03-01T07:30"),
        (np.array(["2026-03-01T10"], "datetime64[ns]"), ["2026-03-01T10:00"]),
    ],
)
def test_set(ask, given, value):
    assert ask("let review = 2026-01-01", set={"review": given})("review") == value


def test_a_sweep_over_dates(ask):
    answers = ask(
        """unit = day
    let review = 2026-01-31
    data log: incidents { start = 2026-01-01; as_of = review; date = [2026-01-09, 2026-02-20] }
    sweep s {
      vary { review = range(2026-01-31, 2026-03-31, 1 month) }
      collect { days = log.exposure; seen = log.failures; next = review + 1 day }
    }
    report s""",
        jobs=2,
    )
    assert answers.full("s.rows")["rows"] == [
        ["2026-01-31", 31, 1, "2026-02-01"],
        ["2026-02-28", 59, 2, "2026-03-01"],
        ["2026-03-31", 90, 2, "2026-04-01"],
    ]
    assert answers("s.rows[2026-02-28].days") == 59


def test_dated_systems_keep_their_placing_and_take_dates(ask):
    answers = ask("""data log: systems {
      system = [a, a, a, a, a, b, b]; event = [S, F, F, F, E, S, E]
      time = [0, 10, 40, 70, 100, 0, 200]
      date = [2026-01-01, 2026-01-02, 2026-01-05, 2026-01-08, 2026-01-11, 2026-01-01, 2026-01-11]
    }
    analysis fit: crow_amsaa { data = log }""")
    assert answers.column("fit.timeline", "time") == [30, 120, 210]
    assert answers("fit.mtbf(at = 2026-01-11) == fit.mtbf and fit.date_of(120) == 2026-01-05")
    assert answers('log.table.row(2).date == "2026-01-02" and log.table.row(2).date > 2026-01-01')
