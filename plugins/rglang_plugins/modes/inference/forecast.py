"""Forecasts the true MTBF at present and future times, as posterior draws."""

from dataclasses import dataclass

import numpy as np

from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER, Flags
from rglang_plugins.modes.chances import chance
from rglang_plugins.modes.inference.evidence import ModeLog
from rglang_plugins.modes.inference.posterior import ModePosterior
from rglang_plugins.modes.inference.timetable import Timetable

FURTHEST = 1e6  # a forecast reaches at most this many times the length of the test so far


@dataclass(frozen=True)
class Forecast:
    """Applies the scheduled fixes to a posterior, to give draws of the future MTBF."""

    log: ModeLog
    posterior: ModePosterior
    timetable: Timetable
    has_end: bool  # whether the programme has an end; if not, `final` gives the projected MTBF

    def as_mtbf(self, intensity: Floats) -> Floats:
        return self.log.end / intensity

    def _left(self, fixed: Flags, found_by: float) -> Floats:
        """Return draws of the failure intensity that remains after some modes are fixed.

        The fixed modes are the open ones flagged in `fixed`, and every new mode found by the time
        `found_by`.
        """
        drawn = self.posterior
        removed = drawn.removable.sum(axis=0, dtype=float, where=fixed[:, None])
        left = drawn.intensity - removed - drawn.unseen.removed_by(found_by / self.log.end)
        # Rounding could take it below the rate of the A modes.
        return np.asarray(np.maximum(left, drawn.a_rate))

    def fixed_by(self, at: float) -> Flags:
        """Which of the open modes are fixed at a time."""
        is_open = self.posterior.evidence.is_open
        due, found = self.log.due[is_open], self.log.first[is_open]
        in_turn = found <= self.timetable.found_by(at) * JUST_AFTER
        return np.asarray(np.where(np.isnan(due), in_turn, due <= at * JUST_AFTER))

    def intensity(self, at: float) -> Floats:
        """The failure intensity at a time, once the fixes due at that time are in."""
        return self._left(self.fixed_by(at), self.timetable.found_by(at))

    def _all_fixed(self, found_by: float) -> Floats:
        """The MTBF with every open mode fixed, and every new mode that is found by a time."""
        return self.as_mtbf(self._left(np.ones(len(self.posterior.removable), bool), found_by))

    def now(self) -> Floats:
        return self.as_mtbf(self.posterior.intensity)

    def at(self, at: float) -> Floats:
        return self.as_mtbf(self.intensity(at))

    def projected(self) -> Floats:
        """The MTBF if every open mode were fixed now."""
        return self._all_fixed(0)

    def potential(self) -> Floats:
        """The MTBF if every B mode were found and fixed."""
        return self._all_fixed(np.inf)

    def final(self) -> Floats:
        """The MTBF at the end of the programme or, if it has no end, the projected MTBF."""
        return self.at(self.timetable.end) if self.has_end else self.projected()

    def time_to(self, goal: float, wanted: float) -> float:
        """Return the first time at which the goal is met with probability `wanted` or more.

        If that never happens, return infinity.
        """
        low, high = self.log.end, self.log.end * FURTHEST
        if chance(self.at(low), goal) >= wanted:
            return low
        if chance(self.at(high), goal) < wanted:
            return np.inf
        while high > low * (1 + 1e-7):
            middle = low * (high / low) ** 0.5
            low, high = (low, middle) if chance(self.at(middle), goal) >= wanted else (middle, high)
        return next((end for end in self.timetable.ends if low <= end <= high * JUST_AFTER), high)
