"""Times mode_by_mode and simulation programme: the table of speeds in docs/forecast.md.

A time covers reading the plan and its data, the fit and the results named, but not start-up.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import rglang

FIT = """
data log: failure_times {{ file = "{name}"; end = 1000 }}
analysis fit: mode_by_mode {{ data = log; effectiveness = 70%; until = 2500; fix_delay = 200 }}
print fit.mtbf
print fit.projected_mtbf
print fit.final_mtbf
"""
SIMULATION = """
plan steps: {model}
  effectiveness = 80%; management_strategy = 95%; initial_mtbf = 25; goal_mtbf = 60
  phase "One" {{ end = 2000; fix_delay = 300 }}
  phase "Two" {{ end = 6000; fix_delay = 500 }}
}}
simulation trial: programme {{ plan = steps; runs = 10000 }}
print trial.final_mtbf
print trial.probability
"""


def fit_plan(folder: Path, failures: int, modes: int) -> str:
    """Each mode has a fix time of its own, which is the most work."""
    random = np.random.default_rng(modes)
    rates = random.gamma(0.7, size=modes)
    counts = 1 + random.multinomial(failures - modes, rates / rates.sum())
    rows = ["time,event,mode"]
    for mode, count in enumerate(counts):
        first = 1000 * random.beta(1, count)
        fix = min(first + 200, 1000)
        exposures = random.uniform(first, fix + 0.3 * (1000 - fix), count - 1)
        times = np.where(exposures > fix, fix + (exposures - fix) / 0.3, exposures)
        rows += [f"{each:.4f},F,BD{mode}" for each in (first, *times)]
        rows += [f"{fix:.4f},I,BD{mode}"] * int(fix < 1000)
    Path(folder, f"{modes}.csv").write_text("\n".join(rows))
    return FIT.format(name=f"{modes}.csv")


def timed(path: Path) -> tuple[float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    run = rglang.run(path, figures=False)
    if run.status:
        raise SystemExit(repr(run))
    return time.perf_counter() - wall, time.process_time() - cpu


if __name__ == "__main__":
    print("| Work | Wall (s) | CPU (s) | Target (s) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        crow = "crow_extended { discovery_beta = 0.7"
        for work, text, target in (
            ("150 failures in 60 modes", fit_plan(folder, 150, 60), 0.5),
            ("100,000 failures in 5,000 modes", fit_plan(folder, 100_000, 5000), 10),
            ("10,000 programmes of a `pm2` plan", SIMULATION.format(model="pm2 {"), 1),
            ("10,000 programmes of a `crow_extended` plan", SIMULATION.format(model=crow), 1),
        ):
            (folder / "plan.rg").write_text(text)
            times = [timed(folder / "plan.rg") for _ in range(3)]
            wall, cpu = map(statistics.median, zip(*times, strict=True))
            print(f"| {work} | {wall:.2f} | {cpu:.2f} | {target} |", flush=True)
