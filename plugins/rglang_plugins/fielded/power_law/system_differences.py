"""Each system's own count of failures against its expectation, and whether they share one rate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import NotApplicable, Test, Unavailable
from rglang.growth.selections.population import Population
from rglang.stats import Curve, Floats, Ints, special
from rglang.stats.arrays import sums


@dataclass(frozen=True)
class Units:
    """A fleet's units: an entry for each that failed, and one for the rest of each lot."""

    fleet: Population
    system_of: Ints
    failures: Floats
    weights: Floats  # how many units each stands for

    @classmethod
    def of(cls, fleet: Population) -> Units:
        seen, count = fleet.observed, len(fleet.names)
        if seen.grouped or (fleet.is_pooled and (fleet.units is None or (fleet.units < 0).any())):
            raise NotApplicable("it needs to know which unit had each failure")
        sizes, failed = np.ones(count), fleet.system_of[seen.window_of]
        sizes[fleet.system_of] = seen.window_weights
        if not fleet.is_pooled or fleet.units is None:
            return cls(fleet, np.arange(count), np.bincount(failed, minlength=count) * 1.0, sizes)
        base = int(fleet.units.max()) + 1
        keys, failures = np.unique(failed * base + fleet.units, return_counts=True)
        rest = np.maximum(sizes - np.bincount(keys // base, minlength=count), 0)
        return cls(
            fleet,
            np.append(np.arange(count), keys // base),
            np.append(np.zeros(count), failures),
            np.append(rest, np.ones(len(keys))),
        )

    @classmethod
    def pooled(cls, fleet: Population, failures: Floats) -> Units:
        """An entry for each system or lot, whose units share its `failures` equally."""
        sizes = np.ones(len(failures))
        sizes[fleet.system_of] = fleet.observed.window_weights
        return cls(fleet, np.arange(len(sizes)), failures / sizes, sizes)

    @cached_property
    def count(self) -> float:
        return float(self.weights.sum())

    def of_windows(self, values: Floats) -> Floats:
        """Return, for each unit, the sum of `values` over its observation windows."""
        return sums(self.fleet.system_of, values, len(self.fleet.names))[self.system_of]

    def expected(self, curve: Curve) -> Floats:
        seen = self.fleet.observed
        if not seen.starts.any():
            return self.of_windows(curve.mean(seen.ends))
        return self.of_windows(curve.between(seen.starts, seen.ends))

    def by_system(self, values: Floats) -> Floats:
        """The mean over the units of each system or lot."""
        return sums(self.system_of, self.weights * values) / sums(self.system_of, self.weights)


def alike_test(units: Units, curve: Curve, columns: Any = None, ratios: Any = 1.0) -> Test:
    """The score test for a random factor on each rate: Q = Σ(n − μ)² − n (Dean and Lawless, 1989).

    Given the total, the counts are multinomial. Q is held against the gamma distribution that has
    its first three moments. Where failures are sparse, Q counts pairs in steps of 2, so it is taken
    less half a step. With covariates, `columns` and their `ratios` have a row for each entry, and
    the moments are those given the covariates' totals too.
    """
    if units.count < 2:
        raise NotApplicable("it needs several systems")
    counts, weights, total = units.failures, units.weights, units.fleet.observed.failures
    due = units.expected(curve) * ratios
    due = due * total / (weights @ due)
    rows = np.ones((len(due), 1))
    if columns is not None:
        rows = np.column_stack([rows, (columns - columns.mean(axis=0)) / columns.std(axis=0)])
    moments = [(rows.T * (weights * due**power)) @ rows for power in (1, 2, 3, 4)]
    second, third = moments[1][0, 0], moments[2][0, 0]
    one, two, three = np.linalg.solve(moments[0], np.array(moments[1:]))
    mean = np.trace(one)
    # The traces of the square and the cube of the counts' covariance, M − MX(X'MX)⁻¹X'M.
    square = second - 2 * np.trace(two) + np.trace(one @ one)
    cube = third - 3 * np.trace(three) + 3 * np.trace(one @ two) - np.trace(one @ one @ one)
    if not square > 1e-9 * second:
        fault = "one system has all the exposure"
        raise Unavailable(fault if columns is None else "the covariates leave nothing to compare")
    spread = math.sqrt(2 * square * (1 - 1 / total))
    z = (float(weights @ ((counts - due) ** 2 - counts)) + mean - 1) / spread
    shape = 4 * (2 * square) ** 3 / (8 * cube + 4 * square) ** 2
    p_value = float(special.gammaincc(shape, max(shape + z * math.sqrt(shape), 0)))

    def critical(significance: float) -> float:
        return float(special.gammainccinv(shape, significance) - shape) / math.sqrt(shape)

    verdicts = (
        "no scatter beyond chance is shown in the counts of single systems",
        "the systems differ in rate",
    )
    return Test("score", z, p_value, critical, None, *verdicts)
