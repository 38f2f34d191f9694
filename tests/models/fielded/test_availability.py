"""The downtime and the time observed, against sums that can be done by hand."""

import datetime

import numpy as np
import pytest
from pytest import approx

from figure_support import assert_close, figures, mark
from made_up_outages import HOURS, PERIOD, analysis, dated, incidents, one_test, summary
from rglang.api import Bars, Line, Rule
from support import table

TWO = [("A", "2026-01-10 00:00", 10), ("B", "2026-02-01 00:00", 30)]


@pytest.mark.parametrize("seed", range(4))
def test_downtime_is_the_hours_that_a_grid_finds_down(ask, seed):
    random, down = np.random.default_rng(seed), np.zeros((3, HOURS), bool)
    blocks = []
    for name in ("log", "work"):
        rows = []
        for number in range(25):
            begin, length = random.integers(1, HOURS), random.integers(1, 150)
            down[number % 3, begin : begin + length] = True
            date = datetime.datetime(2026, 1, 1) + datetime.timedelta(hours=int(begin))
            rows.append(("ABC"[number % 3], f"{date:%Y-%m-%d %H:%M}", length, f"m{number % 4}"))
        blocks.append(incidents("system date downtime mode", rows, name=name))
    found = ask(f"unit = day\n{''.join(blocks)}{analysis('planned = work')}")
    assert found("ram.downtime") == down.sum()
    assert found("ram.availability") == approx(1 - down.mean())
    assert found("ram.failures") == 25
    assert found("ram.systems.downtime") == sorted(down.sum(1), reverse=True)
    months = np.split(down, [31 * 24, 59 * 24], axis=1)
    assert found("ram.months.month") == ["2026-01", "2026-02", "2026-03"]
    assert found("ram.months.availability") == approx([1 - each.mean() for each in months])
    assert sum(found("ram.modes.downtime")) == down.sum()
    assert "(planned)" in found("ram.modes.mode")


def test_overlaps_count_once_and_the_means_keep_whole_outages(ask):
    rows = [
        ("A", "2026-01-10 00:00", 10, 4, "seal"),
        ("A", "2026-01-10 06:00", 10, 2, "motor"),
        ("A", "2026-03-31 20:00", 40, 6, "seal"),
    ]
    found = ask(dated(rows, "system date downtime repair mode") + "report ram")
    assert found("[ram.downtime, ram.mean_downtime, ram.mttr]") == [20, 20, 4]
    assert found("ram.inherent") == approx((HOURS - 20) / (HOURS - 20 + 12))
    assert found("ram.modes.downtime") == [14, 6]
    assert "4 h in which outages of one system overlapped, and 36 h that fell" in summary(found)


def test_an_outage_stops_with_its_spell_of_service(ask):
    spells = [("A", "2026-01-01", "2026-01-10"), ("A", "2026-03-01", ""), ("B", "2026-03-22", "")]
    rows = [("A", "2026-01-10 12:00", 5000), ("A", "2026-03-02 00:00", 7)]
    found = ask(
        f"unit = day\ndata fleet: register {{\n{table('system start end', spells)}}}\n"
        + incidents("system date downtime", rows, "register = fleet; as_of = 2026-03-31")
        + analysis()
    )
    assert found("[ram.downtime, ram.calendar_time]") == [19, (10 + 31 + 10) * 24]
    assert found("ram.months.availability") == [approx(0.95), None, approx(1 - 7 / 984)]


def test_in_a_lot_only_the_outages_of_one_unit_overlap(ask):
    rows = [(serial, "2026-01-01", "2026-02-01 00:00", 10) for serial in ("a", "b", "b", "")]
    found = ask(
        "unit = day\ndata lots: register { period = day\n"
        "| start | quantity |\n| 2026-01-01 | 50 |\n}\n"
        + incidents("system start date downtime", rows, "register = lots; as_of = 2026-03-31")
        + analysis()
    )
    assert found("ram.availability") == approx(1 - 30 / (50 * HOURS))


def metered(settings="", more=""):
    readings = [("A", "2026-01-01", 0), ("A", "2026-01-21", 2000)]
    return (
        f"unit = km\ndata meters: readings {{\n{table('system date reading', readings)}}}\n"
        + incidents(
            "system date repair downtime", [("A", "2026-01-05", 10, 24)], f"readings = meters{more}"
        )
        + analysis(settings)
    )


