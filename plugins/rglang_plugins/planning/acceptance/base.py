"""The base class of acceptance tests, which forecasts, simulations and goals rely on."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    FRACTION,
    PROBABILITY,
    TIME,
    Either,
    InputError,
    Plan,
    Prior,
    Unavailable,
    result,
    setting,
)
from rglang.stats import Distribution, solve_from
from rglang_plugins.planning.acceptance.degradation import Degradation

# The chance of passing for which summaries and figures give the MTBF that is needed.
LIKELY = 0.8
# A shortfall in confidence smaller than this comes from a test time that was typed to few digits.
TYPING_TOLERANCE = 5e-5


class AcceptanceTest(Plan):
    """A test that a system passes or fails. A subclass supplies `chance_in_test`.

    Its `check` also sets `required_mtbf`. As in growth plans and forecasts, the MTBF of a system
    that is tested in trials is 1/(1 − reliability), so one formula for degradation serves both.
    """

    degradation: float | Distribution = setting(
        Either(FRACTION, Prior()),
        "The share of its developmental MTBF that a system loses in this test.",
        0.0,
    )
    one_shot = False  # whether the test counts trials, each of which succeeds or fails
    required_mtbf: float

    def chance_in_test(self, mtbf: Any) -> Any:
        """Return the probability of passing, given the MTBF in the test, after degradation.

        `mtbf` may be a number or an array.
        """
        raise NotImplementedError

    def chance_of_passing(self, mtbf: Any) -> Any:
        """Return the probability of passing, given the MTBF before degradation.

        `mtbf` may be a number or an array.
        """
        chance = self._degradation.average(lambda kept: self.chance_in_test(kept * mtbf))
        return np.minimum(chance, 1)  # a sum of weights can round to just over 1

    def mtbf_needed_in_test(self, probability: float) -> float:
        """The inverse of `chance_in_test`. A subclass may know it in closed form."""
        return self._mtbf_at_which(self.chance_in_test, probability)

    def mtbf_needed(self, probability: float) -> float:
        """The inverse of `chance_of_passing`."""
        if self._degradation.is_known:
            return self.mtbf_needed_in_test(probability) / float(self._degradation.kept[0])
        return self._mtbf_at_which(self.chance_of_passing, probability)

    def _mtbf_at_which(self, chance: Callable[[float], float], probability: float) -> float:
        def excess(log_ratio: float) -> float:
            return chance(self.required_mtbf * math.exp(log_ratio)) - probability

        if (log_ratio := solve_from(excess, 0.0, 0.5, reach=100)) is None:
            raise Unavailable("no MTBF has that chance of passing this test")
        return self.required_mtbf * math.exp(log_ratio)

    def check(self) -> None:
        self._degradation = Degradation.of(self.degradation)

    def check_can_follow(self, one_shot: bool) -> None:
        """Check that this test and the programme before it both count trials, or both time.

        A test in trials after a programme in time is an error, and the reverse gives a warning.
        """
        if self.one_shot and not one_shot:
            raise InputError(
                "this test counts trials that pass or fail, but the programme counts time",
                "Give the test an 'mtbf' in place of its 'reliability'.",
            )
        if one_shot and not self.one_shot:
            self.warn(
                "the programme counts trials, but this test is planned in time, so its chance of "
                "passing is approximate: use a demonstration with 'reliability' and 'trials'"
            )

    @result.label("Chance of passing", share=True)
    @result.value(mtbf=DURATION)
    def pass_probability(self, mtbf: float) -> float:
        """Chance of passing, for a true MTBF before any degradation."""
        return float(self.chance_of_passing(mtbf))

    @result.label("True MTBF needed to pass")
    @result.value(TIME, probability=PROBABILITY)
    def mtbf_to_pass(self, probability: float) -> float:
        """The true MTBF, before any degradation, that passes with this probability; it can be a
        growth plan's goal.
        """
        return self.mtbf_needed(probability)

    @property
    def measure(self) -> str:
        """What sentences and figures call the quantity that is tested."""
        return "reliability" if self.one_shot else "MTBF"

    def shown(self, mtbf: Any) -> Any:
        """Return the MTBF as it is displayed, which is as a reliability for a test in trials."""
        return 1 - 1 / mtbf if self.one_shot else mtbf

    def show_mtbf(self, mtbf: float) -> str:
        return self.show(self.shown(mtbf), None if self.one_shot else TIME)

    def show_degradation(self) -> str:
        """Return a phrase that describes the degradation, such as 'a degradation of 20%'."""
        if not isinstance(self.degradation, Distribution):
            return f"a degradation of {self.show_share(self.degradation)}"
        mean = self._degradation.average(lambda kept: 1 - kept)
        return f"an uncertain degradation that averages {self.show_share(mean)}"

    def sentence_on_passing(self) -> str:
        """Return the summary's sentence on the MTBF or reliability needed for a likely pass."""
        opening = f"For an {self.show_share(LIKELY)} chance of passing, the true {self.measure}"
        in_test = self.show_mtbf(self.mtbf_needed_in_test(LIKELY))
        if not self.degradation:
            return f"{opening} must be {in_test}."
        return (
            f"{opening} must be {in_test} in the test. With {self.show_degradation()}, development "
            f"must reach {self.show_mtbf(self.mtbf_needed(LIKELY))} for that chance."
        )
