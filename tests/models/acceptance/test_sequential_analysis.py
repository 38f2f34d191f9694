"""A test followed through a sequential plan."""

import pytest

from figure_support import assert_close, figures, mark
from rglang.api import Line, Points
from support import table

PLAN = """plan p: sequential { mtbf = 100; accept = [280, 418, 558, 696, 696]
reject = [0, 0, 70, 208, 346] }
analysis a: sequential { data = log; plan = p }
"""


def followed(times, end):
    return f"{PLAN}data log: failure_times {{ time = {times}; end = {end} }}\n"


@pytest.mark.parametrize(
    ("times", "end", "decision", "decided_at", "time_to_accept"),
    [
        ([], 100, "continue", None, 180),
        ([], 280, "accept", 280, 0),
        ([281, 282, 283, 284, 285], 300, "accept", 280, 0),
        ([10, 70], 900, "reject", 70, None),
        ([10, 71], 100, "continue", None, 458),
        ([50, 50, 50], 60, "reject", 50, None),
        ([200, 400, 500, 600, 690], 900, "reject", 690, None),
        ([200, 400, 500, 600, 700], 900, "accept", 696, 0),
    ],
)
def test_the_first_boundary_decides(ask, times, end, decision, decided_at, time_to_accept):
    answers = ask(followed(times, end) + "report a")
    found = [answers(f"a.{name}") for name in ("decision", "decided_at", "time_to_accept")]
    assert found == [decision, decided_at, time_to_accept]
    assert not answers.warnings


def test_a_failure_at_the_moment_of_acceptance_counts_with_a_warning(ask):
    answers = ask(followed([280], 300) + "print a.decision")
    assert (answers("a.decision"), answers("a.time_to_accept")) == ("continue", 118)
    assert "just when the test would have accepted" in answers.warnings


def test_the_time_is_that_of_all_the_systems(ask):
    rows = [("A", "F", 100), ("A", "E", 190), ("B", "E", 190)]
    answers = ask(f"{PLAN}data log: systems {{\n{table('system event time', rows)}}}")
    assert (answers("a.decision"), answers("a.time_to_accept")) == ("continue", 38)


@pytest.mark.parametrize(
    ("times", "end", "words"),
    [
        ([150, 600, 610], 700, "2 failures came after the decision, and do not change it."),
        ([20, 90, 200], 700, "failure 3 came at 200 h, and the plan rejects if it comes by 208 h"),
        ([150], 250, "3 more failures come before it accepts, and by a total of 346 h"),
    ],
)
def test_the_summary_explains_the_decision(rgrun, tmp_path, times, end, words):
    (tmp_path / "a.rg").write_text(followed(times, end) + "report a")
    assert words in " ".join(rgrun("a.rg", "--write", "none").out.split())


def test_the_staircase_stops_at_the_decision(ask):
    [figure] = figures(ask(followed([150, 600], 700) + "plot a.progress"))
    stairs, last = mark(figure, Line, "This test"), mark(figure, Points)
    assert stairs.steps
    assert_close([stairs.x, stairs.y], [[0, 150, 418], [0, 1, 1]])
    assert_close([last.x, last.y], [[418], [1]])
    assert mark(figure, Line, "Accept").x[1] == 418


def test_counts_in_intervals_are_refused(refusal):
    data = "data log: grouped { time = [100, 300]; failures = [1, 2] }\nprint a.decision"
    assert "Give the time of each failure" in refusal(PLAN + data)
