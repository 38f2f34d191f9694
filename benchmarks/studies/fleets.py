"""Systems in the field, alike or not."""

from functools import partial

import numpy as np

from studies import END, Study, listed

BETA = 1.5


def fleet(random, ends, expected, variance, beta=BETA):
    """The data block, and each system's relative rate."""
    factors = random.gamma(1 / variance, variance, len(ends)) if variance else np.ones(len(ends))
    counts = random.poisson(factors * expected * (ends / END) ** beta)
    systems = np.repeat(np.arange(len(ends)), counts)
    times = ends[systems] * random.random(len(systems)) ** (1 / beta)
    events = ", ".join(["F"] * len(times) + ["E"] * len(ends))
    data = (
        f"data log: systems {{ system = {listed([*systems, *range(len(ends))])}\n"
        f"time = {listed([*times, *ends])}; event = [{events}] }}\n"
    )
    return data, factors


def power_law(random, systems=20, variance=0.0, settings="", beta=BETA):
    ends = END * np.linspace(0.4, 1, systems)
    data, factors = fleet(random, ends, 4, variance, beta)
    coming = random.poisson(4 * factors @ (((ends + 300) / END) ** beta - (ends / END) ** beta))
    truths = {"beta": beta, "mtbf": END / (4 * beta), "fleet_failures(within = 300)": coming}
    if settings:
        truths["variance"] = variance
    elif not variance:
        truths["reliability(mission = 50)"] = np.exp(4 - 4 * 1.05**beta)
        truths["overhaul(repair_cost = 1, overhaul_cost = 2)"] = END / (2 * beta - 2) ** (1 / beta)
    return f"{data}analysis fit: power_law {{ data = log; {settings} }}", truths


def mcf(random, systems, settings=""):
    data, _ = fleet(random, np.full(systems, END), 4, 0.3)
    return f"{data}analysis fit: mcf {{ data = log; {settings} }}", {"expected_failures": 4}


def early_life(random, shape, settings=""):
    """40 units, with 8 quality and 20 performance failures expected."""
    ages = END * random.random(random.poisson(20)) ** (1 / shape)
    quality = random.poisson(8)
    events = ", ".join(["Q"] * quality + ["P"] * len(ages))
    plan = (
        f"data log: systems {{ end = {END}; event = [{events}]\n"
        f"system = {listed(random.integers(40, size=quality + len(ages)))}\n"
        f"time = {listed([*[0] * quality, *ages])} }}\n"
        f"analysis fit: early_life {{ data = log; units = 40; {settings} }}"
    )
    return plan, {f"demonstrated_fpu(at = {n * END})": (8 + 20 * n**shape) / 40 for n in (1, 10)}


_SYSTEMS = "systems", (5, 20, 100)
_SHAPES = "shape", (0.3, 0.6, 1)
_VARIED = partial(power_law, settings="variation = true")
STUDIES = [
    Study("power_law, 20 systems", lambda r, beta: power_law(r, beta=beta), "β", (1.3, 2, 3), 0.5),
    Study("power_law, 20 unlike", lambda r, v: power_law(r, variance=v), "variance", (0.3, 1), 0.5),
    Study("variation, 20 systems", lambda r, v: _VARIED(r, 20, v), "variance", (0, 0.3, 1), 0.5),
    Study("variation, variance 1", lambda r, k: _VARIED(r, k, 1.0), "systems", (5, 10, 100), 0.5),
    Study("mcf", mcf, *_SYSTEMS),
    Study("mcf, small_sample", partial(mcf, settings="bounds = small_sample"), *_SYSTEMS),
    Study("early_life", early_life, *_SHAPES),
    Study("early_life, observed", partial(early_life, settings="bounds = observed"), *_SHAPES),
]
