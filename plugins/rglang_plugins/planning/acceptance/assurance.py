"""plan assurance: an acceptance test that takes credit for the testing so far."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    DURATION,
    PROBABILITY,
    TIME,
    Axis,
    Figure,
    InputError,
    Line,
    Mark,
    NotApplicable,
    Number,
    Reference,
    Rule,
    Unavailable,
    result,
    setting,
)
from rglang.growth import counted
from rglang.stats import solve
from rglang_plugins.planning.acceptance import poisson
from rglang_plugins.planning.acceptance.base import TYPING_TOLERANCE, AcceptanceTest
from rglang_plugins.planning.acceptance.evidence import Forecast, evidence_from
from rglang_plugins.planning.acceptance.operating_characteristic import operating_characteristic
from rglang_plugins.tracking.constant_rate import ConstantRate

_CURVE_POINTS = 40
_SMALLEST_CHANCE_SHOWN = 1e-4


@result.label("Assurance test")
class Assurance(AcceptanceTest):
    """An acceptance test that takes credit for the testing so far, and so can be shorter.

    The evidence gives a distribution of the developmental MTBF. After N failures in a time T the
    failure rate is Gamma(N, T); a forecast gives its final MTBF. The MTBF in the test, θ, is that
    times 1 − `degradation`. A test of length t passes if Poisson(t/θ) ≤ `allowed_failures`.

    The consumer's risk is Pr[θ < `mtbf` | pass], and the producer's is
    Pr[θ ≥ `design_mtbf` | fail]. These are the posterior risks of a Bayesian assurance test, as in
    Medlin, Improving Test Efficiency: A Bayesian Assurance Case Study (IDA, 2023; cited
    second-hand).
    If `test_time` is left out, it is the least that keeps the consumer's risk within
    1 − `confidence`.

    The risks are conditional on the evidence, and are not the classical ones. It assumes a constant
    failure rate, and that the system tested is the one that the evidence describes.
    """

    name = "assurance"
    _rg_since = 4
    example = """\
# Made-up data: the developmental test of the final design.
data log: grouped { time = [3000 h]; failures = [20] }

analysis so_far: constant_rate { data = log }

plan test: assurance {
  evidence = so_far
  mtbf = 100 h  # the requirement
  design_mtbf = 150 h
  confidence = 90%
  degradation = 15%
  allowed_failures = 3
}

