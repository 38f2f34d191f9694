"""The gaps between a system's repairs, and the virtual ages at which they begin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.stats import Floats, Ints, Observed
from rglang.stats.arrays import JUST_AFTER


@dataclass(frozen=True)
class Gaps:
    """Each system's failures in order, and then a last stretch without one, which may be empty."""

    starts: Floats  # real ages
    lengths: Floats
    system_of: Ints
    weights: Floats  # of each system: the units of a lot that had no failure
    kind: int

    @classmethod
    def of(cls, seen: Observed, kind: int) -> "Gaps":
        """Failures of a system at one age are one repair."""
        systems = np.arange(len(seen.ends))
        order = np.lexsort((seen.times, seen.window_of))
        ages, owners = seen.times[order], seen.window_of[order]
        distinct = np.ones(len(ages), bool)
        distinct[1:] = (ages[1:] > ages[:-1] * JUST_AFTER) | (owners[1:] != owners[:-1])
        ages, owners = ages[distinct], owners[distinct]
        places = np.searchsorted(owners, systems, "right")
        ends, system_of = np.insert(ages, places, seen.ends), np.insert(owners, places, systems)
        starts = np.where(np.diff(system_of, prepend=-1), 0.0, np.roll(ends, 1))
        return cls(starts, np.maximum(ends - starts, 0), system_of, seen.window_weights, kind)

    @cached_property
    def lasts(self) -> Ints:
        """Each system's last stretch."""
        return np.flatnonzero(np.diff(self.system_of, append=-1))

    @cached_property
    def failed(self) -> Ints:
        """The gaps that end in a failure."""
        return np.flatnonzero(np.diff(self.system_of, append=-1) == 0)

    def virtual_ages(self, q: float) -> Floats:
        """At the start of each gap."""
        if self.kind == 1:
            return q * self.starts
        # v = q(v + x) for all the gaps at once, by doubling the reach of each sum.
        factors = np.where(self.starts > 0, q, 0.0)
        ages, reach = factors * np.roll(self.lengths, 1), 1
        while factors.max() > 1e-17:
            ages[reach:] += factors[reach:] * ages[:-reach]
            factors[reach:] = factors[reach:] * factors[:-reach]
            reach *= 2
        return ages

    def ages_now(self, q: float) -> Floats:
        """Each system's virtual age at the end of its data."""
        return (self.virtual_ages(q) + self.lengths)[self.lasts]
