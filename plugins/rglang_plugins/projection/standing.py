"""A programme as it stood at one time, and whether one phase improved on the one before."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rglang.api import History, InputError, Table, Test, Unavailable
from rglang.stats import Floats, Observed, require_failures, special
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.projection.modes import Factors, Modes, factors_of
from rglang_plugins.projection.projection import Discovery, Projection


def _at_most(count: float, trials: float, chance: float) -> float:
    """The binomial chance of at most `count` events. SciPy's own function is not used, because it
    holds the number of trials in 32 bits.
    """
    return float(special.betaincc(count + 1, trials - count, chance)) if count < trials else 1.0


def phase_ends(history: History) -> list[float]:
    return sorted({event.time for event in history.events if event.code == "PH"})


@dataclass(frozen=True)
class Standing:
    """A programme as it stood at one time. `history` holds the data up to that time, as a
    time-terminated test.
    """

    history: History
    effectiveness: Factors
    fit_curve: Callable[[Observed], PowerFit]
    unbiased_discovery: bool

    @cached_property
    def modes(self) -> Modes:
        return Modes.of(self.history)

    @cached_property
    def _phases_ended(self) -> list[float]:
        return [end for end in phase_ends(self.history) if end * JUST_AFTER < self.history.end]

    @cached_property
    def _fix_phases(self) -> Floats:
        """The phase at whose end each mode's fix goes in.

        When one factor serves for all modes, that is the phase of the mode's I row or, if it has
        none, the phase of its first failure.
        """
        if isinstance(self.effectiveness, Effectiveness):
            return np.array(
                [self.effectiveness.implemented(name) for name in self.modes.names.tolist()]
            )
        found = zip(self.modes.names.tolist(), self.history.times[self.modes.first], strict=True)
        times = np.array([self._fixed_at.get(name, first) for name, first in found], float)
        return np.asarray(np.searchsorted(phase_ends(self.history), times / JUST_AFTER) + 1.0)

    @cached_property
    def _fixed_at(self) -> dict[str, float]:
        """The time of each mode's first I row in the whole log, which may be later than now."""
        return {each.mode: each.time for each in self.history.events[::-1] if each.code == "I"}

    def recurring(self, significance: float) -> list[str]:
        """Return the modes that are presumed fixed but still fail at about their old rate.

        Only modes with no I row (a logged fix) are considered.
        """
        factor, history, found = self.effectiveness, self.history, []
        if not isinstance(factor, float):
            return []
        for mode in np.flatnonzero((self.modes.classes == "BD") & ~self.is_open).tolist():
            if (name := self.modes.names[mode]) not in self._fixed_at:
                closed, own = (
                    self._phases_ended[int(self._fix_phases[mode]) - 1],
                    history.modes == name,
                )
                after = history.counts[own & (history.times > closed * JUST_AFTER)].sum()
                total, since = int(self.modes.failures[mode]), history.end - closed
                due = (1 - factor) * since / (closed + (1 - factor) * since)
                is_level = after * closed > (1 - factor / 2) * (total - after) * since
                if (
                    after > 1
                    and is_level
                    and _at_most(total - after, total, 1 - due) <= significance
                ):
                    found.append(name)
        return found

    @property
    def untried(self) -> list[str]:
        """The BD modes whose fixes went in with no testing after them."""
        late = {
            name for name, time in self._fixed_at.items() if time * JUST_AFTER >= self.history.end
        }
        return [name for name in self.modes.names[self.modes.classes == "BD"] if name in late]

    @cached_property
    def is_open(self) -> np.ndarray:
        """Which modes are BD and have not yet been fixed."""
        end = self.history.end * JUST_AFTER
        fixed = {name for name, time in self._fixed_at.items() if time <= end}
        unfixed = np.array([name not in fixed for name in self.modes.names.tolist()], bool)
        pending = self._fix_phases > len(self._phases_ended)
        return np.asarray((self.modes.classes == "BD") & unfixed & pending)

    @property
    def unfixed_fraction(self) -> float:
        delayed = (self.modes.classes == "BD").sum()
        if not delayed:
            raise Unavailable("no BD mode has been seen by then")
        return float(self.is_open.sum() / delayed)

    def factors(self, nominal: bool) -> Floats:
        """Return the effectiveness factor of each open mode, and NaN for the other modes.

        A `nominal` factor is the stated one. An actual factor is 0 unless the fix is due at the end
        of this phase.
        """
        stated = factors_of(self.effectiveness, self.modes.names, self.is_open)
        return stated if nominal else stated * (self._fix_phases == len(self._phases_ended) + 1)

    def open_intensity(self, factors: Floats | None = None) -> float:
        """Return the failure intensity of the open modes, Σ n_i/T.

        If effectiveness `factors` are given, return the intensity that would remain after the
        fixes.
        """
        left = self.modes.failures * (1 if factors is None else 1 - factors)
        return float(left[self.is_open].sum() / self.history.end)

    def _phases_fixed(self) -> Floats:
        """The phase in which each BD mode is fixed, and NaN if that is not known.

        It is the phase of the mode's I row so far, or the one in which it is `implemented` if that
        is sooner.
        """
        times = np.array([self._fixed_at.get(name, np.inf) for name in self.modes.names.tolist()])
        logged = np.searchsorted(phase_ends(self.history), times / JUST_AFTER) + 1.0
        logged[times > self.history.end * JUST_AFTER] = np.inf
        phases = np.minimum(logged, self._fix_phases)
        return np.where((self.modes.classes == "BD") & np.isfinite(phases), phases, np.nan)

    def table(self) -> Table:
        table, delayed = self.modes.table(self.factors(nominal=True)), self.modes.classes == "BD"
        more = {
            "open": self.is_open,
            "nominal_factor": factors_of(self.effectiveness, self.modes.names, delayed),
            "phase_fixed": self._phases_fixed(),
            "actual_factor": self.factors(nominal=False),
        }
        return replace(table, columns={**table.columns, **more})

    @cached_property
    def fit(self) -> PowerFit:
        try:
            require_failures(self.history.observed, 3)
            return self.fit_curve(self.history.observed)
        except InputError as error:
            raise Unavailable(error.message) from None

    @cached_property
    def discovery(self) -> Discovery:
        return Discovery(self.modes, self.modes.classes == "BD", self.unbiased_discovery)

    @property
    def demonstrated(self) -> float:
        return float(self.fit.curve.intensity(self.history.end))

    def projection(self, nominal: bool) -> Projection:
        chosen = self.is_open
        factors, failures = self.factors(nominal)[chosen], self.modes.failures[chosen]
        unfixed = self.unfixed_fraction if chosen.any() else 0.0
        return Projection(
            self.demonstrated, self.history.end, factors, failures, self.discovery, unfixed
        )


def improvement_test(before: float, before_time: float, after: float, after_time: float) -> Test:
    """The test of whether the failure rate fell from one stretch of testing to the next.

    Its p-value is the binomial chance of so few of all the failures falling in the second stretch,
    if the rate had not changed.
    """
    share, total = after_time / (before_time + after_time), before + after

    def at_most(count: float) -> float:
        # A count that was halved may be fractional, so interpolate between the whole totals on
        # either side.
        low, high = (
            _at_most(count, trials, share) for trials in (math.floor(total), math.ceil(total))
        )
        return low + (high - low) * (total % 1)

    def critical(significance: float) -> float:
        """The most failures that would show an improvement."""
        count = bisect_right(range(math.ceil(total) + 1), significance, key=at_most) - 1
        return count if count >= 0 else math.nan

    verdicts = "no improvement is shown", "reliability improved"
    return Test("binomial", after, at_most(after), critical, None, *verdicts)
