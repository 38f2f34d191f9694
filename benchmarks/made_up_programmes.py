"""Programmes whose true MTBF is known. It shares no code, and no law of rates, with rglang.

The test so far lasts 1,000 h. At the end, 2,500 h, every mode found by 2,300 h is fixed.
"""

from dataclasses import dataclass

import numpy as np

NOW, END, DELAY = 1000.0, 2500.0, 200.0
A_SHARE, FACTOR_SD = 0.1, 0.15

POPULATIONS = {
    "30 gamma, shape 1": lambda random: random.gamma(1.0, size=30),
    "100 gamma, shape 0.3": lambda random: random.gamma(0.3, size=100),
    "300 gamma, shape 0.1": lambda random: random.gamma(0.1, size=300),
    "200 gamma, shape 1": lambda random: random.gamma(1.0, size=200),
    "100 lognormal, σ 1.5": lambda random: random.lognormal(0, 1.5, 100),
    "500 Zipf": lambda random: 1 / np.arange(1, 501),
    "40 equal": lambda random: np.ones(40),
}


@dataclass(frozen=True)
class Programme:
    rows: list[tuple[float, str, str]]  # time, event and mode
    truth: dict[str, float]

    def as_csv(self) -> str:
        return "time,event,mode\n" + "".join(f"{t},{e},{m}\n" for t, e, m in sorted(self.rows))


def make(random, population: str, failures: int, during: bool, factor: float) -> Programme:
    """`failures` are expected so far without fixes. Fixes go in `during` the test, or after it."""
    rates = POPULATIONS[population](random)
    rates = np.maximum(rates * (1 - A_SHARE) * failures / NOW / rates.sum(), 1e-300)
    a_rate = A_SHARE * failures / NOW
    size = factor * (1 - factor) / FACTOR_SD**2 - 1
    fixed_rates = rates * (1 - random.beta(factor * size, (1 - factor) * size, len(rates)))
    found = random.exponential(1 / rates)
    is_in = during & (found + DELAY < NOW)

    def events(rate, start, stop, mode):
        count = random.poisson(rate * (stop - start))
        return [(time, "F", mode) for time in random.uniform(start, stop, count)]

    rows = events(a_rate, 0, NOW, "A")
    for index in np.flatnonzero(found < NOW):
        mode, fix = f"BD{index}", found[index] + DELAY if is_in[index] else NOW
        rows += [(found[index], "F", mode), *events(rates[index], found[index], fix, mode)]
        if is_in[index]:
            rows += [(fix, "I", mode), *events(fixed_rates[index], fix, NOW, mode)]
    fixed = {"mtbf": is_in, "projected_mtbf": found < NOW, "final_mtbf": found < END - DELAY}
    truth = {k: 1 / (a_rate + np.where(v, fixed_rates, rates).sum()) for k, v in fixed.items()}
    return Programme(rows, truth)
