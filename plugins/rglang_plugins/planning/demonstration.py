"""Sizes a demonstration test for repairable systems."""

import math

import numpy as np
from scipy import special

from rglang.api import (
    COUNT,
    DURATION,
    POSITIVE,
    PROBABILITY,
    TIME,
    Axis,
    Choice,
    Figure,
    InputError,
    Line,
    Mark,
    Number,
    Plan,
    Points,
    Rule,
    Table,
    result,
    setting,
)
from rglang.stats import Gamma
from rglang_plugins.power.curve import PowerLaw

_ROUNDING = 1e-9


class Demonstration(Plan):
    """Sizes a test that demonstrates an MTBF at a confidence.

    The test passes with at most r failures among k systems run for T each, and is long enough that
    a design that only just meets the requirement passes with probability 1 − confidence or less:
    Pr[Poisson(kλT^β) ≤ r] ≤ 1 − confidence. Give two of T, k and r; whole numbers are rounded the
    safe way. It assumes that β is known and that the design does not change during the test.
    """

    name = "demonstration"
    example = """\
plan test: demonstration {
  mtbf = 500 h  # the requirement
  confidence = 80%
  systems = 4
  allowed_failures = 2  # give two of these and test_time
}

report test
print test.mtbf_to_pass(probability = 80%) as "True MTBF for an 80% chance of passing"
"""
    mtbf: float = setting(DURATION, "The requirement.")
    confidence: float | None = setting(
        PROBABILITY, "The confidence to show; the file's by default.", None
    )
    beta: float = setting(POSITIVE, "Shape of each system's power law.", 1.0)
    at: float | None = setting(
        DURATION, "The age at which the requirement holds, if β is not 1.", None
    )
    metric: str = setting(
        Choice("instantaneous", "cumulative"), "Which MTBF is required.", "instantaneous"
    )
    given_time: float | None = setting(
        DURATION, "Test time for each system.", None, name="test_time"
    )
    given_systems: int | None = setting(COUNT, "Systems on test.", None, name="systems")
    given_failures: int | None = setting(
        Number(at_least=0, whole=True),
        "Most failures with which it passes.",
        None,
        name="allowed_failures",
    )

    def check(self) -> None:
        self.require_given(2, "test_time", "systems", "allowed_failures")
        if self.beta != 1 and self.at is None:
            remedy = "Add 'at': the age at which the requirement holds."
            raise InputError("when β is not 1, the MTBF changes with age", remedy, setting="beta")
        self._confidence = self.confidence or self.level.confidence
        age = self.at or self.mtbf
        failures = age / self.mtbf / (self.beta if self.metric == "instantaneous" else 1)
        self._law = PowerLaw(math.log(failures), self.beta, age)
        if self.allowed_failures() < 0:
            each = self.show(self._time_for(self.systems(), 0) * (1 + 5e-6), TIME, 6)  # rounded up
            count = math.ceil(self._needed(0) / self._law.mean(self.test_time()))
            raise InputError(
                "this test is too short to show the requirement even with no failures",
                f"Raise 'test_time' to {each}, or 'systems' to {count}.",
                setting="test_time",
            )

    def _needed(self, failures: int) -> float:
        """The failures that a design at the requirement must be expected to have."""
        return float(Gamma(failures + 1).quantile(self._confidence))

    def _time_for(self, systems: int, failures: int) -> float:
        return float(self._law.time_of(self._needed(failures) / systems))

    @property
    def _expected(self) -> float:
        return float(self.systems() * self._law.mean(self.test_time()))

    @result.value(TIME)
    def test_time(self) -> float:
        """Test time for each system."""
        return self.given_time or self._time_for(self.systems(), self.allowed_failures())

    @result.value()
    def systems(self) -> int:
        """Systems on test."""
        if self.given_systems:
            return self.given_systems
        needed = self._needed(self.allowed_failures()) / self._law.mean(self.test_time())
        return max(math.ceil(float(needed) * (1 - _ROUNDING)), 1)

    @result.value()
    def allowed_failures(self) -> int:
        """Most failures with which the test passes."""
        if self.given_failures is not None:
            return self.given_failures
        expected = self._expected * (1 + _ROUNDING)
        if self._needed(0) > expected:
            return -1
        return math.floor(float(special.gdtrib(1, self._confidence, expected))) - 1

    @result.value()
    def achieved_confidence(self) -> float:
        """The confidence that passing shows, after rounding."""
        return 1 - self.pass_probability(self.mtbf)

    @result.value(mtbf=DURATION)
    def pass_probability(self, mtbf: float) -> float:
        """Chance of passing, for a true MTBF."""
        return float(
            special.gammaincc(self.allowed_failures() + 1, self._expected * self.mtbf / mtbf)
        )

    @result.value(TIME, probability=PROBABILITY)
    def mtbf_to_pass(self, probability: float) -> float:
        """The true MTBF that passes with this probability; it can be a growth plan's goal."""
        return float(
            self.mtbf
            * self._expected
            / Gamma(self.allowed_failures() + 1).quantile(1 - probability)
        )

    def _choices(self) -> tuple[list[int], list[int]]:
        systems, failures = self.systems(), self.allowed_failures()
        counts = sorted({1, 2, math.ceil(systems / 2), systems, 2 * systems})
        return counts, list(range(max(failures - 3, 0), max(failures - 3, 0) + 6))

    @result.table()
    def options(self) -> Table:
        """Test time for each system, by systems and allowed failures.
        Columns: systems, allowed_failures, test_time.
        """
        counts, failures = self._choices()
        pairs = [(count, allowed) for count in counts for allowed in failures]
        columns = {
            "systems": [count for count, _ in pairs],
            "allowed_failures": [allowed for _, allowed in pairs],
            "test_time": [self._time_for(*pair) for pair in pairs],
        }
        return Table(columns, {"test_time": TIME})

    def summary(self) -> list[str]:
        systems, failures = self.systems(), self.allowed_failures()
        return [
            f"Test {systems} system{'s' * (systems > 1)} for {self.show(self.test_time(), TIME)}"
            f"{' each' * (systems > 1)}: at most {failures} failure{'s' * (failures != 1)} shows "
            "an MTBF of "
            f"{self.show(self.mtbf, TIME)} with {self.show_share(self.achieved_confidence())} "
            "confidence.",
            "For an 80% chance of passing, the true MTBF must be "
            f"{self.show(self.mtbf_to_pass(0.8), TIME)}.",
        ]

    @result.figure()
    def plot_operating_characteristic(self) -> Figure:
        """The chance of passing against the true MTBF."""
        top = min(self.mtbf_to_pass(0.97), 2.5 * self.mtbf_to_pass(0.8))
        grid = np.linspace(
            min(self.mtbf_to_pass(0.001), self.mtbf), max(top, self.mtbf), 200
        ).tolist()
        likely = self.mtbf_to_pass(0.8)
        marks = [
            Line(grid, [100 * self.pass_probability(mtbf) for mtbf in grid], "Chance of passing"),
            Rule(f"Requirement, {self.show(self.mtbf, TIME)}", x=self.mtbf),
            Points([likely], [80], f"80% at {self.show(likely, TIME)}", 1),
        ]
        y = Axis("Chance of passing (%)", linear=True)
        return Figure(
            "Operating characteristic", Axis("True MTBF", TIME, from_zero=False), y, marks
        )

    @result.figure()
    def plot_options(self) -> Figure:
        """Test time for each system against the allowed failures."""
        counts, failures = self._choices()
        marks: list[Mark] = [
            Line(
                failures,
                [self._time_for(k, r) for r in failures],
                f"{k} system{'s' * (k > 1)}",
                colour,
            )
            for colour, k in enumerate(counts)
        ]
        marks.append(Points([self.allowed_failures()], [self.test_time()], "This test"))
        x = Axis("Allowed failures", linear=True, from_zero=False, whole=True)
        return Figure(
            "Tests that show the requirement", x, Axis("Test time for each system", TIME), marks
        )
