"""Measures the chances of mode_by_mode against goals that are set before the test.

A kind's usual outcome is the median true final MTBF of other programmes of that kind, so no goal
knows anything of the programme that it is set for. Each programme has one goal of each sort, which
makes the trials in a cell independent and their standard error binomial.
"""

import argparse
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
from made_up_programmes import DELAY, END, NOW, POPULATIONS, make
from modes_coverage import MODELS, SIZES, table

import rglang

FACTOR, EARLIER_PROGRAMMES = 0.7, 200
# Each sort of goal lies within this ratio of the usual outcome, evenly in logs.
REACHES = {"At the usual outcome": 1.0, "Within 25% of it": 1.25, "From half to twice it": 2.0}
BANDS = (0, 0.2, 0.4, 0.6, 0.8, 1)
LIKELY = 0.7


def trials_of(kind, runs, random, path):
    """By run and sort of goal: the chance given, and whether the goal was reached."""
    usual = np.median(
        [make(random, *kind, FACTOR).truth["final_mtbf"] for _ in range(EARLIER_PROGRAMMES)]
    )
    found = np.full((runs, len(REACHES), 2), np.nan)
    for trial in found:
        goals = usual * np.array([*REACHES.values()]) ** random.uniform(-1, 1, len(REACHES))
        programme = make(random, *kind, FACTOR)
        path.with_name("log.csv").write_text(programme.as_csv())
        queries = ", ".join(f"ours.probability(mtbf = {goal})" for goal in goals)
        try:
            trial[:, 0] = rglang.run(path, figures=False).evaluate(f"[{queries}]")["value"]
        except rglang.PlanError:
            continue
        trial[:, 1] = programme.truth["final_mtbf"] >= goals
    return found


def outcome(trials, least, below=1):
    """Of the trials with a chance in a band: its mean, and the share that reached the goal."""
    given, made = trials.reshape(-1, 2).T
    inside = (given >= least) & ((given < below) | (below == 1))
    if not (count := inside.sum()):
        return "–"
    share = made[inside].mean()
    error = np.sqrt(share * (1 - share) / count)
    return f"{100 * given[inside].mean():.0f} → {100 * share:.0f} ± {100 * error:.1f} of {count}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=60, help="of each of the 42 kinds")
    runs = parser.parse_args().runs
    kinds = itertools.product(POPULATIONS, SIZES, (False, True))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.rg")
        path.write_text(MODELS.format(stated=FACTOR, now=NOW, end=END, delay=DELAY))
        found = [
            trials_of(kind, runs, np.random.default_rng([number, 1]), path)
            for number, kind in enumerate(kinds)
        ]
    trials = np.reshape(found, (len(POPULATIONS), len(SIZES), 2 * runs, len(REACHES), 2))
    by_goal = dict(zip(REACHES, np.moveaxis(trials, 3, 0), strict=True))
    bands = list(itertools.pairwise(BANDS))
    table(
        ["Goal", *(f"{low:.0%} to {high:.0%}" for low, high in bands)],
        [[name, *(outcome(each, *band) for band in bands)] for name, each in by_goal.items()],
    )
    table(
        [f"Chances from {LIKELY:.0%} up", "All", *(f"{size} failures" for size in SIZES)],
        [
            [name, *(outcome(some, LIKELY) for some in (each, *np.moveaxis(each, 1, 0)))]
            for name, each in by_goal.items()
        ],
    )
    chances = trials[..., 0, 0]
    print(f"Refused: {np.isnan(chances).sum()} of {chances.size}.")
    print(f"{time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
