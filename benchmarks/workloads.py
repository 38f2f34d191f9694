"""The plans and data that the benchmarks run. Each function returns the plan it wrote."""

from pathlib import Path

import numpy as np

THREE_PHASES = """\
let factor = 70%
plan programme: crow_extended {
  initial_mtbf = 25.326 h; goal_mtbf = 56 h
  effectiveness = factor; management_strategy = 95%; discovery_beta = 0.7
  phase "One" { end = 1500 h; fix_delay = 500 h }
  phase "Two" { duration = 2000 h; fix_delay = 700 h }
  phase "Three" { duration = 5 weeks; fix_delay = 2 weeks; pace = 500 h per week }
}
"""


def _plan(folder: Path, name: str, text: str) -> str:
    (folder / f"{name}.rg").write_text(text)
    return f"{name}.rg"


def small(folder: Path, figure: bool) -> str:
    times = (np.random.default_rng(1).exponential(size=52).cumsum() / 1.07) ** (1 / 0.56)
    np.savetxt(folder / "small.csv", times, "%.2f", header="time", comments="")
    text = """\
data log: failure_times { file = "small.csv" }
analysis fit: crow_amsaa { data = log }
print fit.beta
print fit.mtbf
"""
    return _plan(folder, f"small-{figure}", text + "plot fit.mtbf\n" * figure)


def _write_systems(path: Path, owner: np.ndarray, ages: np.ndarray, ends: np.ndarray) -> None:
    systems = len(ends)
    owner, ages = np.append(owner, np.arange(systems)), np.append(ages, ends)
    events = np.where(np.arange(len(owner)) < len(owner) - systems, "F", "E")
    order = np.lexsort((ages, owner))
    rows = zip(owner[order].tolist(), events[order].tolist(), ages[order].tolist(), strict=True)
    with open(path, "w") as stream:
        stream.write("system,event,time\n")
        stream.writelines(f"{system},{event},{age:.3f}\n" for system, event, age in rows)


def fleet(folder: Path, systems: int) -> str:
    """About nine failures and one end for each system."""
    random = np.random.default_rng(2)
    ends = random.uniform(500, 1500, systems).round(1)
    owner = np.repeat(np.arange(systems), random.poisson(8.9 * (ends / 1000) ** 1.3))
    ages = ends[owner] * random.uniform(1e-5, 0.999, len(owner)) ** (1 / 1.3)
    _write_systems(folder / f"fleet-{systems}.csv", owner, ages, ends)
    text = f"""\
data log: systems {{ file = "fleet-{systems}.csv" }}
analysis fit: power_law {{ data = log }}
analysis observed: mcf {{ data = log }}
print fit.beta
print observed.expected_failures(at = 800)
print fit.mtbf
"""
    return _plan(folder, f"fleet-{systems}", text)


def unlike(folder: Path, systems: int) -> str:
    """A fleet whose rates have a variance of 0.5."""
    random = np.random.default_rng(4)
    ends, rates = random.uniform(500, 1500, systems).round(1), random.gamma(2, 0.5, systems)
    owner = np.repeat(np.arange(systems), random.poisson(8.9 * rates * (ends / 1000) ** 1.3))
    ages = ends[owner] * random.uniform(1e-5, 0.999, len(owner)) ** (1 / 1.3)
    _write_systems(folder / f"unlike-{systems}.csv", owner, ages, ends)
    text = f"""\
data log: systems {{ file = "unlike-{systems}.csv" }}
analysis fit: power_law {{ data = log; variation = true }}
print fit.variance
print fit.beta
"""
    return _plan(folder, f"unlike-{systems}", text)


def repaired(folder: Path, systems: int) -> str:
    """About ten repairs of each system, of Kijima's first type with q = 0.3 and β = 2.5."""
    random, age, failures = np.random.default_rng(5), np.zeros(systems), []
    while age.min() < 999:
        virtual = 0.3 * age
        reached = 280 * ((virtual / 280) ** 2.5 + random.exponential(size=systems)) ** (1 / 2.5)
        failures.append(age := age + np.maximum(reached - virtual, 0.01))
    happened = np.array(failures) < 999
    ages, ends = np.array(failures)[happened], np.full(systems, 999.0)
    _write_systems(folder / f"repaired-{systems}.csv", np.nonzero(happened)[1], ages, ends)
    text = f"""\
data log: systems {{ file = "repaired-{systems}.csv" }}
analysis fit: imperfect_repair {{ data = log }}
print fit.q
print fit.beta
"""
    return _plan(folder, f"repaired-{systems}", text)