def test_a_dated_meter_runs_from_its_first_reading_and_inherent_leaves_out_idle_time(ask):
    found = ask(metered("speed = 50 km per h") + "report ram")
    assert found("[ram.availability, ram.inherent]") == approx([1 - 24 / 480, 40 / 50])
    assert "below the operational figure because the systems ran for only 40 h" in summary(found)
    assert "no speed is given" in ask(metered()).full("ram.inherent")["reason"]
    assert "flatters" in ask(metered("speed = 2 km per h") + "print ram.inherent").warnings


def test_a_warranty_by_usage_ends_the_calendar_too(ask):
    assert ask(metered(more="; warranty = 1000 km"))("ram.calendar_time") == approx(240)


def test_undated_data_add_the_downtime_to_the_running_time(ask):
    found = ask(one_test(downtime=[30, 20], repair=[4, 6]) + "report ram")
    assert found("[ram.availability, ram.inherent]") == approx([1000 / 1050, 1000 / 1010])
    assert "leaves out idle time" in summary(found)
    assert ask(one_test("mi", "speed = 10 mi per h", downtime=[25]))("ram.availability") == 0.8
    without = ask(one_test("mi", downtime=[25]) + "report ram")
    assert without("ram.mttr") == 25
    assert "There is no availability" in summary(without)


@pytest.mark.parametrize(("first_day", "calendar"), [("2026-01-01", 240), ("", 112)])
def test_systems_data_are_dated_only_if_their_starts_and_ends_are(ask, first_day, calendar):
    rows = [
        ("A", "S", 0, first_day, ""),
        ("A", "F", 40, "2026-01-05", 12),
        ("A", "I", 50, "2026-01-06", 3),
        ("A", "E", 100, "2026-01-10", ""),
    ]
    log = f"data log: systems {{\n{table('system event time date downtime', rows)}}}\n"
    found = ask(log + analysis() + "print ram.downtime")
    assert found("[ram.downtime, ram.calendar_time]") == [12, calendar]
    assert "1 row with no failure is not counted" in found.warnings


def test_a_blank_is_the_mean_of_the_others(ask):
    found = ask(dated([*TWO, ("A", "2026-03-01 00:00", "")]) + "print ram.downtime")
    assert found("[ram.downtime, ram.mean_downtime]") == [60, 20]
    assert "blank in 1 row, and is taken as the mean of the other 2, 20 h" in found.warnings


def test_a_blank_restored_is_down_until_as_of_and_in_no_mean(ask):
    rows = [("A", "2026-01-10 01:00", "2026-01-10 07:00"), ("A", "2026-03-30 00:00", "")]
    found = ask(dated(rows, "system date restored") + "print ram.downtime")
    assert found("[ram.downtime, ram.mttr]") == [54, 6]
    assert "still going on, after 48 h" in found.warnings
    assert "later outage" not in found.warnings
    rows.append(("A", "2026-03-31 00:00", "2026-03-31 01:00"))
    assert "later outage" in ask(dated(rows, "system date restored") + "report ram").warnings


def test_dates_with_no_time_of_day_are_pointed_out(ask):
    restored = dated([("A", "2026-01-10", "2026-01-10")], "system date restored")
    assert "may count as nothing" in ask(restored + "print ram.downtime").warnings
    twice = ask(dated([("A", "2026-01-10", 3)] * 2) + "report ram")
    assert twice("ram.downtime") == 3
    assert "some of that overlap may not be real" in summary(twice)


def test_a_row_of_several_failures_shares_its_time(ask):
    found = ask(one_test(count=[3, 1, 1], repair=[9, 2, 4]) + "print ram.repair_time")
    assert found("[ram.downtime, ram.mttr]") == [15, 3]
    assert "a total for several failures in 1 row" in found.warnings
    assert "only 'repair' times" in found.full("ram.mean_downtime")["reason"]


def test_no_failures_say_why_there_are_no_bounds(ask):
    log = incidents("system date downtime", TWO, f"{PERIOD}; where {{ downtime = 1 }}")
    found = ask(f"unit = day\n{log}{analysis()}report ram")
    assert found("ram.availability") == 1
    assert "how long one would last" in found.full("ram.availability.lower")["reason"]
    assert found.full("ram.mttr")["reason"] == "there was no failure"
    assert f"at least {2 * HOURS / -np.log(0.05):.0f} h" in summary(found)


