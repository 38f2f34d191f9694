"""How the failures of a Crow Extended test divide among the classes."""

from typing import Any

import numpy as np

from rglang.api import RATE, TIME, Axis, Bars, Figure, Missing, Table, Unavailable
from rglang.stats import Floats, special
from rglang_plugins.power.curve import Stretches
from rglang_plugins.projection.modes import Modes
from rglang_plugins.projection.projection import Discovery

_CLASSES = ("A", "BC", "BD")


def bc_effectiveness(modes: Modes) -> float:
    """The share of the BC modes' failures that their fixes prevented."""
    chosen = modes.classes == "BC"
    shape, failures = Discovery(modes, chosen, False).fit.curve.beta, modes.failures[chosen].sum()
    if shape >= 1:
        return 0.0
    # This is (Q − N)/(Q − m), computed from 1/Q because Q = N^(1/b)/Γ(1 + 1/b) can overflow.
    inverse = np.exp(special.gammaln(1 + 1 / shape) - np.log(failures) / shape)
    if failures * inverse >= 1:
        raise Unavailable("too few BC failures for the formula to hold")
    return float((1 - failures * inverse) / (1 - chosen.sum() * inverse))


def strategy_table(modes: Modes, beta: float, factor: float) -> Table:
    """Return the table that splits the initial failure intensity by management strategy.

    `factor` is the mean effectiveness factor of the BD modes.
    """
    history = modes.history
    if history.edges is None:
        weights = np.log(history.end / history.times)
    else:
        bins = Stretches.of(history.observed.bin_starts, history.edges, history.end)
        weights = (1 / beta - bins.slope(beta))[history.interval_of]
    firsts = np.bincount(modes.first, minlength=len(weights))

    def weight(name: str, counts: Floats) -> float:
        return float((weights * counts)[history.classes == name].sum() / (weights @ history.counts))

    repeats = history.counts - firsts
    parts = {
        "A": weight("A", history.counts),
        "BC unseen": weight("BC", firsts * 1.0),
        "BC seen": weight("BC", repeats),
        "BD unseen": weight("BD", firsts * 1.0),
        "BD removed": weight("BD", repeats) * factor,
        "BD remaining": weight("BD", repeats) * (1 - factor),
    }
    return Table({"part": list(parts), "share": list(parts.values())})


def strategy_figure(strategy: Table) -> Figure:
    bars = Bars(strategy.columns["part"], 100 * np.array(strategy.columns["share"]))
    x = Axis("Share of the initial failure intensity (%)")
    return Figure("Management strategy", x, Axis(""), [bars])


def classes_table(modes: Modes, initial_intensity: float) -> Table:
    """The failures, modes and initial intensity of each class.

    A and BD modes keep their rates during the test, so whatever remains of the initial intensity
    belongs to the BC modes.
    """
    members = [modes.classes == name for name in _CLASSES]
    failures = [float(modes.failures[each].sum()) for each in members]
    rates: list[Any] = [count / modes.history.end for count in failures]
    if failures[1]:
        rest = initial_intensity - rates[0] - rates[2]
        rates[1] = rest if rest > 0 else Missing("A and BD make up all of the initial intensity")
    columns = {
        "class": list(_CLASSES),
        "failures": failures,
        "modes": [
            Missing("some have no name") if "" in modes.names[each] else int(each.sum())
            for each in members
        ],
        "initial_intensity": rates,
        "initial_mtbf": [
            rate if isinstance(rate, Missing) else 1 / rate if rate else Missing("no failures")
            for rate in rates
        ],
    }
    return Table(columns, {"initial_intensity": RATE, "initial_mtbf": TIME})
