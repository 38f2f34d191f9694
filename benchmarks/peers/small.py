"""One Crow-AMSAA fit with the `reliability` package; with a second argument, its figure too."""

import sys

import numpy as np
from reliability.Repairable_systems import reliability_growth

drawing = len(sys.argv) > 2
times = np.loadtxt(sys.argv[1], skiprows=1)
fit = reliability_growth(times, model="Crow-AMSAA", show_plot=drawing, print_results=False)
if drawing:
    import matplotlib.pyplot as plt

    plt.savefig(sys.argv[2])
print(fit.Beta, fit.DMTBF_I)
