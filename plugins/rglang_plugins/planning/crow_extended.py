"""The Crow Extended growth plan, in time and in trials."""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np

from rglang.api import (
    DURATION,
    PROBABILITY,
    RATE,
    TEST_AGE,
    TIME,
    Figure,
    GrowthPlan,
    InputError,
    Number,
    Unavailable,
    result,
    setting,
)
from rglang.stats import solve_from, special
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang_plugins.planning.strategy import EFFECTIVENESS, MANAGEMENT_STRATEGY, Strategy

_USUAL_MARGINS = 1.2, 1.67
_SUMMED_TRIALS = 20_000


def _interpolate(x: float, xs: list[float], ys: list[float]) -> float:
    """Return y interpolated linearly at the first place where `xs` reaches `x`.

    For a single value, this is faster than NumPy.
    """
    index = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    share = (x - xs[index - 1]) / (xs[index] - xs[index - 1])
    return ys[index - 1] + share * (ys[index] - ys[index - 1])


class _CrowExtendedBase(GrowthPlan):
    """What the plans in time and in trials share. They differ in how new modes appear."""

    margin: float | None = setting(
        Number(above=1), "The growth potential divided by the goal.", None, name="design_margin"
    )
    discovery_beta: float = setting(PROBABILITY, "β: the shape of the discovery of B modes.")
    fix_delay: float = setting(TEST_AGE, "With no phases, the delay of every fix.", 0.0)
    effectiveness: float = EFFECTIVENESS
    management_strategy: float = MANAGEMENT_STRATEGY
    depends_on_unit = ("lambda",)
    given_initial: float | None
    given_goal: float | None

    def new_mode_rate(self, at: float) -> float:
        """The rate at which new B modes appear at a test time, which the formulas call h."""
        raise NotImplementedError

    def time_of_rate(self, rate: float) -> float:
        """Return the test time at which the rate of new B modes has fallen to `rate`."""
        raise NotImplementedError

    def find_scale(self) -> float:
        """λ: the scale that gives the B modes their initial failure intensity."""
        raise NotImplementedError

    @property
    def _strategy(self) -> Strategy:
        return Strategy(self, self.effectiveness, self.management_strategy)

    def check(self) -> None:
        self.require_given(
            2,
            f"initial_{self._strategy.measure}",
            f"goal_{self._strategy.measure}",
            "design_margin",
        )
        super().check()
        self._strategy.check()
        if self.phase and self.fix_delay:
            raise InputError(
                "with phases, each has its own 'fix_delay'",
                "Move it into them.",
                setting="fix_delay",
            )
        self._solve_initial_goal_and_potential()
        self._b_mode_intensity = self.management_strategy / self._initial
        self._scale = self.find_scale()
        self._growth_start = self.time_of_rate(self._b_mode_intensity)
        self._phase_ends, self._fixed_by = (
            [0.0, *self.schedule.ends],
            [0.0, *self.schedule.fixed_by],
        )
        if self.phase and self._fixed_by[1] <= self._growth_start:
            end, delay, start = self._phase_ends[1], self.schedule.delays[0], self._growth_start
            shorter = (
                f"Make 'fix_delay' less than {self.show(end - start, TIME, 6)}, or end"
                if end > start
                else "End"
            )
            raise InputError(
                "no fix is in by the end of the first phase: the first mode is expected at "
                f"{self.show(start, TIME)}",
                f"{shorter} the phase after {self.show(start + delay, TIME, 6)}.",
                setting=self.phase[0].path_of("fix_delay"),
            )
        low, high = _USUAL_MARGINS
        if not low - 1e-9 <= (margin := self.design_margin()) <= high + 1e-9:
            effect = (
                "the goal may take very long" if margin < low else "the design may be overbuilt"
            )
            message = (
                f"the design margin is {self.show(margin, digits=3)}, outside the usual {low} to "
                f"{high}: {effect}"
            )
            self.warn(message, setting="design_margin")

    def review(self) -> None:
        if not self.phase:
            return
        first_fix = self._growth_start + self.schedule.delays[0]
        if self.final_mtbf() < self._goal * JUST_BEFORE:
            self.warn(
                f"the plan ends at {self.show_mtbf(self.final_mtbf())}, below its goal of "
                f"{self.show_mtbf(self._goal)}: lengthen the last phase, or shorten its fix delay"
            )
        elif (time := self.time_to_goal()) < first_fix:
            self.warn(
                f"the curve reaches the goal at {self.show(time, TIME)}, but with this delay the "
                f"first fix goes in at {self.show(first_fix, TIME)}: the published curve spreads a "
                "phase's delay over the phase, so rely on it only at the ends of phases",
                setting=self.phase[0].path_of("fix_delay"),
            )

    def _solve_initial_goal_and_potential(self) -> None:
        """Work out whichever of the initial MTBF, the goal and the margin is not given."""
        initial, goal = (
            value and (1 / (1 - value) if self.one_shot else value)
            for value in (self.given_initial, self.given_goal)
        )
        unremovable = 1 - self._strategy.removable
        self._potential = initial / unremovable if initial else (goal or 0) * (self.margin or 0)
        self._initial = initial or self._potential * unremovable
        self._goal = goal or self._potential / (self.margin or 1)
        if self.one_shot and self._initial <= 1:
            raise InputError(
                "these settings imply an initial reliability of 0 or less",
                f"Raise 'design_margin' above {self.show(1 / (self._goal * unremovable))}.",
                setting="design_margin",
            )
        if self._goal >= self._potential * (1 - 1e-12):
            raise self._strategy.refuse_goal_above(
                self._potential, 1 - self._initial / self._goal, self._goal * unremovable
            )
        if self._goal <= self._initial and self.margin:
            raise InputError(
                "with this margin the programme starts at or above its goal, so there is nothing "
                "to plan",
                f"Lower 'design_margin' below {self.show(1 / unremovable)}.",
                setting="design_margin",
            )
        if self._goal <= self._initial:
            raise self._strategy.refuse_goal_below(self._initial)

    @property
    def goal(self) -> float:
        return self._goal

    def undelayed_mtbf(self, at: float) -> float:
        if at <= self._growth_start:
            return self._initial
        return 1 / (1 / self._potential + self.effectiveness * self.new_mode_rate(at))

    def planned_mtbf(self, at: float) -> float:
        fixed = (
            _interpolate(at, self._phase_ends, self._fixed_by)
            if self.phase
            else at - self.fix_delay
        )
        return self.undelayed_mtbf(fixed)

    def _time_when_fixed(self, found_by: float) -> float:
        """The test time at which the modes found by `found_by` have all been fixed."""
        return (
            _interpolate(found_by, self._fixed_by, self._phase_ends)
            if self.phase
            else found_by + self.fix_delay
        )

    def kinks(self) -> list[float]:
        return [self.actual_growth_start(), *self.schedule.ends]

    @result.value(TIME)
    def initial_mtbf(self) -> float:
        """MTBF at the start."""
        return self._initial

    @result.label("MTBF goal")
    @result.value(TIME)
    def goal_mtbf(self) -> float:
        """The goal."""
        return self._goal

    @result.label("Growth potential MTBF")
    @result.value(TIME)
    def potential_mtbf(self) -> float:
        """The MTBF that this strategy can approach."""
        return self._potential

    @result.value()
    def design_margin(self) -> float:
        """The growth potential divided by the goal."""
        return self._potential / self._goal

    @result.label("Scale λ of mode discovery")
    @result.value()
    def lambda_(self) -> float:
        """Scale of the discovery of B modes."""
        return self._scale

    @result.label("Start of growth without fix delays")
    @result.value(TIME)
    def growth_start(self) -> float:
        """When growth would begin without fix delays."""
        return self._growth_start

    @result.label("Start of growth")
    @result.value(TIME)
    def actual_growth_start(self) -> float:
        """When growth begins."""
        return self._time_when_fixed(self._growth_start)

    @result.label("MTBF without fix delays")
    @result.value(TIME, report=False, at=TEST_AGE)
    def nominal_mtbf(self, at: float | None = None) -> float:
        """MTBF without fix delays."""
        return self.undelayed_mtbf(self.horizon if at is None else at)

    @result.label("Rate at which new modes appear")
    @result.value(RATE, report=False, at=TEST_AGE)
    def discovery_rate(self, at: float | None = None) -> float:
        """h: the rate at which new B modes appear, which fix delays do not change."""
        at = self.horizon if at is None else at
        if self.one_shot and at < 1:
            raise Unavailable("the first trial is trial 1")
        if not at:
            raise Unavailable("the rate has no limit at the start")
        return self.new_mode_rate(at)

    @result.label("Test time to the goal without fix delays")
    @result.value(TIME)
    def nominal_time_to_goal(self) -> float:
        """Test time to the goal without fix delays."""
        return self.time_of_rate((1 / self._goal - 1 / self._potential) / self.effectiveness)

    @result.label("Test time to the goal")
    @result.value(TIME)
    def time_to_goal(self) -> float:
        """Test time to the goal."""
        needed = self.nominal_time_to_goal()
        if self.phase and needed > self._fixed_by[-1] * JUST_AFTER:
            extra = self.show(needed - self._fixed_by[-1], TIME)
            raise Unavailable(
                f"the last phase ends first; at its fix delay, the goal needs {extra} more testing"
            )
        return self._time_when_fixed(min(needed, self._fixed_by[-1]) if self.phase else needed)

    def summary(self) -> list[str]:
        sentences = super().summary() if self.phase else []
        try:
            time = self.show(self.time_to_goal(), TIME)
            sentences.append(
                f"The goal of {self.show_mtbf(self._goal)} is reached after {time} of testing."
            )
        except Unavailable as reason:
            sentences.append(f"The goal is not reached: {reason}.")
        return [*sentences, f"The growth potential is {self.show_mtbf(self._potential)}."]

    def plot_curve(self) -> Figure:
        return self.curve_figure(self.horizon if self.phase else 1.2 * self.time_to_goal())


