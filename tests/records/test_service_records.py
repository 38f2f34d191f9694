"""Late starts, spells of service and use by period, against counts made a day at a time."""

import datetime

import numpy as np
import pyarrow
import pytest
from pyarrow import parquet
from pytest import approx

from made_up_records import day, save
from made_up_tables import FORMATS, write

pytestmark = pytest.mark.usefixtures("both_readers")
LAST = 399  # the day of the picture
FLEET = 'unit = day\ndata fleet: register {{ file = "fleet.csv"; {} }}\n'
LOG = 'data log: incidents {{ file = "log.csv"; register = fleet; as_of = {}; {} }}\n'


def plan(settings="", register=""):
    return FLEET.format(register) + LOG.format(day(LAST), settings) + "print log\n"


def windows(answers):
    columns = (answers(f"log.systems.{name}") for name in ("system", "start", "end"))
    return {name: (start, end) for name, start, end in zip(*columns, strict=True)}


def failure_ages(answers):
    rows = answers.full("log.events")["rows"]
    return sorted((system, round(age, 6)) for system, event, age, *_ in rows if event == "F")


class Fleet:
    """Each system has the set of days on which it served. An incident is at noon on one of them."""

    def __init__(self, seed, most_spells):
        random, self.days, self.site, rows = np.random.default_rng(seed), {}, {}, []
        for name in (f"S{number}" for number in range(8)):
            count = 2 * random.integers(1, most_spells + 1)
            edges = np.sort(random.choice(np.arange(-300, 480, 20), count, replace=False))
            edges[0] = min(edges[0], 100)
            self.days[name], self.site[name] = set(), "north" if int(name[1]) % 2 else "south"
            spells = edges.reshape(-1, 2).tolist()
            if len(spells) > 1 and random.random() < 0.5:
                spells[1][0] = spells[0][1] + int(random.integers(2))  # that day, or the next
            is_open = random.random() < 0.5
            for first, last in spells:
                has_end = not (is_open and [first, last] == spells[-1])
                self.days[name] |= set(range(first, last + 1 if has_end else 2000))
                rows.append((name, day(first), day(last) if has_end else None, self.site[name]))
        save("fleet.csv", "system,start,end,Site", rows, seed)
        self.incidents = [
            (name, when)
            for name, days in self.days.items()
            for when in sorted(days)
            if when <= LAST + 30 and random.random() < (0.02 if when + 1 in days else 0.5)
        ]
        save("log.csv", "system,date", [(name, day(when)) for name, when in self.incidents], seed)

    def age(self, name, moment, warranty=np.inf):
        """As a day begins."""
        return min(sum(each < moment for each in self.days[name]), warranty)

    def windows(self, first=-999, warranty=np.inf, site=None):
        found = {
            name: (self.age(name, first, warranty), self.age(name, LAST + 1, warranty))
            for name in self.days
            if site in (None, self.site[name])
        }
        return {name: (start, end) for name, (start, end) in found.items() if end > start}

    def failures(self, first=-999, warranty=np.inf, site=None):
        return [
            (name, when)
            for name, when in self.incidents
            if first <= when <= LAST and self.age(name, when) < warranty
            if site in (None, self.site[name])
        ]

    def ages(self, *limits):
        return sorted((name, self.age(name, when) + 0.5) for name, when in self.failures(*limits))

    def timeline(self, first=-999, warranty=np.inf, site=None):
        """All the time in service by the noon of each failure."""
        return sorted(
            sum(
                (self.age(name, when, warranty) + self.age(name, when + 1, warranty)) / 2 - start
                for name, (start, _) in self.windows(first, warranty, site).items()
            )
            for _, when in self.failures(first, warranty, site)
        )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("most_spells", [1, 3])
