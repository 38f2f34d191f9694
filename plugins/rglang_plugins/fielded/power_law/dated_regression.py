"""The likelihood of a power law whose rate also goes by lot, by season or by modification.

It is that of `regression.py`, but each group that shares a gamma factor has several cells, and
their columns differ. The groups are the lots; or with `variation`, the single units.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rglang.stats import Floats, Ints
from rglang.stats.arrays import sums
from rglang_plugins.fielded.power_law.dated_terms import Cells, Terms, season_average
from rglang_plugins.fielded.power_law.regression import LEAST_BETA, Expectations, Regression
from rglang_plugins.fielded.power_law.system_differences import Units
from rglang_plugins.power.curve import Stretches
from rglang_plugins.power.shape import Shape


class CellRates:
    """The failures that one unit expects in each of some cells, for any parameters."""

    def __init__(self, terms: Terms, systems: Ints, cells: Cells, scale: float) -> None:
        """Set up the cells' regression columns and age intervals.

        `systems` gives the system of each entry of the exposure that the cells divide.
        """
        self.columns = terms.columns(systems[cells.entry_of], cells.moments)
        self._ages = Stretches.of(cells.starts, cells.ends, scale)
        self._seasons_at, self._is_dated = terms.seasons_at, cells.moments < cells.undated_from
        for place in terms.seasons_at:
            self.columns[:, place - 2] *= self._is_dated

    def factors(self, theta: Floats) -> Floats:
        """Return the ratio of each cell's failure rate to the baseline rate at the same age."""
        logs = self.columns @ theta[2:-1]
        if self._seasons_at:
            logs -= season_average(theta[self._seasons_at])[0] * self._is_dated
        return np.asarray(np.exp(logs))

    def expected(self, theta: Floats) -> tuple[Floats, Floats]:
        """The failures in each cell; and the gradients of their logs, a column for each cell."""
        level, beta = theta[:2]
        due = np.exp(level + self._ages.log_measure(beta)) / beta * self.factors(theta)
        gradients = np.empty((len(theta) - 1, len(due)))
        gradients[0], gradients[1] = 1, self._ages.slope(beta) - 1 / beta
        gradients[2:] = self.columns.T
        if self._seasons_at:
            slope = season_average(theta[self._seasons_at])[1]
            gradients[self._seasons_at] -= np.outer(slope, self._is_dated)
        return due, gradients

    def age_variances(self, beta: float) -> Floats:
        """The variance of ln t for a failure in each cell."""
        return np.asarray(self._ages.variance(beta))


class DatedRegression(Regression):
    """The regression whose columns depend on the lot, the season or modifications.

    Systems with identical cells are computed once, through one representative in `members`.
    """

    def __init__(self, shape: Shape, terms: Terms, units: Units | None = None) -> None:
        """Set up the groups that share a gamma factor: the `units` if given, or else the lots."""
        self.terms, seen, failed = terms, terms.dates.observed, terms.dates.failures
        kinds = terms.kinds
        if units is None:
            _, firsts, self.member_of = np.unique(kinds, return_index=True, return_inverse=True)
            members = replace(seen.taken(firsts), weights=sums(self.member_of, seen.weights))
            self.lots, group_of = np.unique(terms.lot_of[members.systems], return_inverse=True)
            failed_in = np.searchsorted(self.lots, terms.lot_of[failed.systems])
            counts = sums(failed_in, failed.counts, len(self.lots))
            weights: Floats = np.ones(len(self.lots))
        else:
            keys = kinds[units.system_of] * (units.failures.max() + 1) + units.failures
            _, firsts, self.member_of = np.unique(keys, return_index=True, return_inverse=True)
            members = replace(seen.taken(units.system_of[firsts]), weights=np.ones(len(firsts)))
            group_of = np.arange(len(firsts))
            counts, weights = units.failures[firsts], sums(self.member_of, units.weights)
        self.members, self.cells = members, terms.past_cells(members)
        self.group_of_cell = group_of[self.cells.entry_of]
        self.cell_sizes = members.weights[self.cells.entry_of]
        self.rates = CellRates(terms, members.systems, self.cells, shape.scale)
        totals = failed.counts @ terms.columns(failed.systems, failed.moments)
        super().__init__(shape, counts, weights, self.rates.columns, totals, LEAST_BETA)

    def by_group(self, values: Floats) -> Floats:
        """The sum of some values of the cells in each group."""
        return sums(self.group_of_cell, values, len(self.counts))

    def start(self) -> Floats:
        """Return starting parameters from the plain power law, with β = ½ if its β is at 0."""
        beta = 0.5 if self.shape.on_bound else self.shape.peak
        level = self.shape.curve(beta, self.shape.failures).log_mean + math.log(beta)
        return np.array([level, beta, *np.zeros(self.size - 3), -math.inf])

    def first_log_variance(self, theta: Floats) -> float | None:
        """Return a starting value of ln φ, or None if the counts show no overdispersion.

        φ is the greater of two moment estimates. The first has the sign of the likelihood's slope
        at φ = 0.
        """
        due = self.expectations(theta).due
        excess = self.weights @ ((self.counts - due) ** 2 - self.counts)
        # One large group can hide the scatter of many small ones, which Pearson's X² still shows.
        pearson = self.weights @ ((self.counts - due) ** 2 / np.maximum(due, 1e-300) - 1)
        estimate = max(excess / (self.weights @ due**2), pearson / (self.weights @ due))
        return float(np.clip(math.log(estimate), -10, 1)) if estimate > 0 else None

    def expectations(self, theta: Floats) -> Expectations:
        in_cells, gradients = self.rates.expected(theta)
        in_cells *= self.cell_sizes
        due = self.by_group(in_cells)
        shares = in_cells / np.maximum(due, 1e-300)[self.group_of_cell]
        rows = np.column_stack([self.by_group(shares * each) for each in gradients])

        def curvature(fitted: Floats) -> Floats:
            weights = fitted[self.group_of_cell] * shares
            within = (gradients * weights) @ gradients.T - (rows.T * fitted) @ rows
            within[1, 1] += weights @ self.rates.age_variances(theta[1])
            return np.asarray(within)

        return Expectations(due, rows, curvature)

    def of_failures(self, theta: Floats) -> tuple[float, Floats, float]:
        height, slope, bend = super().of_failures(theta)
        # The curvature of ln I₀ is left out here and in `expectations`: at a peak the two cancel.
        if places := self.terms.seasons_at:
            average, gradient = season_average(theta[places])
            height -= self.shape.failures * average
            slope[places] -= self.shape.failures * gradient
        return height, slope, bend
