"""Simulates test programmes from the assumptions of a growth plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import GrowthPlan, InputError
from rglang.stats import Distribution, Floats, Ints
from rglang.stats.arrays import JUST_AFTER, sums
from rglang_plugins.modes.inference.factors import true_factors
from rglang_plugins.modes.inference.process import ModeProcess
from rglang_plugins.modes.inference.realised import Realised, draw_shares, mean_true_factor
from rglang_plugins.modes.inference.timetable import Timetable
from rglang_plugins.planning.crow_extended import CrowExtendedPlan
from rglang_plugins.planning.pm2 import Pm2

# Modes less likely than this to be found are pooled, since fixing them has almost no effect.
_RAREST = 0.002
_MOST_MODES = 200_000
_CELLS_IN_A_CHUNK, _MOST_IN_A_CHUNK = 2_000_000, 2_500


@dataclass(frozen=True)
class Assumptions:
    """The modes, fixes and timetable that a plan implies, which every simulated run shares.

    Modes that are very unlikely to be found are pooled in `rare_rate`, and each failure at that
    rate is taken to be the only one of its mode.
    """

    rates: Floats
    rare_rate: float
    a_rate: float
    factor: float
    spread: float
    realised: Realised
    timetable: Timetable
    seed: tuple[int, ...]

    @classmethod
    def of(
        cls, plan: GrowthPlan, spread: float, realised: Realised, seed: tuple[int, ...]
    ) -> "Assumptions":
        if isinstance(plan, Pm2):
            end, surfaced = plan.horizon, plan.fraction_surfaced()
            process = ModeProcess(0.0, end * (1 - surfaced) / surfaced)
        elif isinstance(plan, CrowExtendedPlan):
            end = plan.horizon if plan.phase else plan.time_to_goal()
            process = ModeProcess(plan.discovery_beta, plan.growth_start())
        else:
            modes = "modes in test time" if plan.one_shot else "modes"
            raise InputError(
                f"a plan of {plan.name} has no {modes} to simulate",
                "Use a pm2 or crow_extended plan.",
                setting="plan",
            )
        whole = 1 / plan.initial_mtbf()
        initial = plan.management_strategy * whole
        shares = process.ranked_shares(initial, _RAREST / end, _MOST_MODES)
        if shares is None or whole * end > 1e12:
            raise InputError(
                "this plan has too many modes or failures to simulate one by one",
                "Check its initial MTBF against the length of its test.",
                setting="plan",
            )
        rare, timetable = initial * max(1 - shares.sum(), 0), Timetable.of(plan, end)
        return cls(
            initial * shares,
            rare,
            whole - initial,
            plan.effectiveness,
            spread,
            realised,
            timetable,
            seed,
        )

    @property
    def initial(self) -> float:
        """The total failure intensity before any fix."""
        return float(self.rates.sum() + self.rare_rate + self.a_rate)

    @property
    def chunk_size(self) -> int:
        """The number of runs that are drawn together."""
        return min(_CELLS_IN_A_CHUNK // len(self.rates), _MOST_IN_A_CHUNK)


@dataclass(frozen=True)
class Runs:
    """A chunk of simulated runs.

    The arrays from `run` to `after` have an entry for each mode that a run finds. The last two have
    an entry for each run.
    """

    assumed: Assumptions
    run: Ints
    first: Floats
    fixed_at: Floats
    removed: Floats
    before: Any  # the mode's failures between its first one and its fix
    after: Any  # its failures after the fix
    a_failures: Any
    rare_failures: Any

    @classmethod
    def drawn(cls, assumed: Assumptions, chunk: int) -> "Runs":
        """Simulate the chunk of runs with this index.

        A whole chunk is always drawn, so that a run does not depend on how many runs are asked for.
        """
        random, size = np.random.default_rng([*assumed.seed, chunk]), assumed.chunk_size
        end = assumed.timetable.end
        shares = random.random((size, len(assumed.rates)))
        run, mode = np.nonzero(shares < -np.expm1(-assumed.rates * end))
        rates = assumed.rates[mode]
        first = -np.log1p(-shares[run, mode]) / rates
        fixed_at = assumed.timetable.fix_times(first)
        realised: Any = assumed.realised
        if isinstance(realised, Distribution):
            # All the fixes in a run have the same realised share.
            realised = draw_shares(random, realised, size)[run]
        means = mean_true_factor(assumed.factor, realised)
        removed = rates * true_factors(random, means, assumed.spread, len(run))
        until = np.minimum(fixed_at, end)
        return cls(
            assumed,
            run,
            first,
            fixed_at,
            removed,
            random.poisson(rates * np.maximum(until - first, 0)),
            random.poisson((rates - removed) * (end - until)),
            random.poisson(assumed.a_rate * end, size),
            random.poisson(assumed.rare_rate * end, size),
        )

    def mtbfs(self, times: Sequence[float]) -> Floats:
        """Return the true MTBF, with a row for each time and a column for each run.

        The times must be in increasing order. A fix that is due at one of them counts as already
        made.
        """
        size = self.assumed.chunk_size
        step = np.searchsorted(np.array(times) * JUST_AFTER, self.fixed_at)
        removed = sums(step * size + self.run, self.removed, (len(times) + 1) * size)
        return np.asarray(
            1 / (self.assumed.initial - removed.reshape(-1, size)[:-1].cumsum(axis=0))
        )

    def counts(self) -> Floats:
        """Two rows: the number of failures in each run, and the number of modes that it found."""
        size = self.assumed.chunk_size
        modes = np.bincount(self.run, minlength=size) + self.rare_failures
        return np.array(
            [modes + sums(self.run, self.before + self.after, size) + self.a_failures, modes]
        )


def run_chunk(shared: tuple[Assumptions, Sequence[float]], chunk: int) -> Floats:
    """Simulate one chunk of runs, with a column for each. The rows are the failures, the modes
    found, and then the MTBF at each of the times.
    """
    runs = Runs.drawn(shared[0], chunk)
    return np.vstack([runs.counts(), runs.mtbfs(shared[1])])
