"""Software tests that have found most of their faults, or only half."""

from functools import partial

import numpy as np

from studies import END, Study, times_plan

FAULTS = 100


def _weibull(shape, found):
    rate = (-np.log1p(-found)) ** (1 / shape) / END
    return lambda t: -np.expm1(-((rate * t) ** shape))


def _delayed(found):
    rate = {0.6: 2.022, 0.9: 3.890}[found] / END
    return lambda t: 1 - (1 + rate * t) * np.exp(-rate * t)


def _inflected(found, psi=5):
    rate = -np.log((1 - found) / (1 + psi * found)) / END
    return lambda t: -np.expm1(-rate * t) / (1 + psi * np.exp(-rate * t))


def _logarithmic(fall):
    return lambda t: 0.8 * np.log1p((fall - 1) * t / END) / np.log(fall)


def software(model, shape_for, random, value):
    share, grid = shape_for(value), END * np.linspace(0, 1, 4001) ** 2
    shares = random.uniform(0, share(END), random.poisson(FAULTS * share(END)))
    times = np.sort(np.interp(shares, share(grid), grid))

    def mtbf(t):
        return 0.02 / FAULTS / (share(t + 0.01) - share(t - 0.01))

    coming = random.poisson(FAULTS * (share(1.5 * END) - share(END)))
    truths = {
        "mtbf": mtbf(END),
        f"time_to(mtbf = {mtbf(1.5 * END)})": 1.5 * END,
        f"future_failures(within = {END / 2})": coming,
    }
    if model != "musa_okumoto":
        truths["remaining_faults"] = random.poisson(FAULTS * (1 - share(END)))
    return times_plan(times, model), truths


_FOUND = "share found", (0.6, 0.9)
STUDIES = [
    Study("goel_okumoto", partial(software, "goel_okumoto", partial(_weibull, 1)), *_FOUND),
    Study("delayed_s_shaped", partial(software, "delayed_s_shaped", _delayed), *_FOUND),
    Study(
        "inflection_s_shaped", partial(software, "inflection_s_shaped", _inflected), *_FOUND, 0.4
    ),
    Study(
        "weibull_growth", partial(software, "weibull_growth", partial(_weibull, 1.5)), *_FOUND, 0.4
    ),
    Study("musa_okumoto", partial(software, "musa_okumoto", _logarithmic), "fall in rate", (3, 30)),
]
