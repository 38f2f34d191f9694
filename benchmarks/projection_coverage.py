"""Measures how often the 90% interval on a projected MTBF holds the MTBF that the fixes give.

Each test expects 50 failures, a tenth of them from A modes. The rates of the BD modes are gamma
distributed, and each mode that is seen is fixed with a known factor.
"""

import tempfile
from pathlib import Path

import numpy as np

import rglang

RUNS, FACTOR, A_RATE, BD_RATE = 2000, 0.7, 5.0, 45.0


def coverage(modes: int, shape: float, plan: Path) -> float:
    random, hits = np.random.default_rng(modes), []
    for _ in range(RUNS):
        rates = random.gamma(shape, size=modes)
        rates *= BD_RATE / rates.sum()
        counts = random.poisson(rates)
        names = [f"BD{mode}" for mode in np.repeat(np.arange(modes), counts)] + [
            "A"
        ] * random.poisson(A_RATE)
        times = random.random(len(names)).tolist()
        plan.write_text(
            f"data log: failure_times {{ end = 1; time = {times}; mode = [{', '.join(names)}] }}\n"
            f"analysis fit: crow_extended {{ data = log; effectiveness = {FACTOR} }}\n"
        )
        found = rglang.run(plan).evaluate("fit.projected_intensity")
        truth = A_RATE + BD_RATE - FACTOR * rates[counts > 0].sum()
        hits.append(found["lower"] <= truth <= found["upper"])
    return 100 * np.mean(hits)


if __name__ == "__main__":
    print("| BD modes | Shape of their rates | Coverage |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for modes, shape in ((30, 1.0), (100, 0.3), (300, 0.1), (200, 1.0)):
            print(
                f"| {modes} | {shape} | {coverage(modes, shape, Path(folder, 'plan.rg')):.1f} |",
                flush=True,
            )
