"""When the fix of a mode goes in, given when it is found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import GrowthPlan
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang_plugins.planning.pm2 import Pm2, Pm2Discrete


@dataclass(frozen=True)
class Timetable:
    """The end and the fix delay of each phase. If `stepped`, fixes wait for the end of a phase.

    When asked about a time after the last end, it takes the last phase to go on until that time.
    """

    ends: Sequence[float]
    delays: Sequence[float]
    stepped: bool = False

    @classmethod
    def of(cls, plan: GrowthPlan | None, end: float, delay: float | None = None) -> "Timetable":
        """The plan's phases, cut or extended to `end`. A `delay` replaces theirs."""
        if plan is None or not plan.phase:
            return cls([end], [getattr(plan, "fix_delay", 0.0) if delay is None else delay])
        ends = [each for each in plan.schedule.ends if each < end * JUST_BEFORE]
        delays = [*plan.schedule.delays, plan.schedule.delays[-1]][: len(ends) + 1]
        delays = delays if delay is None else [delay] * len(delays)
        return cls([*ends, end], delays, isinstance(plan, Pm2 | Pm2Discrete))

    @property
    def end(self) -> float:
        return self.ends[-1]

    def after(self, now: float) -> "Timetable":
        """Return the timetable without the phases that ended before `now`.

        A fix that missed its own phase then waits for the next one.
        """
        over = sum(end < now * JUST_BEFORE for end in self.ends[:-1])
        return replace(self, ends=self.ends[over:], delays=self.delays[over:])

    def with_delays_times(self, share: float) -> "Timetable":
        """The timetable with every fix delay multiplied by `share`."""
        return replace(self, delays=[share * delay for delay in self.delays])

    def found_by(self, at: float) -> float:
        """The latest time at which a mode can be found and still be fixed by the time `at`."""
        ended = sum(end <= at * JUST_AFTER for end in self.ends)
        closed = [end - delay for end, delay in zip(self.ends[:ended], self.delays, strict=False)]
        if ended and at <= self.ends[ended - 1] * JUST_AFTER:
            return max(closed)
        if ended == len(self.ends) or not self.stepped:
            closed.append(at - self.delays[min(ended, len(self.ends) - 1)])
        return max(closed, default=-np.inf)

    def fix_times(self, found: Floats) -> Floats:
        """Return the time at which each mode is fixed, given the time at which it is found.

        It is infinity if the fix would come after the last phase ends.
        """
        ends, delays = np.array(self.ends), np.array(self.delays)
        phase = np.searchsorted(np.maximum.accumulate(ends - delays), found)
        if self.stepped:
            return np.asarray(np.append(ends, np.inf)[phase])
        opens = np.append(0, ends * (1 + 1e-8))[phase]
        return np.asarray(np.maximum(found + np.append(delays, np.inf)[phase], opens))