@pytest.mark.parametrize(
    ("first", "warranty"), [(-999, np.inf), (60, np.inf), (-999, 150), (60, 250)]
)
def test_windows_ages_and_the_timeline(ask, seed, most_spells, first, warranty):
    fleet, settings = Fleet(seed, most_spells), [f"start = {day(first)}"]
    if warranty < np.inf:
        settings += [f"warranty = {warranty} days", "unmatched = leave_out"]
    answers = ask(
        plan("; ".join(settings)) + 'analysis fit: constant_rate { data = log; by = "Site" }\n'
        'analysis growth: crow_amsaa { data = log; by = "Site" }'
    )
    assert windows(answers) == fleet.windows(first, warranty)
    assert failure_ages(answers) == fleet.ages(first, warranty)
    assert answers("growth.timeline.time") == approx(fleet.timeline(first, warranty))
    if earlier := sum(when < first for _, when in fleet.incidents):
        assert f"{earlier} before {day(first)}" in answers.account
    for site in ("north", "south"):
        spans = fleet.windows(first, warranty, site).values()
        assert answers(f'fit["{site}"].exposure') == sum(end - start for start, end in spans)
        assert answers(f'fit["{site}"].failures') == len(fleet.failures(first, warranty, site))
        if len(times := fleet.timeline(first, warranty, site)) > 2:
            assert answers(f'growth["{site}"].timeline.time') == approx(times)


@pytest.mark.parametrize("seed", range(4))
def test_a_filter_takes_a_system_with_all_its_spells(ask, seed):
    fleet = Fleet(seed, 3)
    answers = ask(plan(register='where { Site = "north" }'))
    assert windows(answers) == fleet.windows(site="north")
    assert failure_ages(answers) == fleet.ages(-999, np.inf, "north")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("warranty", [np.inf, 420])
def test_a_forecast_counts_only_the_days_in_service(ask, seed, warranty):
    fleet = Fleet(seed, 3)
    cover = f"warranty = {warranty} days; unmatched = leave_out" if warranty < np.inf else ""
    answers = ask(plan(cover) + "analysis fit: power_law { data = log }")
    scale, beta = answers("fit.lambda"), answers("fit.beta")
    expected = sum(
        scale * (fleet.age(name, LAST + 51, warranty) ** beta)
        - scale * (fleet.age(name, LAST + 1, warranty) ** beta)
        for name in fleet.days
    )
    assert answers("fit.fleet_failures(within = 50 days)") == approx(expected)


def test_a_forecast_on_meters_keeps_the_pace_of_the_days_in_service(ask):
    spells(("A", 200, 299, ""), ("A", 350, 409, ""), ("A", 420, 444, ""))
    read = [(199, 0), (299, 1000), (349, 1000), (LAST, 1500)]
    save("meters.csv", "system,date,reading", [("A", day(at), km) for at, km in read])
    save("log.csv", "system,date", [("A", day(at)) for at in (210, 260, 290, 360, 390)])
    answers = ask(
        plan("readings = meters").replace("unit = day", "unit = km")
        + 'data meters: readings { file = "meters.csv" }\nanalysis fit: power_law { data = log }'
    )
    # February 2026 has 14 days in service after the picture, and March has 21.
    expected = answers("fit.lambda") * np.array([1500, 1640, 1850]) ** answers("fit.beta")
    assert answers("fit.forecast(months = 2).failures") == approx(np.diff(expected))


def spells(*rows):
    save(
        "fleet.csv", "system,start,end,Site", [(n, day(a), b and day(b), s) for n, a, b, s in rows]
    )


def test_spells_that_overlap(refusal):
    spells(("A", 0, 50, ""), ("B", 0, None, ""), ("A", 49, 70, ""), ("B", 90, 99, ""))
    save("log.csv", "system,date", [])
    said = refusal(plan())
    assert (
        "overlap, in 2 rows: row 4 ('A', as in row 2), row 5 ('B', as in row 3, which has" in said
    )
    assert "End each spell" in said


