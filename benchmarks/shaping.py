"""Times the shaping steps on a million incidents, and checks the answer against the truth.

Usage: python benchmarks/shaping.py [--repeats N]. It prints the table of docs/performance.md, and
exits with 1 if a target is missed. Times are the processor's. It needs Linux, for peak memory.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

SIZES = (100_000, 1_000_000)
MOST_SECONDS, MOST_MEGABYTES = 10, 1000


def _write(path: Path, header: str, *columns: np.ndarray) -> None:
    with open(path, "w") as stream:
        rows = zip(*(column.astype(str).tolist() for column in columns), strict=True)
        stream.writelines(f"{','.join(row)}\n" for row in [header.split(","), *rows])


def write_plan(folder: Path, count: int) -> str:
    """So many alarms, each with its score in another table. Each outage raises two alarms, five
    minutes apart, and a tenth of the alarms are exported twice.
    """
    random, systems, outages = np.random.default_rng(6), count // 20, count // 2
    names = np.char.add("WT-", np.arange(systems).astype(str))
    owner = np.tile(np.arange(systems), 10)
    days = 36 * np.repeat(np.arange(10), systems) + random.integers(35, size=outages)
    minutes = np.repeat(1440 * days + random.integers(1400, size=outages), 2)
    minutes += np.tile([0, 5], outages)
    dates = np.datetime64("2025-01-01T00:00") + minutes.astype("m8[m]")
    tickets = np.char.add("TIR-", random.permutation(count).astype(str))
    is_relevant = random.random(count) < 0.8
    rows = random.permutation(np.append(np.arange(count), np.arange(0, count, 10)))
    _write(
        folder / f"alarms-{count}.csv",
        "Ticket,Asset,Date,Downtime (min)",
        *(each[rows] for each in (tickets, names[np.repeat(owner, 2)], dates, minutes % 9)),
    )
    rows = random.permutation(count)
    scores = np.where(is_relevant, "Relevant", "Induced")
    modes = np.char.add("M", random.integers(200, size=count).astype(str))
    _write(
        folder / f"scores-{count}.csv",
        "Ticket,Score,Mode",
        *(each[rows] for each in (tickets, scores, modes)),
    )
    _write(folder / f"fleet-{count}.csv", "Asset,Start", names, np.full(systems, "2025-01-01"))
    (folder / f"shaped-{count}.rg").write_text(f"""\
unit = day
data scores: table {{ file = "scores-{count}.csv" }}
data fleet: register {{ file = "fleet-{count}.csv" }}
data log: incidents {{
  file = "alarms-{count}.csv"
  lookup {{ table = scores; key = "Ticket" }}
  where {{ Score = "Relevant" }}
  distinct = true
  merge_within = 10 min
  register = fleet
  as_of = 2025-12-31
}}
analysis fit: power_law {{ data = log }}
print fit.beta
require log.failures == {is_relevant.reshape(-1, 2).any(axis=1).sum()}
require log.exposure == {365 * systems}
""")
    return f"shaped-{count}.rg"


def cost(plan: str, folder: Path) -> tuple[float, float]:
    """The seconds and the megabytes of one run."""
    command = [sys.executable, "-m", "rglang", plan]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats, costs = parser.parse_args().repeats, []
    print("| Incidents, and rows looked up | Seconds | MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        for count in SIZES:
            # Another process writes the data, since children inherit peak memory.
            with ProcessPoolExecutor(1) as pool:
                plan = pool.submit(write_plan, Path(name), count).result()
            seconds, megabytes = zip(*(cost(plan, Path(name)) for _ in range(repeats)), strict=True)
            costs.append((statistics.median(seconds), max(megabytes)))
            print(f"| {count:,} | {costs[-1][0]:.2f} | {costs[-1][1]:.0f} |", flush=True)
    (small, large), (few, many) = costs, SIZES
    allowed = many * math.log(many) / (few * math.log(few))
    growth = max(after / before for before, after in zip(small, large, strict=True))
    print(f"\nThe cost grew {growth:.1f} times, where n log n allows {allowed:.1f}.")
    return int(large[0] > MOST_SECONDS or large[1] > MOST_MEGABYTES or growth > allowed)


if __name__ == "__main__":
    sys.exit(main())