def records(folder: Path, systems: int) -> str:
    """Ten incidents with timestamps for each system, and five readings."""
    random, first = np.random.default_rng(3), np.datetime64("2023-01-01T00:00")
    paces, joins = random.uniform(20, 90, systems), random.integers(0, 300, systems)
    names = np.char.add("VH-", np.arange(systems).astype(str))

    def write(name: str, header: str, owner: np.ndarray, days: np.ndarray, form: str) -> None:
        dates = (first + (1440 * (joins[owner] + days)).astype("m8[m]")).astype(form).astype(str)
        readings = np.rint(paces[owner] * np.floor(days)).astype(int).astype(str)
        with open(folder / f"{name}-{systems}.csv", "w") as stream:
            rows = zip(names[owner].tolist(), dates.tolist(), readings.tolist(), strict=True)
            stream.writelines(f"{','.join(row)}\n" for row in [header.split(","), *rows])

    owner = np.repeat(np.arange(systems), 5)
    days = np.tile([0, 200, 400, 600, 800], systems)
    write("readings", "Vehicle S/N,Reading Date,Odometer (km)", owner, days, "M8[D]")
    owner = random.integers(systems, size=10 * systems)
    days = 1 + 799 * random.random(len(owner)) ** (1 / 1.3)
    write("incidents", "Vehicle S/N,Incident Date,Odometer (km)", owner, days, "M8[m]")
    text = f"""\
unit = km
data meters: readings {{ file = "readings-{systems}.csv" }}
data log: incidents {{ file = "incidents-{systems}.csv"; readings = meters }}
analysis fit: power_law {{ data = log }}
analysis growth: crow_amsaa {{ data = log }}
print fit.beta
print growth.mtbf
require log.failures == {10 * systems}
require log.exposure == {np.rint(paces * 800).sum()}
"""
    return _plan(folder, f"records-{systems}", text)


def simulation(folder: Path, runs: int) -> str:
    text = (
        "simulation study: power_law "
        f"{{ beta = 0.5; lambda = 0.3; failures = 37; runs = {runs} }}\n"
    )
    return _plan(folder, f"simulation-{runs}", text + "print study.beta\nprint study.mtbf\n")


def plain_plan(folder: Path) -> str:
    return _plan(folder, "plain", THREE_PHASES + "print programme.final_mtbf\n")


def sweep(folder: Path, draws: int) -> str:
    text = f"""\
sweep risk {{
  runs = {draws}
  vary {{ factor = triangular(60%, 70%, 80%) }}
  collect {{ final = programme.final_mtbf; met = programme.final_mtbf >= 56 h }}
}}
print risk.final
"""
    return _plan(folder, f"sweep-{draws}", THREE_PHASES + text)


def requirements(folder: Path, count: int) -> str:
    """A report of many verdicts, whose numbers are each rounded against the limits."""
    small(folder, False)
    parts = (
        f'require fit.mtbf(at = {1000 + n}) >= {n / 100} as "R{n}"\nnote "It is ", fit.mtbf\n'
        for n in range(count)
    )
    text = (
        'data log: failure_times { file = "small.csv" }\nanalysis fit: crow_amsaa { data = log }\n'
    )
    return _plan(folder, f"requirements-{count}", text + "plot fit.mtbf\n" + "".join(parts))


def blocks(folder: Path, count: int) -> str:
    small(folder, False)
    parts = (
        f"analysis fit{n}: crow_amsaa {{ data = log }}\nprint fit{n}.mtbf(at = {1000 + n / 10})\n"
        for n in range(count)
    )
    return _plan(
        folder,
        f"blocks-{count}",
        'data log: failure_times { file = "small.csv" }\n' + "".join(parts),
    )


def incidents(folder: Path, systems: int) -> str:
    """About ten incidents with timestamps for each system of a register, by age in days."""
    random, as_of = np.random.default_rng(4), np.datetime64("2027-01-01")
    names = np.char.add("VH-", np.arange(systems).astype(str))
    served = random.integers(500, 1500, systems)
    starts = as_of - served
    owner = np.repeat(np.arange(systems), random.poisson(9.9 * (served / 1000) ** 1.3))
    minutes = 1440 * served[owner] * random.uniform(1e-4, 0.999, len(owner)) ** (1 / 1.3)
    dates = starts[owner] + minutes.astype("m8[m]")
    order = np.argsort(dates, kind="stable")
    tables = {
        "register": ("Serial Number,In Service Date", names, starts),
        "dated": ("Serial Number,Incident Date", names[owner[order]], dates[order]),
    }
    for name, (header, who, when) in tables.items():
        with open(folder / f"{name}-{systems}.csv", "w") as stream:
            rows = zip(who.tolist(), when.astype(str).tolist(), strict=True)
            stream.writelines(f"{','.join(row)}\n" for row in [header.split(","), *rows])
    text = f"""\
unit = day
data fleet: register {{ file = "register-{systems}.csv" }}
data log: incidents {{ file = "dated-{systems}.csv"; register = fleet; as_of = {as_of - 1} }}
analysis fit: power_law {{ data = log }}
print fit.beta
print log.exposure
print fit.mtbf
"""
    return _plan(folder, f"incidents-{systems}", text)
