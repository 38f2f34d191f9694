"""The phases of a growth plan, in test time."""

from __future__ import annotations

import datetime
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from rglang._errors import InputError
from rglang._units import Dimension
from rglang.core.additions import added
from rglang.core.blocks import Section
from rglang.core.settings import TEST_TIME, Elapsed, Pace, Stretch, setting
from rglang.growth.dates import Date
from rglang.stats import Floats
from rglang.stats.arrays import JUST_BEFORE

TIME = Dimension.TIME


class Phase(Section):
    end: float | None = setting(TEST_TIME, "Cumulative test time at its end.", None)
    duration: Elapsed | None = setting(Stretch(), "Its length, instead of 'end'.", None)
    fix_delay: Elapsed | None = setting(Stretch(), "From finding a mode to fixing it.", None)
    pace: float | None = setting(Pace(), "Test time for each unit of calendar time.", None)
    start: datetime.date | None = added(setting(Date(), "Its first day, after a pause.", None))

    def test_time(self, name: str) -> float:
        elapsed: Elapsed | None = getattr(self, name)
        if elapsed is None:
            return 0.0
        if elapsed.weeks is not None and self.pace is not None:
            return elapsed.weeks * self.pace
        if elapsed.exposure is None:
            raise InputError(
                f"'{name}' is calendar time, and phase \"{self.label}\" has no pace to turn it "
                "into test time",
                "Add a pace to the phase, such as 'pace = 350 h per week', or give test time.",
                setting=self.path_of(name),
            )
        return elapsed.exposure


@dataclass(frozen=True)
class Schedule:
    """Phases in test time. Phase i covers (starts[i], ends[i]]; a pace is exposure per week."""

    names: list[str]
    """The name of each phase."""
    ends: list[float]
    """The test time at which each phase ends."""
    delays: list[float]
    """The fix delay of each phase, in test time."""
    paces: list[float | None]
    """The exposure per week of each phase, or None where it has no pace."""

    @cached_property
    def starts(self) -> list[float]:
        """The test time at which each phase starts."""
        return [0.0, *self.ends[:-1]]

    @cached_property
    def fixed_by(self) -> list[float]:
        """For each phase, its end time less its fix delay.

        Modes found by that test time have been fixed when the phase ends.
        """
        return [end - delay for end, delay in zip(self.ends, self.delays, strict=True)]


def schedule_of(phases: Sequence[Phase], show: Callable[..., str]) -> Schedule:
    schedule = Schedule([], [], [], [])
    start = fixed = 0.0
    for phase in phases:
        phase.require_given(1, "end", "duration")
        end = phase.end or start + phase.test_time("duration")
        delay = phase.test_time("fix_delay")
        if end <= start:
            raise InputError(
                f'phase "{phase.label}" ends at {show(end, TIME, 6)}, '
                f"which is not after its start at {show(start, TIME, 6)}",
                "'end' is cumulative test time: put the phases in order, or use 'duration'.",
                setting=phase.path_of("end" if phase.end else "duration"),
            )
        if delay >= end or end - delay < fixed * JUST_BEFORE:
            why = "the test so far" if delay >= end else "the time since the last fixes"
            raise InputError(
                f'the fix delay of phase "{phase.label}", {show(delay, TIME, 6)}, '
                f"is too long for {why}",
                f"Make 'fix_delay' less than {show(end - fixed, TIME, 6)}, "
                f"or end the phase after {show(fixed + delay, TIME, 6)}.",
                setting=phase.path_of("fix_delay"),
            )
        schedule.names.append(phase.label)
        schedule.ends.append(end)
        schedule.delays.append(delay)
        schedule.paces.append(phase.pace)
        start, fixed = end, end - delay
    return schedule


@dataclass(frozen=True)
class FailureCount:
    """The expected failures by a time: the integral of 1/MTBF, by Gauss-Legendre in log time.

    It keeps the integral up to each kink in the curve, so that only the last piece is redone.
    """

    mtbf: Callable[[float], float]
    kinks: Sequence[float]  # above 0, and in order
    _sums: list[float] = field(default_factory=lambda: [0.0])

    def _over(self, count: int, until: float) -> float:
        """Return the integral of 1/MTBF from kink number `count` to `until`.

        Kinks are numbered from 1. If `count` is 0, the integral starts just above time 0.
        """
        first = until * np.array([1e-60, 1e-30, 1e-15, 1e-8, 1e-4, 1e-2])
        logs = np.log([*(self.kinks[count - 1 : count] if count else first), until])
        nodes, weights = _gauss_legendre()
        widths = np.diff(logs)[:, None] / 2
        times = np.exp(logs[:-1, None] + widths * (nodes + 1))
        rates = 1 / np.array([self.mtbf(t) for t in times.ravel().tolist()])
        return float((widths * weights * times).ravel() @ rates)

    def by(self, at: float) -> float:
        passed = bisect_left(self.kinks, at)
        for count in range(len(self._sums) - 1, passed):
            self._sums.append(self._sums[-1] + self._over(count, self.kinks[count]))
        return at and self._sums[passed] + self._over(passed, at)


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(24)
