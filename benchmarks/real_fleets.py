"""Measures warranty forecasts on fleets that depart from the plain power law, and the remedies.

Usage: python benchmarks/real_fleets.py [RUNS] [forecasts | warnings | modifications | speed]...
It prints the tables of docs/field.md, and exits with 1 if a target is missed. The made-up records
come from NumPy alone, and reach the models as a user's files and plans would.
"""

import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import rglang

LEAST_COVERAGE, MOST_FALSE_ALARMS, MOST_SECONDS = 0.85, 0.03, 10
FIRST_MONTH, PAST_LOTS, FUTURE_LOTS = np.datetime64("2023-01"), 36, 12
AS_OF = np.datetime64("2025-12-31")
WARRANTY, SHAPE, CLAIMS_PER_UNIT = 730, 1.2, 0.12
LOTS, SEASONS, LAG = "lots = differ", "seasons = true", "reporting_lag"
NEW_WARNINGS = (f"add '{LOTS}'", f"add '{SEASONS}'", f"add '{LAG}'", "than the others before")


@dataclass(frozen=True)
class World:
    title: str
    remedies: tuple[str, ...]
    drift: float = 1  # the yearly factor on the rate of new lots
    scatter: float = 0  # the standard deviation of the log of a lot's rate
    swing: float = 0  # of the seasons
    delay: float = 0  # the mean days before a claim is entered
    months: int = 12  # of the forecast


CLEAN = World("None (with all three remedies)", (LOTS, SEASONS, LAG))
WORLDS = (
    CLEAN,
    World("Lots worsen by 20% a year", (LOTS,), drift=1.2),
    World("Lots improve by 20% a year", (LOTS,), drift=0.8),
    World("Lots scatter by 30%", (LOTS,), scatter=0.3),
    World("Seasons of ±30% (the next quarter)", (SEASONS,), swing=0.3, months=3),
    World("Claims entered a month late, on average", (LAG,), delay=30),
    World("Worsening lots, and seasons", (LOTS, SEASONS), drift=1.2, swing=0.3),
    World("Scattered lots, and late claims", (LOTS, LAG), scatter=0.3, delay=30),
)


def write_csv(path: Path, **columns: np.ndarray) -> None:
    rows = map(
        ",".join, zip(*(each.astype(str).tolist() for each in columns.values()), strict=True)
    )
    path.write_text("\n".join([",".join(columns), *rows, ""]))


def write_claims(folder: Path, world: World, units: int, random: np.random.Generator) -> int:
    """Writes the shipments and the claims known so far, and returns the failures that then came."""
    lots = np.arange(PAST_LOTS + FUTURE_LOTS)
    firsts = (FIRST_MONTH + lots).astype("datetime64[D]")
    shipped = (firsts[:, None] + np.array([7, 21])).ravel()
    sizes = random.integers(units * 0.35, units * 0.65, len(shipped))
    rates = world.drift ** ((lots - PAST_LOTS / 2) / 12) * random.lognormal(
        0, world.scatter, len(lots)
    )
    # Claims are drawn at the rate of the worst season, and thinned to that of their own day.
    due = sizes * np.repeat(rates, 2) * CLAIMS_PER_UNIT * (1 + world.swing)
    started = np.repeat(shipped, random.poisson(due))
    failed = started + (WARRANTY * random.random(len(started)) ** (1 / SHAPE)).astype(int)
    angles = 2 * np.pi * failed.astype(float) / 365.25 + random.uniform(0, 2 * np.pi)
    is_real = random.uniform(0, 1 + world.swing, len(started)) < 1 + world.swing * np.sin(angles)
    entered = failed + random.exponential(world.delay, len(started)).round().astype(int)
    known = is_real & (entered <= AS_OF)
    write_csv(folder / "lots.csv", start=shipped, quantity=sizes)
    parts = random.choice(list("ABCD"), known.sum())
    write_csv(folder / "claims.csv", date=failed[known], start=started[known], part=parts)
    is_ahead = (failed > AS_OF) & (failed < FIRST_MONTH + PAST_LOTS + world.months)
    return int((is_real & is_ahead).sum())


def warranty_plan(name: str, remedies: tuple[str, ...], months: int, more: str = "") -> str:
    lag = f"; {LAG} = 3 months" if LAG in remedies else ""
    settings = "".join(f"; {each}" for each in remedies if each != LAG)
    return (
        f'data {name}_log: incidents {{ file = "claims.csv"; register = shipped; as_of = {AS_OF}\n'
        f"  warranty = {WARRANTY} days{lag} }}\n"
        f"analysis {name}: power_law {{ data = {name}_log{settings}{more} }}\n"
        f'print {name}.forecast_failures(months = {months}) as "{name}"\n'
    )


def run(folder: Path, plan: str, register: str = "lots.csv") -> rglang.Run:
    opening = f'unit = day\ndata shipped: register {{ file = "{register}" }}\n'
    (folder / "plan.rg").write_text(opening + plan)
    result = rglang.run(folder / "plan.rg", figures=False)
    if result.errors:
        raise SystemExit(result.errors)
    return result


def holds(result: rglang.Run, label: str, truth: float) -> bool:
    return bool(result[label]["lower"] <= truth <= result[label]["upper"])


def warns(result: rglang.Run, *phrases: str) -> bool:
    return any(phrase in each["message"] for each in result.warnings for phrase in phrases)


