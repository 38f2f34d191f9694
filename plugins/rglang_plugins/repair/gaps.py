"""The gaps between a system's repairs, and the virtual ages at which they begin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.stats import Floats, Ints, Observed
from rglang.stats.arrays import JUST_AFTER


@dataclass(frozen=True)
class Gaps:
    """The stretches of age between repairs, system by system and in order of age.

    Each ends in a failure, apart from a system's last one, which may have no length.
    """

    starts: Floats  # the real age, not the virtual one, at which each gap begins
    lengths: Floats
    system_of: Ints
    weights: Floats  # how many units each system stands for, as in a lot that had no failure
    kind: int

    @classmethod
    def of(cls, seen: Observed, kind: int) -> "Gaps":
        """The gaps of these data. Failures of one system at one age count as one repair."""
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
        """The index of each system's last gap, which does not end in a failure."""
        return np.flatnonzero(np.diff(self.system_of, append=-1))

    @cached_property
    def failed(self) -> Ints:
        """The indices of the gaps that end in a failure."""
        return np.flatnonzero(np.diff(self.system_of, append=-1) == 0)

    def virtual_ages(self, q: float) -> Floats:
        """The virtual age at the start of each gap."""
        if self.kind == 1:
            return q * self.starts
        # Solve the recurrence v = q(v + x) for all gaps at once with a prefix scan, in which each
        # pass doubles the number of earlier gaps included.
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
