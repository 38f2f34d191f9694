"""plan demonstration: a test of fixed length, in time or in trials."""

from typing import Any

from rglang.api import (
    COUNT,
    DURATION,
    POSITIVE,
    PROBABILITY,
    RATE,
    TIME,
    Choice,
    Figure,
    InputError,
    NotApplicable,
    Number,
    Table,
    result,
    setting,
)
from rglang.growth import counted, unnamed
from rglang_plugins.planning.acceptance.base import TYPING_TOLERANCE, AcceptanceTest
from rglang_plugins.planning.acceptance.fixed_length import FixedLengthTest
from rglang_plugins.planning.acceptance.operating_characteristic import operating_characteristic
from rglang_plugins.planning.acceptance.pass_fail_test import PassFailTest
from rglang_plugins.planning.acceptance.timed_test import TimedTest


def _as_mtbf(reliability: float | None) -> float | None:
    return reliability and 1 / (1 - reliability)


@result.label("Demonstration test")
class Demonstration(AcceptanceTest):
    """Sizes a test that demonstrates an MTBF, or a reliability, at a confidence.

    The test passes with at most r failures among k systems run for T each, and is long enough that
    a design that only just meets the requirement passes with probability 1 − confidence or less:
    Pr[Poisson(kλT^β) ≤ r] ≤ 1 − confidence (as in the ReliaSoft reference). Any one of the MTBF,
    T, k and r may be left out, and is solved; whole numbers are rounded the safe way. With all
    four, `achieved_confidence` is the answer.

    The producer's risk is Pr[Poisson(kλT^β·mtbf/design_mtbf) > r]. Given `producer_risk`, r is the
    least that keeps both risks, and T or k is solved for it.

    With `reliability` (R) or `trials` (n), each trial succeeds or fails, and the condition is
    Pr[Binomial(n, 1 − R) ≤ r] ≤ 1 − confidence, which is Clopper and Pearson's bound. Any one of R,
    n and r may be left out.

    `degradation` multiplies the MTBF by 1 − degradation, or divides a trial's chance of failure by
    it. It changes only the chance of passing and what is needed to pass: the size and the risks are
    for the system as it is in the test.

    It assumes that β is known, that trials are independent, and that the design does not change
    during the test.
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
    given_reliability: float | None = setting(
        PROBABILITY, "The requirement of a pass-or-fail test.", None, name="reliability"
    )
    given_trials: int | None = setting(COUNT, "Trials in a pass-or-fail test.", None, name="trials")
    design_reliability: float | None = setting(
        PROBABILITY, "The true reliability of a good design, in a pass-or-fail test.", None
    )

    def check(self) -> None:
        super().check()
        self.one_shot = self._counts_trials()
        if self.given_mtbf and self.given_intensity:
            self.require_given(1, "mtbf", "intensity")
        self._test = self._test_as_given()
        if self.producer_risk and not self._test.design_mtbf:
            measure = self.measure.lower()
            raise InputError(
                f"'producer_risk' needs 'design_{measure}'",
                f"Add it; or, for the {self.measure} that has this risk, remove 'producer_risk' "
                f"and print {measure}_to_pass(probability = "
                f"{self.show_share(1 - self.producer_risk)}).",
                setting="producer_risk",
            )
        self._test.solve()
        self.required_mtbf = self._test.mtbf
        achieved = self.achieved_confidence()
        if self._test.is_fully_given and not self.confidence and 0 < achieved < 1:
            # No confidence was asked for, so the options give the same confidence as this test.
            self._test.confidence = achieved

    def _counts_trials(self) -> bool:
        """Whether this is a pass-or-fail test. A mixture of both kinds of setting is refused."""
        of_trials = {
            "reliability": self.given_reliability,
            "trials": self.given_trials,
            "design_reliability": self.design_reliability,
        }
        of_time = {
            "mtbf": self.given_mtbf,
            "intensity": self.given_intensity,
            "test_time": self.given_time,
            "systems": self.given_systems,
            "design_mtbf": self.design_mtbf,
            "at": self.at,
            "beta": self.beta != 1,
            "metric": self.metric != "instantaneous",
        }
        trial_setting, time_setting = (
            next((name for name, is_given in kind.items() if is_given), None)
            for kind in (of_trials, of_time)
        )
        if trial_setting and time_setting:
            raise InputError(
                f"'{trial_setting}' is for a test of trials that pass or fail, but "
                f"'{time_setting}' is for a test in time",
                "Use 'reliability' and 'trials'; or 'mtbf', 'systems' and 'test_time'.",
                setting=time_setting,
            )
        return trial_setting is not None

    def _test_as_given(self) -> FixedLengthTest:
        confidence = self.confidence or self.level.confidence
        if self.one_shot:
            return PassFailTest(
                self,
                confidence,
                given_mtbf=_as_mtbf(self.given_reliability),
                given_failures=self.given_failures,
                design_mtbf=_as_mtbf(self.design_reliability),
                producer_risk=self.producer_risk,
                given_trials=self.given_trials,
            )
        return TimedTest(
            self,
            confidence,
            given_mtbf=self.given_mtbf or (self.given_intensity and 1 / self.given_intensity),
            given_failures=self.given_failures,
            design_mtbf=self.design_mtbf,
            producer_risk=self.producer_risk,
            given_time=self.given_time,
            given_systems=self.given_systems,
            beta=self.beta,
            required_at=self.at,
            is_cumulative=self.metric == "cumulative",
        )

    def review(self) -> None:
        achieved, wanted = self.achieved_confidence(), self.confidence
        if self._test.is_fully_given and wanted and achieved < wanted - TYPING_TOLERANCE:
            self.warn(
                f"passing this test gives {self.show_share(achieved)} confidence, not "
                f"{self.show_share(wanted)}: leave out '{self._test.length_setting}' to have it "
                "solved",
                setting="confidence",
            )
        if self.producer_risk and (risk := self.achieved_producer_risk()) > self.producer_risk:
            self.warn(
                f"the producer's risk of this test is {self.show_share(risk)}, not "
                f"{self.show_share(self.producer_risk)}: leave out 'allowed_failures' to have it "
                "solved",
                setting="producer_risk",
            )

    def chance_in_test(self, mtbf: Any) -> Any:
        return self._test.chance_of_passing(mtbf)

    def mtbf_needed_in_test(self, probability: float) -> float:
        return self._test.mtbf_to_pass(probability)

    def _timed_test(self) -> TimedTest:
        if not isinstance(self._test, TimedTest):
            raise NotApplicable("this test counts trials, so it has a reliability and no times")
        return self._test

    def _pass_fail_test(self) -> PassFailTest:
        if not isinstance(self._test, PassFailTest):
            raise NotApplicable("this test counts time, so it has an MTBF and no trials")
        return self._test

    @result.label("MTBF that passing shows")
    @result.value(TIME)
    def mtbf(self) -> float:
        """The MTBF that passing shows."""
        return self._timed_test().mtbf

    @result.label("Failure intensity that passing shows")
    @result.value(RATE, report=False)
    def intensity(self) -> float:
        """The failure intensity that passing shows: the inverse of the MTBF."""
        return self.given_intensity or 1 / self.mtbf()

    @result.label("Test time for each system")
    @result.value(TIME)
    def test_time(self) -> float:
        """Test time for each system."""
        return self._timed_test().time

    @result.label("Systems on test")
    @result.value()
    def systems(self) -> int:
        """Systems on test."""
        return self._timed_test().systems

    @result.label("Reliability that passing shows")
    @result.value()
    def reliability(self) -> float:
        """In a pass-or-fail test, the reliability that passing shows."""
        return self.given_reliability or float(self.shown(self._pass_fail_test().mtbf))

    @result.value()
    def trials(self) -> int:
        """In a pass-or-fail test, the number of trials."""
        return self._pass_fail_test().trials

    @result.label("Failures allowed")
    @result.value()
    def allowed_failures(self) -> int:
        """Most failures with which the test passes."""
        return self._test.allowed_failures

    @result.label("Confidence that passing gives", share=True)
    @result.value()
    def achieved_confidence(self) -> float:
        """The confidence that passing shows, after rounding."""
        return 1 - float(self.chance_in_test(self.required_mtbf))

    @result.label("Producer's risk", share=True)
    @result.value()
    def achieved_producer_risk(self) -> float:
        """The chance that a design at 'design_mtbf', or 'design_reliability', fails the test."""
        if self._test.design_mtbf is None:
            raise NotApplicable(f"the plan has no 'design_{self.measure.lower()}'")
        return self._test.chance_of_failing(self._test.design_mtbf)

    @unnamed("mtbf")
    @result.label("Chance of passing", share=True)
    @result.value(mtbf=DURATION, reliability=PROBABILITY)
    def pass_probability(
        self, mtbf: float | None = None, reliability: float | None = None
    ) -> float:
        """Chance of passing, for a true MTBF or reliability before any degradation."""
        call = f"pass_probability({self.measure.lower()} = ...)"
        wanted, other = (_as_mtbf(reliability), mtbf) if self.one_shot else (mtbf, reliability)
        if other:
            counts = "trials" if self.one_shot else "time"
            message = f"this test counts {counts}, so it takes only the true {self.measure}"
            raise InputError(message, f"Write {call}.")
        if wanted is None:
            raise NotApplicable(f"it needs the true {self.measure}: {call}")
        return super().pass_probability(wanted)

    @result.label("True MTBF needed to pass")
    @result.value(TIME, probability=PROBABILITY)
    def mtbf_to_pass(self, probability: float) -> float:
        """The true MTBF, before any degradation, that passes with this probability; it can be a
        growth plan's goal.
        """
        if self.one_shot:
            raise NotApplicable("this test counts trials: use reliability_to_pass")
        return self.mtbf_needed(probability)

    @result.label("True reliability needed to pass")
    @result.value(probability=PROBABILITY)
    def reliability_to_pass(self, probability: float) -> float:
        """In a pass-or-fail test, the true reliability, before any degradation, that passes with
        this probability; it can be a growth plan's goal.
        """
        if not self.one_shot:
            raise NotApplicable("this test counts time: use mtbf_to_pass")
        return float(self.shown(self.mtbf_needed(probability)))

    @result.label(
        "Other tests that would serve",
        columns={"allowed_failures": "Failures allowed", "test_time": "Test time for each system"},
    )
    @result.table()
    def options(self) -> Table:
        """Test time for each system, by systems and allowed failures; or the trials needed.
        Columns: systems, allowed_failures, test_time; in a pass-or-fail test, allowed_failures and
        trials.
        """
        return self._test.options_table()

    def summary(self) -> list[str]:
        test = self._test
        claim = f"{'a' if self.one_shot else 'an'} {self.measure} of {self.show_mtbf(test.mtbf)}"
        if self.given_intensity:
            claim = f"a failure intensity of no more than {self.show(self.intensity(), RATE)}"
        sentences = [
            f"{test.instruction()}: at most {counted(test.allowed_failures, 'failure')} shows "
            f"{claim} with {self.show_share(self.achieved_confidence())} confidence.",
            self.sentence_on_passing(),
        ]
        if test.design_mtbf:
            when = " in the test itself, after it has degraded," if self.degradation else ""
            sentences.append(
                f"A design {'that has' if when else 'of'} {self.show_mtbf(test.design_mtbf)}{when} "
                f"fails the test {self.show_share(self.achieved_producer_risk())} of the time."
            )
        return sentences

    @result.figure()
    def plot_operating_characteristic(self) -> Figure:
        """The chance of passing against the true MTBF or reliability."""
        return operating_characteristic(self, self._test.design_mtbf)

    @result.figure()
    def plot_options(self) -> Figure:
        """Test time for each system, or the trials needed, against the allowed failures."""
        return self._test.options_figure()
