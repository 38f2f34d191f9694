"""The posterior of σ and τ on a grid, with time in units of the test so far."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.stats import Floats, Ints, special
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.factors import FactorNodes, variance_of
from rglang_plugins.modes.inference.process import ModeProcess

# The prior is even over this box of u = (1 − σ)/(2 − σ) and ln((1 − σ)/τ).
_PRIOR = np.array([[0.0, 1.0], [np.log(0.03), np.log(300)]])
_SEARCH_SIDE, _SIDE = 12, 32
_NEGLIGIBLE = 12.0  # in the log of a weight
_MOST_SEARCHES = 20
_IN_CACHE = 60_000


@dataclass(frozen=True)
class Weigher:
    """Weighs points by the evidence. It is most accurate `near` one of them."""

    evidence: ModeEvidence
    near: ModeProcess

    @cached_property
    def uncertain(self) -> Ints:
        """The modes whose fix is in, with a factor that is not exact."""
        seen = self.evidence
        return np.flatnonzero(~seen.is_open & (variance_of(seen.stated, seen.spread) > 0))

    @cached_property
    def nodes(self) -> FactorNodes:
        seen, chosen = self.evidence, self.uncertain
        fixed_at = seen.fixed_at[chosen]
        return FactorNodes.placed(
            seen.stated[chosen],
            seen.spread,
            seen.after_fix[chosen],
            seen.failures[chosen] - self.near.sigma,
            self.near.tau + fixed_at,
            1 - fixed_at,
        )

    def exposure(self, modes: Any, left: Any) -> Any:
        fixed_at = self.evidence.fixed_at[modes]
        return fixed_at + left * (1 - fixed_at)

    def _log_terms(self, points: ModeProcess, modes: Any, left: Floats) -> Floats:
        """ln(1 + E/τ)^(σ − n), with a last axis over the points."""
        terms: Floats = np.log1p(self.exposure(modes, left)[..., None] / points.tau)
        terms *= points.sigma - self.evidence.failures[modes][..., None]
        return terms

    def node_weights(self, points: ModeProcess, rows: slice) -> tuple[Floats, Floats]:
        """For some uncertain modes, weights by mode, node and point; and the log of their scale."""
        terms = self._log_terms(points, self.uncertain[rows, None], self.nodes.left[rows])
        terms += self.nodes.log_mass[rows, :, None]
        scale = terms.max(axis=1, keepdims=True)
        terms -= scale
        # The floor keeps exp off its slow path for numbers that underflow.
        return np.exp(np.maximum(terms, -60, out=terms), out=terms), scale

    def log_weights(self, points: ModeProcess) -> Floats:
        seen = self.evidence
        sizes, repeats = np.unique(seen.failures, return_counts=True)
        rising = special.gammaln(sizes[:, None] - points.sigma) - special.gammaln(1 - points.sigma)
        # τ^σ cancels between ψ = τ^(σ−1)·found(0, 1) and each mode's term.
        total: Floats = repeats @ rising - len(seen.failures) * np.log(points.found(0, 1))
        total -= (seen.failures - 1).sum() * np.log(points.tau)
        known = np.setdiff1d(np.arange(len(seen.failures)), self.uncertain)
        total += self._log_terms(points, known, 1 - seen.stated[known]).sum(axis=0)
        step = max(_IN_CACHE // (len(total) * self.nodes.left.shape[1]), 1)
        for start in range(0, len(self.uncertain), step):
            weights, scale = self.node_weights(points, slice(start, start + step))
            total += (np.log(weights.sum(axis=1)) + scale[:, 0]).sum(axis=0)
        return total


def _midpoints(box: Floats, side: int) -> ModeProcess:
    u, log_rate = box[:, :1] + np.diff(box) * (np.arange(side) + 0.5) / side
    shape = np.repeat(u / (1 - u), side)
    return ModeProcess(1 - shape, shape / np.tile(np.exp(log_rate), side))


def _box_about(box: Floats, log_weights: Floats) -> Floats:
    """The box that holds all the weight. It grows on a side that the weight reaches."""
    side = len(log_weights)
    cells = np.argwhere(log_weights > log_weights.max() - _NEGLIGIBLE)
    low, high = cells.min(axis=0), cells.max(axis=0)
    reach = np.column_stack(
        [np.where(low > 0, low - 1, -side / 2), np.where(high < side - 1, high + 2, 1.5 * side)]
    )
    return np.asarray(
        np.clip(box[:, :1] + np.diff(box) * reach / side, _PRIOR[:, :1], _PRIOR[:, 1:])
    )


def weighed_grid(evidence: ModeEvidence) -> tuple[ModeProcess, Floats, Weigher]:
    """The points, their posterior weights, and what weighed them."""
    box, weigher = _PRIOR, Weigher(evidence, ModeProcess(0.0, 0.2))
    for _ in range(_MOST_SEARCHES):
        points = _midpoints(box, _SEARCH_SIDE)
        found = weigher.log_weights(points)
        weigher = Weigher(evidence, points[int(found.argmax())])
        last, box = box, _box_about(box, found.reshape(_SEARCH_SIDE, -1))
        has_grown = (np.abs(box - np.clip(box, last[:, :1], last[:, 1:])) > 1e-12).any()
        if not has_grown and (np.diff(box) > 0.6 * np.diff(last)).all():
            break
    points = _midpoints(box, _SIDE)
    logs = weigher.log_weights(points)
    weights = np.exp(logs - logs.max())
    return points, weights / weights.sum(), weigher
