"""Phases, fix delays and pace, and the results that every growth plan gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from rglang._errors import InputError, NotApplicable, Unavailable
from rglang._units import Dimension
from rglang.api import result
from rglang.core.blocks import Plan, Section
from rglang.core.figures import Axis, Figure, Line, Mark, Phases, Rule
from rglang.core.settings import TEST_AGE, TEST_TIME, Elapsed, Pace, Sections, Stretch, setting
from rglang.core.values import Table
from rglang.stats import Floats

TIME = Dimension.TIME


class Phase(Section):
    end: float | None = setting(TEST_TIME, "Cumulative test time at its end.", None)
    duration: Elapsed | None = setting(Stretch(), "Its length, instead of 'end'.", None)
    fix_delay: Elapsed | None = setting(Stretch(), "From finding a mode to fixing it.", None)
    pace: float | None = setting(Pace(), "Test time for each unit of calendar time.", None)

    def test_time(self, name: str) -> float:
        elapsed: Elapsed | None = getattr(self, name)
        if elapsed is None:
            return 0.0
        if elapsed.weeks is not None and self.pace is not None:
            return elapsed.weeks * self.pace
        if elapsed.exposure is None:
            raise InputError(
                f"'{name}' is calendar time, and phase \"{self.label}\" has no pace to turn it "
                "into test time",
                "Add a pace to the phase, such as 'pace = 350 h per week', or give test time.",
                setting=self.path_of(name),
            )
        return elapsed.exposure


@dataclass(frozen=True)
class Schedule:
    """Phases in test time. Phase i covers (starts[i], ends[i]]; a pace is exposure per week."""

    names: list[str]
    ends: list[float]
    delays: list[float]
    paces: list[float | None]

    @property
    def starts(self) -> list[float]:
        return [0.0, *self.ends[:-1]]

    @property
    def fixed_by(self) -> list[float]:
        """For each phase's end, the test time whose findings have been fixed by then."""
        return [end - delay for end, delay in zip(self.ends, self.delays, strict=True)]