def forecasts(folder: Path, runs: int) -> bool:
    print(
        "| Departure | Plain holds | Plain misses, and no warning names a remedy | Remedy holds |"
    )
    print("|---|---|---|---|")
    is_met = True
    for number, world in enumerate(WORLDS):
        outcomes = []
        for seed in range(runs):
            truth = write_claims(folder, world, 500, np.random.default_rng([number, seed]))
            plain = run(folder, warranty_plan("fit", (), world.months))
            remedied = run(folder, warranty_plan("fit", world.remedies, world.months))
            is_held = holds(plain, "fit", truth)
            is_named = warns(plain, *(f"add '{each}'" for each in world.remedies))
            outcomes.append((is_held, not (is_held or is_named), holds(remedied, "fit", truth)))
        shares = np.mean(outcomes, axis=0)
        is_met &= shares[2] >= LEAST_COVERAGE
        print(f"| {world.title} | {' | '.join(f'{each:.0%}' for each in shares)} |", flush=True)
    return is_met


def warnings(folder: Path, runs: int) -> bool:
    print("| Clean records | Runs | Any new warning |\n|---|---|---|")
    groups = "".join(f'print fit["{part}"].forecast_failures\n' for part in "ABCD")
    by_part = warranty_plan("fit", (), 12, '; by = "part"') + groups
    designs = (
        ("About 1,400 claims", 500, 3 * runs, warranty_plan("fit", (), 12)),
        ("About 140 claims", 50, 3 * runs, warranty_plan("fit", (), 12)),
        ("About 1,400 claims, whole and in four groups", 500, runs, by_part),
    )
    is_met = True
    for number, (title, units, count, plan) in enumerate(designs):
        warned = 0
        for seed in range(count):
            write_claims(folder, CLEAN, units, np.random.default_rng([100 + number, seed]))
            warned += warns(run(folder, plan), *NEW_WARNINGS)
        is_met &= warned / count <= MOST_FALSE_ALARMS
        print(f"| {title} | {count} | {warned / count:.1%} |", flush=True)
    return is_met


def write_retrofit(folder: Path, scatter: float, is_targeted: bool, seed: int) -> None:
    """Forty pumps, half of which get a retrofit that halves their rate, each on its own day."""
    random, count = np.random.default_rng([200, seed]), 40
    served = random.integers(1100, 2200, count)
    rates = 8 * (served / 1600) ** 1.4 * random.lognormal(0, scatter, count)
    pump = np.repeat(np.arange(count), random.poisson(rates))
    started = AS_OF + 1 - served
    failed = started[pump] + (served[pump] * random.random(len(pump)) ** (1 / 1.4)).astype(int)
    record = np.bincount(pump, failed < AS_OF - 700, count) / (served - 700) ** 1.4
    ranks = np.argsort(np.argsort(record if is_targeted else random.random(count)))
    is_chosen, days = ranks >= count / 2, AS_OF - random.integers(300, 700, count)
    is_prevented = is_chosen[pump] & (failed > days[pump]) & (random.random(len(pump)) < 0.5)
    retrofit = np.where(is_chosen, days.astype(str), "")
    blank = np.full(count, "")
    write_csv(
        folder / "pumps.csv", system=np.arange(count), start=started, end=blank, retrofit=retrofit
    )
    write_csv(folder / "repairs.csv", system=pump[~is_prevented], date=failed[~is_prevented])


def modifications(folder: Path, runs: int) -> bool:
    print("| Pumps | `variation` | The ratio's interval holds | Warned of the worst |")
    print("|---|---|---|---|")
    designs = (
        ("Alike, chosen by chance", 0, False, "false"),
        ("Unlike by 50%, chosen by chance", 0.5, False, "true"),
        ("Alike, chosen for their records", 0, True, "false"),
        ("Unlike by 50%, chosen for their records", 0.5, True, "true"),
    )
    is_met = True
    for title, scatter, is_targeted, variation in designs:
        plan = (
            f'data log: incidents {{ file = "repairs.csv"; register = shipped; as_of = {AS_OF} }}\n'
            'analysis fit: power_law { data = log; modifications = ["retrofit"]\n'
            f'  variation = {variation} }}\nprint fit.ratio(of = "retrofit") as "ratio"\n'
        )
        outcomes = []
        for seed in range(runs):
            write_retrofit(folder, scatter, is_targeted, seed)
            result = run(folder, plan, "pumps.csv")
            outcomes.append((holds(result, "ratio", 0.5), warns(result, NEW_WARNINGS[-1])))
        held, warned = np.mean(outcomes, axis=0)
        is_met &= is_targeted or held >= LEAST_COVERAGE
        print(f"| {title} | {variation} | {held:.0%} | {warned:.1%} |", flush=True)
    return is_met


def speed(folder: Path, runs: int) -> bool:
    world = World("", (LOTS, SEASONS), drift=1.2, scatter=0.3, swing=0.3)
    write_claims(folder, world, 400_000, np.random.default_rng(0))
    claims = (folder / "claims.csv").read_text().count("\n") - 1
    began = time.process_time()
    run(folder, warranty_plan("fit", world.remedies, 12) + "print fit.forecast\nprint fit.lots\n")
    seconds = time.process_time() - began
    print(f"Lots with seasons on {claims:,} claims, from file to forecast: {seconds:.1f} s")
    return seconds <= MOST_SECONDS


def main() -> int:
    parts = {part.__name__: part for part in (forecasts, warnings, modifications, speed)}
    runs = next((int(word) for word in sys.argv[1:] if word.isdigit()), 200)
    chosen = [word for word in sys.argv[1:] if not word.isdigit()] or list(parts)
    with tempfile.TemporaryDirectory() as name:
        met = [parts[part](Path(name), runs) for part in chosen]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
