"""The boundaries of a sequential test, and the exact chances that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from rglang.stats import Floats, Ints, special
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE


class Outcome(NamedTuple):
    """A test's decision, with the time and failure count at that decision, or else so far."""

    decision: Literal["accept", "reject", "continue"]
    time: float
    failures: int


class _Stage(NamedTuple):
    """A stretch of time between one boundary time and the next.

    `counts` are the numbers of failures with which a test can be running at its start. One failure
    more than the last of them rejects. `running` is the chance that the test has not yet stopped,
    given that each of those numbers of failures has come by the start.
    """

    start: float
    end: float
    counts: Ints
    running: Floats


@dataclass(frozen=True)
class Boundaries:
    """The accept and reject boundaries of a sequential test.

    With r failures, the test accepts at the time `accept[r]`. It rejects if failure r comes by
    `reject[r]`.

    Neither list of times falls, and one failure more than they cover always rejects.
    """

    accept: Floats
    reject: Floats

    @classmethod
    def reachable(cls, accept: Floats, reject: Floats) -> Self:
        """The boundaries without the rows that no test can reach.

        Failure r can come only before `accept[r - 1]`. If all those times reject, it is the last.
        """
        always_rejects = np.flatnonzero(reject[1:] >= accept[:-1])
        rows = always_rejects[0] + 1 if len(always_rejects) else len(accept)
        return cls(accept[:rows], reject[:rows])

    @property
    def longest_time(self) -> float:
        return float(self.accept[-1])

    @property
    def last_failure(self) -> int:
        """The failure count at which the test always rejects, whatever the time."""
        return len(self.accept)

    @cached_property
    def reject_by(self) -> Floats:
        """The `reject` times, followed by the longest test time, for the last failure."""
        return np.append(self.reject, self.longest_time)

    def follow(self, failure_times: Floats, end: float) -> Outcome:
        """The outcome of a test with failures at these times, in order, that has run to `end`.

        A failure at the very moment of acceptance counts, so it prevents that acceptance.
        """
        count = 0
        for time in failure_times[: self.last_failure].tolist():
            if time > self.accept[count] * JUST_AFTER:
                break
            count += 1
            if time <= self.reject_by[count] * JUST_AFTER:
                return Outcome("reject", time, count)
        if end >= self.accept[count] * JUST_BEFORE:
            return Outcome("accept", float(self.accept[count]), count)
        return Outcome("continue", end, count)

    def chance_of_accepting(self, mtbf: Any) -> Any:
        """The chance of acceptance for an MTBF, or for each of an array."""
        _, running_at_acceptance = self._recursion
        counts, expected = np.arange(self.last_failure), self.accept / np.expand_dims(mtbf, -1)
        return np.minimum(_poisson(counts, expected) @ running_at_acceptance, 1)

    def expected_time(self, mtbf: float) -> float:
        """The mean time to a decision, as the sum of the mean time spent in each stage."""
        stages, _ = self._recursion
        total = 0.0
        for start, end, counts, running in stages:
            # In a time t, the mean time spent with exactly j new failures is MTBF·Pr[N(t) > j].
            more = np.arange(len(counts))
            spent = mtbf * special.gammainc(more + 1, (end - start) / mtbf)
            until_rejection = np.cumsum(spent)[::-1]
            total += float(running * _poisson(counts, start / mtbf) @ until_rejection)
        return total

    @cached_property
    def _recursion(self) -> tuple[list[_Stage], Floats]:
        """The stages of the test, and the probability of reaching each acceptance time.

        Entry r is the probability that the test has not stopped before `accept[r]`, given r
        failures by then.

        Given the number of failures by some time, those failures are spread uniformly before it
        whatever the MTBF. So this recursion is done once, and serves every MTBF.
        """
        stages, running = [], np.zeros(self.last_failure)
        running[0] = 1
        for start, end in pairwise(np.union1d(self.accept, self.reject).tolist()):
            fewest, too_many = np.searchsorted(self.accept, end), np.searchsorted(self.reject, end)
            counts = np.arange(fewest, too_many)
            stages.append(_Stage(start, end, counts, running[counts]))
            # Of r failures by the end, the number that came before the start is binomial. A count
            # is updated for the last time in the stage that ends at its time to accept.
            running[counts] = _binomial(counts, counts[:, None], start / end) @ running[counts]
        return stages, running


def _binomial(counts: Ints, trials: Ints, chance: float) -> Any:
    """The binomial probability of each count, for each number of trials."""
    rest = np.maximum(trials - counts, 0)
    log_ways = special.gammaln(trials + 1) - special.gammaln(counts + 1) - special.gammaln(rest + 1)
    log_chances = log_ways + special.xlogy(counts, chance) + special.xlog1py(rest, -chance)
    return np.where(counts <= trials, np.exp(log_chances), 0)


def _poisson(counts: Ints, mean: Any) -> Any:
    """The Poisson probability of each count. An infinite mean gives 0."""
    mean = np.minimum(mean, np.finfo(float).max)
    return np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))
