"""analysis sequential: follows a test's failures through a sequential plan to its decision."""

from dataclasses import replace

import numpy as np

from rglang.api import (
    TIME,
    Figure,
    InputError,
    Line,
    NotApplicable,
    Points,
    Reference,
    TimelineAnalysis,
    result,
    setting,
)
from rglang.growth import Offer, counted, plural
from rglang.stats.arrays import SAME_TIME
from rglang_plugins.planning.acceptance.sequential import SequentialPlan

_TEST_COLOUR = -1
_HEADINGS = {"accept": "Accepted at", "reject": "Rejected at", "continue": "No decision yet at"}


@result.label("Progress of a sequential test")
class SequentialAnalysis(TimelineAnalysis):
    """Follows a test through a sequential plan, and says whether to accept, reject or continue.

    The decision is made at the first of the plan's boundaries that the test reaches, and later
    failures do not change it. A failure at the very time of acceptance counts against the test.
    Times are the total of all the systems, and each failure needs its own time.
    """

    name = "sequential"
    _rg_since = 4
    example = """\
plan test: sequential { mtbf = 100 h; design_mtbf = 200 h; confidence = 90%; producer_risk = 10% }

# Made-up data.
data log: failure_times { end = 700 h; time = [150, 320, 610] }

analysis progress: sequential { data = log; plan = test }

report progress
require progress.decision != "reject"
"""
    plan: SequentialPlan = setting(
        Reference(SequentialPlan, "a sequential plan"), "The plan that the test follows."
    )

    @classmethod
    def _rg_offer(cls) -> Offer:
        """Return an offer without the settings and results for bounds, intervals and fitting.

        The plan alone sets the confidence, and this analysis neither fits a model nor groups
        failures.
        """
        levels = cls._confidence, cls._sides, cls._bounds, cls._significance
        return Offer(without=(*levels, cls.intervals, cls.interval, cls.log_likelihood, cls.aic))

    def check(self) -> None:
        history = self.history
        if history.edges is not None or history.one_shot:
            raise InputError(
                "a sequential test is decided by when each failure came, and these are counts in "
                "intervals or trials",
                "Give the time of each failure, as in failure_times data.",
                setting="data",
            )
        self._times = np.repeat(history.times, history.counts.astype(int))
        self._outcome = self.plan.stopping_rule.follow(self._times, history.end)

    def review(self) -> None:
        times = self._times[: self._outcome.failures]
        accept = self.plan.stopping_rule.accept[: len(times)]
        if len(tied := times[np.isclose(times, accept, SAME_TIME, 0)]):
            self.warn(
                f"a failure came at {self.show(tied[0], TIME, 7)}, just when the test would have "
                "accepted, and is counted against it: if it came later, give its time more exactly",
                setting="data",
            )

    @result.value()
    def decision(self) -> str:
        """One of "accept", "reject" and "continue"."""
        return self._outcome.decision

    @result.label("Test time at the decision")
    @result.value(TIME)
    def decided_at(self) -> float:
        """The test time at which a boundary was first reached."""
        if self._outcome.decision == "continue":
            raise NotApplicable("the test has not reached a decision")
        return self._outcome.time

    @result.label("Further testing needed if nothing fails")
    @result.value(TIME)
    def time_to_accept(self) -> float:
        """The further test time without a failure that would accept; 0 once the test has."""
        decision, time, failures = self._outcome
        if decision == "reject":
            raise NotApplicable("the test has already rejected")
        return float(self.plan.stopping_rule.accept[failures]) - time

    def summary(self) -> list[str]:
        decision, time, failures = self._outcome
        plan, when = self.plan, self.show(time, TIME, 6)
        seen = counted(failures, "failure") if failures else "no failures"
        required = plan.show_mtbf(plan.required_mtbf)
        if decision == "continue":
            return [
                f"Continue: with {seen} in {when}, the test has reached neither boundary.",
                f"It accepts after another {self.show(self.time_to_accept(), TIME, 6)} without a "
                f"failure. {self._what_would_reject()}",
            ]
        if decision == "accept":
            sentences = [
                f"Accept: the test reached {when} with {seen}, which shows an MTBF of {required} "
                f"with {self.show_share(plan.achieved_confidence())} confidence."
            ]
        else:
            limit = self.show(plan.stopping_rule.reject_by[failures], TIME, 6)
            sentences = [
                f"Reject: failure {failures} came at {when}, and the plan rejects if it comes by "
                f"{limit}. An MTBF of {required} is not shown."
            ]
        if later := len(self._times) - failures:
            sentences.append(
                f"{counted(later, 'failure')} came after the decision, and "
                f"{plural(later, 'does', 'do')} not change it."
            )
        return sentences

    def _what_would_reject(self) -> str:
        """A sentence on the fewest further failures that could still reject the test."""
        _, now, failures = self._outcome
        reject_by = self.plan.stopping_rule.reject_by
        count = int(np.searchsorted(reject_by, now, "right"))
        more = count - failures
        return (
            f"It rejects if {counted(more, 'more failure')} {plural(more, 'comes', 'come')} "
            f"before it accepts, and by a total of {self.show(reject_by[count], TIME, 6)}."
        )

    @result.figure()
    def plot_progress(self) -> Figure:
        """The test's failures as a staircase between the boundaries, up to its decision."""
        decision, time, failures = self._outcome
        x, y = [0, *self._times[:failures], time], [*range(failures + 1), failures]
        heading = f"{_HEADINGS[decision]} {self.show(time, TIME, 6)}"
        figure = self.plan.plot_boundaries()
        marks = [
            *figure.marks,
            Line(x, y, "This test", _TEST_COLOUR, steps=True),
            Points([time], [failures], "Now" if decision == "continue" else "Decision"),
        ]
        return replace(figure, title=heading, marks=marks)
