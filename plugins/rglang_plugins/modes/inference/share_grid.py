"""The posterior of σ, τ and the realised share κ, on a grid with κ as its third axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.stats import Distribution, Floats, Ints
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.factors import SharedFactorNodes
from rglang_plugins.modes.inference.grid import (
    PRIOR_BOX,
    SEARCH_SIDE,
    Weigher,
    cell_midpoints,
    grid_points,
    search_for_box,
)
from rglang_plugins.modes.inference.process import ModeProcess
from rglang_plugins.modes.inference.realised import mean_true_factor, share_range

_SHARE_CELLS = 24
_QUANTILES = 4000


@dataclass(frozen=True)
class ShareWeigher(Weigher):
    """Gives the likelihood of points (σ, τ) at each of several shares κ.

    A mode's likelihood over its factor does not depend on κ. So it is computed once, at nodes that
    all the shares have in common, and is then weighted by each share's prior for the factor.
    """

    shares: Floats

    @cached_property
    def uncertain(self) -> Ints:
        """The modes whose fix has been tested, and so says something about κ."""
        return np.flatnonzero(self.evidence.is_tested)

    @cached_property
    def nodes(self) -> SharedFactorNodes:
        means = mean_true_factor(self.evidence.stated[self.uncertain, None], self.shares)
        return SharedFactorNodes.for_priors(means, self.evidence.spread, self._fix_likelihood())

    def log_weights(self, points: ModeProcess) -> Floats:
        """The log-likelihood, with a row for each share and a column for each point."""
        total = self._log_weights_of_known_modes(points) + self.nodes.log_scale[:, None]
        for rows in self._batches(points):
            weights, scale = self.node_weights(points, rows)
            total += np.log(self.nodes.prior_ratios[rows] @ weights).sum(axis=0) + scale.sum(axis=0)
        return np.asarray(total)


@dataclass(frozen=True)
class ShareGrid:
    """The posterior of σ, τ and κ on a grid over the region where it is concentrated."""

    weigher: ShareWeigher
    points: ModeProcess
    edges: Floats  # the edges of the cells along the κ axis
    log_weights: Floats  # a row for each cell of κ, and a column for each point

    @classmethod
    def fitted(cls, evidence: ModeEvidence, prior: Distribution | None, side: int) -> "ShareGrid":
        """Return the posterior on a grid with `side` points along each of σ and τ.

        If `prior` is None, κ has a uniform prior.
        """

        def weigh(box: Floats, near: ModeProcess, side: int, cells: int) -> "ShareGrid":
            points, shares = grid_points(box[1:], side), cell_midpoints(box[:1], cells)[0]
            weigher = ShareWeigher(evidence, near, shares)
            log_weights = weigher.log_weights(points)
            if prior is not None:
                log_weights += prior.log_density(shares)[:, None]
            return cls(weigher, points, np.linspace(box[0, 0], box[0, 1], cells + 1), log_weights)

        def search(box: Floats, near: ModeProcess) -> tuple[ModeProcess, Floats]:
            coarse = weigh(box, near, SEARCH_SIDE, SEARCH_SIDE)
            return coarse.points, coarse.log_weights

        limits = np.vstack([share_range(prior), PRIOR_BOX])
        return weigh(*search_for_box(limits, search), side, _SHARE_CELLS)

    @cached_property
    def weights(self) -> Floats:
        """The posterior probability of each cell of κ at each point."""
        weights = np.exp(self.log_weights - self.log_weights.max())
        return np.asarray(weights / weights.sum())

    def share_quantiles(self) -> Floats:
        """Return evenly spaced posterior quantiles of κ, to use in place of random draws."""
        below = np.append(0, np.cumsum(self.weights.sum(axis=1)))
        return np.interp((np.arange(_QUANTILES) + 0.5) / _QUANTILES, below, self.edges)

    def draw_shares(self, random: np.random.Generator, cells: Ints) -> Floats:
        """Draw a value of κ uniformly from within each of the given grid cells.

        `cells` holds indices into the flattened grid of κ, σ and τ.
        """
        rows = cells // len(self.points.tau)
        return np.asarray(random.uniform(self.edges[rows], self.edges[rows + 1]))

    def node_weights(self, row: int, cells: Ints) -> Floats:
        """Return the relative weights of the quadrature nodes of one tested fix.

        There is a row for each node, and a column for each of the given grid cells.
        """
        shares, points = np.divmod(cells, len(self.points.tau))
        at_points = self.weigher.node_weights(self.points, slice(row, row + 1))[0][0]
        ratios = self.weigher.nodes.prior_ratios[row]
        return np.asarray((at_points.T.copy()[points] * ratios[shares]).T)