def test_each_group_of_systems_has_its_own_planned_work(ask):
    work = incidents("system date downtime", [("A", "2026-03-01", 50)], name="work")
    found = ask(dated(TWO, settings='planned = work; by = "system"') + work + "report ram")
    assert found('[ram["A"].downtime, ram["B"].downtime, ram.downtime]') == [60, 30, 90]
    assert found("ram.groups.mttr") == [10, 30]
    assert summary(found).startswith(
        "By 'system', the lowest operational availability is that of A"
    )


def test_each_group_of_failures_has_all_the_time(ask):
    rows = [(*row, mode) for row, mode in zip(TWO, ("seal", "motor"), strict=True)]
    found = ask(dated(rows, "system date downtime mode", 'by = "mode"'))
    assert found('ram["seal"].availability') == approx(1 - 10 / (2 * HOURS))
    undated = ask(one_test(settings='by = "mode"', downtime=[10, 30], mode=["seal", "motor"]))
    assert undated('ram["motor"].availability') == approx(1000 / 1030)


def work(rows, settings=PERIOD):
    log = incidents("system date downtime", rows, settings, "work")
    return dated(TWO, settings="planned = work") + log


def test_planned_work_of_another_period_draws_warnings(ask):
    plan = work([("A", "2026-04-10", 5)], "start = 2026-01-01; as_of = 2026-04-30")
    found = ask(plan + "print ram.downtime")
    assert found("ram.downtime") == 40
    assert "give both blocks the same 'start' and 'as_of'" in found.warnings
    assert "1 outage lies wholly outside" in found.warnings


def test_a_repair_longer_than_its_downtime_draws_a_warning(ask):
    assert "hours of labour" in ask(one_test(repair=[5], downtime=[3]) + "report ram").warnings


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (
            dated([("A", "2026-01-10 09:00", "2026-01-10 08:00")], "system date restored"),
            "restored before it failed",
        ),
        (dated([("A", "2026-01-10", -2)]), "-2"),
        (dated([("A", "2026-01-10")], "system date"), "do not say how long each outage lasted"),
        (dated([("A", "2026-01-10", "")]), "do not say how long each outage lasted"),
        (dated(TWO, settings="planned = log"), "names the failures themselves"),
        (work([("C", "2026-01-10", 5)]), "1 system that the failure data do not observe: 'C'"),
        (one_test(settings="speed = 2 h per h", repair=[1]), "nothing to convert"),
        (one_test("mi", "speed = 17", repair=[1]), "a speed, such as 17 mi per h"),
        ("data log: grouped { time = [9]; failures = [1] }\n" + analysis(), "hold no downtime"),
    ],
)
def test_refusals(refusal, plan, words):
    assert words in refusal(plan + "print ram.downtime")


def test_the_figures_draw_the_tables_and_the_requirement(ask):
    rows = [(*row, mode) for row, mode in zip(TWO, ("seal", "motor"), strict=True)]
    plots = "plot ram.systems\nplot ram.modes\nplot ram.months\nrequire ram.availability >= 98%"
    systems, modes, months = figures(ask(dated(rows, "system date downtime mode") + plots))
    assert list(mark(systems, Bars).names) == ["B", "A"]
    assert list(mark(modes, Bars).names) == ["motor", "seal"]
    assert_close(mark(modes, Bars).values, [30, 10])
    assert_close(mark(months, Line).y, [1 - 10 / 1488, 1 - 30 / 1344, 1, 1])
    assert_close(np.diff(mark(months, Line).x), [31, 28, 31])
    assert mark(months, Rule, "Overall").y == approx(1 - 40 / (2 * HOURS))
    assert mark(months, Rule, "Required").y == 0.98


def test_a_merged_outage_whose_last_alarm_is_open_is_still_down(ask):
    answers = ask(
        """
        data log: incidents {
          merge_within = 10 min; start = 2026-03-01; as_of = 2026-03-10
          | date             | restored         |
          | 2026-03-02 08:00 | 2026-03-02 10:00 |
          | 2026-03-10 12:00 | 2026-03-10 13:00 |
          | 2026-03-10 13:05 |                  |
        }
        analysis ram: availability { data = log }
        """
    )
    assert (answers("ram.downtime"), answers("ram.mttr")) == pytest.approx((2 + 12, 2))
