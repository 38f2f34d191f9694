"""Measures how often each method's nominal 90% interval holds the truth.

Usage: python benchmarks/coverage.py [RUNS]. It prints the tables of docs/intervals.md, and exits
with 1 if `auto` leaves 88 to 96% anywhere.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from rglang.api import InputError, Level, Sample, Unavailable
from rglang.core.context import Context
from rglang.stats import Observed
from rglang_plugins.fielded.power_law.analysis import PowerLawFleet
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.tracking.crow_amsaa import CrowAmsaa
from rglang_plugins.tracking.duane import Duane

END = 1000.0
SIZES = (10, 30, 100)
QUANTITIES = ("β or α", "MTBF at T", "MTBF at 3T", "Failures by T")
SLOW_SHARE = {"likelihood": 10, "bootstrap": 10}  # these get one run in so many


def one_timeline(stopped, failures):
    return Observed.from_times(np.linspace(1, END, failures), None if stopped else END)


def fleet(starts, ends, failures):
    return Observed(END * np.array(starts), END * np.array(ends), np.zeros(len(ends), bool))


def grouped(failures):
    return Observed.from_counts(END * np.arange(1, 6) / 5, np.ones(5))


UNEQUAL = partial(fleet, [0] * 6, [0.3, 0.45, 0.6, 0.7, 0.9, 1])
LATE = partial(fleet, [0, 0, 0.2, 0.3, 0.5, 0.6], [0.3, 0.45, 0.6, 0.7, 0.9, 1])
POWER = ("auto", "crow", "fisher", "likelihood")
DUANE = ("auto", "least_squares")
# Each design: its model, its windows, the true β, and its methods.
DESIGNS = {
    "crow_amsaa, time terminated": (
        CrowAmsaa,
        partial(one_timeline, False),
        0.6,
        (*POWER, "bootstrap", "reliasoft"),
    ),
    "crow_amsaa, failure terminated": (
        CrowAmsaa,
        partial(one_timeline, True),
        0.6,
        (*POWER, "bootstrap", "reliasoft"),
    ),
    "crow_amsaa, five intervals": (CrowAmsaa, grouped, 0.6, POWER),
    "duane, time terminated": (Duane, partial(one_timeline, False), 0.6, DUANE),
    "duane, failure terminated": (Duane, partial(one_timeline, True), 0.6, DUANE),
    "duane, five intervals": (Duane, grouped, 0.6, DUANE),
    "power_law, unequal ends": (PowerLawFleet, UNEQUAL, 1.5, POWER),
    "power_law, late entry": (PowerLawFleet, LATE, 1.5, ("auto", "fisher", "likelihood")),
}


def covered(estimate, truth, method):
    """A bound that does not exist excludes nothing."""
    try:
        interval = estimate().interval(Level(method=method))
    except Unavailable:
        return np.nan
    return not ((interval.lower or -np.inf) > truth or (interval.upper or np.inf) < truth)


def measure(runs, case):
    """The coverage of each quantity, and the mean time of a fit's first interval."""
    design, method, failures = case
    model, windows, beta, _ = DESIGNS[design]
    template = windows(failures)
    exposure = PowerLaw(0.0, beta, END).between(template.starts, template.ends).sum()
    truth = PowerLaw(np.log(failures / exposure), beta, END)
    random, hits, spent = np.random.default_rng(failures), [], 0.0
    for run in range(runs // SLOW_SHARE.get(method, 1)):
        data = Sample(template.draw(truth, random), systems=model is PowerLawFleet)
        fit = model(Context(seed=run), {"data": data})
        try:
            fit.check()
            fit.fit()
        except InputError:
            continue
        end, started = fit.end(), time.perf_counter()
        far = covered(partial(fit.mtbf, 3 * end), 1 / truth.intensity(3 * end), method)
        spent += time.perf_counter() - started
        shape = (fit.alpha, 1 - beta) if model is Duane else (fit.beta, beta)
        others = (
            shape,
            (fit.mtbf, 1 / truth.intensity(end)),
            (fit.expected_failures, truth.mean(end)),
        )
        shape_hit, mtbf_hit, failures_hit = (covered(*each, method) for each in others)
        hits.append([shape_hit, mtbf_hit, far, failures_hit])
    return 100 * np.nanmean(hits, axis=0), 1000 * spent / len(hits)


def quietly(runs, case):
    with np.errstate(all="ignore"):
        return measure(runs, case)


def main():
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    only = sys.argv[2:]
    rows = [
        (design, m)
        for design, (*_, methods) in DESIGNS.items()
        for m in methods
        if m in only or not only
    ]
    cases = [(*row, size) for row in rows for size in SIZES]
    with ProcessPoolExecutor() as pool:
        found = dict(zip(cases, pool.map(partial(quietly, runs), cases), strict=True))
    for is_auto in (True, False):
        print(f"\n| Design | Method | {' | '.join(QUANTITIES)} | ms |\n{'|---' * 7}|")
        for design, method in (row for row in rows if (row[1] == "auto") == is_auto):
            shares = np.array([found[design, method, size][0] for size in SIZES]).T
            cells = [" / ".join(f"{share:.1f}" for share in each) for each in shares]
            slowest = max(found[design, method, size][1] for size in SIZES)
            print(f"| {design} | {method} | {' | '.join(cells)} | {slowest:.1f} |")
    promised = np.array(
        [shares for (_, method, _), (shares, _) in found.items() if method == "auto"]
    )
    return int(not ((promised >= 88) & (promised <= 96)).all())


if __name__ == "__main__":
    sys.exit(main())
