"""The posterior of σ and τ on a grid, with time in units of the test so far."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.stats import Floats, Ints, special
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.factors import FactorNodes, FixLikelihood, variance_of
from rglang_plugins.modes.inference.process import ModeProcess

# The prior is uniform over these ranges of u = (1 − σ)/(2 − σ) and ln((1 − σ)/τ).
PRIOR_BOX = np.array([[0.0, 1.0], [np.log(0.03), np.log(300)]])
_FIRST_GUESS = ModeProcess(0.0, 0.2)
SEARCH_SIDE, _SIDE = 12, 32
_NEGLIGIBLE = 12.0  # a cell whose log weight is this far below the greatest does not count
_MOST_SEARCHES = 20
_IN_CACHE = 60_000  # about this many numbers fit in the processor's cache


@dataclass(frozen=True)
class Weigher:
    """Gives the likelihood of points (σ, τ), with the modes' rates and factors integrated out.

    The integral over each factor uses nodes that are placed for the point `near`, so the likelihood
    is most accurate there.
    """

    evidence: ModeEvidence
    near: ModeProcess

    @cached_property
    def uncertain(self) -> Ints:
        """The indices of the modes that have been fixed and whose factor is uncertain."""
        seen = self.evidence
        return np.flatnonzero(~seen.is_open & (variance_of(seen.expected, seen.spread) > 0))

    def _fix_likelihood(self) -> FixLikelihood:
        """The likelihood of each uncertain mode's factor, at the point `near`."""
        seen, chosen = self.evidence, self.uncertain
        fixed_at = seen.fixed_at[chosen]
        return FixLikelihood(
            seen.after_fix[chosen],
            seen.failures[chosen] - self.near.sigma,
            self.near.tau + fixed_at,
            1 - fixed_at,
        )

    @cached_property
    def nodes(self) -> FactorNodes:
        means = self.evidence.expected[self.uncertain]
        return FactorNodes.placed(means, self.evidence.spread, self._fix_likelihood())

    def exposure(self, modes: Any, left: Any) -> Any:
        """Return the effective test time of the given modes.

        Time after a mode's fix is weighted by `left`, the fraction of its rate that remains.
        """
        fixed_at = self.evidence.fixed_at[modes]
        return fixed_at + left * (1 - fixed_at)

    def _log_terms(self, points: ModeProcess, modes: Any, left: Floats) -> Floats:
        """The log of each mode's term (1 + E/τ)^(σ − n), with a last axis over the points."""
        terms: Floats = np.log1p(self.exposure(modes, left)[..., None] / points.tau)
        terms *= points.sigma - self.evidence.failures[modes][..., None]
        return terms

    def node_weights(self, points: ModeProcess, rows: slice) -> tuple[Floats, Floats]:
        """The weights of some uncertain modes' nodes, indexed by mode, node and point.

        They are scaled so that the greatest is 1 at each point. The log of that scale is returned
        too.
        """
        terms = self._log_terms(points, self.uncertain[rows, None], self.nodes.left[rows])
        terms += self.nodes.log_mass[rows, :, None]
        scale = terms.max(axis=1, keepdims=True)
        terms -= scale
        # Clip at −60, because exp is slow on arguments whose results underflow.
        return np.exp(np.maximum(terms, -60, out=terms), out=terms), scale

    def _log_weights_of_known_modes(self, points: ModeProcess) -> Floats:
        """All the terms of the log-likelihood that do not depend on an uncertain factor."""
        seen = self.evidence
        sizes, repeats = np.unique(seen.failures, return_counts=True)
        rising = special.gammaln(sizes[:, None] - points.sigma) - special.gammaln(1 - points.sigma)
        # τ^σ cancels between ψ = τ^(σ−1)·found(0, 1) and each mode's term.
        total: Floats = repeats @ rising - len(seen.failures) * np.log(points.found(0, 1))
        total -= (seen.failures - 1).sum() * np.log(points.tau)
        known = np.setdiff1d(np.arange(len(seen.failures)), self.uncertain)
        total += self._log_terms(points, known, 1 - seen.expected[known]).sum(axis=0)
        return total

    def _batches(self, points: ModeProcess) -> Iterator[slice]:
        """The uncertain modes, in batches whose terms fit in the processor's cache."""
        step = max(_IN_CACHE // (len(points.tau) * self.nodes.left.shape[1]), 1)
        return (slice(start, start + step) for start in range(0, len(self.uncertain), step))

    def log_weights(self, points: ModeProcess) -> Floats:
        """The log-likelihood of each point, up to a constant."""
        total = self._log_weights_of_known_modes(points)
        for rows in self._batches(points):
            weights, scale = self.node_weights(points, rows)
            total += (np.log(weights.sum(axis=1)) + scale[:, 0]).sum(axis=0)
        return total


def cell_midpoints(box: Floats, side: int) -> Floats:
    """Return the midpoints of `side` equal cells along each axis of a box.

    `box` has a row for each axis, which holds its lower and upper limits.
    """
    return np.asarray(box[:, :1] + np.diff(box) * (np.arange(side) + 0.5) / side)


def grid_points(box: Floats, side: int) -> ModeProcess:
    """The σ and τ at the middle of each cell of a box that lies within `PRIOR_BOX`."""
    u, log_rate = cell_midpoints(box, side)
    shape = np.repeat(u / (1 - u), side)
    return ModeProcess(1 - shape, shape / np.tile(np.exp(log_rate), side))


def _box_about(box: Floats, log_weights: Floats, limits: Floats) -> Floats:
    """Return a new box around the cells whose posterior weight is not negligible.

    If those cells touch an edge of the old box, it is extended on that side, within `limits`.
    """
    side = len(log_weights)
    cells = np.argwhere(log_weights > log_weights.max() - _NEGLIGIBLE)
    low, high = cells.min(axis=0), cells.max(axis=0)
    reach = np.column_stack(
        [np.where(low > 0, low - 1, -side / 2), np.where(high < side - 1, high + 2, 1.5 * side)]
    )
    return np.asarray(
        np.clip(box[:, :1] + np.diff(box) * reach / side, limits[:, :1], limits[:, 1:])
    )


def search_for_box(
    limits: Floats,
    weigh: Callable[[Floats, ModeProcess], tuple[ModeProcess, Floats]],
) -> tuple[Floats, ModeProcess]:
    """The box within `limits` that holds the posterior, and the likeliest σ and τ found.

    `weigh(box, near)` gives the points of a coarse grid over a box, and log weights whose last
    axis is over those points.
    """
    box, near = limits, _FIRST_GUESS
    for _ in range(_MOST_SEARCHES):
        points, found = weigh(box, near)
        near = points[int(found.argmax()) % found.shape[-1]]
        last, box = box, _box_about(box, found.reshape((SEARCH_SIDE,) * len(box)), limits)
        has_grown = (np.abs(box - np.clip(box, last[:, :1], last[:, 1:])) > 1e-12).any()
        if not has_grown and (np.diff(box) > 0.6 * np.diff(last)).all():
            break
    return box, near


@dataclass(frozen=True)
class Grid:
    """The posterior of σ and τ on a grid that covers the region where it is concentrated.

    It is used when `realised`, the fraction of their stated factors that fixes achieve, is known.
    """

    weigher: Weigher
    points: ModeProcess
    weights: Floats

    @classmethod
    def fitted(cls, evidence: ModeEvidence) -> "Grid":
        def search(box: Floats, near: ModeProcess) -> tuple[ModeProcess, Floats]:
            points = grid_points(box, SEARCH_SIDE)
            return points, Weigher(evidence, near).log_weights(points)

        box, near = search_for_box(PRIOR_BOX, search)
        points, weigher = grid_points(box, _SIDE), Weigher(evidence, near)
        logs = weigher.log_weights(points)
        weights = np.exp(logs - logs.max())
        return cls(weigher, points, weights / weights.sum())

    def node_weights(self, row: int, cells: Ints) -> Floats:
        """Return the relative weights of the quadrature nodes of one uncertain fix.

        There is a row for each node, and a column for each of the given grid cells.
        """
        return np.asarray(self.weigher.node_weights(self.points[cells], slice(row, row + 1))[0][0])