@result.label("Crow Extended growth plan")
class CrowExtendedPlan(_CrowExtendedBase):
    """Plans growth from a management strategy, with phases and fix delays (Crow Extended).

    Give two of the initial MTBF, the goal and the design margin: the potential is margin × goal =
    initial/(1 − ds). B modes appear at h(t) = λβt^(β−1), with λ = (Γ(1 + 1/β)·s/initial)^β, and
    without fix delays the MTBF is 1/(1/potential + d·h). With them, the MTBF at the end of a phase
    is the value that this curve had one delay earlier. The delay changes linearly between the ends
    of the phases.

    It assumes one mean effectiveness and one discovery rate for the whole programme.
    """

    name = "crow_extended"
    example = """\
plan programme: crow_extended {
  goal_mtbf = 56 h
  design_margin = 1.35  # growth potential over goal
  effectiveness = 70%  # of each fix
  management_strategy = 95%  # the share of the failure intensity that will be worked on
  discovery_beta = 0.7

  phase "Prototype" { end = 1500 h; fix_delay = 500 h }
  phase "Pilot" { duration = 13 weeks; fix_delay = 2 weeks; pace = 350 h per week }
}

report programme
require programme.final_mtbf >= programme.goal_mtbf
"""
    given_initial = setting(DURATION, "MTBF at the start.", None, name="initial_mtbf")
    given_goal = setting(DURATION, "The goal.", None, name="goal_mtbf")

    def find_scale(self) -> float:
        beta = self.discovery_beta
        return math.exp(beta * (math.log(self._b_mode_intensity) + math.lgamma(1 + 1 / beta)))

    def new_mode_rate(self, at: float) -> float:
        return self._scale * self.discovery_beta * math.pow(at, self.discovery_beta - 1)

    def time_of_rate(self, rate: float) -> float:
        # The exponential of anything above 709 would overflow.
        return math.exp(
            min(math.log(self.new_mode_rate(1.0) / rate) / (1 - self.discovery_beta), 709)
        )


