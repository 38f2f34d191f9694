"""Measures the coverage of the intervals of `analysis availability`, and its speed.

Usage: python benchmarks/availability.py [coverage [RUNS] | speed]. The first prints rows of
docs/intervals.md, and the second the times in docs/availability.md. With no argument it does both.
The records are drawn here, by code that shares nothing with the model.
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from rglang.api import Level, Outages, Unavailable
from rglang_plugins.fielded.availability.ledger import Ledger
from rglang_plugins.fielded.availability.measures import Measures

MTBF, MTTR, MEAN_DOWNTIME = 400.0, 4.0, 12.0  # hours
SERVICE, SERVICE_INTERVAL = 1.5, 150.0
FAILURES = (3, 15, 100)
NAMES = ("availability", "inherent", "mttr", "mean_downtime", "repair_time")


@dataclass(frozen=True)
class World:
    """Systems that alternate between exponential times up and outages."""

    systems: int
    sigma: float | None  # of the log of a repair time; None for exponential times
    variance: float = 0  # of the systems' relative failure rates
    is_serviced: bool = False

    def __str__(self):
        parts = [f"{self.systems} systems" if self.systems > 1 else "one system"]
        parts.append("exponential" if self.sigma is None else f"σ {self.sigma}")
        parts += ["unlike"] if self.variance else []
        return ", ".join([*parts, *(["planned"] if self.is_serviced else [])])

    def relative_rates(self, random, count):
        if not self.variance:
            return np.ones(count)
        return random.gamma(1 / self.variance, self.variance, count)

    def repair(self, random):
        if self.sigma is None:
            return random.exponential(MTTR)
        return MTTR * random.lognormal(-(self.sigma**2) / 2, self.sigma)

    def truths(self):
        """The long-run values, over all the systems that the world could hold."""
        rates = self.relative_rates(np.random.default_rng(0), 1_000_000) / MTBF
        unfailed = 1 / (1 + rates * MEAN_DOWNTIME)
        up = unfailed.mean() * (1 - SERVICE / SERVICE_INTERVAL if self.is_serviced else 1)
        percentile = MTTR * math.log(10)
        if self.sigma is not None:
            z = statistics.NormalDist().inv_cdf(0.9)
            percentile = MTTR * math.exp(z * self.sigma - self.sigma**2 / 2)
        return up, up / (up + (unfailed * rates).mean() * MTTR), MTTR, MEAN_DOWNTIME, percentile

    def draw(self, random, hours):
        """Rows of system, hour, repair and downtime: for the failures, and for the servicing."""
        failures, services = [], []
        for system, rate in enumerate(self.relative_rates(random, self.systems)):
            now = -10 * MTBF  # so that the records begin in the steady state
            while (now := now + random.exponential(MTBF / rate)) < hours:
                repair = self.repair(random)
                downtime = repair * (1 + (MEAN_DOWNTIME / MTTR - 1) * random.uniform(0.5, 1.5))
                if now > 0:
                    failures.append((system, now, repair, downtime))
                now += downtime
            due = np.arange(random.uniform(0, SERVICE_INTERVAL), hours, SERVICE_INTERVAL)
            services += [(system, hour, SERVICE, SERVICE) for hour in due]
        return failures, services


WORLDS = (
    *(World(systems, sigma) for systems in (12, 3) for sigma in (None, 0.7, 1.2)),
    World(1, 0.7),
    World(12, 0.7, variance=0.5),
    World(12, 0.7, is_serviced=True),
)


def as_outages(rows, systems, hours):
    system_of, when, repair, downtime = np.array(rows).reshape(-1, 4).T
    spells = np.arange(systems), np.zeros(systems), np.full(systems, hours / 24)
    names, exposures = [str(each) for each in range(systems)], np.full(systems, hours)
    return Outages(
        names, exposures, system_of.astype(int), when, downtime, repair, when / 24, spells, True
    )


def intervals(world, random, hours):
    """Each result's limits; NaN where it gives none."""
    failures, services = (as_outages(x, world.systems, hours) for x in world.draw(random, hours))
    ledger = Ledger.of(failures, services if world.is_serviced else None, services.system_of)
    seed = int(random.integers(2**32))
    measures, level = Measures(ledger, 1.0, lambda name: (seed, len(name))), Level()
    questions = [
        partial(lambda name: getattr(measures, name).interval(level), name)
        for name in ("operational", "inherent", "mean_repair", "mean_downtime")
    ]
    for question in (*questions, lambda: measures.lognormal.interval(0.9, level, False)):
        try:
            yield question().limits
        except Unavailable:
            yield math.nan, math.nan


