"""Past reviews and phases add points to a programme, and never take the present one away."""

import pytest
from pytest import approx

from support import table

TRACK = "analysis track: continuous_evaluation { data = log; effectiveness = 70%"
FAILURES = [(time, "F", f"BD{n % 4}") for n, time in enumerate(range(10, 400, 20))]


def log_of(kind, marks):
    rows = sorted([*FAILURES, *((time, code, "") for time, code in marks), (400, "E", "")])
    header = "time event mode"
    if kind == "systems":
        header, rows = f"system {header}", [("one", *row) for row in rows]
    elif kind != "failure_times":
        header = f"{'trials' if kind == 'mixed' else 'time'} event mode failures"
        rows = [(*row, int(row[1] == "F")) for row in rows]
    unit = "trials" if kind == "mixed" else "h"
    return f"unit = {unit}\ndata log: {kind} {{\n{table(header, rows)}}}\n"


@pytest.mark.parametrize("kind", ["failure_times", "grouped", "mixed", "systems"])
@pytest.mark.parametrize("code", ["AP", "PH"])
@pytest.mark.parametrize("times", [[200], [200, 400]])
def test_the_last_point_is_the_end_of_the_data(ask, kind, code, times):
    answers = ask(log_of(kind, [(time, code) for time in times]) + TRACK + " }")
    assert answers.column("track.points", "time") == [200, 400]
    last = answers.column("track.points", "demonstrated_mtbf")[-1]
    assert last == approx(answers("track.demonstrated_mtbf"))


@pytest.mark.parametrize("setting", ["reviews", "phase_ends"])
@pytest.mark.parametrize("later", ["", ", 2025-12-31", ", 2026-06-30"])
def test_dated_reviews_keep_today(ask, setting, later):
    rows = [(f"2025-{month:02}-11", f"BD{month % 4}") for month in range(1, 13)]
    answers = ask(
        "unit = day\ndata log: incidents { start = 2025-01-01; as_of = 2025-12-31\n"
        f"{setting} = [2025-06-30{later}]\n{table('date mode', rows)}}}\n{TRACK} }}"
    )
    assert answers.column("track.points", "time") == approx([181, 365])


def test_the_verdict_on_the_plan_is_that_of_the_present(ask):
    plan = (
        "plan steep: idealized "
        "{ initial_mtbf = 10; first_phase = 60; growth_rate = 0.6; test_time = 400 }\n"
    )
    reviewed, plain = (
        ask(log_of("failure_times", marks) + plan + TRACK + "; plan = steep }")
        for marks in ([(60, "AP")], [])
    )
    assert reviewed.column("track.against_plan", "status") == ["on track", "behind"]
    assert reviewed("track.on_track") is False
    assert reviewed("track.shortfall") == plain("track.shortfall")
