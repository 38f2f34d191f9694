"""When each system was observed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rglang.stats import Floats, Ints
from rglang.stats.arrays import JUST_AFTER, Flags, sums


@dataclass(frozen=True)
class Windows:
    """Stretches of age (start, end], by system and then by age. Every system has at least one."""

    names: Sequence[str]
    system_of: Ints
    starts: Floats
    ends: Floats
    weights: Floats  # the units in each: 1, or the size of a lot

    @classmethod
    def one_each(
        cls, names: Sequence[str], starts: Floats, ends: Floats, weights: Floats
    ) -> Windows:
        return cls(names, np.arange(len(names)), starts, ends, weights)

    @classmethod
    def covering(
        cls, names: Sequence[str], systems: Ints, starts: Floats, ends: Floats, weights: Floats
    ) -> Windows:
        """The windows that cover some stretches of age, joined where they touch.

        The stretches may be in any order. `weights` gives the number of units in each system.
        """
        order = np.lexsort((starts, systems))
        systems, starts, ends = systems[order], starts[order], ends[order]
        # Ages become ranks, offset by system, so that one running maximum serves all the systems.
        ages, ranks = np.unique(ends, return_inverse=True)
        reach = ages[np.maximum.accumulate(ranks + systems * len(ages)) % len(ages)]
        opens = np.append(True, (np.diff(systems) > 0) | (starts[1:] > reach[:-1] * JUST_AFTER))
        closes = np.append(opens[1:], True)
        return cls(names, systems[opens], starts[opens], reach[closes], weights[systems[opens]])

    def of_systems(self, kept: Flags) -> Windows:
        own = kept[self.system_of]
        names = np.array(self.names, object)[kept].tolist()
        system_of = (np.cumsum(kept) - 1)[self.system_of[own]]
        return Windows(names, system_of, self.starts[own], self.ends[own], self.weights[own])

    def taken(self, systems: Ints) -> Windows:
        """Return the windows of the given systems, whose indices must be in order.

        The running time depends on how many are taken, not on the size of the fleet.
        """
        firsts = self.firsts[systems]
        counts = np.searchsorted(self.system_of, systems, "right") - firsts
        system_of = np.repeat(np.arange(len(systems)), counts)
        own = (firsts - np.cumsum(counts) + counts)[system_of] + np.arange(len(system_of))
        names = [self.names[system] for system in systems.tolist()]
        return Windows(names, system_of, self.starts[own], self.ends[own], self.weights[own])

    @cached_property
    def firsts(self) -> Ints:
        """Each system's first window."""
        return np.flatnonzero(np.diff(self.system_of, prepend=-1))

    @cached_property
    def spans(self) -> Floats:
        """The time for which each system was observed."""
        return sums(self.system_of, self.ends - self.starts, len(self.names))

    @property
    def sizes(self) -> Floats:
        """The units that each system stands for."""
        return self.weights[self.firsts]

    @property
    def exposure(self) -> float:
        return float((self.spans * self.sizes).sum())

    def nearest(self, systems: Ints, ages: Floats) -> Ints:
        """The window that holds each age; otherwise the one before it, or the system's first."""
        if len(self.system_of) == len(self.names):
            return systems
        # Complex numbers sort by real part first, so this searches by system and then by age.
        before = np.searchsorted(self.system_of + 1j * self.starts, systems + 1j * ages) - 1
        return np.maximum(before, self.firsts[systems])

    def usage(self, systems: Ints, ages: Floats) -> Floats:
        """How long each system had been observed by an age."""
        window, lengths = self.nearest(systems, ages), self.ends - self.starts
        within = np.clip(ages - self.starts[window], 0, lengths[window])
        if len(self.system_of) == len(self.names):
            return within
        earlier = np.cumsum(lengths) - lengths
        return np.asarray(within + earlier[window] - earlier[self.firsts[systems]])