def coverage(runs):
    print("| Model and design | True values | Runs | Coverage |\n|---|---|---|---|")
    for number, world in enumerate(WORLDS):
        random, truths, held = np.random.default_rng(number), np.array(world.truths()), []
        for expected in FAILURES:
            hours = expected * (MTBF + MEAN_DOWNTIME) / world.systems
            limits = np.array([[*intervals(world, random, hours)] for _ in range(runs)])
            inside = (limits[..., 0] <= truths) & (truths <= limits[..., 1])
            held.append(100 * inside.sum(0) / (~np.isnan(limits[..., 0])).sum(0))
        cells = [
            f"`{name}`{'‡' if name == 'repair_time' else '†'} "
            + " / ".join(f"{each:.0f}" for each in shares)
            for name, shares in zip(NAMES, np.transpose(held), strict=True)
        ]
        expected = " / ".join(map(str, FAILURES))
        print(f"| availability, {world} | failures expected {expected} | {runs} | ", end="")
        print("; ".join(cells), "|", flush=True)


def write_outages(path, count, systems):
    random = np.random.default_rng(1)
    minutes = np.sort(random.integers(0, 3 * 365 * 1440, count))
    dates = (np.datetime64("2023-01-01T00:00") + minutes).astype(str)
    repairs = random.lognormal(0.5, 0.7, count).round(2) + 0.01
    downtimes = (repairs + random.exponential(6, count)).round(2)
    columns = random.integers(systems, size=count), dates, random.integers(200, size=count)
    with open(path, "w", encoding="utf-8") as stream:
        stream.write("system,date,mode,repair,downtime\n")
        rows = zip(*(each.tolist() for each in (*columns, repairs, downtimes)), strict=True)
        stream.writelines(f"S{s},{d},M{m},{r:.2f},{t:.2f}\n" for s, d, m, r, t in rows)


def speed():
    """Whole runs of `rgrun`: the median of three, by the clock and in processor time."""
    data = 'data log: incidents { file = "log.csv"; start = 2023-01-01; as_of = 2025-12-31 }\n'
    plans = {
        "Reading alone": "print log.failures\n",
        "Every result and table": "analysis ram: availability { data = log }\n"
        "report ram\nprint ram.months\n",
    }
    print("| A million outages of 5,000 systems | Seconds | Processor seconds |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        write_outages(Path(folder, "log.csv"), 1_000_000, 5000)
        for name, lines in plans.items():
            Path(folder, "plan.rg").write_text(f"unit = day\n{data}{lines}", encoding="utf-8")
            command = [sys.executable, "-m", "rglang", "plan.rg", "--write", "none"]
            readings = [_clocks()]
            for _ in range(3):
                subprocess.run(command, cwd=folder, check=True, capture_output=True)
                readings.append(_clocks())
            elapsed, processor = np.median(np.diff(readings, axis=0), axis=0)
            print(f"| {name} | {elapsed:.1f} | {processor:.1f} |", flush=True)


def _clocks():
    used = os.times()
    return time.perf_counter(), used.children_user + used.children_system


if __name__ == "__main__":
    part = sys.argv[1] if len(sys.argv) > 1 else None
    if part != "speed":
        coverage(int(sys.argv[2]) if len(sys.argv) > 2 else 600)
    if part != "coverage":
        speed()
