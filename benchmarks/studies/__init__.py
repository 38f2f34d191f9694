"""Simulated tests with known answers. They draw their own data, and use rglang only by plans.

A study is a function of a random generator and one true value. It gives a plan that defines `fit`,
and the truth of each of its results.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

END = 1000.0


@dataclass(frozen=True)
class Study:
    name: str
    draw: Callable
    varied: str
    values: tuple
    share: float = 1.0  # of the runs, for the slow ones


def listed(values):
    return "[" + ", ".join(map(str, np.asarray(values).tolist())) + "]"


def power_times(random, expected, beta, end=END):
    return np.sort(end * random.random(random.poisson(expected)) ** (1 / beta))


def times_plan(times, model, settings=""):
    return (
        f"data log: failure_times {{ end = {END}; time = {listed(times)} }}\n"
        f"analysis fit: {model} {{ data = log; {settings} }}"
    )
