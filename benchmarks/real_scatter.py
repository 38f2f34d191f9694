"""Measures `variation = true` on data that scatter more than Poisson counts, and on clean data.

Usage: python benchmarks/real_scatter.py [RUNS [WORD]]. It prints the tables of docs/scatter.md,
for the worlds whose names hold WORD, and exits with 1 if a figure misses its target. The data are
made here with NumPy alone, and reach the models as plans.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import rglang

LEAST_COVERAGE, MOST_FALSE_ALARMS = 0.85, 0.03
REMEDY = "variation = true"
MTBF, WEEKS = 150.0, 20


class World(NamedTuple):
    """`make(random, departs)` returns a data block, and the truth of each result to be checked."""

    name: str
    model: str
    make: Callable
    share_of_runs: float = 1.0
    settings: str = ""
    has_target: bool = True


def listed(values):
    return str(np.asarray(values).tolist())


def counts_of(random, means, departs):
    """Return Poisson counts, or negative binomial ones with three times their variance."""
    return random.poisson(random.gamma(np.asarray(means) / 2, 2) if departs else means)


def times_of(random, mean_function, end, departs):
    """Return failure times. Bursts of geometric size with mean 2 give three times the variance."""
    grid = end * np.linspace(0, 1, 4001) ** 2
    means = mean_function(grid)
    events = random.poisson(means[-1] / (2 if departs else 1))
    times = np.interp(random.uniform(0, means[-1], events), means, grid)
    if departs:
        times = np.repeat(times, random.geometric(0.5, events))
        times *= 1 - random.uniform(0, 0.002, len(times))
    return np.sort(times)


def fleet(size, shortest, longest, groups, random, departs, lognormal=False):
    """The systems' rates have a standard deviation of 60% of their mean, whatever their group."""
    exposures = np.exp(random.uniform(np.log(shortest), np.log(longest), size))
    rates = np.ones(size)
    if departs and lognormal:
        rates = random.lognormal(-np.log(1.36) / 2, np.sqrt(np.log(1.36)), size)
    elif departs:
        rates = random.gamma(1 / 0.36, 0.36, size)
    failures = random.poisson(rates * exposures / MTBF)
    rows = [
        f"| {t:.1f} | {n} | g{i % groups} |\n"
        for i, (t, n) in enumerate(zip(exposures, failures, strict=True))
    ]
    return f"data log: totals {{\n| exposure | failures | site |\n{''.join(rows)}}}", {"mtbf": MTBF}


def falling(t):
    return 200 * -np.expm1(-0.09 * t)


def s_shaped(t):
    return 200 * (1 - (1 + 0.18 * t) * np.exp(-0.18 * t))


def power_law(t):
    return 100 * (t / WEEKS) ** 0.6


def mtbf_at_end(mean_function):
    return 0.002 / (mean_function(WEEKS + 0.001) - mean_function(WEEKS - 0.001))


def timeline(mean_function, intervals, random, departs, effort_halves=False):
    """Return counts in so many intervals, or with none the exact times."""
    if intervals:
        ends = np.linspace(0, WEEKS, intervals + 1)
        # The faults that a week finds depend on the testing done, which the plan is not told.
        worked = np.minimum(ends, 6 + ends / 2) if effort_halves else ends
        counts = counts_of(random, np.diff(mean_function(worked)), departs)
        data = f"data log: grouped {{ time = {listed(ends[1:])}; failures = {listed(counts)} }}"
    else:
        times = times_of(random, mean_function, WEEKS, departs)
        data = f"data log: failure_times {{ end = {WEEKS}; time = {listed(times)} }}"
    if mean_function is power_law:
        return data, {"mtbf": mtbf_at_end(mean_function), "beta": 0.6}
    if effort_halves:
        return data, {"mtbf": mtbf_at_end(lambda t: mean_function(t - 4))}
    left = 200 - mean_function(WEEKS)
    soon = mean_function(WEEKS + 4) - mean_function(WEEKS)
    return data, {
        "mtbf": mtbf_at_end(mean_function),
        "remaining_faults": counts_of(random, left, departs),
        "future_failures(within = 4)": counts_of(random, soon, departs),
    }


def subsystems(random, departs):
    """Five subsystems each follow the power law, on one timeline."""
    failures = [(t, g) for g in range(5) for t in times_of(random, power_law, WEEKS, departs)]
    rows = "".join(f"| {t:.12f} | g{group} |\n" for t, group in sorted(failures))
    data = f"data log: failure_times {{ end = {WEEKS}\n| time | site |\n{rows}}}"
    return data, {"mtbf": mtbf_at_end(power_law) / 5}


