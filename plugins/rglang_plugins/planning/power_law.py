"""Planning from an earlier programme's power law."""

import math
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    POSITIVE,
    PROBABILITY,
    TIME,
    CalendarTime,
    InputError,
    NotApplicable,
    Pace,
    hooks_of,
    result,
    setting,
)
from rglang.growth.calendar import Calendar
from rglang.growth.dates import moment_of
from rglang.growth.plans.plan_dates import planned_calendar
from rglang_plugins.planning.undelayed import UndelayedPlan
from rglang_plugins.power.curve import PowerLaw


@result.label("Power law growth plan")
class PowerLawPlan(UndelayedPlan):
    """The test time to a goal, from an earlier programme's β and λ (IEC 61164, clause 8).

    The MTBF is 1/(λβt^(β−1)). Calendar time is the test time over the pace, plus the downtime of
    each expected failure. It assumes that the new programme grows as the old one did.
    """

    name = "power_law"
    example = """\
plan programme: power_law {
  beta = 0.6  # from an earlier programme, or from an analysis: fit.beta
  lambda = 0.4
  goal_mtbf = 120 h
  pace = 100 h per week
  downtime = 2 days  # lost to each failure
}

report programme
"""
    depends_on_unit = ("lambda",)
    beta: float = setting(PROBABILITY, "Shape; below 1, or there is no growth.")
    lambda_: float = setting(POSITIVE, "Scale: the expected failures by time 1.")
    goal_mtbf: float = setting(DURATION, "The goal.")
    pace: float | None = setting(Pace(), "Test time for each unit of calendar time.", None)
    downtime: float | None = setting(CalendarTime(), "Calendar time lost to each failure.", None)

    def check(self) -> None:
        super().check()
        self._law = PowerLaw(math.log(self.lambda_), self.beta, 1.0)
        if self.downtime is not None and self.pace is None:
            raise InputError(
                "'downtime' needs a 'pace'",
                "Add one, such as 'pace = 100 h per week'.",
                setting="downtime",
            )
        if not 0 < self.time_to_goal() < math.inf:
            raise InputError(
                "growth is too slow ever to reach this goal", "Lower 'beta'.", setting="beta"
            )

    def _rg_planned_calendar(self) -> Calendar:
        if self.phase and self.downtime:
            remedy = "Remove the phases, or lower each one's pace to allow for it."
            raise InputError("dated phases cannot allow for 'downtime'", remedy, setting="downtime")
        start = hooks_of(self).start
        if self.pace is None or start is None or self.phase:
            return super()._rg_planned_calendar()
        # The times crowd towards the start, where failures and their downtime come fastest.
        times = self.time_to_goal() * np.linspace(0, 1, 2001) ** 3
        return planned_calendar(moment_of(start) + 7 * self._weeks_to(times), times)

    def _weeks_to(self, time: Any) -> Any:
        """The calendar weeks needed to reach a test time, with the downtime of its failures."""
        return time / self.pace + self._law.mean(time) * (self.downtime or 0)

    @property
    def goal(self) -> float:
        return self.goal_mtbf

    @property
    def horizon(self) -> float:
        return super().horizon if self.phase else self.time_to_goal()

    def planned_mtbf(self, at: float) -> float:
        return float(1 / self._law.intensity(at)) if at else 0.0

    def failures_by(self, at: float) -> float:
        return float(self._law.mean(at))

    @result.label("Test time to the goal")
    @result.value(TIME)
    def time_to_goal(self) -> float:
        """Test time to the goal."""
        return float(self._law.time_to(1 / self.goal_mtbf))

    @result.label("Calendar weeks to the goal")
    @result.value()
    def calendar_weeks(self) -> float:
        """Weeks to the goal, with the downtime."""
        if self.pace is None:
            raise NotApplicable("the plan has no 'pace'")
        return float(self._weeks_to(self.time_to_goal()))

    def summary(self) -> list[str]:
        time = self.time_to_goal()
        weeks = f", or {self.show(self.calendar_weeks(), digits=3)} weeks," if self.pace else ""
        return [
            f"The goal of {self.show(self.goal, TIME)} is reached after {self.show(time, TIME)} of "
            f"testing{weeks} and about {self.show(self.failures_by(time), digits=3)} failures."
        ]
