"""Growth plans on the calendar."""

import datetime
import math

import pytest
from pytest import approx

from figure_support import figures

CROW = """plan p: crow_extended {{
  initial_mtbf = 25; goal_mtbf = 52; effectiveness = 0.7; management_strategy = 95%
  discovery_beta = 0.7
  {}
  phase "One" {{ duration = 3500 h; fix_delay = 350 h; {} }}
  phase "Two" {{ duration = 20 weeks; fix_delay = 1 week; pace = 700 h per week; {} }}
}}
"""
START, PACE = "start = 2027-01-04", "pace = 350 h per week"
PAUSED = CROW.format(START, PACE, "start = 2027-05-03")


def day(days):
    """That of the moment so long after the start."""
    return str(datetime.date(2027, 1, 3) + datetime.timedelta(math.ceil(days)))


def test_phases_and_their_pause(ask):
    answers = ask(PAUSED + "plot p.curve")
    assert answers.column("p.phases", "start_date") == ["2027-01-04", "2027-05-03"]
    assert answers.column("p.phases", "end_date") == ["2027-03-14", "2027-09-19"]
    days = [answers(f"p.date_of(time = {time})") for time in (0, 50, 50.01, 3500, 3500.01, 17501)]
    assert days == ["2027-01-04", "2027-01-04", "2027-01-05", "2027-03-14", "2027-05-03", None]
    assert answers("p.goal_date") == day(answers("p.time_to_goal") / 50)
    assert answers("p.mtbf(at = 2027-04-01)") == approx(answers("p.mtbf(at = 3500)"))
    assert figures(answers)[0].x.calendar.times.tolist() == [0, 3500, 3500, 17500]


def test_a_phase_may_start_on_the_day_that_the_last_ends(ask):
    answers = ask(CROW.format(START, "pace = 400 h per week", ""))
    assert (
        answers('p.phases["One"].end_date') == answers('p.phases["Two"].start_date') == day(61.25)
    )


def test_a_plan_in_steps_meets_its_goal_as_a_phase_ends(ask):
    answers = ask(
        f"plan p: pm2 {{ initial_mtbf = 25; goal_mtbf = 52; effectiveness = 0.7; {START}\n"
        f'management_strategy = 95%; phase "A" {{ end = 1000; {PACE} }}\n'
        f'phase "B" {{ end = 3010; {PACE} }} }}'
    )
    assert answers("p.goal_date") == answers("p.end_date") == day(60.2)


def test_downtime_moves_the_dates(ask):
    answers = ask(
        f"plan p: power_law {{ beta = 0.5; lambda = 1; goal_mtbf = 101; {START}; {PACE}\n"
        "downtime = 2 days }"
    )
    assert answers("p.goal_date") == answers("p.end_date") == day(50.5**2 / 50 + 2 * 50.5)
    assert answers("p.date_of(time = 441)") == day(441 / 50 + 2 * 21)


def test_without_a_start_there_are_no_dates(ask):
    answers = ask(CROW.format("", PACE, "") + "report p")
    assert "no 'start'" in answers.full("p.end_date")["reason"]
    assert "end_date" not in str(answers.run.to_json()["outputs"])


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ((START, "", ""), 'phase "One" has no pace'),
        ((START, PACE, "start = 2027-03-14"), "Start it on 2027-03-15 or after"),
        (("", PACE, "start = 2027-05-03"), "does not say when it starts"),
        ((START, "pace = 1e-9 h per week", ""), "off the calendar"),
    ],
)
def test_dates_that_cannot_be(refusal, parts, message):
    assert message in refusal(CROW.format(*parts))
