"""plan sequential: a test that stops as soon as the evidence suffices."""

from collections.abc import Sequence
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
    ListOf,
    NotApplicable,
    Table,
    result,
    setting,
)
from rglang.growth import listing
from rglang_plugins.planning.acceptance.base import AcceptanceTest
from rglang_plugins.planning.acceptance.boundaries import Boundaries
from rglang_plugins.planning.acceptance.boundary_design import (
    boundaries_as_typed,
    boundaries_by_rule,
)
from rglang_plugins.planning.acceptance.operating_characteristic import operating_characteristic

_ACCEPT_COLOUR, _REJECT_COLOUR = 0, 1
_LEAST_USEFUL_CONFIDENCE = 0.5


@result.label("Sequential test")
class SequentialPlan(AcceptanceTest):
    """A test of an MTBF that stops as soon as the evidence suffices to accept or to reject.

    With θ₁ = `mtbf`, θ₀ = `design_mtbf`, α = `producer_risk`, β = 1 − `confidence`, d = θ₀/θ₁ and
    s = 1/θ₁ − 1/θ₀, a test with r failures accepts on reaching the time (r·ln d − ln B)/s, where
    B = β/(1 − α). It rejects if failure r comes by (r·ln d − ln A)/s, where
    A = (d + 1)(1 − β)/(2αd). At the latest it rejects at failure r₀, the least r with
    χ²(α; 2r)/χ²(1 − β; 2r) ≥ 1/d, or accepts at θ₀·χ²(α; 2r₀)/2. That is MIL-HDBK-781A's rule as
    the R package mcotear restates it. The handbook's tabulated plans differ from the rule, so type
    a contract's own table into `accept` and `reject`.

    The results are exact. The chance of passing is Σ g(r)·Pr[Poisson(a(r)/MTBF) = r], where a(r) is
    the time to accept, and g(r) is the chance that r failures spread uniformly before it have not
    stopped the test. The expected time is the integral of the chance that the test is running.

    Times are the total of all the systems. It assumes a constant failure rate. `degradation`
    changes only `pass_probability` and `mtbf_to_pass`.
    """

    name = "sequential"
    _rg_since = 4
    example = """\
plan test: sequential {
  mtbf = 100 h  # the requirement
  design_mtbf = 200 h
  confidence = 90%  # or, for these two, a contract's table: accept = [...]; reject = [...]
  producer_risk = 10%
}

report test
print test.expected_time(mtbf = 250 h) as "Average length of the test at an MTBF of 250 h"
"""
    required_mtbf: float = setting(DURATION, "θ₁: the requirement.", name="mtbf")
    design_mtbf: float | None = setting(DURATION, "θ₀: the true MTBF of a good design.", None)
    confidence: float | None = setting(
        PROBABILITY, "1 − β: the nominal confidence; the file's by default.", None
    )
    producer_risk: float | None = setting(
        PROBABILITY, "α: the nominal chance that so good a design is rejected.", None
    )
    accept: Sequence[float] | None = setting(
        ListOf(AGE), "A contract's times at which to accept, with 0, 1, 2... failures.", None
    )
    reject: Sequence[float] | None = setting(
        ListOf(AGE), "Its times by which failure 0, 1, 2... rejects; 0 where it cannot.", None
    )

    def check(self) -> None:
        super().check()
        if self.design_mtbf and self.design_mtbf <= self.required_mtbf:
            raise InputError(
                f"the design's MTBF of {self.show(self.design_mtbf, TIME, 7)} is not above the "
                f"requirement of {self.show(self.required_mtbf, TIME, 7)}",
                "Raise 'design_mtbf': 1.5 to 3 times the requirement is usual.",
                setting="design_mtbf",
            )
        if self.producer_risk and not self.design_mtbf:
            remedy = "Add it: 1.5 to 3 times the requirement is usual."
            raise InputError("'producer_risk' needs 'design_mtbf'", remedy, setting="producer_risk")
        self.stopping_rule = self._find_boundaries()

    def _find_boundaries(self) -> Boundaries:
        if self.accept is not None or self.reject is not None:
            return boundaries_as_typed(self, self.accept or [], self.reject or [])
        if not (self.design_mtbf and self.producer_risk):
            raise InputError(
                "this test has neither both its risks nor a table of boundaries",
                "Give 'design_mtbf' and 'producer_risk'; or a contract's 'accept' and 'reject'.",
            )
        consumer_risk = 1 - (self.confidence or self.level.confidence)
        return boundaries_by_rule(
            self.required_mtbf, self.design_mtbf, consumer_risk, self.producer_risk
        )

    def review(self) -> None:
        if self.accept and self.achieved_confidence() < _LEAST_USEFUL_CONFIDENCE:
            self.warn(
                "this table accepts most systems that only just miss the requirement: if its "
                "entries are multiples of the MTBF, multiply them by it, and check their unit",
                setting="accept",
            )
        if self.accept and self.accept[-1] > self.longest_time():
            self.warn(
                f"failure {self.stopping_rule.last_failure} rejects whenever it comes, so the "
                "later times in the table are never reached: check them against the contract",
                setting="reject",
            )

    def chance_in_test(self, mtbf: Any) -> Any:
        return self.stopping_rule.chance_of_accepting(mtbf)

    @result.label("Confidence that passing gives", share=True)
    @result.value()
    def achieved_confidence(self) -> float:
        """The true confidence: the chance that a system at the requirement is rejected."""
        return 1 - float(self.chance_in_test(self.required_mtbf))

    @result.label("Producer's risk", share=True)
    @result.value()
    def achieved_producer_risk(self) -> float:
        """The true chance that a design at 'design_mtbf' is rejected."""
        if self.design_mtbf is None:
            raise NotApplicable("the plan has no 'design_mtbf'")
        return 1 - float(self.chance_in_test(self.design_mtbf))

    @result.label("Longest possible test")
    @result.value(TIME)
    def longest_time(self) -> float:
        """The test time by which there is always a decision."""
        return self.stopping_rule.longest_time

    @result.label("Average time to a decision")
    @result.value(TIME, mtbf=DURATION)
    def expected_time(self, mtbf: float) -> float:
        """The mean test time to a decision, for a true MTBF in the test."""
        return self.stopping_rule.expected_time(mtbf)

    @result.label(
        "When to stop the test",
        columns={"reject": "Reject if they have come by", "accept": "Accept on reaching"},
    )
    @result.table()
    def boundaries(self) -> Table:
        """For each number of failures, the time by which it rejects and the time at which it
        accepts. Columns: failures, reject, accept.
        """
        rule = self.stopping_rule
        columns = {
            "failures": np.arange(rule.last_failure + 1),
            "reject": np.where(rule.reject_by > 0, rule.reject_by, np.nan),
            "accept": np.append(rule.accept, np.nan),
        }
        return Table(columns, {"reject": TIME, "accept": TIME})

    def summary(self) -> list[str]:
        rule, required = self.stopping_rule, self.show_mtbf(self.required_mtbf)
        confidence = self.achieved_confidence()
        in_test = " in the test" if self.degradation else ""
        sentences = [
            f"Passing this test shows an MTBF of {required} with {self.show_share(confidence)} "
            f"confidence. It accepts after {self.show(rule.accept[0], TIME)} if nothing fails, and "
            f"ends by {self.show(rule.longest_time, TIME)} or failure {rule.last_failure} at the "
            "latest, counting all the systems together.",
            f"A system of only {required}{in_test} is accepted {self.show_share(1 - confidence)} "
            "of the time (the consumer's risk), and its test lasts "
            f"{self.show(self.expected_time(self.required_mtbf), TIME)} on average.",
        ]
        if design := self.design_mtbf:
            sentences.append(
                f"A design of {self.show_mtbf(design)}{in_test} is rejected "
                f"{self.show_share(self.achieved_producer_risk())} of the time (the producer's "
                f"risk), and its test lasts {self.show(self.expected_time(design), TIME)} on "
                "average."
            )
        return [*sentences, *self._nominal_risks(), self.sentence_on_passing()]

    def _nominal_risks(self) -> list[str]:
        """Return a sentence that states the nominal risks, if the plan has any."""
        confidence = self.confidence or (None if self.accept else self.level.confidence)
        risks = {"consumer": confidence and 1 - confidence, "producer": self.producer_risk}
        named = [f"{self.show_share(risk)} for the {who}" for who, risk in risks.items() if risk]
        if not named:
            return []
        return [f"Those are the true risks. The nominal risk is {listing(named)}."]

    @result.figure()
    def plot_boundaries(self) -> Figure:
        """The failures and times at which the test accepts and rejects."""
        rule = self.stopping_rule
        last, longest = rule.last_failure, rule.longest_time
        rejecting = np.flatnonzero(rule.reject)
        # Extend the reject line back to time 0 at the lowest count that can reject, and on to the
        # longest time at the highest.
        reject_times = [0, *rule.reject[rejecting], rule.reject[-1], longest]
        reject_counts = [last - len(rejecting), *rejecting, last, last]
        accept_times, accept_counts = [*rule.accept, longest], np.arange(last + 1)
        marks = [
            Line(reject_times, reject_counts, "Reject on or above this line", _REJECT_COLOUR),
            Line(accept_times, accept_counts, "Accept on reaching this line", _ACCEPT_COLOUR),
        ]
        x_axis = Axis("Total test time", TIME, linear=True)
        y_axis = Axis("Failures", linear=True, whole=True)
        subtitle = "Testing continues between the lines"
        return Figure("When to stop the test", x_axis, y_axis, marks, subtitle=subtitle)

    @result.figure()
    def plot_operating_characteristic(self) -> Figure:
        """The chance of passing against the true MTBF."""
        return operating_characteristic(self, self.design_mtbf)
