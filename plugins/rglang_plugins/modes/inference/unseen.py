"""Simulates the modes not yet seen, grouped by when they will be found.

Time is in units of the test so far.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rglang.stats import Floats
from rglang_plugins.modes.inference.factors import true_factors
from rglang_plugins.modes.inference.process import ModeProcess

# These are the start times of the intervals (stretches) in which new modes are drawn. The last
# interval has no end.
STRETCHES = 2 ** np.append(np.arange(0, 2, 0.25), [2, 2.5, 3, 4, 5, 6])


def _rate_of_one(process: ModeProcess, start: float, stop: float) -> tuple[Floats, Floats]:
    """Return the gamma shape and scale for the rate of one mode found in an interval.

    The modes still unseen at t have a total of mean h(t) and variance h(t)·mean_rate(t).
    """
    slowing, count = process.log_slowing(start, stop), process.found(start, stop)
    mean = -np.expm1(slowing) / count
    square = (process.mean_rate(start) - np.exp(slowing) * process.mean_rate(stop)) / count
    scale = np.maximum(square / mean - mean, 1e-9 * mean)
    return mean / scale, scale


@dataclass(frozen=True)
class Unseen:
    """Draws of the modes not yet seen, and of the rate that their fixes will remove.

    For each interval of time, the number of modes found is Poisson and their total rate is gamma.

    So each draw is a whole future in which the MTBF never falls, at a cost that does not grow
    with the number of modes.
    """

    process: ModeProcess
    discovery: Floats  # h(1), the rate at which new modes appear now
    starts: Floats
    total: Floats
    # Row i is the rate removed by fixing every mode found before interval i. The last row is for
    # fixing all the modes.
    removed: Floats

    @classmethod
    def drawn(
        cls,
        random: np.random.Generator,
        process: ModeProcess,
        discovery: Floats,
        factor: Any,
        spread: float,
        starts: Floats,
    ) -> "Unseen":
        """Draw the unseen modes of each stretch, and what their fixes will remove.

        `factor` is the mean factor of those fixes: one number, or one for each draw.
        """
        total, removed = np.zeros(len(discovery)), np.zeros((len(starts) + 1, len(discovery)))
        for index, (start, stop) in enumerate(pairwise([*starts, np.inf])):
            rate = discovery * np.exp(process.log_slowing(1, start))
            if stop < np.inf:
                each, scale = _rate_of_one(process, start, stop)
                shape = each * random.poisson(rate * process.found(start, stop))
            else:
                each, scale = np.zeros_like(rate), process.mean_rate(start)
                shape = rate / scale
            found = random.standard_gamma(shape) * scale
            # Averaging over several fixes scales the factor's variance by the expected sum of the
            # squares of the modes' Dirichlet weights.
            narrowing = np.minimum((1 + each) / (1 + shape), 1)
            factors = true_factors(random, factor, spread, len(found), narrowing)
            total += found
            removed[index + 1] = removed[index] + found * factors
        return cls(process, discovery, starts, total, removed)

    def removed_by(self, found_by: float) -> Any:
        """The intensity that is removed by fixing all the new modes that are found by a time."""
        if found_by <= 1:
            return 0.0
        if found_by == np.inf:
            return self.removed[-1]
        index = int(np.searchsorted(self.starts, found_by)) - 1
        start = self.starts[index]
        share = -np.expm1(self.process.log_slowing(start, found_by))
        if index + 1 < len(self.starts):
            share /= -np.expm1(self.process.log_slowing(start, self.starts[index + 1]))
        return self.removed[index] + share * (self.removed[index + 1] - self.removed[index])

    def expected_modes(self, until: float) -> Floats:
        """The expected number of new modes between now and `until`, in each draw."""
        return np.asarray(self.discovery * self.process.found(1, until))
