"""PM2, the planning model based on projection methodology, in time and in trials."""

import math
from bisect import bisect_left

from rglang.api import (
    DURATION,
    PROBABILITY,
    RATE,
    TEST_AGE,
    TIME,
    GrowthPlan,
    InputError,
    result,
    setting,
)
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang_plugins.planning.strategy import EFFECTIVENESS, MANAGEMENT_STRATEGY, Strategy


class _Pm2Base(GrowthPlan):
    """What the plans in time and in trials share.

    Both work with a failure intensity that fixes reduce in proportion. It is 1/MTBF in time, and
    −ln R in trials.
    """

    effectiveness: float = EFFECTIVENESS
    management_strategy: float = MANAGEMENT_STRATEGY
    initial: float
    target: float

    def as_mtbf(self, measure: float) -> float:
        """The MTBF for a failure intensity, which in trials is −ln R."""
        return -1 / math.expm1(-measure) if self.one_shot else 1 / measure

    @property
    def _strategy(self) -> Strategy:
        return Strategy(self, self.effectiveness, self.management_strategy)

    def check(self) -> None:
        super().check()
        self._strategy.check()
        if not self.phase:
            raise InputError(
                f"{self.name} needs at least one phase", 'Add: phase "name" { end = ... }'
            )
        self._initial_intensity, goal = (
            -math.log(x) if self.one_shot else 1 / x for x in (self.initial, self.target)
        )
        self._goal = self.as_mtbf(goal)
        # The share of the initial intensity that must be removed, and the share that cannot be.
        needed, unremovable = 1 - goal / self._initial_intensity, 1 - self._strategy.removable
        if needed <= 0:
            raise self._strategy.refuse_goal_below(self.as_mtbf(self._initial_intensity))
        if needed >= self._strategy.removable * (1 - 1e-12):
            raise self._strategy.refuse_goal_above(
                self.potential_mtbf(), needed, self.as_mtbf(goal / unremovable)
            )
        # The first trial is run before any fix, so a plan in trials counts from it.
        self._origin = 1.0 if self.one_shot else 0.0
        length = self.schedule.fixed_by[-1] - self._origin
        if length <= 0:
            remedy = "Make the last phase end more than one trial after its fix delay."
            raise InputError(
                "the plan has no trial after the first",
                remedy,
                setting=self.phase[-1].path_of("end"),
            )
        # This is the b of the formulas, chosen so that the curve ends at the goal.
        self._discovery_decay = needed / (length * (self._strategy.removable - needed))

    @property
    def goal(self) -> float:
        return self._goal

    def _share_seen(self, at: float) -> float:
        """The share of the initial B-mode intensity in modes that are seen by a time."""
        exposure = self._discovery_decay * max(at - self._origin, 0)
        return exposure / (1 + exposure)

    def undelayed_mtbf(self, at: float) -> float:
        return self.as_mtbf(
            self._initial_intensity * (1 - self._strategy.removable * self._share_seen(at))
        )

    def _mtbf_after_phases(self, count: int) -> float:
        """The MTBF once the fixes of the first `count` phases are in."""
        return self.undelayed_mtbf(self.schedule.fixed_by[count - 1] if count else 0)

    def planned_mtbf(self, at: float) -> float:
        return self._mtbf_after_phases(bisect_left(self.schedule.ends, at * JUST_BEFORE))

    def mtbf_leaving(self, end: float) -> float:
        return self._mtbf_after_phases(bisect_left(self.schedule.ends, end * JUST_AFTER))

    def mtbf_entering(self, start: float) -> float:
        return self.mtbf_leaving(start)

    @result.value(TIME)
    def initial_mtbf(self) -> float:
        """MTBF at the start."""
        return self.as_mtbf(self._initial_intensity)

    @result.label("MTBF goal")
    @result.value(TIME)
    def goal_mtbf(self) -> float:
        """The goal."""
        return self._goal

    @result.label("Growth potential MTBF")
    @result.value(TIME)
    def potential_mtbf(self) -> float:
        """The MTBF that this strategy can approach."""
        return self.as_mtbf(self._initial_intensity * (1 - self._strategy.removable))

    @result.label("MTBF without fix delays")
    @result.value(TIME, report=False, at=TEST_AGE)
    def nominal_mtbf(self, at: float | None = None) -> float:
        """MTBF if every fix went in at once."""
        return self.undelayed_mtbf(self.horizon if at is None else at)

    @result.label("Share of the B-mode intensity seen", share=True)
    @result.value(at=TEST_AGE)
    def fraction_surfaced(self, at: float | None = None) -> float:
        """Share of the initial B-mode intensity seen by a time."""
        return self._share_seen(self.horizon if at is None else at)

    @result.label("Rate at which new modes appear")
    @result.value(RATE, report=False, at=TEST_AGE)
    def discovery_rate(self, at: float | None = None) -> float:
        """h: the rate at which new B modes appear, which fix delays do not change."""
        return self.management_strategy * self._initial_intensity * (1 - self.fraction_surfaced(at))


