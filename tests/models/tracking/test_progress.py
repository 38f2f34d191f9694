"""analysis progress, against counts made by eye and plans that stop at the last review."""

from pathlib import Path

import pytest

from support import EXAMPLES

VEHICLES = Path(__file__).parents[2] / "published" / "shaping" / "vehicles.rg"
LOG = """
data log: failure_times {
  end = 900
  | time | event | mode  |
  | 35   | F     | seal  |
  | 110  | F     | relay |
  | 180  | F     | seal  |
  | 200  | I     | relay |
  | 400  | F     | relay |
  | 420  | F     | seal  |
  | 450  | I     | seal  |
  | 520  | F     | cable |
  | 600  | F     | relay |
  | 760  | F     | seal  |
}
analysis fit: crow_amsaa { data = log }
"""


def test_what_came_after_a_test_time(ask):
    answers = ask(
        LOG + "analysis q: progress { data = log; previous = 400; analyses = [fit] }\n"
        "data old: failure_times { time = [35, 110, 180, 400]; end = 400.000001 }\n"
        "analysis then: crow_amsaa { data = old }\nreport q"
    )
    names = "exposure", "failures", "new_modes", "fixes", "recurrences"
    assert [answers(f"q.{name}") for name in names] == [500, 4, 1, 1, 2]
    assert answers.full("q.modes")["rows"] == [
        ["seal", "fixed, recurred", 2, 1],
        ["cable", "new", 1, 0],
        ["relay", "recurred", 1, 1],
    ]
    assert answers("q.results.row(1).then") == pytest.approx(answers("then.mtbf"))
    assert answers("q.results.row(1).now") == answers("fit.mtbf")
    assert "4 failures in 500 h" in answers.run.to_json()["outputs"][0]["text"]


def test_earlier_estimates_are_those_of_a_plan_that_stops_then(ask):
    text = VEHICLES.read_text().partition("require")[0]
    text = text.replace('"vehicles.xlsx"', f'"{VEHICLES.with_suffix(".xlsx").as_posix()}"')
    text += "analysis fit: crow_amsaa { data = essential }\n"
    text += "analysis aged: power_law { data = essential }\n"
    now = ask(
        text + "analysis q: progress { data = essential; previous = 2026-06-26; "
        "analyses = [fit, aged] }"
    )
    rows = now.full("q.results")["rows"]
    then = ask(text.replace("fixes = actions", "fixes = actions; as_of = 2026-06-26"))
    for name in ("fit", "aged"):
        first = next(row for row in rows if row[0] == name)
        assert first[2:4] == pytest.approx([then(f"{name}.mtbf"), now(f"{name}.mtbf")])
    assert now("q.failures") == now("essential.failures") - then("essential.failures")


def test_a_day_on_which_nothing_ran_still_divides_the_records(ask):
    answers = ask("""
    unit = km
    data odo: readings {
      | system | date       | reading |
      | V      | 2026-01-01 | 0       |
      | V      | 2026-02-01 | 500     |
      | V      | 2026-03-01 | 500     |
      | V      | 2026-04-01 | 900     |
    }
    data log: incidents {
      readings = odo
      | system | date       | mode | fix_date   |
      | V      | 2026-01-10 | seal | 2026-02-20 |
      | V      | 2026-02-15 | fan  |            |
    }
    analysis q: progress { data = log; previous = 2026-02-10 }
    """)
    assert [answers(f"q.{name}") for name in ("exposure", "failures", "fixes")] == [400, 1, 1]


def test_too_few_earlier_failures_leave_a_reason(ask):
    answers = ask(LOG + "analysis q: progress { data = log; previous = 20; analyses = [fit] }")
    assert answers("q.results.row(1).then") is None
    assert "failure" in answers("q.results.row(1).reason")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("data = log; previous = 901", "after the data end"),
        ("data = log; previous = 2026-01-01", "do not tie test time to dates"),
        ("data = counts; previous = 100; analyses = [fit]", "not an analysis of 'counts'"),
        ("data = counts; previous = 120", "inside an interval"),
    ],
)
def test_what_cannot_be_divided_is_refused(refusal, settings, message):
    counts = "data counts: grouped { time = [100, 200]; failures = [4, 2] }\n"
    assert message in refusal(f"{LOG}{counts}analysis q: progress {{ {settings} }}")


def test_a_projection_that_only_repeats_the_demonstrated_value_is_left_out(ask):
    answers = ask(
        f'unit = mi\ninclude "{(EXAMPLES / "vehicles" / "records.rg").as_posix()}"\n'
        "analysis track: continuous_evaluation { data = essential; effectiveness = actions }\n"
        "analysis since: progress { data = essential; previous = 2026-06-26; analyses = [track] }"
    )
    assert answers.column("since.results", "result") == ["Demonstrated MTBF"]
