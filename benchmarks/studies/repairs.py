"""Five systems that wear, with about ten imperfect repairs each."""

from functools import cache, partial

import numpy as np

from studies import END, Study, listed

BETA, SYSTEMS = 2.5, 5
SCALES = {(1, 0.1): 210, (1, 0.5): 335, (2, 0.3): 145, (2, 0.8): 280}


def history(random, kind, q):
    """A system's failures, and its virtual age at the end."""
    times, age, virtual, scale = [], 0.0, 0.0, SCALES[kind, q]
    while True:
        gap = scale * ((virtual / scale) ** BETA + random.exponential()) ** (1 / BETA) - virtual
        if age + gap > END:
            return times, virtual + END - age
        times.append(age := age + gap)
        virtual = virtual + q * gap if kind == 1 else q * (virtual + gap)


@cache
def mean_failures(kind, q):
    random = np.random.default_rng(0)
    return np.mean([len(history(random, kind, q)[0]) for _ in range(20_000)])


def repairs(kind, random, q):
    histories = [history(random, kind, q) for _ in range(SYSTEMS)]
    systems = [n for n, (times, _) in enumerate(histories) for _ in times]
    plan = (
        f"data log: systems {{ end = {END}; system = {listed(systems)}\n"
        f"time = {listed([t for times, _ in histories for t in times])} }}\n"
        f"analysis fit: imperfect_repair {{ data = log; type = {kind} }}"
    )
    ages = np.array([age for _, age in histories]) / SCALES[kind, q]
    return plan, {
        "q": q,
        "beta": BETA,
        "intensity": np.mean(BETA * ages ** (BETA - 1)) / SCALES[kind, q],
        "expected_failures": mean_failures(kind, q),
    }


STUDIES = [
    Study("imperfect_repair, type 1", partial(repairs, 1), "q", (0.1, 0.5), 0.4),
    Study("imperfect_repair, type 2", partial(repairs, 2), "q", (0.3, 0.8), 0.4),
]