def test_an_incident_between_spells(ask, refusal):
    spells(("A", 0, 9, "x"), ("A", 20, 29, "y"))
    save("log.csv", "system,date", [("A", day(n)) for n in (9, 10, 19, 20)])
    assert "between two spells of its system's service, in 2 rows: row 3" in refusal(plan())
    assert failure_ages(ask(plan("unmatched = leave_out"))) == [("A", 9.5), ("A", 10.5)]


def test_a_filter_or_a_group_that_parts_a_systems_spells(ask, refusal):
    spells(("A", 0, 9, "x"), ("A", 20, 29, "y"), ("B", 0, 99, "y"))
    save("log.csv", "system,date", [("A", day(5)), ("A", day(22))])
    answers = ask(plan(register='where { Site = "y" }'))
    assert (answers("log.exposure"), failure_ages(answers)) == (110, [("A", 2.5)])
    assert "only some spells of 1 system" in answers.warnings
    grouped = 'analysis rate: constant_rate { data = log; by = "Site" }\nprint rate.groups'
    assert "differs between the spells" in refusal(plan() + grouped)


@pytest.mark.parametrize("monthly", [False, True])
def test_lots_that_are_older_than_their_records(ask, monthly):
    firsts = [-366, -61, 90] if monthly else [-360, -50, 95]
    lots = list(zip(firsts, (31, 60, 30), (31, 30, 30), "xyx", strict=True))
    save("fleet.csv", "start,quantity,Rev", [(day(a), size, rev) for a, size, _, rev in lots])
    claims = [(firsts[0], -100), (firsts[0], 10), (firsts[1], 0), (firsts[2], 200)]
    save("log.csv", "start,date", [(day(a), day(b)) for a, b in claims])
    answers = ask(
        plan(f"start = {day(0)}; warranty = 400 days")
        + 'analysis rate: constant_rate { data = log; by = "Rev" }'
    )
    exposure = {"x": 0, "y": 0}
    for first, size, days, rev in lots:
        entries = first + np.arange(days if monthly else 1)
        exposure[rev] += size * np.mean(np.minimum(entries + 400, LAST + 1) - entries.clip(0))
    assert answers("log.failures") == 3
    assert {rev: answers(f'rate["{rev}"].exposure') for rev in exposure} == approx(exposure)


@pytest.mark.parametrize("source", ["readings", "usage"])
def test_meters_that_are_older_than_their_records(ask, source):
    starts, paces = {"A": -200, "B": 50}, {"A": 10, "B": 4}

    def meter(name, moment):
        return paces[name] * max(moment - starts[name], 0)

    rows = [(name, day(at), meter(name, LAST + 1), name.lower()) for name, at in starts.items()]
    save("fleet.csv", "system,start,usage,Site", rows)
    read = [(n, day(at), meter(n, at + 1)) for n in starts for at in (starts[n] - 1, 80, LAST)]
    save("meters.csv", "system,date,reading", read)
    failures = [("A", -30), ("A", 0), ("A", 99), ("B", 149)]
    save("log.csv", "system,date,reading", [(n, day(at), meter(n, at + 1)) for n, at in failures])
    meters = "; readings = meters" if source == "readings" else ""
    answers = ask(
        plan(f"start = {day(0)}{meters}").replace("unit = day", "unit = km")
        + 'data meters: readings { file = "meters.csv" }\n'
        + 'analysis rate: constant_rate { data = log; by = "Site" }'
    )
    assert windows(answers) == {"A": (approx(2000), 6000), "B": (0, 1400)}
    assert failure_ages(answers) == [("A", 2010), ("A", 3000), ("B", 400)]
    assert answers('rate["a"].exposure') == approx(4000)


def test_a_start_that_only_fills_blanks_keeps_its_released_meaning(ask):
    save("fleet.csv", "system,start", [("A", day(-100)), ("B", None)])
    save("log.csv", "system,date", [("A", day(-50)), ("B", day(10))])
    answers = ask(plan(f"start = {day(0)}"))
    assert windows(answers) == {"A": (0, 500), "B": (0, 400)}
    assert "taken only as the start of the 1 system with none" in answers.warnings
    save("log.csv", "system,date", [("A", day(50)), ("B", day(10))])
    assert windows(ask(plan(f"start = {day(0)}"))) == {"A": (100, 500), "B": (0, 400)}


