"""What each kind of data means, and how several systems become one timeline."""

import pytest
from pytest import approx

from support import table

FIT = "analysis fit: crow_amsaa { data = log }\n"


def log(kind, header, rows, settings=""):
    return f"data log: {kind} {{\n{settings}\n{table(header, rows)}}}\n"


def test_interarrival_times_count_the_time_in_rows_left_out(ask):
    rows = [(5, "F"), (10, "XF"), (20, "failure"), (40, "f"), (25, "End")]
    answers = ask(log("failure_times", "interarrival event", rows) + FIT)
    assert answers.column("fit.timeline", "time") == [5, 35, 75]
    assert answers("fit.end") == 100
    assert "1 excluded, 4 used" in answers.run.to_json()["provenance"]["data"]["log"]


def test_a_row_left_out_may_hold_anything(ask):
    assert (
        ask(log("failure_times", "time event", [(1, ""), ("?", "X"), (4, ""), (9, "")]) + FIT)(
            "fit.failures"
        )
        == 3
    )


@pytest.mark.parametrize("where", ["data", "analysis"])
def test_quality_and_performance_failures_count_unless_excluded(ask, where):
    rows = [(1, "F"), (3, "Q"), (5, "P"), (8, "F"), (12, "F"), (20, "E")]
    assert ask(log("failure_times", "time event", rows) + FIT)("fit.failures") == 5
    own, other = ("exclude = [Q, P]", "") if where == "data" else ("", "exclude = [Q, P]")
    text = (
        log("failure_times", "time event", rows, own)
        + f"analysis fit: crow_amsaa {{ data = log; {other} }}"
    )
    assert ask(text)("fit.failures") == 3
    assert "2 excluded, 4 used" in repr(ask(text + "\nreport fit").run)


def test_an_end_at_the_last_failure_is_failure_terminated(ask):
    bare, ended = (
        ask(f"data log: failure_times {{ time = [1, 4, 9, 30]{end} }}\n" + FIT)
        for end in ("", "; end = 30")
    )
    assert ended.bounds("fit.beta") == bare.bounds("fit.beta")


def test_the_forms_of_grouped_data_agree(ask):
    forms = [
        "time = [10, 30, 60]; failures = [6, 5, 4]",
        "duration = [10, 20, 30]; failures = [6, 5, 4]",
        "time = [60, 10, 30]; failures = [15, 6, 11]; cumulative = true",
        "time = [10, 30, 10, 60]; failures = [2, 5, 4, 4]",
        "time = [600, 1800, 3600]; failures = [6, 5, 4]; unit = min",
        "time = [600 min, 30 h, 2.5 days]; failures = [6, 5, 4]; comment = [a, b, c]",
    ]
    betas = [
        ask(f"data log: grouped {{ {form} }}\n" + FIT)("[fit.beta, fit.end]") for form in forms
    ]
    assert all(each == approx(betas[0]) for each in betas)


def test_the_forms_of_one_shot_data_agree(ask):
    forms = [
        "configurations { trials = [10, 10, 20]; failures = [5, 3, 2] }",
        "configurations { trials = [10, 10, 20]; successes = [5, 7, 18] }",
        "configurations { trials = [10, 20, 40]; failures = [5, 8, 10]; cumulative = true }",
    ]
    values = [ask(f"unit = trials\ndata log: {form}\n" + FIT)("fit.reliability") for form in forms]
    assert values == approx([values[0]] * 3)


def test_reliability_as_fraction_or_percent(ask, refusal):
    for cells in ("0.5, 0.75", "50%, 75%", "50, 75"):
        assert ask(f"data r: reliability {{ reliability = [{cells}] }}")("r.table.reliability") == [
            0.5,
            0.75,
        ]
    assert "not 75" in refusal("data r: reliability { reliability = [0.5, 75] }")


def test_pipe_tables(ask):
    text = r"""data log: failure_times {
      | time | mode    |
      |------|:--------|
      | 1    | seal #2 |  # a comment | with a bar
      # between rows

      | 2    | a\|b
      | 3    | 07      |
    }"""
    assert ask(text)("log.table.mode") == ["seal #2", "a|b", "07"]


def test_modes_carry_their_class(ask):
    answers = ask(
        "data log: failure_times { time = [1, 2, 3, 4, 5]; mode = [bd1, A, B2, BC7, Bearing] }\n"
        + FIT
    )
    assert answers.column("fit.timeline", "class") == ["BD", "A", "BD", "BC", ""]


TWO = [
    ("a", "S", 100),
    ("a", "F", 110),
    ("a", "F", 180),
    ("a", "E", 200),
    ("b", "F", 20),
    ("b", "E", 50),
    ("c", "E", 30),
]


def test_concurrent_systems_are_shifted_and_summed(ask):
    answers = ask(log("systems", "system event time", TWO) + FIT)
    assert answers.column("fit.timeline", "time") == [30, 60, 160]
    assert answers("fit.end") == 180


def test_a_fleet_is_laid_end_to_end(ask, refusal):
    text = (
        log("systems", "system event time", TWO)
        + "analysis fit: crow_amsaa { data = log; timeline = fleet%s }"
    )
    assert ask(text % "; interval = 60").column("fit.timeline", "time") == [10, 80, 120]
    assert "need intervals" in refusal(text % "")


def test_mixed_data_merge_leading_intervals_and_say_so(ask):
    def mixed(trials, failures):
        return ask(
            f"unit = trials\ndata log: mixed {{ trials = {trials}; failures = {failures} }}\n" + FIT
        )

    split, merged = mixed([2, 5, 20, 50], [1, 2, 3, 2]), mixed([5, 20, 50], [3, 3, 2])
    assert split("fit.beta") == merged("fit.beta")
    assert "up to trial 5 are merged" in split.warnings
    assert "merged" not in merged.warnings


def test_warnings_about_names_and_ends(ask):
    rows = [("P1", 5, "Seal leak"), ("p1", 8, "seal  leak")]
    warnings = ask(log("systems", "system time mode", rows)).warnings
    assert "modes 'Seal leak' and 'seal  leak' differ only in case or spacing" in warnings
    assert "systems 'P1' and 'p1'" in warnings
    assert "systems without failures may be missing" in warnings


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("failure_times { time = [1, 2]; event = [F] }", "has 1 item,"),
        ("failure_times { time = [1]; event = [Z] }", "'Z' is not an event"),
        ("failure_times { time = [1]; interarrival = [1] }", "both 'time' and 'interarrival'"),
        ("failure_times { time = [1, 5]; event = [F, E]; end = 9 }", "also ends at 9 h"),
        ("failure_times {\n| time | mode |\n| 1 |\n}", "has 1 cell,"),
        ("grouped { time = [0, 5]; failures = [1, 1] }", "cannot end at 0"),
        ("grouped { time = [1, 5]; failures = [3, 1]; cumulative = true }", "running total"),
        ("grouped { time = [1, 5]; failures = [1.5, 1] }", "whole number"),
        ("mixed { trials = [2, 3]; failures = [1, 2] }", "2 failures cannot come from 1 trials"),
        ("configurations { trials = [2]; failures = [3] }", "cannot come from"),
        ("trials { result = [S, maybe] }", "row 2: 'maybe'"),
        ("effectiveness { mode = [a, a]; factor = [0.5, 0.6] }", "already has a factor"),
        ('operating_times { systems = ["a", "b"]; a = [5, 4]; b = [1, 9] }', "younger"),
    ],
)
def test_inconsistent_data_are_refused(refusal, block, message):
    assert message in refusal(f"data log: {block}")
