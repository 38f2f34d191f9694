"""Draws of every mode's rate and factor. Rates are failures in the test so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rglang.stats import Floats, Ints
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.factors import prior_quantiles, true_factors
from rglang_plugins.modes.inference.grid import Weigher, weighed_grid
from rglang_plugins.modes.inference.unseen import STRETCHES, Unseen

DRAWS, LEAST_DRAWS = 20_000, 2_000
# Beyond 500 modes the posterior is narrow, and fewer draws place its bounds as closely.
_MOST_RATES = 10_000_000


def usual_draws(modes: int) -> int:
    return min(max(_MOST_RATES // modes, LEAST_DRAWS), DRAWS)


@dataclass(frozen=True)
class ModePosterior:
    """The last axis of each array is over the draws."""

    evidence: ModeEvidence
    rates: Floats  # of each B mode, now
    removable: Floats  # by the fix of each open mode
    a_rate: Floats
    unseen: Unseen
    intensity: Floats
    weigher: Weigher
    node_weights: Floats

    def factor_quantiles(self, shares: Floats) -> Floats:
        """A row for each mode. An open mode has only its prior."""
        found = prior_quantiles(self.evidence.stated, self.evidence.spread, shares)
        for row, mode in enumerate(self.weigher.uncertain.tolist()):
            found[mode] = self.weigher.nodes.factor_quantiles(row, self.node_weights[row], shares)
        return found


def _pick_nodes(random: np.random.Generator, weights: Floats, point_of: Ints) -> Ints:
    """A node for each draw, from weights by node and point that sum to 1 at each point."""
    nodes, points = weights.shape
    ladder = (np.cumsum(weights, axis=0) + np.arange(points)).T.ravel()
    found = np.searchsorted(ladder, point_of + random.random(len(point_of))) - nodes * point_of
    return np.asarray(np.clip(found, 0, nodes - 1))


def draw_posterior(
    evidence: ModeEvidence, seed: Sequence[int], draws: int, forecasts: bool = True
) -> ModePosterior:
    """Without `forecasts`, only the intensity now is of use."""
    random, modes = np.random.default_rng(seed), len(evidence.failures)
    points, weights, weigher = weighed_grid(evidence)
    # Even steps through the weights add less noise than independent picks.
    steps = (np.arange(draws) + random.random()) / draws
    picked = np.minimum(np.searchsorted(np.cumsum(weights), steps), len(weights) - 1)
    used, point_of, repeats = np.unique(picked, return_inverse=True, return_counts=True)
    points, process = points[used], points[picked]

    a_rate = random.standard_gamma(evidence.a_failures + 0.5, draws)
    initial = random.standard_gamma(modes, draws) / process.found(0, 1)
    discovery = initial * np.exp(process.log_slowing(0, 1))
    starts = STRETCHES if forecasts else STRETCHES[:1]
    unseen = Unseen.drawn(random, process, discovery, evidence.mean_factor, evidence.spread, starts)

    rates = np.empty((modes, draws), np.float32)
    node_weights = np.empty(weigher.nodes.left.shape)
    row_of = {mode: row for row, mode in enumerate(weigher.uncertain.tolist())}
    is_open = evidence.is_open
    for mode in range(modes):
        left = 1.0 if is_open[mode] else 1 - evidence.stated[mode]
        if (row := row_of.get(mode)) is not None:
            chances = weigher.node_weights(points, slice(row, row + 1))[0][0]
            chances /= chances.sum(axis=0)
            node_weights[row] = chances @ repeats / draws
            left = weigher.nodes.left[row, _pick_nodes(random, chances, point_of)]
        rate = random.standard_gamma(evidence.failures[mode] - process.sigma)
        rates[mode] = left * rate / (process.tau + weigher.exposure(mode, left))

    removable = rates[is_open & forecasts]
    for each, stated in zip(removable, evidence.stated[is_open].tolist(), strict=False):
        each *= true_factors(random, stated, evidence.spread, draws)
    intensity = a_rate + unseen.total + rates.sum(axis=0, dtype=float)
    return ModePosterior(
        evidence, rates, removable, a_rate, unseen, intensity, weigher, node_weights
    )