report test
"""
    evidence: ConstantRate | Forecast = setting(
        Reference((ConstantRate, Forecast), "a constant_rate or mode_by_mode analysis"),
        "The testing so far.",
    )
    required_mtbf: float = setting(DURATION, "The requirement.", name="mtbf")
    design_mtbf: float | None = setting(DURATION, "The true MTBF of a good design.", None)
    confidence: float | None = setting(
        PROBABILITY, "1 − the consumer's risk that is wanted; the file's by default.", None
    )
    allowed: int = setting(
        Number(at_least=0, at_most=1000, whole=True),
        "Most failures with which it passes.",
        name="allowed_failures",
    )
    given_time: float | None = setting(
        AGE, "Test time of all the systems together; solved if left out.", None, name="test_time"
    )

    def check(self) -> None:
        super().check()
        self._confidence = self.confidence or self.level.confidence
        if self.design_mtbf and self.design_mtbf < self.required_mtbf:
            raise InputError(
                f"the design's MTBF of {self.show(self.design_mtbf, TIME, 7)} is below the "
                f"requirement of {self.show(self.required_mtbf, TIME, 7)}",
                "Raise 'design_mtbf', or check that the two are not swapped.",
                setting="design_mtbf",
            )

    def fit(self) -> None:
        self._evidence = evidence_from(self.evidence)
        self._time = self._least_time() if self.given_time is None else self.given_time

    def review(self) -> None:
        with suppress(Unavailable):
            risk, wanted = self.consumer_risk(), 1 - self._confidence
            if self.given_time is not None and self.confidence and risk > wanted + TYPING_TOLERANCE:
                self.warn(
                    f"the consumer's risk of this test is {self.show_share(risk)}, not "
                    f"{self.show_share(wanted)}: leave out 'test_time' to have it solved",
                    setting="confidence",
                )

    def _chances_of_passing(self, time: float, mtbf: float) -> tuple[float, float]:
        """Return Pr[pass and θ < `mtbf`] and Pr[pass and θ ≥ `mtbf`] for a test this long.

        θ is the MTBF in the test, after degradation.
        """
        # Multiplying the MTBF by `kept` is equivalent to dividing the test time and the MTBF
        # threshold by it.
        below, above = self._degradation.average(
            lambda kept: self._evidence.chances_of_passing(time / kept, self.allowed, mtbf / kept)
        )
        return float(below), float(above)

    def _consumer_risk(self, time: float) -> float:
        below, above = self._chances_of_passing(time, self.required_mtbf)
        if below + above < self._evidence.smallest_chance:
            raise Unavailable("on this evidence the test is all but certain to be failed")
        return below / (below + above)

    def _producer_risk(self, time: float, design_mtbf: float) -> float:
        below, above = self._chances_of_passing(time, design_mtbf)
        if (failing := 1 - below - above) < self._evidence.smallest_chance:
            raise Unavailable("on this evidence the test is all but certain to be passed")
        _, is_good = self._chances_of_passing(0, design_mtbf)
        return min(max((is_good - above) / failing, 0), 1)

    def _least_time(self) -> float:
        """Return the shortest test time at which the consumer's risk is within its limit.

        The risk falls as the test gets longer.
        """

        def excess(time: float) -> float:
            below, above = self._chances_of_passing(time, self.required_mtbf)
            return below / (below + above) - (1 - self._confidence) if below else -1.0

        if excess(0) <= 0:
            return 0.0
        too_short, time = 0.0, self.classical_test_time()
        while math.isfinite(time) and excess(time) > 0:
            too_short, time = time, 2 * time
        if math.isfinite(time):
            time = solve(excess, too_short, time, 1e-12 * time)
            with suppress(Unavailable):
                self._consumer_risk(time)
                return time
        raise InputError(
            "the evidence is so strongly against an MTBF of "
            f"{self.show_mtbf(self.required_mtbf)} that a test long enough to overturn it is all "
            "but certain to be failed",
            "Check 'mtbf' and 'degradation'. If the design has improved since the evidence, use a "
            "mode_by_mode forecast as the evidence, or use plan demonstration.",
            setting="mtbf",
        )

    def chance_in_test(self, mtbf: Any) -> Any:
        return poisson.chance_of_passing(self.allowed, self._time / mtbf)

    @result.label("Test time of all the systems together")
    @result.value(TIME)
    def test_time(self) -> float:
        """Test time of all the systems together; 0 if the evidence already suffices."""
        return self._time

    @result.label("Length of the classical test")
    @result.value(TIME)
    def classical_test_time(self) -> float:
        """The length of a test that takes no credit for the evidence, with the same confidence and
        r allowed failures: mtbf·χ²(confidence; 2r + 2)/2.
        """
        return self.required_mtbf * poisson.expected_to_show(self.allowed, self._confidence)

    @result.label("Failures allowed")
    @result.value()
    def allowed_failures(self) -> int:
        """Most failures with which the test passes."""
        return self.allowed

    @result.label("Consumer's risk, given the evidence and a pass", share=True)
    @result.value()
    def consumer_risk(self) -> float:
        """The chance that the MTBF in the test is below 'mtbf', given a pass."""
        return self._consumer_risk(self._time)

    @result.label("Producer's risk, given the evidence and a failed test", share=True)
    @result.value()
    def producer_risk(self) -> float:
        """The chance that the MTBF in the test is at least 'design_mtbf', given that it fails."""
        if self.design_mtbf is None:
            raise NotApplicable("the plan has no 'design_mtbf'")
        self._require_a_test()
        return self._producer_risk(self._time, self.design_mtbf)

    @result.label("Chance of passing", share=True)
    @result.value(mtbf=DURATION)
    def pass_probability(self, mtbf: float | None = None) -> float:
        """Chance of passing, given the evidence; or for a true MTBF before any degradation."""
        if mtbf is not None:
            return super().pass_probability(mtbf)
        return min(sum(self._chances_of_passing(self._time, self.required_mtbf)), 1)

    def _require_a_test(self) -> None:
        if not self._time:
            raise NotApplicable("a test of no length cannot be failed")

    def _show_chance(self, chance: float) -> str:
        """Format a probability for a sentence.

        One that is too near 0 or 1 for the evidence to resolve is given as 'under' or 'over' a
        limit.
        """
        least = max(self._evidence.smallest_chance, _SMALLEST_CHANCE_SHOWN)
        if chance < least:
            return f"under {self.show_share(least)}"
        return (
            f"over {self.show_share(1 - least)}" if chance > 1 - least else self.show_share(chance)
        )

    def summary(self) -> list[str]:
        evidence = self._evidence.describe(self)
        if self.degradation:
            evidence += f", with {self.show_degradation()}"
        required = self.show_mtbf(self.required_mtbf)
        caution = "These risks are conditional on the evidence, and are not the classical ones"
        if not self._time:
            verdict = "No test is needed" if self.given_time is None else "There is no test"
            return [
                f"{verdict}: on the evidence alone ({evidence}), the chance that the MTBF is below "
                f"{required} is {self._show_chance(self._consumer_risk(0))} (the consumer's risk).",
                self._sentence_on_classical_test(),
                f"{caution}: they hold only if the evidence describes the delivered system.",
            ]
        return [
            f"Test for {self.show(self._time, TIME)}, counting all the systems together, and "
            f"accept with at most {counted(self.allowed, 'failure')}. On the evidence "
            f"({evidence}), the chance of passing is {self._show_chance(self.pass_probability())}.",
            *self._sentences_on_risks(),
            self._sentence_on_classical_test(),
            f"{caution}: a system of only {required} in the test would pass it "
            f"{self._show_chance(float(self.chance_in_test(self.required_mtbf)))} of the time.",
        ]

    def _sentences_on_risks(self) -> list[str]:
        """Return a sentence for each of the consumer's and producer's risks that is available."""
        sentences = []
        with suppress(Unavailable):
            after, before = map(self._show_chance, (self.consumer_risk(), self._consumer_risk(0)))
            sentences.append(
                "After a pass, the chance that the MTBF is below "
                f"{self.show_mtbf(self.required_mtbf)} is {after} (the consumer's risk), against "
                f"{before} before the test."
            )
        with suppress(Unavailable):
            risk = self._show_chance(self.producer_risk())
            sentences.append(
                "After a failed test, the chance that the MTBF is really "
                f"{self.show_mtbf(self.design_mtbf or 0)} or more is {risk} (the producer's risk)."
            )
        return sentences

    def _sentence_on_classical_test(self) -> str:
        time = self.classical_test_time()
        sentence = (
            f"A classical test, which takes no credit for the evidence, needs "
            f"{self.show(time, TIME)} for {self.show_share(self._confidence)} confidence with "
            f"{counted(self.allowed, 'failure')} allowed."
        )
        if self.given_time is None and self._time > time:
            return f"{sentence} That is shorter, since the evidence counts against the requirement."
        return sentence

    @result.figure()
    def plot_risks(self) -> Figure:
        """The chance of passing and the consumer's risk, against the length of the test."""
        classical = self.classical_test_time()
        times = np.linspace(0, 1.2 * max(self._time, classical), _CURVE_POINTS)
        below, above = np.array([self._chances_of_passing(t, self.required_mtbf) for t in times]).T
        passing = below + above
        risks = below / np.where(passing < self._evidence.smallest_chance, np.nan, passing)
        wanted = 1 - self._confidence
        marks: list[Mark] = [
            Line(times, 100 * passing, "Chance of passing"),
            Line(times, 100 * risks, "Consumer's risk", 1),
            Rule(f"Risk wanted, {self.show_share(wanted)}", y=100 * wanted, colour=1),
            Rule(f"This test, {self.show(self._time, TIME)}", x=self._time),
            Rule(f"Classical test, {self.show(classical, TIME)}", x=classical, colour=2),
        ]
        return Figure(
            "What a longer or shorter test would give",
            Axis("Total test time", TIME, linear=True),
            Axis("Chance, given the evidence (%)", linear=True),
            marks,
            subtitle=f"With {counted(self.allowed, 'failure')} allowed",
        )

    @result.figure(report=False)
    def plot_operating_characteristic(self) -> Figure:
        """The chance of passing against the true MTBF."""
        self._require_a_test()
        return operating_characteristic(self, self.design_mtbf)
