"""Draws every mode's failure rate and fix effectiveness factor from the posterior.

Time is in units of the test so far, so a rate is the failures expected in a test of that length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.stats import Distribution, Floats, Ints
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.factors import prior_quantiles, true_factors
from rglang_plugins.modes.inference.grid import Grid
from rglang_plugins.modes.inference.realised import mean_true_factor
from rglang_plugins.modes.inference.share_grid import ShareGrid
from rglang_plugins.modes.inference.unseen import STRETCHES, Unseen

DRAWS, LEAST_DRAWS = 20_000, 2_000
# This limits modes × draws. With over 500 modes the posterior is narrow, so fewer draws give
# equally precise bounds.
_MOST_RATES = 10_000_000
_SIDE_WITH_SHARES = 24  # fewer points of σ and τ, to offset the cost of a third axis for `realised`


def usual_draws(modes: int) -> int:
    """The default number of draws for a log with this many B modes."""
    return min(max(_MOST_RATES // modes, LEAST_DRAWS), DRAWS)


@dataclass(frozen=True)
class ModePosterior:
    """Joint draws of every mode's rate and fix. The last axis of a rate is over the draws."""

    evidence: ModeEvidence
    rates: Floats  # each B mode's rate now
    removable: Floats  # the rate that each open mode's fix will remove
    a_rate: Floats
    unseen: Unseen
    intensity: Floats
    grid: Grid | ShareGrid
    node_weights: Floats
    realised: Any  # the realised share in each draw, or one number if it is known

    def mean_true_factor(self, stated: Any) -> Any:
        """Return the mean true factor of a future fix that has this stated factor.

        There is a value for each draw, or one number if the realised share is known.
        """
        return mean_true_factor(stated, self.realised)

    def _untested_quantiles(self, shares: Floats) -> Floats:
        """Quantiles of each mode's factor, leaving out the failures since its own fix."""
        seen = self.evidence
        if isinstance(self.grid, Grid):
            return prior_quantiles(seen.expected, seen.spread, shares)
        found = np.repeat(seen.stated[:, None], len(shares), axis=1)
        for stated in np.unique(seen.stated[~seen.is_tested]).tolist():
            random, means = np.random.default_rng(0), self.mean_true_factor(stated)
            factors = true_factors(random, means, seen.spread, len(means))
            found[seen.stated == stated] = np.quantile(factors, shares)
        return found

    def factor_quantiles(self, shares: Floats) -> Floats:
        """Quantiles of the true factors, with a row for each mode."""
        found, weigher = self._untested_quantiles(shares), self.grid.weigher
        for row, mode in enumerate(weigher.uncertain.tolist()):
            found[mode] = weigher.nodes.factor_quantiles(row, self.node_weights[row], shares)
        return found


def _pick_nodes(random: np.random.Generator, weights: Floats, point_of: Ints) -> Ints:
    """Pick a node at random for each draw.

    `weights` has a row for each node and a column, which sums to 1, for each point of the grid.
    `point_of` gives each draw's column.
    """
    nodes, points = weights.shape
    ladder = (np.cumsum(weights, axis=0) + np.arange(points)).T.ravel()
    found = np.searchsorted(ladder, point_of + random.random(len(point_of))) - nodes * point_of
    return np.asarray(np.clip(found, 0, nodes - 1))


def draw_posterior(
    evidence: ModeEvidence, seed: Sequence[int], draws: int, forecasts: bool = True
) -> ModePosterior:
    """Fit the model to the evidence, and draw from its posterior.

    With `forecasts` false, future fixes are not drawn. That is quicker, but only the present
    intensity can then be used.
    """
    random, modes = np.random.default_rng(seed), len(evidence.failures)
    grid: Grid | ShareGrid
    if isinstance(evidence.realised, Distribution):
        grid = ShareGrid.fitted(evidence, evidence.realised, _SIDE_WITH_SHARES)
    else:
        grid = Grid.fitted(evidence)
    weights, weigher = grid.weights.ravel(), grid.weigher
    # Use systematic sampling, which adds less noise than independent draws.
    steps = (np.arange(draws) + random.random()) / draws
    picked = np.minimum(np.searchsorted(np.cumsum(weights), steps), len(weights) - 1)
    used, cell_of, repeats = np.unique(picked, return_inverse=True, return_counts=True)
    process = grid.points[picked % len(grid.points.tau)]
    realised = evidence.realised if isinstance(grid, Grid) else grid.draw_shares(random, picked)

    a_rate = random.standard_gamma(evidence.a_failures + 0.5, draws)
    initial = random.standard_gamma(modes, draws) / process.found(0, 1)
    discovery = initial * np.exp(process.log_slowing(0, 1))
    starts = STRETCHES if forecasts else STRETCHES[:1]
    unseen_factor = mean_true_factor(evidence.mean_factor, realised)
    unseen = Unseen.drawn(random, process, discovery, unseen_factor, evidence.spread, starts)

    rates = np.empty((modes, draws), np.float32)
    node_weights = np.empty(weigher.nodes.left.shape)
    row_of = {mode: row for row, mode in enumerate(weigher.uncertain.tolist())}
    is_open = evidence.is_open
    for mode in range(modes):
        left = 1.0 if is_open[mode] else 1 - evidence.expected[mode]
        if (row := row_of.get(mode)) is not None:
            chances = grid.node_weights(row, used)
            chances /= chances.sum(axis=0)
            node_weights[row] = chances @ repeats / draws
            left = weigher.nodes.left[row, _pick_nodes(random, chances, cell_of)]
        rate = random.standard_gamma(evidence.failures[mode] - process.sigma)
        rates[mode] = left * rate / (process.tau + weigher.exposure(mode, left))

    removable = rates[is_open & forecasts]
    for each, stated in zip(removable, evidence.stated[is_open].tolist(), strict=False):
        each *= true_factors(random, mean_true_factor(stated, realised), evidence.spread, draws)
    intensity = a_rate + unseen.total + rates.sum(axis=0, dtype=float)
    return ModePosterior(
        evidence, rates, removable, a_rate, unseen, intensity, grid, node_weights, realised
    )
