"""Data of every layout with a column to group by, and the filter that picks each group."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np

NAMES = ("Hull", "Drive", "Mast")
DAY_ONE = datetime.date(2025, 1, 1)


@dataclass(frozen=True)
class Layout:
    """`blocks` has a gap, FILTER, in each block that a group's filter belongs in."""

    blocks: str
    unit: str = "h"

    def plan(self, model, group=None):
        where = f'where {{ part = "{group}" }}' if group else ""
        by = "" if group else 'by = "Part"'
        return (
            f"unit = {self.unit}\n{self.blocks.replace('FILTER', where)}\n"
            f"analysis fit: {model} {{ data = log; {by}\n{SETTINGS.get(model, '')} }}\n"
        )


SETTINGS = {
    "crow_extended": "effectiveness = 70%",
    "continuous_evaluation": "effectiveness = 70%",
    "mode_by_mode": "effectiveness = 70%; draws = 2000",
    "ampm": "effectiveness = 70%",
    "early_life": "effectiveness = 70%",
    "bayesian": "beta_prior = uniform(0.3, 2); failures_prior = gamma(mean = 20, sd = 9)",
}


def write(name, header, rows):
    Path(name).write_text("\n".join(",".join(map(str, row)) for row in [header.split(), *rows]))


def day(offset):
    return DAY_ONE + datetime.timedelta(int(offset))


def _failures(random, end, count, part=None):
    """Each with its age, part and mode. Spellings differ, as they do in records."""
    for age in np.sort(end * random.uniform(0.01, 0.99, count) ** 1.3).round(2):
        own = part or NAMES[random.integers(3)]
        mode = "A" if random.random() < 0.2 else f"BD{NAMES.index(own)}{random.geometric(0.3)}"
        yield age, own.upper() if random.random() < 0.1 else own, mode


def times(random):
    rows = [(*row, "F") for row in _failures(random, 900, 90)]
    fixed = next(row for row in rows if row[2] != "A")
    marks = [(400, "", "", "PH"), (700, "", fixed[2], "I"), (900, "", "", "PH")]
    write("log.csv", "time Part mode event", rows + marks)
    return Layout('data log: failure_times { file = "log.csv"; end = 900; FILTER }')


def counts(random, more=lambda end: ()):
    ends = range(100, 900, 100)
    rows = [
        (end, part, random.poisson(4 + 900 / end), *more(end)) for end in ends for part in NAMES
    ]
    write("log.csv", "time Part failures" + " since systems" * bool(more(100)), rows)
    return Layout('data log: grouped { file = "log.csv"; FILTER }')


def counts_at_risk(random):
    return counts(random, lambda end: (end - 100 + 30 * (end == 400), 12 - end // 200))


def _systems(random, of_systems, dated=False):
    rows = []
    for system in range(9):
        part, end = NAMES[system % 3] * of_systems, 500 + 50 * dated * system
        own = [(*row, "F") for row in _failures(random, end, 14 * (system > 0), part)]
        for age, *rest in [(0, "", "", "S"), *own, (end, part, "", "E")]:
            rows.append((system, age, *rest, *[day(20 * system + age / 3)] * dated))
    write("log.csv", "system time Part mode event" + " date" * dated, rows)
    return Layout('data log: systems { file = "log.csv"; FILTER }')


def systems_by_failure(random):
    return _systems(random, False)


def systems_by_system(random):
    return _systems(random, True)


def dated_by_failure(random):
    return _systems(random, False, True)


def dated_by_system(random):
    return _systems(random, True, True)


def _records(random, of_systems, metered):
    starts, paces = random.integers(0, 200, 9), random.uniform(1, 3, 9).round(1)
    register = [(f"S{n}", day(starts[n]), NAMES[n % 3]) for n in range(9)]
    write("fleet.csv", "system start " + ("Part" if of_systems else "Note"), register)
    readings = [
        (f"S{n}", day(starts[n] + age), paces[n] * age)
        for n in range(9)
        for age in (0, 100, 700 - starts[n])
    ]
    write("meters.csv", "system date reading", readings)
    incidents = [
        (f"S{n}", day(starts[n] + 1 + age), part, mode)
        for n in range(1, 9)
        for age, part, mode in _failures(random, 480, 14)
    ]
    write("log.csv", f"system date {'Note' if of_systems else 'Part'} mode", incidents)
    return Layout(
        f'data fleet: register {{ file = "fleet.csv"; {"FILTER" * of_systems} }}\n'
        'data meters: readings { file = "meters.csv" }\n'
        f'data log: incidents {{ file = "log.csv"; register = fleet; as_of = {day(700)}\n'
        f"reviews = [{day(450)}]; {'readings = meters' * metered}\n"
        f"{'FILTER' * (not of_systems)} }}",
        "h" if metered else "day",
    )


def incidents_by_failure(random):
    return _records(random, False, False)


def incidents_by_register(random):
    return _records(random, True, False)


def meters_by_failure(random):
    return _records(random, False, True)


def meters_by_register(random):
    return _records(random, True, True)


def lots(random):
    """Every part ships in every month, so the incidents must say which they are."""
    months = [datetime.date(2025, month, 1) for month in range(1, 6)]
    write("fleet.csv", "start quantity Part", [(m, 90 + m.month, p) for m in months for p in NAMES])
    claims = []
    for age, part, _ in _failures(random, 300, 90):
        start = random.integers(0, 150)
        claims.append((day(start), day(start + 1 + age), part))
    write("log.csv", "start date Part", claims)
    return Layout(
        'data fleet: register { file = "fleet.csv"; FILTER }\n'
        f'data log: incidents {{ file = "log.csv"; register = fleet; as_of = {day(500)}; FILTER }}',
        "day",
    )


def returns(random):
    rows = [
        (f"2026-0{month}", 900, part, *[""] * (month - 1), *random.poisson(7, 6 - month))
        for month in (1, 2, 3)
        for part in NAMES
    ]
    write("log.csv", "start quantity Part 2026-02 2026-03 2026-04 2026-05 2026-06", rows)
    return Layout('data log: returns { file = "log.csv"; FILTER }', "month")


def configurations(random):
    rows = [(200, random.binomial(200, 0.04 + 0.5 * 0.6**n), p) for n in range(8) for p in NAMES]
    write("log.csv", "trials failures Part", rows)
    return Layout('data log: configurations { file = "log.csv"; FILTER }', "trials")


def ratios(random):
    rows = [(0.95 - 0.5 * 0.6**n + random.normal(0, 0.004), p) for n in range(8) for p in NAMES]
    write("log.csv", "reliability Part", rows)
    return Layout('data log: reliability { file = "log.csv"; FILTER }')


def usage(random):
    rows = [
        (time, task, time, time * random.choice([1, 1, 0.8]), part)
        for part in NAMES
        for task in ("gun", "road")
        for time in 100 * np.arange(1, 7) + NAMES.index(part)
    ]
    write("log.csv", "time task expected actual Part", rows)
    return Layout('data log: usage { file = "log.csv"; FILTER }')
