"""Sizes a demonstration of trials that each succeed or fail, from the binomial distribution."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import Axis, InputError, Line, Mark, Points, Table
from rglang.growth import counted
from rglang.stats import special
from rglang_plugins.planning.acceptance import poisson
from rglang_plugins.planning.acceptance.fixed_length import FixedLengthTest

_MOST_TRIALS = 10**12
# The search for a test that meets both risk limits stops at this many failures.
_MOST_ALLOWED = 100_000


def _chance_of_failing(trials: int, allowed: int, mtbf: Any) -> Any:
    """Return the probability of failing the test, Pr[Binomial(trials, 1/MTBF) > allowed].

    1/MTBF is capped at 1, because degradation can take the MTBF below one trial.
    """
    if allowed >= trials:
        return 0.0
    return special.betainc(allowed + 1, trials - allowed, np.minimum(1 / mtbf, 1))


def _mtbf_failing(trials: int, allowed: int, chance: float) -> float:
    """The MTBF that fails the test with this chance."""
    per_trial = float(special.betaincinv(allowed + 1, trials - allowed, chance))
    return 1 / per_trial if per_trial else math.inf


@dataclass
class PassFailTest(FixedLengthTest):
    """A demonstration test made of trials that each succeed or fail.

    Each MTBF here stands for 1/(1 − reliability). `solve` also sets `trials`.
    """

    given_trials: int | None

    length_setting = "trials"

    def _given_quantities(self) -> dict[str, float | None]:
        return {"reliability": self.given_mtbf, "trials": self.given_trials}

    def _solve_mtbf_and_failures(self) -> tuple[float, int]:
        if self.given_mtbf:
            self.mtbf = self.given_mtbf
        failures = self._solve_failures()
        self.trials = self.given_trials or self._trials_for(failures)
        if failures >= self.trials:
            raise InputError(
                f"a test of {counted(self.trials, 'trial')} that allows "
                f"{counted(failures, 'failure')} cannot be failed, so it shows nothing",
                "Raise 'trials', or allow fewer failures.",
                setting="trials",
            )
        return self.given_mtbf or _mtbf_failing(self.trials, failures, self.confidence), failures

    def _solve_failures(self) -> int:
        if self.given_failures is not None:
            return self.given_failures
        if self.producer_risk and self.design_mtbf:
            return self._failures_for_both_risks(self.design_mtbf, self.producer_risk)
        trials = self.given_trials or 0
        too_many = bisect_left(range(trials), True, key=lambda r: not self._shows(trials, r))
        if not too_many:
            raise self._too_few("to show the requirement even with no failures", 0)
        return too_many - 1

    def _failures_for_both_risks(self, design_mtbf: float, risk: float) -> int:
        """Return the fewest allowed failures that meet the consumer's and producer's risks.

        `risk` is the greatest acceptable probability that a system at `design_mtbf` fails the test.
        """

        def least_allowed(trials: int) -> int:
            return bisect_left(
                range(trials),
                True,
                key=lambda r: _chance_of_failing(trials, r, design_mtbf) <= risk,
            )

        failures = least_allowed(self.given_trials) if self.given_trials else 0
        if self.given_trials and (not self.given_mtbf or self._shows(self.given_trials, failures)):
            return failures
        # Allowing more failures takes more trials, which may in turn call for allowing more.
        while (least := least_allowed(self._trials_for(failures))) > failures:
            if design_mtbf <= self.mtbf or least > _MOST_ALLOWED:
                design, required = (
                    self.block.show(1 - 1 / mtbf, digits=7) for mtbf in (design_mtbf, self.mtbf)
                )
                raise InputError(
                    f"no test can tell a design of {design} as better than the requirement of "
                    f"{required}",
                    "Raise 'design_reliability', so that the design fails about half as often as "
                    "the requirement allows.",
                    setting="design_reliability",
                )
            failures = least
        if self.given_trials:
            raise self._too_few("to keep both the confidence and the producer's risk", failures)
        return failures

    def _too_few(self, purpose: str, failures: int) -> InputError:
        remedy = f"Raise 'trials' to {self._trials_for(failures)}."
        return InputError(f"this test has too few trials {purpose}", remedy, setting="trials")

    def _shows(self, trials: int, failures: int) -> bool:
        """Whether passing such a test shows the requirement with the confidence that is wanted."""
        consumer_risk = 1 - float(_chance_of_failing(trials, failures, self.mtbf))
        return consumer_risk <= (1 - self.confidence) * (1 + poisson.ROUNDING)

    def _trials_for(self, failures: int) -> int:
        trials = bisect_left(range(_MOST_TRIALS), True, key=lambda n: self._shows(n, failures))
        if trials == _MOST_TRIALS:
            remedy = "Lower 'reliability', or allow fewer failures."
            raise InputError("this needs too many trials to count", remedy, setting="reliability")
        return trials

    def chance_of_passing(self, mtbf: Any) -> Any:
        return 1 - _chance_of_failing(self.trials, self.allowed_failures, mtbf)

    def chance_of_failing(self, mtbf: float) -> float:
        return float(_chance_of_failing(self.trials, self.allowed_failures, mtbf))

    def mtbf_to_pass(self, probability: float) -> float:
        return _mtbf_failing(self.trials, self.allowed_failures, 1 - probability)

    def instruction(self) -> str:
        return f"Run {counted(self.trials, 'trial')}"

    def options_table(self) -> Table:
        failures = self._nearby_failures()
        return Table({"allowed_failures": failures, "trials": [*map(self._trials_for, failures)]})

    def _options_drawn(self) -> tuple[Axis, list[Mark]]:
        options = self.options_table().columns
        return Axis("Trials", whole=True), [
            Line(options["allowed_failures"], options["trials"], "Fewest trials"),
            Points([self.allowed_failures], [self.trials], "This test"),
        ]
