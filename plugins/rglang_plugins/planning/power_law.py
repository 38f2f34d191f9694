"""Planning from an earlier programme's power law."""

import math

from rglang.api import (
    DURATION,
    POSITIVE,
    PROBABILITY,
    TIME,
    CalendarTime,
    InputError,
    NotApplicable,
    Pace,
    result,
    setting,
)
from rglang_plugins.planning.undelayed import UndelayedPlan
from rglang_plugins.power.curve import PowerLaw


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

    @result.value(TIME)
    def time_to_goal(self) -> float:
        """Test time to the goal."""
        return float(self._law.time_to(1 / self.goal_mtbf))

    @result.value()
    def calendar_weeks(self) -> float:
        """Weeks to the goal, with the downtime."""
        if self.pace is None:
            raise NotApplicable("the plan has no 'pace'")
        time = self.time_to_goal()
        return time / self.pace + self.failures_by(time) * (self.downtime or 0)

    def summary(self) -> list[str]:
        time = self.time_to_goal()
        weeks = f", or {self.show(self.calendar_weeks(), digits=3)} weeks," if self.pace else ""
        return [
            f"The goal of {self.show(self.goal, TIME)} is reached after {self.show(time, TIME)} of "
            f"testing{weeks} and about {self.show(self.failures_by(time), digits=3)} failures."
        ]
