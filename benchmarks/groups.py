"""A thousand groups in a million rows, against the same run without `by`.

python benchmarks/groups.py [WORD...] runs the cases whose names have all the words. It exits with 1
if a grouped run takes more than three times the processor time of the ungrouped one.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS, GROUPS, SYSTEMS, LIMIT = 1_000_000, 1_000, 10_000, 3.0
TIMES = 'data log: failure_times { file = "times.csv" }'
FLEET = 'data log: systems { file = "systems.csv" }'
RECORDS = """unit = day
data fleet: register { file = "register.csv" }
data log: incidents { file = "incidents.csv"; register = fleet; as_of = 2026-12-31 }"""
CASES = [
    ("times", TIMES, "crow_amsaa", "part"),
    ("times", TIMES, "constant_rate", "part"),
    *(
        (name, data, model, column)
        for name, data in (("systems", FLEET), ("incidents", RECORDS))
        for model in ("crow_amsaa", "constant_rate", "power_law")
        for column in ("site", "part")
    ),
]


def write(path: Path, **columns: np.ndarray) -> None:
    rows = zip(*(column.astype(str).tolist() for column in columns.values()), strict=True)
    path.write_text("\n".join(map(",".join, [columns, *rows])) + "\n")


def make_data(folder: Path) -> None:
    """A part describes a failure, and a site a system."""
    random, everyone = np.random.default_rng(5), np.arange(SYSTEMS)
    parts = np.char.add("P", random.integers(GROUPS, size=ROWS).astype(str))
    sites, shares = np.char.add("S", (everyone % GROUPS).astype(str)), random.uniform(0.01, 1, ROWS)
    times = (random.exponential(size=ROWS).cumsum() ** 1.2 + 1).round(2)
    write(folder / "times.csv", time=times, part=parts)
    served, owner = random.integers(500, 1500, SYSTEMS), random.integers(SYSTEMS, size=ROWS)
    write(
        folder / "systems.csv",
        system=np.append(owner, everyone),
        event=np.repeat(["F", "E"], [ROWS, SYSTEMS]),
        time=np.append((served[owner] * shares).round(3), served),
        part=np.append(parts, [""] * SYSTEMS),
        site=np.append([""] * ROWS, sites),
    )
    starts = np.datetime64("2026-12-31") - served
    write(folder / "register.csv", system=everyone, start=starts, site=sites)
    dates = starts[owner] + (served[owner] * shares).astype(int)
    write(folder / "incidents.csv", system=owner, date=dates, part=parts)


def seconds(folder: Path, plan: str) -> tuple[float, float]:
    """Processor time and wall time."""
    (folder / "plan.rg").write_text(plan)
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "rglang", "plan.rg", "--jobs", "1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4]), time.perf_counter() - start


def main() -> int:
    worst, alone = 0.0, {}
    with tempfile.TemporaryDirectory() as name:
        make_data(folder := Path(name))
        print("| Data | Model | By | Ungrouped, CPU (wall) | Grouped, CPU (wall) | Ratio |")
        for kind, data, model, column in CASES:
            if not set(sys.argv[1:]) <= {kind, model, column}:
                continue
            plan = f"{data}\nanalysis fit: {model} {{ data = log; BY }}\nprint fit.mtbf\n"
            if (kind, model) not in alone:
                alone[kind, model] = seconds(folder, plan.replace("BY", ""))
            grouped = seconds(folder, plan.replace("BY", f'by = "{column}"') + "print fit.groups\n")
            cells = [f"{cpu:.1f} s ({wall:.1f} s)" for cpu, wall in (alone[kind, model], grouped)]
            worst = max(worst, ratio := grouped[0] / alone[kind, model][0])
            print(
                f"| {kind} | {model} | {column} | {' | '.join(cells)} | {ratio:.1f} |", flush=True
            )
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
