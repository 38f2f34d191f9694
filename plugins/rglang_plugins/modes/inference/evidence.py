"""The log of failure modes and fixes, and its summary for the likelihood at any time."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import Test, Unavailable
from rglang.stats import Distribution, Floats, Ints, special
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, Flags, sums
from rglang_plugins.modes.inference.realised import Realised, mean_true_factor

LEAST_MODES = 2
_LEAST_REPEATS = 5
_LEAST_FACTOR = 1e-6  # a smaller stated factor is taken to promise nothing


@dataclass(frozen=True)
class ModeEvidence:
    """All that the likelihood needs of a log up to `end`.

    Each array has an entry for each B mode seen by then, in the order in which they were found.
    """

    end: float
    failures: Floats
    after_fix: Floats
    fixed_at: Floats  # as a share of the test; 1 for a mode that is open
    stated: Floats
    a_failures: float
    mean_factor: float
    spread: float
    realised: Realised = 1.0

    @property
    def is_open(self) -> Flags:
        return np.asarray(self.fixed_at == 1)

    @property
    def is_tested(self) -> Flags:
        """Which modes have had some testing since a fix that was stated to remove something."""
        return np.asarray(~self.is_open & (self.stated > _LEAST_FACTOR))

    @cached_property
    def expected(self) -> Floats:
        """The mean of each true factor before any testing. While the realised share is still to
        be learnt, this is the stated factor.
        """
        if isinstance(self.realised, Distribution):
            return self.stated
        return np.asarray(mean_true_factor(self.stated, self.realised))

    def with_factors_lower(self, by: float) -> "ModeEvidence":
        """The same evidence with every stated factor reduced by this much, but not below 0."""
        stated, mean = np.maximum(self.stated - by, 0), max(self.mean_factor - by, 0)
        return replace(self, stated=stated, mean_factor=mean)


@dataclass(frozen=True)
class ModeLog:
    """The failures of a test in time order, and what is known of each mode and its fix.

    In grouped data, each failure is placed at the end of its interval.
    """

    end: float
    edges: Floats | None
    times: Floats
    counts: Floats
    mode_of: Ints  # the index of each row's B mode, or −1 for class A
    a_modes: dict[str, float]  # the number of failures of each A mode
    names: NDArray[Any]  # from here on, an entry for each B mode, in the order found
    classes: NDArray[Any]
    first: Floats
    fixed_at: Floats  # infinite for a mode with no fix by the end
    due: Floats  # when a fix that is not yet in is set to go in, or NaN
    stated: Floats
    mean_factor: float
    spread: float
    realised: Realised = 1.0

    def can_cut(self, at: float) -> bool:
        """Whether the log can be cut at a time. Grouped data can be cut only between intervals."""
        return self.edges is None or bool(np.isclose(self.edges, at, 1e-9, 0).any())

    def evidence(self, at: float) -> ModeEvidence:
        """Return what the likelihood needs from the part of the log up to time `at`."""
        if not self.can_cut(at):
            raise Unavailable("that time is inside an interval whose failures cannot be divided")
        seen = int(np.searchsorted(self.first, at * JUST_AFTER, "right"))
        if seen < LEAST_MODES:
            raise Unavailable("fewer than two B modes had been seen by then")
        so_far = self.times <= at * JUST_AFTER
        rows = so_far & (self.mode_of >= 0)
        modes, counts = self.mode_of[rows], self.counts[rows]
        failures = sums(modes, counts, seen)
        fixed_at = self.fixed_at[:seen]
        is_fixed = fixed_at < at * JUST_BEFORE
        after = sums(modes, counts * (self.times[rows] > fixed_at[modes] * JUST_AFTER), seen)
        return ModeEvidence(
            at,
            failures,
            np.minimum(after, failures - 1),  # even inside an interval, a fix follows a failure
            np.where(is_fixed, fixed_at / at, 1.0),
            self.stated[:seen],
            float(self.counts[so_far & ~rows].sum()),
            self.mean_factor,
            self.spread,
            self.realised,
        )

    def steadiness(self) -> Test:
        """Laplace's test, pooled over the stretches in which the model holds a rate constant.

        A mode's first failure is left out, because the time of its fix depends on it.
        """
        if self.edges is not None:
            raise Unavailable("it needs the time of each failure")
        is_repeat = np.ones(len(self.times), bool)
        is_repeat[np.unique(self.mode_of, return_index=True)[1]] = False
        is_repeat |= self.mode_of < 0
        first = np.append(self.first, 0)[self.mode_of]
        fixed = np.minimum(np.append(self.fixed_at, np.inf), self.end)[self.mode_of]
        is_after = self.times > fixed * JUST_AFTER
        start, stop = np.where(is_after, fixed, first), np.where(is_after, self.end, fixed)
        # Leave out a failure at the exact time of its fix, since that failure determined the fix's
        # time.
        used = is_repeat & (self.times > start * JUST_AFTER) & (self.times < stop * JUST_BEFORE)
        if used.sum() < _LEAST_REPEATS:
            raise Unavailable("too few modes have failed more than once")
        places = (self.times - start)[used] / (stop - start)[used]
        score = float((places.mean() - 0.5) * np.sqrt(12 * len(places)))
        return Test(
            "Laplace",
            score,
            float(2 * special.ndtr(-abs(score))),
            lambda significance: float(-special.ndtri(significance / 2)),
            None,
            "no change is shown between fixes",
            f"failures become {'more frequent' if score > 0 else 'rarer'} between fixes",
        )
