"""Measures mode_by_mode on programmes whose truth is known: the tables of docs/forecast.md.

Each programme goes through rglang as a plan, with the published projections beside it.
"""

import argparse
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
from made_up_programmes import DELAY, END, NOW, POPULATIONS, make

import rglang

SIZES = (15, 50, 150)
OURS = ("mtbf", "projected_mtbf", "final_mtbf")
# Each result, and the truth that it estimates.
RESULTS = {f"ours.{name}": name for name in OURS} | {
    "extended.projected_mtbf": "projected_mtbf",
    "continuous.nominal_projected_mtbf": "projected_mtbf",
}
# Goals are set from the forecast alone, as multiples of its median, and never from the truth.
GOALS = np.exp(np.linspace(-0.45, 0.45, 9))
CHANCE_EDGES = np.array([0, *np.arange(0.05, 1, 0.1), 1.0001])
MODELS = """
data log: failure_times {{ file = "log.csv"; end = {now} }}
analysis ours: mode_by_mode {{
  data = log; effectiveness = {stated}; until = {end}; fix_delay = {delay}; draws = 2000
}}
"""
PUBLISHED = """
analysis extended: crow_extended {{ data = log; effectiveness = {stated} }}
analysis continuous: continuous_evaluation {{ data = log; effectiveness = {stated} }}
"""


def one_run(random, path, cell, stated, true):
    """Whether each interval held the truth (NaN if there was none), and the chances given."""
    programme = make(random, *cell, true)
    is_hopeful = stated != true
    text = MODELS + PUBLISHED * (not is_hopeful)
    settings = {"stated": stated, "now": NOW, "end": END, "delay": DELAY}
    path.with_name("log.csv").write_text(programme.as_csv())
    path.write_text(text.format(**settings))
    run = rglang.run(path, figures=False)
    held = np.full(len(RESULTS), np.nan)
    for index, (name, truth) in enumerate(RESULTS.items()):
        # crow_extended has no place for a BD mode that is fixed during the test.
        if (is_hopeful and index >= len(OURS)) or (cell[2] and name.startswith("extended")):
            continue
        try:
            found = run.evaluate(name)
        except rglang.PlanError:
            continue
        if found["value"] is not None:
            lower, upper = found["lower"] or 0, found["upper"] or np.inf
            held[index] = lower <= programme.truth[truth] <= upper
    if np.isnan(held[0]):
        return held, np.nan, np.full((3, len(GOALS)), np.nan)
    median, truth = run.evaluate("ours.final_mtbf")["value"], programme.truth["final_mtbf"]
    goals = median * GOALS * np.exp(random.uniform(-0.06, 0.06))

    def chances(more=""):
        queries = ", ".join(f"ours.probability(mtbf = {goal}{more})" for goal in goals)
        return run.evaluate(f"[{queries}]")["value"]

    given = chances()
    corrected = chances(f", factors_lower_by = {stated - true:.3f}") if is_hopeful else given
    return held, median / truth, np.array([given, corrected, truth >= goals])


def study(runs, stated, true, path):
    """Arrays by population, size, timing of the fixes and run."""
    cells = list(itertools.product(POPULATIONS, SIZES, (False, True)))
    found = []
    for number, cell in enumerate(cells):
        random = np.random.default_rng([number, round(100 * true)])
        found += [one_run(random, path, cell, stated, true) for _ in range(runs)]
    shape = len(POPULATIONS), len(SIZES), 2, runs
    return [np.array(each).reshape(*shape, *np.shape(each[0])) for each in zip(*found, strict=True)]


def percent(held):
    return "–" if np.isnan(held).all() else f"{100 * np.nanmean(held):.0f}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines), end="\n\n")


def calibration(chances, row):
    """For each band of chances: their mean, the share that made it, and their number."""
    given, made = chances[..., row, :].ravel(), chances[..., 2, :].ravel()
    bands = [(given >= a) & (given < b) for a, b in itertools.pairwise(CHANCE_EDGES)]
    return np.array([(given[band].mean(), made[band].mean(), band.sum()) for band in bands]).T


def draw(curves, path):
    from matplotlib.figure import Figure

    figure = Figure((7, 5.6), 130, layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 100], [0, 100], color="#999999", linewidth=1, label="Perfect")
    styles = ("#0072B2", "o-"), ("#D55E00", "s-"), ("#009E73", "D--")
    for (label, curve), (colour, style) in zip(curves.items(), styles, strict=True):
        axes.plot(*100 * curve[:2], style, color=colour, label=label, markersize=5)
    axes.set(xlabel="Chance given of reaching the goal (%)", xlim=(0, 100), ylim=(0, 100))
    axes.set_ylabel("Programmes that reached it (%)")
    axes.set_title("The chance given, against what happened", loc="left", weight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e4e4")
    axes.legend(frameon=False, loc="upper left")
    figure.savefig(path, metadata={"Software": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150, help="of each of the 42 kinds")
    parser.add_argument("--picture", default=Path(__file__).parent.parent / "docs/calibration.png")
    options = parser.parse_args()
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        held, ratios, chances = study(options.runs, 0.7, 0.7, Path(folder, "plan.rg"))
        hopeful = study(max(options.runs // 5, 1), 0.8, 0.6, Path(folder, "plan.rg"))
    timings = list(itertools.product(enumerate(("Delayed", "During the test")), enumerate(SIZES)))
    table(
        ["Fixes", "Failures", *RESULTS, "Final median / truth"],
        [
            [when, size, *map(percent, held[:, s, t].T), f"{np.nanmedian(ratios[:, s, t]):.2f}"]
            for (t, when), (s, size) in timings
        ],
    )
    table(
        ["Modes", *(f"{size} failures" for size in SIZES)],
        [
            [name, *(", ".join(map(percent, each.T[: len(OURS)])) for each in by_size)]
            for name, by_size in zip(POPULATIONS, held, strict=True)
        ],
    )
    cells = 100 * np.nanmean(held[..., : len(OURS)], axis=3)
    inside = ((cells.round(6) >= 86) & (cells.round(6) <= 94)).sum()
    print(
        f"Of {cells.size} figures, {inside} lie from 86 to 94%: least {cells.min():.1f}, ", end=""
    )
    print(f"median {np.median(cells):.1f}, most {cells.max():.1f}.")
    print(f"Refused: {np.isnan(ratios).sum()} of {ratios.size}.\n")
    table(
        ["Fixes, too hopeful", "Failures", *OURS, "Final median / truth"],
        [
            [
                when,
                size,
                *map(percent, hopeful[0][:, s, t].T[: len(OURS)]),
                f"{np.nanmedian(hopeful[1][:, s, t]):.2f}",
            ]
            for (t, when), (s, size) in timings
        ],
    )
    curves = {
        "Factors right on average": calibration(chances, 0),
        "0.8 stated, 0.6 true": calibration(hopeful[2], 0),
        "The same, read at 20 points lower": calibration(hopeful[2], 1),
    }
    rows = [[f"{a:.1%} → {b:.1%} of {n:.0f}" for a, b, n in each.T] for each in curves.values()]
    table(list(curves), zip(*rows, strict=True))
    draw(curves, options.picture)
    print(f"{time.process_time():.0f} s of CPU, {time.perf_counter() - started:.0f} s in all.")


if __name__ == "__main__":
    main()