def _chance_of_new_mode(scale: float, beta: float, trial: np.ndarray | float) -> np.ndarray:
    """The chance of a new B mode in trial t, λ(t^β − (t − 1)^β), computed accurately at large t."""
    return np.asarray(scale * trial**beta * -np.expm1(beta * np.log1p(-1 / np.float64(trial))))


def mean_first_trial(scale: float, beta: float) -> float:
    """The mean number of the trial in which the first B mode appears, Σ k·h(k)·Π_(j<k)(1 − h(j)).

    It equals the sum, over the trials, of the chance that no mode has yet appeared. After many
    trials that chance follows a Weibull curve, so an incomplete gamma function gives the rest of
    the sum.
    """
    last = _SUMMED_TRIALS
    log_survival = np.cumsum(np.log1p(-_chance_of_new_mode(scale, beta, np.arange(1.0, last + 1))))
    hazard = scale * (last + 0.5) ** beta
    log_tail = (
        log_survival[-1] + scale * last**beta - math.log(scale) / beta + math.lgamma(1 + 1 / beta)
    )
    tail = np.exp(log_tail + np.log(special.gammaincc(1 / beta, hazard)))
    return float(1 + np.exp(log_survival).sum() + tail)


@lru_cache(maxsize=256)
def _discrete_scale(b_mode_intensity: float, beta: float) -> float:
    """The λ at which the first B mode comes, on average, in trial 1/`b_mode_intensity`."""

    def excess(log_odds: float) -> float:
        return -math.log(b_mode_intensity * mean_first_trial(float(special.expit(log_odds)), beta))

    return float(
        special.expit(solve_from(excess, beta * math.log(b_mode_intensity), 1.0, reach=200) or 0.0)
    )


