"""Downtime in any unit, and alarms that are merged into outages."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from made_up_records import save

pytestmark = pytest.mark.usefixtures("both_readers")
LOG = """unit = day
data log: incidents {{ file = "log.csv"; start = 2025-01-01; as_of = 2025-01-31; {} }}
print log
"""


def minute(number):
    return datetime.datetime(2025, 1, 1) + datetime.timedelta(minutes=int(number))


def of_failures(answers, *names):
    table = answers.full("log.events")
    rows = [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
    return sorted(tuple(row[name] for name in names) for row in rows if row["event"] == "F")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gap", [0, 10, 45])
@pytest.mark.parametrize("ending", ["restored", "downtime"])
def test_alarms_are_merged_as_one_would_by_hand(ask, seed, gap, ending):
    random = np.random.default_rng(seed)
    alarms = [
        (system, int(begin), int(random.choice([0, 5, 20, 90])), f"m{begin % 7}", int(begin % 11))
        for system in ("A", "B", "C")
        for begin in 5 * np.sort(random.choice(np.arange(1, 500), 60, replace=False))
    ]
    outages = []
    for system, begin, length, mode, cost in (each for each in alarms if each[3] != "m0"):
        if outages and outages[-1][0] == system and begin <= outages[-1][2] + gap:
            outages[-1][2] = max(outages[-1][2], begin + length)
            outages[-1][4] += cost
        else:
            outages.append([system, begin, begin + length, mode, cost])
    ends = {"restored": minute, "downtime": lambda _: None}
    rows = [
        (system, minute(begin), ends[ending](begin + length) or length, mode, cost)
        for system, begin, length, mode, cost in alarms
    ]
    save("log.csv", "system,date,Until (min),mode,cost", rows, seed)
    settings = f'merge_within = {gap} min; unless {{ mode = "m0" }}'
    answers = ask(LOG.format(f'columns {{ {ending} = "Until (min)" }}; {settings}'))
    found = of_failures(answers, "system", "time", "downtime", "mode", "cost")
    assert found == [
        (system, approx(begin / 1440), approx((end - begin) / 60, abs=1e-6), mode, cost)
        for system, begin, end, mode, cost in outages
    ]
    joined = sum(each[3] != "m0" for each in alarms) - len(outages)
    assert f"{joined} excluded, {len(outages)} used" in answers.account


def test_an_outage_that_has_not_ended_takes_in_no_others(ask):
    save("log.csv", "date,To", [(minute(60), "9999-12-31"), (minute(900), minute(960))])
    answers = ask(LOG.format('columns { restored = "To" }; merge_within = 1 h'))
    assert answers("log.events.downtime")[1:3] == [None, 1]


def test_units_with_no_names_are_not_merged(refusal):
    save("log.csv", "date,start", [(minute(9000), "2025-01-02"), (minute(9005), "2025-01-03")])
    fleet = "data fleet: register { start = [2025-01-02, 2025-01-03] }"
    assert "these name none" in refusal(LOG.format("register = fleet; merge_within = 1 h") + fleet)


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("merge_within = 10", "Add its unit"),
        ("merge_within = -10 min", "minus sign"),
        ('columns { restored = "To" }', "restored before it failed, in 1 row: row 2"),
    ],
)
def test_refusals(refusal, setting, said):
    save("log.csv", "date,To", [(minute(60), minute(30))])
    assert said in refusal(LOG.format(setting))


@pytest.mark.parametrize("unit", ["h", "day", "km", "cycles"])
@pytest.mark.parametrize(
    ("suffix", "cell", "hours"),
    [
        ("", "1.5", 1.5),
        (" (min)", "90", 1.5),
        (" (days)", "2", 48),
        ("", "45 min", 0.75),
        ("", "26:30", 26.5),
    ],
)
def test_downtime_is_by_the_clock_whatever_the_unit(ask, unit, suffix, cell, hours):
    amounts = f"Downtime{suffix},Repair time{suffix}"
    Path("a.csv").write_text(f"time,{amounts}\n10,{cell},{cell}\n")
    Path("b.csv").write_text(f"system,time,{amounts}\nA,10,{cell},{cell}\n")
    Path("c.csv").write_text(f"system,reading,{amounts}\nA,10,{cell},{cell}\n")
    answers = ask(f"""unit = {unit}
        data a: failure_times {{ file = "a.csv" }}
        data b: systems {{ file = "b.csv"; end = 20 }}
        data c: incidents {{ file = "c.csv" }}""")
    for name in ("downtime", "repair"):
        found = [answers(f"{x}.{name}") for x in ("a.table", "b.events", "c.events")]
        assert [[each for each in column if each] for column in found] == [[hours]] * 3


def test_restored_is_read_only_when_it_is_named(ask):
    save("log.csv", "date,Restored,Repair", [(minute(60), minute(210), "new seal")])
    assert "downtime" not in ask(LOG.format("")).full("log.events")["columns"]
    answers = ask(LOG.format('columns { restored = "Restored" }'))
    assert (of_failures(answers, "downtime"), answers.warnings) == ([(2.5,)], "")


def test_rows_that_agree_to_the_second(ask):
    save("log.csv", "Timestamp,Code", [(minute(500 * (n // 2) + 7), n // 2) for n in range(8)])
    answers = ask(LOG.format(""))
    assert answers("log.failures") == 8 and "4 of the 8 rows" in answers.warnings
    answers = ask(LOG.format("distinct = true"))
    assert (answers("log.failures"), answers.warnings) == (4, "")


def test_bursts_and_a_forgotten_file_are_doubted(ask):
    def export(year, minutes):
        stamps = (
            f"P,{year}-{m:02}-{d:02} 08:{x}" for m in range(1, 13) for d in (5, 20) for x in minutes
        )
        Path(f"{year}.csv").write_text("system,date\n" + "\n".join(stamps))

    def warnings(files, more=""):
        block = f"file = {files}; start = 2021-01-01; as_of = 2023-12-31{more}"
        return ask(f"unit = day\ndata log: incidents {{ {block} }}\nprint log.failures").warnings

    for year in (2021, 2022, 2023):
        export(year, ["00"])
    assert warnings('["2021.csv", "2022.csv", "2023.csv"]') == ""
    assert "2021.csv ends on 2021-12-20 and 2023.csv begins on 2023-01-05" in warnings(
        '["2023.csv", "2021.csv"]'
    )
    export(2021, ["00", "04"])
    assert "24 incidents begin within 10 minutes" in warnings('"2021.csv"')
    assert warnings('"2021.csv"', "; merge_within = 0 min") == ""
