"""Meters that started at 0, though the readings begin a week later."""

import pytest
from pytest import approx

from support import table

READINGS = [
    ("A", "2026-01-07", 70),
    ("A", "2026-01-21", 210),
    ("B", "2026-01-14", 35),
    ("B", "2026-01-21", 70),
]
INCIDENTS = [
    ("A", "2026-01-03", 25, "x"),
    ("A", "2026-01-10", 100, "y"),
    ("B", "2026-01-12", 20, "x"),
    ("A", "2026-01-20", 200, "y"),
]
FLEET = "data fleet: register { system = [A, B]; start = [2025-12-20, 2026-01-02] }\n"


def plan(of_readings="", of_log="", zeros=()):
    readings = table("system date reading", [*zeros, *READINGS])
    return (
        f"{FLEET}data m: readings {{ {of_readings}\n{readings}}}\n"
        f"data log: incidents {{ readings = m; {of_log}\n"
        f"{table('system date reading part', INCIDENTS)}}}\n"
        "analysis fit: crow_amsaa { data = log }\n"
        'analysis each: constant_rate { data = log; by = "system" }\n'
        'analysis parts: constant_rate { data = log; by = "part" }\n'
    )


@pytest.mark.parametrize(
    ("setting", "days"),
    [
        ("", ["2025-12-31", "2026-01-07"]),  # at their paces of 10 and 5 h a day
        ("start = 2025-06-01", ["2025-12-31", "2026-01-07"]),
        ("start = 2026-01-02", ["2026-01-01", "2026-01-07"]),
        ("register = fleet", ["2025-12-19", "2026-01-01"]),
    ],
)
def test_it_is_as_if_the_zeros_were_written(ask, setting, days):
    zeros = [(name, day, 0) for name, day in zip("AB", days, strict=True)]
    expected = ask(plan("", setting, zeros)).column("fit.timeline", "time")
    answers = ask(plan("from_zero = true", setting))
    assert answers.column("fit.timeline", "time") == approx(expected)
    assert answers('[log.exposure, each["B"].mtbf, parts["x"].mtbf]') == [280, 70, 140]
    assert "each observed from 0 to its usage on 2026-01-21" in answers.account


def test_the_error_leads_to_it_and_gives_the_true_window(run):
    error = run(plan() + "print log.exposure").errors[0]
    assert "observed from 70 to 210 h, from 2026-01-07 to 2026-01-21" in error["message"]
    assert "add 'from_zero = true' to the readings block" in error["remedy"]


def test_one_slip_is_not_blamed_on_an_unread_column(run):
    rows = [(f"2026-01-{n + 10}", 5 if n == 4 else 10 * n, "ab"[n // 6]) for n in range(12)]
    [error] = run(f"data m: readings {{\n{table('date reading crew', rows)}}}\nreport m").errors
    assert error["remedy"].startswith("Correct the reading")