class GrowthPlan(Plan):
    """A planned MTBF against test time. A subclass supplies `planned_mtbf`, and usually `goal`."""

    phase: Sequence[Phase] = setting(Sections(Phase), "The phases, in order.", ())
    one_shot = False  # whether time is counted in trials, with MTBF = 1/(1 - reliability)

    def planned_mtbf(self, at: float) -> float:
        """The MTBF that the plan expects at a test time, with its fix delays."""
        raise NotImplementedError

    def undelayed_mtbf(self, at: float) -> float | None:
        """The same if every fix went in at once, where the model has such a curve."""
        return None

    @property
    def goal(self) -> float | None:
        """The goal as an MTBF."""
        return None

    @property
    def horizon(self) -> float:
        """Where the plan ends."""
        if not self.phase:
            raise Unavailable("the plan has no phases, so it has no end")
        return self.schedule.ends[-1]

    def mtbf_entering(self, start: float) -> float:
        return self.planned_mtbf(start)

    def mtbf_leaving(self, end: float) -> float:
        """The MTBF once the fixes due at the end of a phase are in."""
        return self.planned_mtbf(end)

    def check(self) -> None:
        self.schedule  # noqa: B018 - building it checks it

    @cached_property
    def schedule(self) -> Schedule:
        schedule = Schedule([], [], [], [])
        start = fixed = 0.0
        for phase in self.phase:
            phase.require_given(1, "end", "duration")
            end = phase.end or start + phase.test_time("duration")
            delay = phase.test_time("fix_delay")
            if end <= start:
                raise InputError(
                    f'phase "{phase.label}" ends at {self.show(end, TIME, 6)}, '
                    f"which is not after its start at {self.show(start, TIME, 6)}",
                    "'end' is cumulative test time: put the phases in order, or use 'duration'.",
                    setting=phase.path_of("end" if phase.end else "duration"),
                )
            if delay >= end or end - delay < fixed * (1 - 1e-12):
                why = "the test so far" if delay >= end else "the time since the last fixes"
                raise InputError(
                    f'the fix delay of phase "{phase.label}", {self.show(delay, TIME, 6)}, '
                    f"is too long for {why}",
                    f"Make 'fix_delay' less than {self.show(end - fixed, TIME, 6)}, "
                    f"or end the phase after {self.show(fixed + delay, TIME, 6)}.",
                    setting=phase.path_of("fix_delay"),
                )
            schedule.names.append(phase.label)
            schedule.ends.append(end)
            schedule.delays.append(delay)
            schedule.paces.append(phase.pace)
            start, fixed = end, end - delay
        return schedule

    def time_or_end(self, at: float | None) -> float:
        """`at`, by default the end of the plan. Past the last phase there is no plan."""
        if at is not None and self.phase and at > self.horizon * (1 + 1e-9):
            raise Unavailable(f"the last phase ends at {self.show(self.horizon, TIME, 6)}")
        return self.horizon if at is None else at

    def as_reliability(self, mtbf: float) -> float:
        if not self.one_shot:
            raise NotApplicable("it needs a plan in trials")
        return 1 - 1 / mtbf

    @result.value(TIME)
    def final_mtbf(self) -> float:
        """MTBF at the end of the plan."""
        return self.mtbf_leaving(self.horizon)

    @result.value()
    def final_reliability(self) -> float:
        """For a plan in trials, the reliability at its end."""
        self.as_reliability(1)
        return self.as_reliability(self.final_mtbf())

    @result.value(TIME, report=False, at=TEST_AGE)
    def mtbf(self, at: float | None = None) -> float:
        """Planned MTBF, with the fix delays."""
        return self.planned_mtbf(self.time_or_end(at))

    @result.value(report=False, at=TEST_AGE)
    def reliability(self, at: float | None = None) -> float:
        """For a plan in trials, the planned reliability."""
        return self.as_reliability(self.mtbf(at))

    @result.value(at=TEST_AGE)
    def expected_failures(self, at: float | None = None) -> float:
        """Failures expected by a test time."""
        return self.failures_by(self.time_or_end(at))

    def kinks(self) -> list[float]:
        """The times at which the planned curve bends or jumps."""
        return self.schedule.ends

    def failures_by(self, at: float) -> float:
        """The integral of 1/MTBF, by Gauss-Legendre in log time between the kinks."""
        if at == 0:
            return 0.0
        inner = sorted(kink for kink in self.kinks() if 0 < kink < at)
        first = (inner[0] if inner else at) * np.array([1e-60, 1e-30, 1e-15, 1e-8, 1e-4, 1e-2])
        logs = np.log([*first, *inner, at])
        nodes, weights = _gauss_legendre()
        widths = np.diff(logs)[:, None] / 2
        times = np.exp(logs[:-1, None] + widths * (nodes + 1))
        rates = 1 / np.array([self.planned_mtbf(t) for t in times.ravel().tolist()])
        return float((widths * weights * times).ravel() @ rates)

    @result.table()
    def phases(self) -> Table:
        """Each phase with its MTBF and the failures expected in it.
        Columns: phase, start, end, fix_delay, start_mtbf, end_mtbf, expected_failures;
        end_reliability in trials; calendar_weeks with a pace.
        """
        if not self.phase:
            raise NotApplicable("the plan has no phases")
        schedule = self.schedule
        leaving = [self.mtbf_leaving(end) for end in schedule.ends]
        columns: dict[str, Any] = {
            "phase": schedule.names,
            "start": schedule.starts,
            "end": schedule.ends,
            "fix_delay": schedule.delays,
            "start_mtbf": [self.mtbf_entering(start) for start in schedule.starts],
            "end_mtbf": leaving,
            "expected_failures": np.diff([self.failures_by(t) for t in schedule.ends], prepend=0),
        }
        if self.one_shot:
            columns["end_reliability"] = [self.as_reliability(mtbf) for mtbf in leaving]
        if any(schedule.paces):
            paces = np.array([pace or math.nan for pace in schedule.paces])
            columns["calendar_weeks"] = np.diff([0, *schedule.ends]) / paces
        timed = ("start", "end", "fix_delay", "start_mtbf", "end_mtbf")
        return Table(columns, dict.fromkeys(timed, TIME))

    def shown(self, mtbf: Any) -> Any:
        """MTBFs as figures and sentences give them: as reliabilities for a plan in trials."""
        return 1 - 1 / np.asarray(mtbf) if self.one_shot else mtbf

    def show_mtbf(self, mtbf: float) -> str:
        return self.show(self.shown(mtbf), None if self.one_shot else TIME)

    @result.figure()
    def plot_curve(self) -> Figure:
        """The planned curve, with the goal and the phases."""
        return self.curve_figure(self.horizon)

    def curve_figure(self, until: float) -> Figure:
        """The plan up to a time, for a figure to build on."""
        until = self.horizon if self.phase else until
        kinks = [kink for kink in self.kinks() if kink < until]
        spread = [*np.linspace(0, until, 300)[1:], *np.geomspace(until / 1000, until, 100)[:-1]]
        grid = np.unique([*spread, *kinks, *(kink * (1 + 1e-9) for kink in kinks)]).tolist()
        planned = [*map(self.planned_mtbf, grid), self.mtbf_leaving(until)]
        marks: list[Mark] = [Line([*grid, until], self.shown(planned), "Planned")]
        undelayed = [self.undelayed_mtbf(at) for at in grid]
        if undelayed[0] is not None and undelayed != planned[:-1]:
            label = "Planned, without fix delays"
            marks.append(Line(grid, self.shown(undelayed), label, style="dotted"))
        if self.goal is not None:
            marks.append(Rule(f"Goal, {self.show_mtbf(self.goal)}", y=self.shown(self.goal)))
        if self.phase:
            marks.append(Phases(self.schedule.names, [0, *self.schedule.ends]))
        if self.one_shot:
            axes = Axis("Trials", whole=True), Axis("Reliability", linear=True, from_zero=False)
        else:
            axes = Axis("Test time", TIME), Axis("MTBF", TIME)
        return Figure("Planned growth", *axes, marks)

    def summary(self) -> list[str]:
        final, noun = self.final_mtbf(), "reliability" if self.one_shot else "MTBF"
        sentence = (
            f"The {noun} grows from {self.show_mtbf(self.mtbf_entering(0))} to "
            f"{self.show_mtbf(final)} in {self.show(self.horizon, TIME)} of testing"
        )
        if self.goal is not None:
            verdict = "meets" if final >= self.goal * (1 - 1e-9) else "misses"
            sentence += f", which {verdict} the goal of {self.show_mtbf(self.goal)}"
        return [sentence + "."]


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(24)
