"""Measures how often the warning of late records fires, on complete records and on late ones.

Usage: python benchmarks/late_records.py [RUNS]. It prints the table of docs/records.md, and exits
with 1 if complete records draw the warning in 1% of the runs of any design.
"""

import datetime
import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np

import rglang

AS_OF = datetime.date(2025, 12, 31)
SHAPES = (0.5, 1, 2, 3)
DESIGNS = ((1, 10), (5, 30), (40, 300))  # systems, and the incidents that they expect together


def warns(folder: Path, seed: int, beta: float, design: tuple[int, int], days: float) -> bool:
    """For systems of 5 to 10 years, whose records go back so many days."""
    random, (systems, expected) = np.random.default_rng(seed), design
    served = random.integers(1825, 3650, systems)
    unseen = (1 - np.minimum(days / served, 1)) ** beta
    weights = served**beta * (1 - unseen)
    owner = np.repeat(np.arange(systems), random.poisson(expected * weights / weights.sum()))
    ages = served[owner] * random.uniform(unseen[owner], 1) ** (1 / beta)
    starts = np.datetime64(AS_OF) + 1 - served
    tables = {
        "fleet": ("system,start", range(systems), starts),
        "log": ("system,date", owner, starts[owner] + ages.astype(int)),
    }
    for name, (header, names, dates) in tables.items():
        rows = (f"S{system},{date}\n" for system, date in zip(names, dates, strict=True))
        (folder / f"{name}.csv").write_text(f"{header}\n{''.join(rows)}")
    (folder / "plan.rg").write_text(
        'unit = day\ndata fleet: register { file = "fleet.csv" }\n'
        f'data log: incidents {{ file = "log.csv"; register = fleet; as_of = {AS_OF} }}\n'
    )
    result = rglang.run(folder / "plan.rg", figures=False)
    if result.errors:
        raise SystemExit(result.errors)
    return any("the records begin later" in warning["message"] for warning in result.warnings)


def main() -> int:
    runs, worst = int(sys.argv[1]) if sys.argv[1:] else 1000, 0.0
    columns = [*(f"Complete, β = {beta}" for beta in SHAPES), "The last year only, β = 1"]
    print(f"| Systems | Incidents | {' | '.join(columns)} |\n{'|---' * 7}|")
    seeds = itertools.count()
    with tempfile.TemporaryDirectory() as name:
        for design in DESIGNS:
            shares = [
                np.mean([warns(Path(name), next(seeds), beta, design, days) for _ in range(runs)])
                for beta, days in [*((beta, np.inf) for beta in SHAPES), (1, 365)]
            ]
            worst = max(worst, *shares[:-1])
            cells = [*map(str, design), *(f"{share:.2%}" for share in shares)]
            print(f"| {' | '.join(cells)} |", flush=True)
    return int(worst >= 0.01)


if __name__ == "__main__":
    sys.exit(main())
