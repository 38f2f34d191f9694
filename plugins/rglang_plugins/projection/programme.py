"""A test programme of several phases, which can be cut to show how it stood at any time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rglang.api import TIME, History, InputError, Test, Unavailable
from rglang.stats import Floats, Observed
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.power.fit import PowerFit
from rglang_plugins.projection.modes import Factors, Modes, check_factors
from rglang_plugins.projection.standing import Standing, improvement_test, phase_ends


def reclassed(history: History) -> History:
    """Return the history with any mode fixed after its first failure reclassed as BD.

    In continuous evaluation, BC means that a mode was fixed at the moment when it failed.
    """
    classes = history.classes.copy()
    for event in (each for each in history.events if each.code == "I"):
        own = history.modes == event.mode
        if (event.time > history.times[own][:1] * JUST_AFTER).any():
            classes[own] = "BD"
    return replace(history, classes=classes)


@dataclass(frozen=True)
class Programme:
    history: History
    recorded: History  # the history as it was recorded, before the analysis grouped it
    effectiveness: Factors
    fit_curve: Callable[[Observed], PowerFit]
    unbiased_discovery: bool
    show: Callable[..., str]
    _standings: dict[float, Standing] = field(default_factory=dict, init=False)

    @cached_property
    def points(self) -> list[float]:
        """The times of the analysis points (AP) and phase ends (PH), and the end of the data."""
        end = self.history.end
        marked = {event.time for event in self.history.events if event.code != "I"}
        return [*sorted(time for time in marked if 0 < time < end * JUST_BEFORE), end]

    def _cut(self, at: float) -> Standing:
        """The programme as it stood at a time, without checking that the data can be cut there."""
        if at not in self._standings:
            whole = self.history
            history = replace(whole.only(whole.times <= at * JUST_AFTER), end=at)
            history = replace(history, times=np.minimum(history.times, at))
            if whole.edges is not None:
                history = history.grouped(whole.edges)
            self._standings[at] = Standing(
                history, self.effectiveness, self.fit_curve, self.unbiased_discovery
            )
        return self._standings[at]

    def at(self, at: float | None) -> Standing:
        """The programme as it stood at a time, by default the end of the data."""
        end, recorded = self.history.end, self.recorded
        if at is None or at in self.points:
            return self._cut(at or end)
        if at > end * JUST_AFTER:
            raise Unavailable(f"the data end at {self.show(end, TIME, 7)}")
        if recorded.edges is not None:
            interval = np.searchsorted(recorded.edges, at / JUST_AFTER)
            if recorded.edges[interval] > at * JUST_AFTER and recorded.observed.counts[interval]:
                raise Unavailable(
                    "that time is inside an interval whose failures cannot be divided"
                )
        standing = self._cut(at)
        check_factors(self.effectiveness, standing.modes, standing.is_open)
        return standing

    def check(self) -> None:
        """Refuse a mode that is ever open but has no factor, or is fixed before it first fails."""
        modes, source = Modes.of(self.history), self.effectiveness
        open_somewhere = np.zeros(len(modes.names), bool)
        for time in self.points:
            # Modes are sorted by first failure, so indices match at every time.
            is_open = self._cut(time).is_open
            open_somewhere[: len(is_open)] |= is_open
        check_factors(source, modes, open_somewhere)
        if not isinstance(source, Effectiveness):
            return
        ends = phase_ends(self.history)
        for name, first in zip(modes.names.tolist(), self.history.times[modes.first], strict=True):
            phase, row = source.implemented(name), source.row_for(name)
            if row is not None and phase <= len(ends) and first > ends[int(phase) - 1] * JUST_AFTER:
                message = (
                    f"mode '{name}' is implemented at the end of phase {phase:.0f}, before its "
                    f"first failure at {self.show(first, TIME, 7)}"
                )
                source.rows.flag_row(row, "implemented", message, "Give a later phase.")
        source.rows.stop()

    def _phase_pair(self, phase: int) -> tuple[float, Floats, Floats]:
        """Return a phase's start time, and the failure counts and lengths of two phases.

        Each pair has the previous phase first, and then this one.
        """
        history = self.history
        edges = sorted({0.0, *phase_ends(history), history.end})
        if not 2 <= phase < len(edges):
            raise InputError(
                f"phase {phase} cannot be compared with the one before: the data have "
                f"{len(edges) - 1}",
                "Give a phase from 2 on; PH rows end the phases.",
            )
        chosen = edges[phase - 2 : phase + 1]
        failures = [history.counts[history.times <= t * JUST_AFTER].sum() for t in chosen]
        return chosen[1], np.diff(failures), np.diff(chosen)

    def improved_on_average(self, phase: int) -> Test:
        _, failures, lengths = self._phase_pair(phase)
        return improvement_test(failures[0], lengths[0], failures[1], lengths[1])

    def improved_on_demonstrated(self, phase: int) -> Test:
        start, failures, lengths = self._phase_pair(phase)
        if not failures[0]:
            raise Unavailable("the phase before had no failures")
        half = failures[0] / 2
        return improvement_test(half, half / self.at(start).demonstrated, failures[1], lengths[1])
