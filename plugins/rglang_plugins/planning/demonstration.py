"""Sizes a demonstration test for repairable systems."""

import math

import numpy as np

from rglang.api import (
    COUNT,
    DURATION,
    POSITIVE,
    PROBABILITY,
    RATE,
    TIME,
    Axis,
    Choice,
    Figure,
    InputError,
    Line,
    Mark,
    NotApplicable,
    Number,
    Plan,
    Points,
    Rule,
    Table,
    result,
    setting,
)
from rglang.stats import Gamma, special
from rglang_plugins.planning import risks
from rglang_plugins.power.curve import PowerLaw


@result.label("Demonstration test")
class Demonstration(Plan):
    """Sizes a test that demonstrates an MTBF at a confidence.

    The test passes with at most r failures among k systems run for T each, and is long enough that
    a design that only just meets the requirement passes with probability 1 − confidence or less:
    Pr[Poisson(kλT^β) ≤ r] ≤ 1 − confidence (as in the ReliaSoft reference). Any one of the MTBF,
    T, k and r may be left out, and is solved; whole numbers are rounded the safe way. With all
    four, `achieved_confidence` is the answer.

    The producer's risk is Pr[Poisson(kλT^β·mtbf/design_mtbf) > r]. Given `producer_risk`, r is the
    least that keeps both risks, and T or k is solved for it.

    It assumes that β is known and that the design does not change during the test.
    """

    name = "demonstration"
    example = """\
plan test: demonstration {
  mtbf = 500 h  # the requirement
  confidence = 80%
  systems = 4
  allowed_failures = 2  # leave out any one of mtbf, systems, allowed_failures and test_time
}

report test
print test.mtbf_to_pass(probability = 80%) as "True MTBF for an 80% chance of passing"
"""
    given_mtbf: float | None = setting(DURATION, "The requirement.", None, name="mtbf")
    given_intensity: float | None = setting(
        Number(RATE, above=0), "Or the requirement as a failure intensity.", None, name="intensity"
    )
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
    design_mtbf: float | None = setting(DURATION, "The true MTBF of a good design.", None)
    producer_risk: float | None = setting(
        PROBABILITY, "The greatest chance that so good a design fails the test.", None
    )

    def check(self) -> None:
        self._confidence = self.confidence or self.level.confidence
        required = self.given_mtbf or (self.given_intensity and 1 / self.given_intensity)
        self._check_unknowns(required)
        if self.beta != 1 and self.at is None:
            remedy = "Add 'at': the age at which the requirement holds."
            raise InputError("when β is not 1, the MTBF changes with age", remedy, setting="beta")
        # Expected failures go as 1/MTBF, so any MTBF will do until the one shown is known.
        self._require(required or self.given_time or 1.0)
        self._failures = self._solve_failures()
        self._systems = self.given_systems or self._systems_for(self._failures)
        self._time = self.given_time or self._time_for(self._systems, self._failures)
        if not required:
            self._require(self._mtbf * self._expected / self._needed(self._failures))
        shown = self.achieved_confidence()
        if self._is_given_whole and not self.confidence and 0 < shown < 1:
            self._confidence = shown  # so that the options are this test's equals

    def _check_unknowns(self, required: float | None) -> None:
        if self.given_mtbf and self.given_intensity:
            self.require_given(1, "mtbf", "intensity")
        if self.producer_risk and not self.design_mtbf:
            remedy = (
                "Add it; or, for the MTBF that has this risk, remove 'producer_risk' and print "
                f"mtbf_to_pass(probability = {self.show_share(1 - self.producer_risk)})."
            )
            raise InputError("'producer_risk' needs 'design_mtbf'", remedy, setting="producer_risk")
        given = {
            "mtbf": required,
            "test_time": self.given_time,
            "systems": self.given_systems,
            "allowed_failures": self.producer_risk or self.given_failures,
        }
        absent = [f"'{name}'" for name, value in given.items() if value is None]
        if len(absent) > 1:
            raise InputError(
                f"{', '.join(absent[:-1])} and {absent[-1]} are left out, and only one of them can "
                "be solved",
                f"Add {['one', 'two', 'three'][len(absent) - 2]} of them.",
            )
        self._is_given_whole = not absent and self.given_failures is not None

    def _require(self, mtbf: float) -> None:
        age = self.at or mtbf
        failures = age / mtbf / (self.beta if self.metric == "instantaneous" else 1)
        if not 0 < failures < math.inf:
            remedy = "Check 'test_time', 'at' and 'beta'."
            raise InputError("this MTBF is too large or too small to compute with", remedy)
        self._mtbf, self._law = mtbf, PowerLaw(math.log(failures), self.beta, age)

    def _solve_failures(self) -> int:
        if self.given_failures is not None:
            return self.given_failures
        if self.producer_risk and self.design_mtbf:
            return self._keeping_both_risks(self.design_mtbf / self._mtbf, self.producer_risk)
        systems, each = self.given_systems or 1, float(self._law.mean(self.given_time))
        if (failures := risks.most_allowed(systems * each, self._confidence)) < 0:
            raise self._too_short("to show the requirement even with no failures", 0, 0)
        return failures

    def _keeping_both_risks(self, ratio: float, risk: float) -> int:
        each = float(self._law.mean(self.given_time or 1.0))
        if not (self.given_mtbf or self.given_intensity):
            return risks.least_allowed((self.given_systems or 1) * each / ratio, risk)
        failures = risks.least_for_both(ratio, self._confidence, risk)
        if ratio <= 1 or failures == risks.MOST_ALLOWED:
            raise InputError(
                f"no test can tell a design of {self.show(ratio * self._mtbf, TIME, 7)} as better "
                f"than the requirement of {self.show(self._mtbf, TIME, 7)}",
                "Raise 'design_mtbf': 1.5 to 3 times the requirement is usual.",
                setting="design_mtbf",
            )
        if self.given_time is None:
            return failures
        if self.given_systems:
            least = risks.least_allowed(self.given_systems * each / ratio, risk)
            if self._systems_for(least) <= self.given_systems:
                return least
            failures = max(failures, least)
        shortest = failures
        # Whole systems make the test longer than it need be, which adds to the producer's risk.
        while True:
            least = risks.least_allowed(self._systems_for(failures) * each / ratio, risk)
            if least <= failures:
                break
            failures = least
        if self.given_systems:
            purpose = "to keep both the confidence and the producer's risk"
            raise self._too_short(purpose, shortest, failures)
        return failures

    def _too_short(self, purpose: str, if_longer: int, if_wider: int) -> InputError:
        """The last two are the failures allowed with more time, and with more systems."""
        each = self._time_for(self.given_systems or 1, if_longer) * (1 + 5e-6)  # rounded up
        return InputError(
            f"this test is too short {purpose}",
            f"Raise 'test_time' to {self.show(each, TIME, 6)}, or 'systems' to "
            f"{self._systems_for(if_wider)}.",
            setting="test_time",
        )

    def review(self) -> None:
        shown = self.achieved_confidence()
        if self._is_given_whole and self.confidence and shown < self.confidence - 5e-5:
            self.warn(
                f"passing this test gives {self.show_share(shown)} confidence, not "
                f"{self.show_share(self.confidence)}: leave out 'test_time' to have it solved",
                setting="confidence",
            )
        if self.producer_risk and (risk := self.achieved_producer_risk()) > self.producer_risk:
            self.warn(
                f"the producer's risk of this test is {self.show_share(risk)}, not "
                f"{self.show_share(self.producer_risk)}: leave out 'allowed_failures' to have it "
                "solved",
                setting="producer_risk",
            )

    def _needed(self, failures: int) -> float:
        return risks.needed(failures, self._confidence)

    def _time_for(self, systems: int, failures: int) -> float:
        return float(self._law.time_of(self._needed(failures) / systems))

    def _systems_for(self, failures: int) -> int:
        needed = self._needed(failures) / self._law.mean(self.given_time)
        if not needed < 2**53:
            remedy = "Raise 'test_time'."
            raise InputError("this needs too many systems to count", remedy, setting="test_time")
        return max(math.ceil(float(needed) * (1 - risks.ROUNDING)), 1)

    @property
    def _expected(self) -> float:
        return float(self._systems * self._law.mean(self._time))

    @result.label("MTBF that passing shows")
    @result.value(TIME)
    def mtbf(self) -> float:
        """The MTBF that passing shows."""
        return self._mtbf

    @result.label("Failure intensity that passing shows")
    @result.value(RATE, report=False)
    def intensity(self) -> float:
        """The failure intensity that passing shows: the inverse of the MTBF."""
        return self.given_intensity or 1 / self._mtbf

    @result.label("Test time for each system")
    @result.value(TIME)
    def test_time(self) -> float:
        """Test time for each system."""
        return self._time

    @result.label("Systems on test")
    @result.value()
    def systems(self) -> int:
        """Systems on test."""
        return self._systems

    @result.label("Failures allowed")
    @result.value()
    def allowed_failures(self) -> int:
        """Most failures with which the test passes."""
        return self._failures

    @result.label("Confidence that passing gives", share=True)
    @result.value()
    def achieved_confidence(self) -> float:
        """The confidence that passing shows, after rounding."""
        return 1 - self.pass_probability(self._mtbf)

    @result.label("Producer's risk", share=True)
    @result.value()
    def achieved_producer_risk(self) -> float:
        """The chance that a design at 'design_mtbf' fails the test."""
        if self.design_mtbf is None:
            raise NotApplicable("the plan has no 'design_mtbf'")
        expected = self._expected * self._mtbf / self.design_mtbf
        return risks.chance_of_failing(self._failures, expected)

    @result.label("Chance of passing", share=True)
    @result.value(mtbf=DURATION)
    def pass_probability(self, mtbf: float) -> float:
        """Chance of passing, for a true MTBF."""
        return float(
            special.gammaincc(self.allowed_failures() + 1, self._expected * self._mtbf / mtbf)
        )

    @result.label("True MTBF needed to pass")
    @result.value(TIME, probability=PROBABILITY)
    def mtbf_to_pass(self, probability: float) -> float:
        """The true MTBF that passes with this probability; it can be a growth plan's goal."""
        return float(
            self._mtbf
            * self._expected
            / Gamma(self.allowed_failures() + 1).quantile(1 - probability)
        )

    def _choices(self) -> tuple[list[int], list[int]]:
        systems, failures = self.systems(), self.allowed_failures()
        counts = sorted({1, 2, math.ceil(systems / 2), systems, 2 * systems})
        return counts, list(range(max(failures - 3, 0), max(failures - 3, 0) + 6))

    @result.label(
        "Other tests that would serve",
        columns={"allowed_failures": "Failures allowed", "test_time": "Test time for each system"},
    )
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
        systems, failures = self._systems, self._failures
        shown = f"an MTBF of {self.show(self._mtbf, TIME)}"
        if self.given_intensity:
            shown = f"a failure intensity of no more than {self.show(self.intensity(), RATE)}"
        sentences = [
            f"Test {systems} system{'s' * (systems > 1)} for {self.show(self._time, TIME)}"
            f"{' each' * (systems > 1)}: at most {failures} failure{'s' * (failures != 1)} shows "
            f"{shown} with {self.show_share(self.achieved_confidence())} confidence.",
            "For an 80% chance of passing, the true MTBF must be "
            f"{self.show(self.mtbf_to_pass(0.8), TIME)}.",
        ]
        if self.design_mtbf:
            sentences.append(
                f"A design of {self.show(self.design_mtbf, TIME)} fails the test "
                f"{self.show_share(self.achieved_producer_risk())} of the time."
            )
        return sentences

    @result.figure()
    def plot_operating_characteristic(self) -> Figure:
        """The chance of passing against the true MTBF."""
        top = min(self.mtbf_to_pass(0.97), 2.5 * self.mtbf_to_pass(0.8))
        grid = np.linspace(
            min(self.mtbf_to_pass(0.001), self._mtbf),
            max(top, self._mtbf, self.design_mtbf or 0),
            200,
        ).tolist()
        likely = self.mtbf_to_pass(0.8)
        marks = [
            Line(grid, [100 * self.pass_probability(mtbf) for mtbf in grid], "Chance of passing"),
            Rule(f"Requirement, {self.show(self._mtbf, TIME)}", x=self._mtbf),
            Points([likely], [80], f"80% at {self.show(likely, TIME)}", 1),
        ]
        if design := self.design_mtbf:
            marks.append(Rule(f"Design, {self.show(design, TIME)}", x=design, colour=2))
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
            "Tests that show the requirement",
            x,
            Axis("Test time for each system", TIME),
            marks,
            subtitle=f"With {self.show_share(self._confidence)} confidence",
        )
