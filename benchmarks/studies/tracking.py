"""One test on one timeline, in time or in trials."""

from functools import partial

import numpy as np
from scipy import special

from studies import END, Study, listed, power_times, times_plan


def growth(random, beta, model="crow_amsaa", settings=""):
    mtbf = END / (30 * beta)
    truths = {"mtbf": mtbf, f"mtbf(at = {3 * END})": mtbf * 3 ** (1 - beta)}
    truths["cumulative_mtbf"] = END / 30
    truths[f"time_to(mtbf = {mtbf * 2 ** (1 - beta)})"] = 2 * END
    if model == "crow_amsaa":
        truths["lambda"] = 30 / END**beta
    if model == "crow_amsaa" and not settings:
        truths["next_failure"] = END * (1 + random.exponential() / 30) ** (1 / beta)
    return times_plan(power_times(random, 30, beta), model, settings), truths


def two_slopes(random, late, change):
    """β is 0.9 for the first 20 failures, and `late` for the next 20."""
    turn = END / 2 ** (1 / late)
    shares = random.random(random.poisson(40)) * 2
    times = turn * shares ** np.where(shares < 1, 1 / 0.9, 1 / late)
    settings = f"change_at = {change or turn}"
    return times_plan(times, "crow_amsaa", settings), {"mtbf": END / (40 * late), "beta": late}


def fixed_faults(random, rate):
    """30 faults, of which 95% are found; `rate` is the constant failures expected."""
    found = random.exponential(END / 3, random.poisson(30))
    times = np.append(found[found < END], END * random.random(random.poisson(rate)))
    truths = {f"mtbf(at = {n * END})": END / (rate + 90 * np.exp(-3 * n)) for n in (1, 3)}
    return times_plan(times, "fixed_faults"), truths


def log_linear(random, fall):
    times = -END / fall * np.log1p(np.expm1(-fall) * random.random(random.poisson(30)))
    truths = {"slope": -fall / END, "mtbf": END * np.expm1(fall) / (30 * fall)}
    return times_plan(times, "log_linear"), truths


def constant(random, expected):
    return times_plan(power_times(random, expected, 1), "constant_rate"), {"mtbf": END / expected}


def bayesian(random, mean):
    """The truth is drawn from the priors."""
    beta, expected = random.uniform(0.3, 0.9), random.gamma(4, mean / 4)
    priors = (
        f"beta_prior = uniform(0.3, 0.9); failures_prior = gamma(mean = {mean}, sd = {mean / 2})"
    )
    truths = {"beta": beta, "mtbf": END / (expected * beta)}
    return times_plan(power_times(random, expected, beta), "bayesian", priors), truths


_STAGES = np.arange(6.0)
_CURVES = {
    "gompertz": 0.92 * 0.5 ** (0.5**_STAGES),
    "modified_gompertz": 0.3 + 0.6 * 0.02 ** (0.45**_STAGES),
    "logistic": special.expit(-0.8 + 0.45 * _STAGES),
    "exponential": 1 - 0.55 * np.exp(-0.3 * _STAGES),
    "lloyd_lipow": 0.9 - 0.45 / (_STAGES + 1),
    "crow_amsaa": 1 - 0.55 * np.diff(np.arange(7.0) ** 0.65),
    "constant_rate": np.full(6, 0.9),
}


def stages(random, trials, model):
    failures = random.binomial(trials, 1 - _CURVES[model])
    plan = (
        f"unit = trials\ndata log: configurations {{ trials = {[trials] * 6}; "
        f"failures = {listed(failures)} }}\nanalysis fit: {model} {{ data = log }}"
    )
    return plan, {"reliability": _CURVES[model][-1]}


def ratios(random, error, model):
    seen = np.clip(_CURVES[model] + random.normal(0, error, 6), 0.001, 0.999)
    plan = (
        f"data log: reliability {{ reliability = {listed(seen)} }}\n"
        f"analysis fit: {model} {{ data = log }}"
    )
    return plan, {"reliability": _CURVES[model][-1]}


_BETAS = "β", (0.4, 0.6, 0.8)
_TRIALS = "trials a stage", (10, 40, 400)
STUDIES = [
    Study("crow_amsaa", growth, *_BETAS),
    Study("crow_amsaa, five intervals", partial(growth, settings="interval = 200"), *_BETAS),
    Study("crow_amsaa, a gap", partial(growth, settings="gaps = [[200, 400]]"), *_BETAS),
    Study(
        "crow_amsaa, a known change", partial(two_slopes, change=None), "later β", (0.3, 0.5, 0.9)
    ),
    Study(
        "crow_amsaa, change_at = auto",
        partial(two_slopes, change="auto"),
        "later β",
        (0.3, 0.5, 0.9),
    ),
    Study("duane", partial(growth, model="duane"), *_BETAS, 0.5),
    Study("fixed_faults", fixed_faults, "constant failures", (0.5, 3, 15), 0.3),
    Study("log_linear, a plugin", log_linear, "fall in ln rate", (0.5, 2, 5), 0.5),
    Study("constant_rate", constant, "failures expected", (2, 10, 50)),
    Study("bayesian", bayesian, "prior mean failures", (5, 20, 80), 0.5),
    *(Study(f"{m}, six stages", partial(stages, model=m), *_TRIALS, 0.3) for m in _CURVES),
    *(
        Study(f"{m}, six ratios", partial(ratios, model=m), "their error", (0.005, 0.02), 0.3)
        for m in list(_CURVES)[:5]
    ),
]