@result.label("PM2 growth plan")
class Pm2(_Pm2Base):
    """A staircase of phases that ends at the goal (PM2; MIL-HDBK-189C).

    With r = 1 − initial/goal, and T the last phase's end less its delay, b = r/(T(ds − r)). B modes
    appear at h(t) = (s/initial)/(1 + bt), and the nominal MTBF is 1/((1 − ds)/initial + d·h). Each
    phase runs at the nominal MTBF of one fix delay before the end of the previous phase.

    It assumes that fixes go in only between phases. The curve is made to reach the goal, so judge
    whether its rate of discovery is credible. The formulas follow the SurPyval package's
    restatement of the handbook, and were not checked against the handbook's own pages.
    """

    name = "pm2"
    example = """\
plan programme: pm2 {
  initial_mtbf = 25 h
  goal_mtbf = 70 h
  effectiveness = 80%  # of each fix
  management_strategy = 95%  # the share of the failure intensity that will be worked on

  phase "DT1" { end = 2000 h; fix_delay = 300 h }
  phase "DT2" { end = 5000 h; fix_delay = 500 h }
}

report programme
"""
    initial = setting(DURATION, "MTBF at the start.", name="initial_mtbf")
    target = setting(DURATION, "The goal.", name="goal_mtbf")

    @result.label("B modes expected")
    @result.value(at=TEST_AGE)
    def expected_modes(self, at: float | None = None) -> float:
        """Distinct B modes expected by a time."""
        exposure = self._discovery_decay * (self.horizon if at is None else at)
        return (
            self.management_strategy
            * self._initial_intensity
            * math.log1p(exposure)
            / self._discovery_decay
        )


@result.label("PM2 growth plan for trials")
class Pm2Discrete(_Pm2Base):
    """PM2 for one-shot systems, in trials (MIL-HDBK-189C).

    The potential is R_P = R_I^(1 − ds). With n = (T − 1)·ln(R_P/R_G)/ln(R_G/R_I), the nominal
    reliability at trial t is R_I^(1 − ds(t − 1)/(n + t − 1)), and h(t) = −s·ln R_I·n/(n + t − 1)
    new B modes are expected in it. Phases, assumptions and source are those of `pm2`.
    """

    name = "pm2_discrete"
    example = """\
unit = trials

plan programme: pm2_discrete {
  initial_reliability = 85%
  goal_reliability = 94%
  effectiveness = 80%  # of each fix
  management_strategy = 95%

  phase "Ground" { end = 60; fix_delay = 5 }
  phase "Flight" { end = 200; fix_delay = 10 }
}

report programme
"""
    one_shot = True
    initial = setting(PROBABILITY, "Reliability at the start.", name="initial_reliability")
    target = setting(PROBABILITY, "The goal.", name="goal_reliability")

    @result.label("Growth potential reliability")
    @result.value()
    def potential_reliability(self) -> float:
        """The reliability that this strategy can approach."""
        return self.as_reliability(self.potential_mtbf())

    @result.label("Reliability without fix delays")
    @result.value(report=False, at=TEST_AGE)
    def nominal_reliability(self, at: float | None = None) -> float:
        """Reliability if every fix went in at once."""
        return self.as_reliability(self.nominal_mtbf(at))
