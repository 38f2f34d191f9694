"""Failure-terminated tests drawn and refitted one by one with the `reliability` package."""

import sys

import numpy as np
from reliability.Repairable_systems import reliability_growth

random = np.random.default_rng(0)
fits = []
for _ in range(int(sys.argv[1])):
    times = (random.exponential(size=37).cumsum() / 0.3) ** (1 / 0.5)
    fit = reliability_growth(times, model="Crow-AMSAA", show_plot=False, print_results=False)
    fits.append((fit.Beta, fit.DMTBF_I))
print(*np.median(fits, axis=0))