def test_years_without_records(ask):
    save("fleet.csv", "system,start", [(f"K{n}", day(-3650 + 730 * n)) for n in range(3)])
    save("log.csv", "system,date", [(f"K{n % 3}", day(9 + 61 * n)) for n in range(6)])
    assert "give that day as 'start', as in start = 2025-01-10" in ask(plan()).warnings
    assert ask(plan(f"start = {day(-3650)}")).warnings == ""
    answers = ask(plan(f"start = {day(0)}"))
    assert (answers("log.exposure"), answers.warnings) == (3 * 400, "")


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("never", [datetime.date(9999, 12, 31), datetime.date(2262, 4, 11)])
def test_an_end_in_the_far_future_is_no_end(ask, form, never):
    rows = [("A", day(0), day(9)), ("A", day(100), never), ("B", day(0), never)]
    write(f"fleet.{form}", [dict(zip(("system", "start", "end"), x, strict=True)) for x in rows])
    save("log.csv", "system,date", [("A", day(5))])
    answers = ask(plan().replace("fleet.csv", f"fleet.{form}"))
    assert windows(answers) == {"A": (0, 310), "B": (0, 400)}
    assert "its end in the register" not in answers.account


@pytest.mark.parametrize("never", ["31/12/9999", "2958465", "9999-12-31 23:59:59", "31-DEC-4712"])
def test_other_ways_to_write_no_end(ask, never):
    save("fleet.csv", "system,start,end", [("A", day(0), never)])
    save("log.csv", "system,date", [("A", day(5))])
    assert ask(plan())("log.exposure") == 400


def test_timestamps_in_the_old_form_of_parquet(ask):
    dates = {"start": [(2025, 1, 1)] * 2, "end": [(2025, 1, 10), (9999, 12, 31)]}
    columns = {name: [datetime.datetime(*x) for x in each] for name, each in dates.items()}
    table = pyarrow.table({"system": ["A", "B"], **columns})
    parquet.write_table(
        table, "fleet.parquet", use_deprecated_int96_timestamps=True, store_schema=False
    )
    assert parquet.ParquetFile("fleet.parquet").schema.column(2).physical_type == "INT96"
    save("log.csv", "system,date", [("A", day(5))])
    answers = ask(plan().replace("fleet.csv", "fleet.parquet"))
    assert windows(answers) == {"A": (0, 10), "B": (0, 400)}


METERS = """unit = km
data meters: readings {{ file = "meters.csv"; {} }}
data log: incidents {{ file = "log.csv"; readings = meters; {} }}
"""


def save_in_layout(layout, dates, values):
    """`values` has each system's, by date."""
    if layout == "rows":
        rows = [(name, *pair) for name in values for pair in zip(dates, values[name], strict=True)]
        save("meters.csv", "system,date,reading", rows, 1)
    elif layout == "systems across":
        save("meters.csv", f"date,{','.join(values)}", zip(dates, *values.values(), strict=True), 1)
    else:
        save("meters.csv", f"system,{','.join(dates)}", [(n, *x) for n, x in values.items()])


@pytest.mark.parametrize("layout", ["rows", "systems across", "dates across"])
@pytest.mark.parametrize(
    ("dates", "edges"),
    [
        ([str(day(n)) for n in (6, 13, 20, 27)], [0, 7, 14, 21, 28]),
        ([str(day(n)) for n in (30, 58, 89, 119)], [0, 31, 59, 90, 120]),
        (["Jan 2025", "Feb 2025", "Mar 2025", "Apr 2025"], [0, 31, 59, 90, 120]),
    ],
)
def test_use_by_period(ask, layout, dates, edges):
    use = {"V1": [700, 350, 0, 910], "V2": [None, 140, 280, 70]}
    save_in_layout(layout, dates, use)
    failures = [("V1", 2), ("V1", edges[3] + 1), ("V2", edges[1]), ("V2", edges[4] - 1)]
    save("log.csv", "system,date", [(name, day(when)) for name, when in failures])
    answers = ask(METERS.format("cumulative = false", ""))
    meters = {name: np.cumsum([0, *(x or 0 for x in each)]) for name, each in use.items()}
    assert windows(answers) == {"V1": (0, 1960), "V2": (0, 490)}
    expected = [(name, round(np.interp(at + 1, edges, meters[name]), 6)) for name, at in failures]
    assert (failure_ages(answers), answers.warnings) == (expected, "")


