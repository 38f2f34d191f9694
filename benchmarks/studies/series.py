"""Systems in series, from parts that were tested apart."""

import numpy as np

from studies import END, Study, listed, power_times

BETA = 0.6


def _part(number, times, model):
    return (
        f"data log{number}: failure_times {{ end = {END}; time = {listed(times)} }}\n"
        f"analysis of{number}: {model} {{ data = log{number} }}\n"
    )


def _system(weights):
    parts = (f'part "{n}" {{ analysis = of{n}; quantity = {w} }}\n' for n, w in enumerate(weights))
    return f"analysis fit: series {{\n{''.join(parts)}}}"


def constant_parts(random, expected):
    """Four parts, which expect so many failures each on average."""
    means, weights = expected * np.array([0.4, 0.8, 1.2, 1.6]), [4, 1, 2, 1]
    parts = (_part(n, power_times(random, m, 1), "constant_rate") for n, m in enumerate(means))
    return "".join(parts) + _system(weights), {"mtbf": END / (means @ weights)}


def growing_parts(random, expected):
    parts = (_part(n, power_times(random, expected, BETA), "crow_amsaa") for n in range(3))
    return "".join(parts) + _system([1, 2, 1]), {"mtbf": END / (4 * BETA * expected)}


def parts_on_trials(random, trials):
    chances, weights = np.array([0.02, 0.05, 0.1]), [2, 1, 1]
    parts = (
        f"data log{n}: configurations {{ trials = [{trials}]; failures = [{failures}] }}\n"
        f"analysis of{n}: constant_rate {{ data = log{n} }}\n"
        for n, failures in enumerate(random.binomial(trials, chances))
    )
    plan = "unit = trials\n" + "".join(parts) + _system(weights)
    return plan, {"reliability": np.prod((1 - chances) ** weights)}


STUDIES = [
    Study("series, 4 constant rates", constant_parts, "failures a part", (1, 5, 30)),
    Study("series, 3 growing parts", growing_parts, "failures a part", (10, 20, 60)),
    Study("series, 3 parts on trials", parts_on_trials, "trials a part", (20, 100, 500)),
]
