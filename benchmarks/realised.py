"""Measures `realised` in mode_by_mode: the tables under "Optimistic factors" in docs/forecast.md.

The programmes come from made_up_programmes.py, which shares no code with the model. Each is run
through rglang as a plan, once plain and once with the recommended prior.
"""

import argparse
import itertools
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from made_up_programmes import DELAY, END, NOW, POPULATIONS, make
from modes_coverage import percent, table
from modes_speed import fit_plan

import rglang
from rglang_plugins.modes.base import Forecasting

PLAIN, REMEDY = "100%", "normal(90%, 15%)"
STATED, FAILURES = 0.8, 150
# The least and the greatest mean true factor. Each programme draws its own from between them.
WORLDS = {
    "0.8, as stated": (0.8, 0.8),
    "0.5 to 0.85": (0.5, 0.85),
    "0.6": (0.6, 0.6),
    "0.4": (0.4, 0.4),
}
PLAN = f"""
data log: failure_times {{{{ file = "log.csv"; end = {NOW} }}}}
analysis fit: mode_by_mode {{{{
  data = log; effectiveness = {{stated}}; realised = {{realised}}
  until = {END}; fix_delay = {DELAY}; draws = 2000
}}}}
print fit.final_mtbf
"""


def forecast(folder, programme, realised, stated=STATED):
    """Whether the interval held the truth, a 70% chance came true, and a warning named `realised`.

    The goal that has a 70% chance is the one-sided 70% lower bound. A refused log gives NaN.
    """
    (folder / "log.csv").write_text(programme.as_csv())
    (folder / "plan.rg").write_text(PLAN.format(stated=stated, realised=realised))
    run = rglang.run(folder / "plan.rg", figures=False)
    if run.errors:
        return np.nan, np.nan, np.nan
    truth, final = programme.truth["final_mtbf"], run.evaluate("fit.final_mtbf")
    goal = run.evaluate("fit.final_mtbf(confidence = 70%, sides = 1)")["lower"]
    has_warned = any("realised" in each["message"] for each in run.warnings)
    return final["lower"] <= truth <= final["upper"], truth >= goal, has_warned


def world(folder, factors, during, runs):
    """The outcomes of `forecast` by programme, without and with the remedy."""
    random = np.random.default_rng([during, *(round(100 * each) for each in factors)])
    outcomes = []
    for population in itertools.islice(itertools.cycle(POPULATIONS), runs):
        programme = make(random, population, FAILURES, during, random.uniform(*factors))
        outcomes.append([forecast(folder, programme, each) for each in (PLAIN, REMEDY)])
    return np.array(outcomes, float).transpose(1, 2, 0)


def coverage(folder, runs):
    rows, warnings = [], []
    for name, factors in WORLDS.items():
        during, delayed = (
            world(folder, factors, True, runs),
            world(folder, factors, False, runs // 2),
        )
        fits = [*during, *delayed]
        rows.append([name, *(f"{percent(held)}; {percent(came)}" for held, came, _ in fits)])
        (held, _, warned), (remedy_held, _, remedy_warned) = during
        silent_misses = (1 - held) * (1 - warned), (1 - remedy_held) * (1 - remedy_warned)
        shares = warned, silent_misses[0], remedy_warned, silent_misses[1], 1 - delayed[0, 0]
        warnings.append([name, *map(percent, shares)])
    print(f"Each cell has {runs} programmes, or {runs // 2} if the fixes are delayed.")
    print("It gives the 90% intervals that held, and the 70% chances that came true.")
    table(["True factors", "During: plain", "Prior", "Delayed: plain", "Prior"], rows)
    header = ["Plain: warned", "Missed silently", "Prior: warned", "Missed silently"]
    table(["True factors", *header, "Delayed, plain: missed"], warnings)


def false_warnings(folder, runs):
    """How often programmes whose factors are right, with fixes during the test, are warned."""
    rows = []
    for factor in 0.6, 0.8:
        row = [factor]
        for size in 15, 50, 150, 500:
            random = np.random.default_rng([size, round(100 * factor)])
            warned = [
                forecast(folder, make(random, population, size, True, factor), PLAIN, factor)[2]
                for population in itertools.islice(itertools.cycle(POPULATIONS), runs)
            ]
            row.append(f"{np.nansum(warned):.0f} of {np.isfinite(warned).sum()}")
        rows.append(row)
    table(["Warned, with right factors of", "15 failures", "50", "150", "500"], rows)


def processor_times(path):
    """The processor time of the fit alone, and of the whole run with its reading and its tests."""
    fit, spent = Forecasting.fit, []

    def timed_fit(analysis):
        started = time.process_time()
        fit(analysis)
        spent.append(time.process_time() - started)

    Forecasting.fit = timed_fit
    started = time.process_time()
    run = rglang.run(path, figures=False)
    whole = time.process_time() - started
    Forecasting.fit = fit
    if run.status:
        raise SystemExit(repr(run))
    return sum(spent), whole


def speed(folder):
    rows = []
    for failures, modes, repeats in (30, 12, 9), (150, 60, 5), (5000, 500, 3), (100_000, 5000, 1):
        text, times = fit_plan(folder, failures, modes), {PLAIN: [], REMEDY: []}
        for _, realised in itertools.product(range(repeats), times):
            (folder / "plan.rg").write_text(text.replace("70%;", f"70%; realised = {realised};"))
            times[realised].append(processor_times(folder / "plan.rg"))
        plain, remedy = (map(statistics.median, zip(*x, strict=True)) for x in times.values())
        cells = [f"{a:.2f} → {b:.2f} ({b / a:.2f}×)" for a, b in zip(plain, remedy, strict=True)]
        rows.append([f"{failures:,} failures in {modes:,} modes", *cells, repeats])
    table(["Processor seconds, plain → with the prior", "The fit", "The run", "Median of"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=280, help="programmes in each cell")
    parser.add_argument("--only", choices=["coverage", "warnings", "speed"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.only in (None, "coverage"):
            coverage(Path(name), options.runs)
        if options.only in (None, "warnings"):
            false_warnings(Path(name), options.runs // 2)
        if options.only in (None, "speed"):
            speed(Path(name))
    print(f"{time.process_time():.0f} s of processor time.")


if __name__ == "__main__":
    main()