@result.label("Crow Extended growth plan for trials")
class CrowExtendedDiscretePlan(_CrowExtendedBase):
    """The Crow Extended plan for one-shot systems, in trials.

    As `plan crow_extended`, with MTBF = 1/(1 − R). A new B mode appears in trial t with chance
    h(t) = λ(t^β − (t − 1)^β), and λ makes the mean trial of the first B mode equal 1/λ_B.
    """

    name = "crow_extended_discrete"
    example = """\
unit = trials

plan programme: crow_extended_discrete {
  goal_reliability = 90%
  design_margin = 1.6  # growth potential over goal, in mean trials between failures
  effectiveness = 80%
  management_strategy = 97%
  discovery_beta = 0.6

  phase "Ground" { end = 80; fix_delay = 10 }
  phase "Flight" { end = 250; fix_delay = 20 }
}

report programme
"""
    one_shot = True
    given_initial = setting(
        PROBABILITY, "Reliability at the start.", None, name="initial_reliability"
    )
    given_goal = setting(PROBABILITY, "The goal.", None, name="goal_reliability")

    def find_scale(self) -> float:
        return _discrete_scale(self._b_mode_intensity, self.discovery_beta)

    def new_mode_rate(self, at: float) -> float:
        return float(_chance_of_new_mode(self._scale, self.discovery_beta, at))

    def time_of_rate(self, rate: float) -> float:
        root = solve_from(lambda u: math.log(rate / self.new_mode_rate(1 + math.exp(u))), 0.0, 1.0)
        if root is None:
            return 1.0 if rate >= self._scale * (1 - 1e-9) else math.inf
        return 1 + math.exp(root)

    @result.value()
    def initial_reliability(self) -> float:
        """Reliability at the start."""
        return self.as_reliability(self._initial)

    @result.label("Reliability goal")
    @result.value()
    def goal_reliability(self) -> float:
        """The goal."""
        return self.as_reliability(self._goal)

    @result.label("Growth potential reliability")
    @result.value()
    def potential_reliability(self) -> float:
        """The reliability that this strategy can approach."""
        return self.as_reliability(self._potential)

    @result.label("Reliability without fix delays")
    @result.value(report=False, at=TEST_AGE)
    def nominal_reliability(self, at: float | None = None) -> float:
        """Reliability without fix delays."""
        return self.as_reliability(self.nominal_mtbf(at))
