"""What the tests share: running plans as a user would, and making data."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
LOG_LINEAR = EXAMPLES / "log_linear" / "rglang_log_linear.py"
DEPOT = EXAMPLES / "depot" / "rglang_depot.py"


class Answers:
    """A finished run, to be asked for any expression."""

    def __init__(self, run):
        self.run = run

    def __call__(self, expression):
        return self.run.evaluate(expression)["value"]

    def full(self, expression):
        return self.run.evaluate(expression)

    def bounds(self, expression):
        found = self.run.evaluate(expression)
        return found["lower"], found["upper"]

    def column(self, table, name):
        found = self.run.evaluate(table)
        return [row[found["columns"].index(name)] for row in found["rows"]]

    @property
    def account(self):
        return self.run.to_json()["provenance"]["data"]["log"]

    @property
    def warnings(self):
        return "\n".join(warning["message"] for warning in self.run.warnings)


def listed(values):
    return "[" + ", ".join(repr(value) for value in np.asarray(values).tolist()) + "]"


def power_law_times(count, beta=0.6, scale=1.0, seed=0):
    return scale * np.random.default_rng(seed).exponential(size=count).cumsum() ** (1 / beta)


def times_block(times, end=None, name="log"):
    ending = "" if end is None else f"; end = {float(end)!r}"
    return f"data {name}: failure_times {{ time = {listed(times)}{ending} }}\n"


def table(header, rows):
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [header.split(), *rows])


def process(*arguments, cwd, **environment):
    """rgrun in a process of its own."""
    command = [sys.executable, "-m", "rglang", *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, timeout=300
    )


def fleet(systems, model="power_law", settings=""):
    """A plan that fits systems, each given as its start, its failures and its end."""
    rows = []
    for name, (start, times, end) in enumerate(systems):
        rows += [(name, "S", start), *((name, "F", t) for t in times), (name, "E", end)]
    return (
        f"data log: systems {{\n{table('system event time', rows)}}}\n"
        f"analysis fit: {model} {{ data = log\n{settings} }}\n"
    )


# The time, class and mode of each failure.
CLASSED_ROWS = [
    (12, "BD", "seal"),
    (31, "BD", "plug"),
    (77, "A", "wear"),
    (95, "BD", "seal"),
    (140, "BD", "code"),
    (201, "BD", "plug"),
    (248, "BD", "gear"),
    (310, "BD", "seal"),
    (366, "BD", "seal"),
    (430, "BD", "fan"),
    (502, "A", "wear"),
    (571, "BD", "plug"),
]
