"""Measures how often mcf's `same_rate` finds a difference at 10% where there is none.

Usage: python benchmarks/same_rate_size.py [RUNS]. It prints a table of docs/field.md.
"""

import sys

import numpy as np

from rglang.growth.selections.population import Population
from rglang.stats import Observed
from rglang_plugins.fielded.mcf.comparison import same_mean_test
from rglang_plugins.fielded.mcf.mean_failures import MeanFailures

DESIGNS = {
    "5 and 5": (5, 5),
    "20 and 20": (20, 20),
    "20 and 200": (20, 200),
    "100 and 100": (100, 100),
    "Ten groups of 20": (20,) * 10,
}


def group(random, size):
    """Four failures expected by the greatest age, and relative rates of variance 0.5."""
    ends = random.uniform(0.4, 1, size)
    owners = np.repeat(np.arange(size), random.poisson(random.gamma(2, 2, size) * ends**1.5))
    times = ends[owners] * random.random(len(owners)) ** (1 / 1.5)
    seen = Observed(np.zeros(size), ends, np.zeros(size, bool), times, owners)
    return MeanFailures(Population.of(seen))


def main():
    random, runs = np.random.default_rng(1), int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print("| Systems in each group | Default | `pooled` |\n|---|---|---|")
    for name, sizes in DESIGNS.items():
        rejected = np.zeros(2)
        for _ in range(runs):
            groups = [group(random, size) for size in sizes]
            rejected += [
                same_mean_test(groups, each, [].append).rejects(0.1) for each in (False, True)
            ]
        print(f"| {name} | {rejected[0] / runs:.0%} | {rejected[1] / runs:.0%} |")


if __name__ == "__main__":
    main()
