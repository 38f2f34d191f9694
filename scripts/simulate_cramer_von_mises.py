"""Simulates the null distributions of the Cramér-von Mises statistic, and writes their tables.

They depend on M alone: under a power law each ln(T/t) is exponential. In one table β is estimated,
and in the other it is known.
"""

from pathlib import Path

import numpy as np

from rglang_plugins.power.tests import KNOWN_BETA_TABLE, TABLE, cramer_von_mises_statistic

SIZES = [*range(2, 21), 25, 30, 40, 60, 100, 300]
TAILS = [0.999, 0.99, 0.975, *np.arange(0.95, 0.21, -0.05), *np.arange(0.2, 0.025, -0.01)]
TAILS += [0.025, 0.02, 0.015, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001]
BATCH = 50_000


def write_table(path: Path, runs: int, known_beta: float | None) -> None:
    rows = [[0, *TAILS]]
    for size in SIZES:
        random = np.random.default_rng(size)
        batches = (random.exponential(size=(BATCH, size)) for _ in range(runs // BATCH))
        statistics = np.concatenate([cramer_von_mises_statistic(b, known_beta) for b in batches])
        rows.append([size, *np.quantile(statistics, 1 - np.array(TAILS))])
    header = (
        f"Written by scripts/simulate_cramer_von_mises.py, from {runs:,} runs for each M.\n"
        "First row: upper-tail probabilities. Other rows: M, then the quantiles."
    )
    np.savetxt(path, rows, fmt="%.6g", delimiter=",", header=header)


if __name__ == "__main__":
    write_table(TABLE, 4_000_000, None)
    write_table(KNOWN_BETA_TABLE, 1_000_000, 1.0)