def test_a_register_gives_the_start_of_the_first_period(ask):
    save_in_layout("rows", [day(6), day(13)], {"V1": [300, 700]})
    save("log.csv", "system,date", [("V1", day(4))])
    fleet = f'data fleet: register {{ system = ["V1"]; start = [{day(4)}] }}'
    answers = ask(METERS.format("cumulative = false", "register = fleet") + fleet)
    assert (answers("log.exposure"), failure_ages(answers)) == (1000, [("V1", 100)])


@pytest.mark.parametrize("is_meter", [True, False])
def test_the_opening_of_the_first_period(ask, is_meter):
    rows = [
        ("V1", 6, 1000, 1700),
        ("V1", 13, 1700, 1840),
        ("V2", 13, 50, 120),
        ("V2", 20, 120, 190),
    ]
    cells = [(n, day(at), a, b if is_meter else b - a) for n, at, a, b in rows]
    save("meters.csv", "system,date,opening,reading", cells, 2)
    save("log.csv", "system,date", [("V1", day(0)), ("V2", day(8))])
    answers = ask(METERS.format(f"cumulative = {str(is_meter).lower()}", ""))
    assert windows(answers) == {"V1": (1000, 1840), "V2": (50, 190)}
    assert failure_ages(answers) == [("V1", 1100), ("V2", 70)]


def test_openings_that_are_unread_or_do_not_follow_on(ask):
    rows = [("V1", day(6), 0, 70), ("V1", day(13), 90, 140)]
    save("meters.csv", "system,date,Start Odo,reading", rows)
    save("log.csv", "system,date", [("V1", day(8))])
    assert 'columns { opening = "Start Odo" }' in ask(METERS.format("", "")).warnings
    answers = ask(METERS.format('columns { opening = "Start Odo" }', ""))
    assert answers("log.exposure") == 140 and "differs by 20 km" in answers.warnings


@pytest.mark.parametrize(
    ("header", "setting", "read_on", "is_doubted"),
    [
        ("Month End", "", [31, 59, 90], False),
        ("Month", "read_at = month_end", [31, 59, 90], False),
        ("Month", "read_at = month_start", [1, 32, 60], False),
        ("Month", "read_at = day_start", [0, 31, 59], False),
        ("Month", "", [1, 32, 60], True),
    ],
)
def test_readings_that_are_dated_by_their_month(ask, header, setting, read_on, is_doubted):
    rows = [("V1", f"{month} 2025", x) for month, x in (("Jan", 100), ("Feb", 900), ("Mar", 1200))]
    save("meters.csv", f"system,{header},reading", rows)
    save("log.csv", "system,date", [("V1", day(45))])
    answers = ask(METERS.format(f'columns {{ date = "{header}" }}; {setting}', ""))
    assert failure_ages(answers) == [("V1", round(np.interp(46, read_on, [100, 900, 1200]), 6))]
    assert ("read_at = month_end" in answers.warnings) == is_doubted


def test_steady_use_is_not_taken_for_a_total(ask):
    dates = ["2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31"]
    save_in_layout("dates across", dates, dict.fromkeys(["V1", "V2"], range(0, 4000, 1000)))
    save("log.csv", "system,date", [("V1", day(9))])
    assert ask(METERS.format("", ""))("log.exposure") == 6000
