"""MIL-HDBK-189's idealized growth curve."""

import math

import numpy as np

from rglang.api import (
    DURATION,
    PROBABILITY,
    TEST_TIME,
    TIME,
    InputError,
    Unavailable,
    result,
    setting,
)
from rglang.stats import solve_from, special
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.planning.undelayed import UndelayedPlan
from rglang_plugins.power.crow import mtbf_multiplier

_MOST_COUNTS = 200


@result.label("Idealized growth plan")
class Idealized(UndelayedPlan):
    """The idealized growth curve of MIL-HDBK-189.

    The MTBF is the initial one through the first phase t₁, and then initial·(t/t₁)^a/(1 − a). Give
    two of the growth rate a, the test time (or phases) and the goal. It assumes that fixes go in
    throughout, at a growth rate taken from similar programmes.
    """

    name = "idealized"
    example = """\
plan programme: idealized {
  initial_mtbf = 68 h
  first_phase = 500 h
  growth_rate = 0.23
  test_time = 2800 h  # or give goal_mtbf, and the test time is worked out
}

report programme
print programme.pass_probability(requirement = 100 h, confidence = 80%)
"""
    initial_mtbf: float = setting(DURATION, "Mean MTBF over the first phase.")
    first_phase: float = setting(TEST_TIME, "Length of the first phase.")
    given_rate: float | None = setting(PROBABILITY, "The growth rate.", None, name="growth_rate")
    given_time: float | None = setting(TEST_TIME, "Total test time.", None, name="test_time")
    given_goal: float | None = setting(DURATION, "The goal.", None, name="goal_mtbf")

    def check(self) -> None:
        super().check()
        length = "phase" if self.phase else "test_time"
        if self.phase and self.given_time:
            raise InputError(
                "the phases already set the test time", "Remove 'test_time'.", setting="test_time"
            )
        self.require_given(2, "growth_rate", length, "goal_mtbf")
        time = self.schedule.ends[-1] if self.phase else self.given_time
        if time is not None and time <= self.first_phase:
            remedy = (
                f"Test for longer than {self.show(self.first_phase, TIME)}, or shorten "
                "'first_phase'."
            )
            raise InputError("the test ends within its first phase", remedy, setting=length)
        least = self.initial_mtbf / (1 - (self.given_rate or 0))
        if self.given_goal is not None and self.given_goal <= least:
            remedy = f"Raise 'goal_mtbf' above {self.show(least, TIME)}."
            raise InputError(
                "the goal is met as soon as growth begins", remedy, setting="goal_mtbf"
            )
        log_gain = math.log((self.given_goal or least) / least)
        self._test_time = time or self.first_phase * math.exp(log_gain / (self.given_rate or 1))
        self._growth_rate = self.given_rate or self._growth_rate_for(log_gain)
        if self._growth_rate > 1 - 1e-9:
            raise InputError(
                "this goal needs a growth rate of 1, which no test can reach",
                "Lower 'goal_mtbf', or test for longer.",
                setting="goal_mtbf",
            )
        if self._growth_rate > 0.5:
            self.warn(
                f"a growth rate of {self.show(self._growth_rate, digits=2)} is rarely achieved",
                setting="growth_rate",
            )

    def _growth_rate_for(self, log_gain: float) -> float:
        """The growth rate a that reaches the goal: a·ln(T/t₁) − ln(1 − a) = ln(goal/initial).

        The search is over u = −ln(1 − a), which keeps a below 1.
        """
        log_time_ratio = math.log(self._test_time / self.first_phase)
        return -math.expm1(
            -(solve_from(lambda u: u - math.expm1(-u) * log_time_ratio - log_gain, 0.0, 0.5) or 0)
        )

    @property
    def horizon(self) -> float:
        return self._test_time

    @property
    def goal(self) -> float | None:
        return self.given_goal

    def kinks(self) -> list[float]:
        return [self.first_phase]

    def planned_mtbf(self, at: float) -> float:
        if at < self.first_phase * JUST_AFTER:
            return self.initial_mtbf
        return self._mtbf_while_growing(at)

    def _mtbf_while_growing(self, at: float) -> float:
        """The MTBF on the part of the curve that follows the first phase."""
        return (
            self.initial_mtbf
            * math.pow(at / self.first_phase, self._growth_rate)
            / (1 - self._growth_rate)
        )

    def mtbf_entering(self, start: float) -> float:
        is_first = start * JUST_AFTER < self.first_phase
        return self.initial_mtbf if is_first else self._mtbf_while_growing(start)

    @result.value()
    def growth_rate(self) -> float:
        """The growth rate."""
        return self._growth_rate

    @result.label("Total test time")
    @result.value(TIME)
    def test_time(self) -> float:
        """Total test time."""
        return self._test_time

    @result.label("MTBF goal")
    @result.value(TIME)
    def goal_mtbf(self) -> float:
        """The goal, or else the MTBF at the end."""
        return self.final_mtbf()

    @result.label("Chance that the test shows the requirement", share=True)
    @result.value(requirement=DURATION, confidence=PROBABILITY)
    def pass_probability(self, requirement: float, confidence: float | None = None) -> float:
        """Chance that the growth test's own one-sided Crow bound meets a requirement."""
        mean, tail = self.expected_failures(), 1 - (confidence or self.level.confidence)
        if not mean < 1e12:
            raise Unavailable("the test expects more failures than can be counted")
        # Average over the numbers of failures, N, that the test can plausibly have.
        reach = 8 * math.sqrt(mean) + 10
        low, high = max(1, math.floor(mean - reach)), math.ceil(mean + reach)
        counts = np.arange(low, high, (high - low) // _MOST_COUNTS + 1)
        log_chances = counts * math.log(mean) - special.gammaln(counts + 1)
        multipliers = np.array(
            [mtbf_multiplier(int(count), False, tail, False) for count in counts]
        )
        # Given N, the estimated MTBF is a gamma variable of shape N, times mean·final/N². The
        # bound is the estimate times Crow's multiplier, so that variable must reach `needed`.
        needed = counts**2.0 / multipliers * requirement / (mean * self.final_mtbf())
        return float(
            np.average(
                special.gammaincc(counts, needed), weights=np.exp(log_chances - log_chances.max())
            )
        )
