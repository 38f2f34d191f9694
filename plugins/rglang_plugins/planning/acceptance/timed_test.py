"""Sizes a demonstration in which some systems each run for a fixed time."""

import math
from dataclasses import dataclass
from typing import Any

from rglang.api import TIME, Axis, InputError, Line, Mark, Points, Table
from rglang.growth import counted
from rglang_plugins.planning.acceptance import poisson
from rglang_plugins.planning.acceptance.fixed_length import FixedLengthTest
from rglang_plugins.power.curve import PowerLaw

# An error message suggests a test time to six digits. This factor keeps it from being rounded down.
_ROUND_UP = 1 + 5e-6


@dataclass
class TimedTest(FixedLengthTest):
    """A demonstration test in which each system runs for a fixed time.

    Each system's failures follow a power law. `solve` also sets `systems` and the `time` for each.
    """

    given_time: float | None
    given_systems: int | None
    beta: float
    required_at: float | None
    is_cumulative: bool

    length_setting = "test_time"

    def _given_quantities(self) -> dict[str, float | None]:
        return {
            "mtbf": self.given_mtbf,
            "test_time": self.given_time,
            "systems": self.given_systems,
        }

    def _solve_mtbf_and_failures(self) -> tuple[float, int]:
        if self.beta != 1 and self.required_at is None:
            remedy = "Add 'at': the age at which the requirement holds."
            raise InputError("when β is not 1, the MTBF changes with age", remedy, setting="beta")
        # Expected failures are proportional to 1/MTBF, so if the MTBF is to be solved, start from
        # any value and rescale it below.
        self._set_requirement(self.given_mtbf or self.given_time or 1.0)
        failures = self._solve_failures()
        self.systems = self.given_systems or self._systems_for(failures)
        self.time = self.given_time or self._time_for(self.systems, failures)
        if not self.given_mtbf:
            self._set_requirement(self.mtbf * self._expected / self._expected_to_show(failures))
        return self.mtbf, failures

    def _set_requirement(self, mtbf: float) -> None:
        """Take this MTBF as the requirement, with the power law of a system that just meets it."""
        age = self.required_at or mtbf
        failures = age / mtbf / (1 if self.is_cumulative else self.beta)
        if not 0 < failures < math.inf:
            remedy = "Check 'test_time', 'at' and 'beta'."
            raise InputError("this MTBF is too large or too small to compute with", remedy)
        self.mtbf, self._law = mtbf, PowerLaw(math.log(failures), self.beta, age)

    def _solve_failures(self) -> int:
        if self.given_failures is not None:
            return self.given_failures
        if self.producer_risk and self.design_mtbf:
            return self._failures_for_both_risks(self.design_mtbf / self.mtbf, self.producer_risk)
        expected = (self.given_systems or 1) * float(self._law.mean(self.given_time))
        if (failures := poisson.most_allowed(expected, self.confidence)) < 0:
            raise self._too_short("to show the requirement even with no failures", 0, 0)
        return failures

    def _failures_for_both_risks(self, ratio: float, risk: float) -> int:
        """Return the fewest allowed failures that meet the consumer's and producer's risks.

        The design's MTBF is `ratio` times the requirement.
        """
        per_system = float(self._law.mean(self.given_time or 1.0))

        def least_allowed(systems: int) -> int:
            return poisson.least_allowed(systems * per_system / ratio, risk)

        if not self.given_mtbf:
            return least_allowed(self.given_systems or 1)
        failures = poisson.least_for_both_risks(ratio, self.confidence, risk)
        if ratio <= 1 or failures == poisson.MOST_ALLOWED:
            raise InputError(
                f"no test can tell a design of {self.block.show(ratio * self.mtbf, TIME, 7)} as "
                f"better than the requirement of {self.block.show(self.mtbf, TIME, 7)}",
                "Raise 'design_mtbf': 1.5 to 3 times the requirement is usual.",
                setting="design_mtbf",
            )
        if self.given_time is None:
            return failures
        if self.given_systems:
            least = least_allowed(self.given_systems)
            if self._systems_for(least) <= self.given_systems:
                return least
            failures = max(failures, least)
        with_more_time = failures
        # Rounding up to a whole number of systems lengthens the test, which raises the producer's
        # risk.
        while (least := least_allowed(self._systems_for(failures))) > failures:
            failures = least
        if self.given_systems:
            purpose = "to keep both the confidence and the producer's risk"
            raise self._too_short(purpose, with_more_time, failures)
        return failures

    def _too_short(self, purpose: str, with_more_time: int, with_more_systems: int) -> InputError:
        """Return the error for a test that is too short, suggesting more time or more systems.

        `with_more_time` and `with_more_systems` are the allowed failures under each suggestion.
        """
        time = self._time_for(self.given_systems or 1, with_more_time) * _ROUND_UP
        return InputError(
            f"this test is too short {purpose}",
            f"Raise 'test_time' to {self.block.show(time, TIME, 6)}, or 'systems' to "
            f"{self._systems_for(with_more_systems)}.",
            setting="test_time",
        )

    def _expected_to_show(self, failures: int) -> float:
        return poisson.expected_to_show(failures, self.confidence)

    def _time_for(self, systems: int, failures: int) -> float:
        return float(self._law.time_of(self._expected_to_show(failures) / systems))

    def _systems_for(self, failures: int) -> int:
        needed = self._expected_to_show(failures) / self._law.mean(self.given_time)
        if not needed < 2**53:
            remedy = "Raise 'test_time'."
            raise InputError("this needs too many systems to count", remedy, setting="test_time")
        return max(math.ceil(float(needed) * (1 - poisson.ROUNDING)), 1)

    @property
    def _expected(self) -> float:
        """The failures expected in the whole test, of a design that just meets the requirement."""
        return float(self.systems * self._law.mean(self.time))

    def chance_of_passing(self, mtbf: Any) -> Any:
        return poisson.chance_of_passing(self.allowed_failures, self._expected * self.mtbf / mtbf)

    def chance_of_failing(self, mtbf: float) -> float:
        return poisson.chance_of_failing(self.allowed_failures, self._expected * self.mtbf / mtbf)

    def mtbf_to_pass(self, probability: float) -> float:
        expected = poisson.expected_to_show(self.allowed_failures, 1 - probability)
        return self.mtbf * self._expected / expected if expected else math.inf

    def instruction(self) -> str:
        each = " each" if self.systems > 1 else ""
        return (
            f"Test {counted(self.systems, 'system')} for {self.block.show(self.time, TIME)}{each}"
        )

    def _nearby_systems(self) -> list[int]:
        return sorted({1, 2, math.ceil(self.systems / 2), self.systems, 2 * self.systems})

    def options_table(self) -> Table:
        pairs = [(k, r) for k in self._nearby_systems() for r in self._nearby_failures()]
        columns = {
            "systems": [systems for systems, _ in pairs],
            "allowed_failures": [failures for _, failures in pairs],
            "test_time": [self._time_for(*pair) for pair in pairs],
        }
        return Table(columns, {"test_time": TIME})

    def _options_drawn(self) -> tuple[Axis, list[Mark]]:
        failures = self._nearby_failures()
        marks: list[Mark] = [
            Line(failures, [self._time_for(k, r) for r in failures], counted(k, "system"), colour)
            for colour, k in enumerate(self._nearby_systems())
        ]
        marks.append(Points([self.allowed_failures], [self.time], "This test"))
        return Axis("Test time for each system", TIME), marks