BY = '; by = "site"'
WORLDS = [
    World("12 systems", "constant_rate", partial(fleet, 12, 750, 1400, 1), 2),
    World("4 systems", "constant_rate", partial(fleet, 4, 750, 1400, 1), 2),
    World(
        "40 systems of 50 to 1,500 h, lognormal",
        "constant_rate",
        partial(fleet, 40, 50, 1500, 1, lognormal=True),
        2,
    ),
    World("12 systems of 100 to 10,000 h", "constant_rate", partial(fleet, 12, 100, 10_000, 1), 2),
    World("2 groups of 6 systems", "constant_rate", partial(fleet, 12, 750, 1400, 2), 2, BY),
    World("10 groups of 4 systems", "constant_rate", partial(fleet, 40, 750, 1400, 10), 1, BY),
    World("20 weekly counts", "goel_okumoto", partial(timeline, falling, 20)),
    World("20 weekly counts", "delayed_s_shaped", partial(timeline, s_shaped, 20)),
    World("exact times", "goel_okumoto", partial(timeline, falling, 0)),
    World("12 counts", "crow_amsaa", partial(timeline, power_law, 12)),
    World("exact times", "crow_amsaa", partial(timeline, power_law, 0)),
    World("5 groups of exact times", "crow_amsaa", subsystems, 2 / 3, BY),
    World(
        "20 weekly counts, effort halved in the last 8",
        "goel_okumoto",
        partial(timeline, falling, 20, effort_halves=True),
        1 / 3,
        has_target=False,
    ),
]


def holds(found, truth):
    """A limit that does not exist excludes nothing."""
    lower, upper = found.get("lower"), found.get("upper")
    return (lower is None or lower <= truth) and (upper is None or truth <= upper)


def one_run(world, random, departs, path):
    """Return what one data set shows, by the name of each measure."""
    data, truths = world.make(random, departs)
    fits = {"plain": "", "remedy": f"; {REMEDY}"} if departs else {"plain": ""}
    lines = [data]
    for fit, setting in fits.items():
        lines.append(f"analysis {fit}: {world.model} {{ data = log{world.settings}{setting} }}")
        lines += [f"print {fit}.{name}" for name in (truths if departs else ["failures"])]
        if world.model == "constant_rate" and world.settings:
            lines.append(f"print {fit}.same_rate")
    path.write_text("\n".join(lines), encoding="utf-8")
    run = rglang.run(path, figures=False)
    if run.errors:
        return {"refused": True}
    is_warned = any(REMEDY in warning["message"] for warning in run.warnings)
    found = {"refused": False, "warned": is_warned}
    for fit in fits:
        if f"print {fit}.same_rate" in lines:
            found[fit, "same_rate"] = run[f"{fit}.same_rate"]["rejected"]
    for name, truth in truths.items() if departs else ():
        for fit in fits:
            found[fit, name] = holds(run[f"{fit}.{name}"], truth)
        found["silent", name] = not (found["plain", name] or is_warned)
    if departs and world.model != "constant_rate":
        found["misfit"] = run.evaluate("remedy.goodness_of_fit").get("rejected", False)
    return found


def measure(world, departs, runs, path):
    """Return the share of the runs in which each measure was true."""
    random = np.random.default_rng([WORLDS.index(world), departs])
    found = [one_run(world, random, departs, path) for _ in range(runs)]
    names = dict.fromkeys(name for each in found for name in each)
    return {name: np.mean([each[name] for each in found if name in each]) for name in names}


def main():
    base = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    chosen = [w for w in WORLDS if "".join(sys.argv[2:3]) in f"{w.model} {w.name}"]
    is_met, notes = True, []
    print("| Model | Data | Runs | Result | Plain | With `variation` | Silent miss | False alarm |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for world in chosen:
            runs, path = round(base * world.share_of_runs), Path(folder) / "plan.rg"
            real = measure(world, True, runs, path)
            clean = measure(world, False, runs, path)
            names = [key[1] for key in real if key[0] == "silent"]
            for name in names:
                shares = " | ".join(
                    f"{real[kind, name]:.0%}" for kind in ("plain", "remedy", "silent")
                )
                head, alarms = f"`{world.model}` | {world.name} | {runs}", f"{clean['warned']:.1%}"
                if name != names[0]:
                    head, alarms = " | | ", ""
                print(f"| {head} | `{name.partition('(')[0]}` | {shares} | {alarms} |", flush=True)
                is_met &= not world.has_target or real["remedy", name] >= LEAST_COVERAGE
            is_met &= not world.has_target or clean["warned"] <= MOST_FALSE_ALARMS
            where = f"{world.model}, {world.name}"
            if ("plain", "same_rate") in real:
                notes.append(
                    f"{where}: same_rate finds a false difference at 10% in "
                    f"{real['plain', 'same_rate']:.0%} plain, and "
                    f"{real['remedy', 'same_rate']:.0%} with variation"
                )
            if "misfit" in real:
                notes.append(f"{where}: with variation, a misfit is found in {real['misfit']:.0%}")
            if real["refused"] or clean["refused"]:
                notes.append(f"{where}: {real['refused']:.1%} and {clean['refused']:.1%} refused")
    print("", *notes, f"Processor time: {time.process_time():.0f} s", sep="\n")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
