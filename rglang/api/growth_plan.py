"""Phases, fix delays and pace, and the results that every growth plan gives."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from rglang._errors import InputError, NotApplicable, Unavailable
from rglang._units import WEEK, Dimension
from rglang.api import result
from rglang.core.additions import added, hooks_of
from rglang.core.blocks import Plan
from rglang.core.figures import Figure
from rglang.core.settings import TEST_AGE, Sections, setting
from rglang.core.values import Table
from rglang.growth.calendar import Calendar
from rglang.growth.dates import Date, day_of
from rglang.growth.plans import plan_dates, plan_views
from rglang.growth.plans.schedule import FailureCount, Phase, Schedule, schedule_of
from rglang.stats.arrays import JUST_AFTER

TIME = Dimension.TIME


class GrowthPlan(Plan):
    """A planned MTBF against test time. A subclass supplies `planned_mtbf`, and usually `goal`."""

    phase: Sequence[Phase] = setting(Sections(Phase), "The phases, in order.", ())
    start: datetime.date | None = added(
        setting(
            Date(), "The first day of testing. With a pace in each phase, the plan has dates.", None
        )
    )
    # What is worked out from these settings alone, so that a sweep can keep it.
    _rg_arranged: ClassVar[dict[str, set[str]]] = {"schedule": {"phase"}}
    one_shot = False
    """Whether time is counted in trials, with MTBF = 1/(1 − reliability)."""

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
        """The MTBF with which a phase that begins at `start` is run."""
        return self.planned_mtbf(start)

    def mtbf_leaving(self, end: float) -> float:
        """The MTBF once the fixes due at the end of a phase are in."""
        return self.planned_mtbf(end)

    def check(self) -> None:
        self.schedule  # noqa: B018 - building it checks it
        if self.phase and _has_start(self):
            self._rg_dates  # noqa: B018 - likewise

    @cached_property
    def _rg_dates(self) -> Calendar | None:
        return self._rg_planned_calendar() if _has_start(self) else None

    def _rg_planned_calendar(self) -> Calendar:
        unit = self._context.unit
        pace = WEEK.size / unit.size if unit.calendar else None  # its time is the calendar's own
        if not self.phase:
            remedy = 'Add one, as in: phase "All" { end = 6000 h; pace = 350 h per week }'
            raise InputError("'start' needs phases, each with a pace", remedy, setting="start")
        return plan_dates.calendar_of_phases(hooks_of(self).start, self.phase, self.schedule, pace)

    @added
    def calendar(self) -> Calendar:
        """The calendar that follows from `start` and the pace of each phase."""
        if self._rg_dates is None:
            raise InputError("this plan has no dates", "Give it a 'start', or give the test time.")
        return self._rg_dates

    @added
    @result.label("Date")
    @result.value(report=False, time=TEST_AGE)
    def date_of(self, time: float) -> datetime.date:
        """With 'start', the day on which a test time is reached."""
        calendar = _dates_of(self)
        if time > calendar.times[-1] * JUST_AFTER:
            raise Unavailable(f"the plan ends at {self.show(calendar.times[-1], TIME, 6)}")
        return calendar.date_of(time, None)

    @added
    @result.label("Date on which the goal is reached")
    @result.value()
    def goal_date(self) -> datetime.date:
        """With 'start', the day on which the goal is reached."""
        end = float(_dates_of(self).times[-1])
        if self.goal is None:
            raise NotApplicable("the plan has no goal")
        if own := self._schema.results.get("time_to_goal"):
            return hooks_of(self).date_of(getattr(self, own[0])())
        curve = self.planned_mtbf, self.mtbf_leaving
        return hooks_of(self).date_of(
            plan_dates.time_of_goal(self.goal, self.schedule.ends or [end], *curve)
        )

    @added
    @result.label("Last day of testing")
    @result.value()
    def end_date(self) -> datetime.date:
        """With 'start', the last day of testing."""
        return day_of(_dates_of(self).end)

    @cached_property
    def schedule(self) -> Schedule:
        """The phases in test time."""
        return schedule_of(self.phase, self.show)

    def time_or_end(self, at: float | None) -> float:
        """`at`, by default the end of the plan. Past the last phase there is no plan."""
        if at is not None and self.phase and at > self.horizon * JUST_AFTER:
            raise Unavailable(f"the last phase ends at {self.show(self.horizon, TIME, 6)}")
        return self.horizon if at is None else at

    def as_reliability(self, mtbf: float) -> float:
        """The reliability of a trial at this MTBF. It needs a plan in trials."""
        if not self.one_shot:
            raise NotApplicable("it needs a plan in trials")
        return 1 - 1 / mtbf

    @result.label("MTBF at the end of the plan")
    @result.value(TIME)
    def final_mtbf(self) -> float:
        """MTBF at the end of the plan."""
        return self.mtbf_leaving(self.horizon)

    @result.label("Reliability at the end of the plan")
    @result.value()
    def final_reliability(self) -> float:
        """For a plan in trials, the reliability at its end."""
        self.as_reliability(1)
        return self.as_reliability(self.final_mtbf())

    @result.label("Planned MTBF")
    @result.value(TIME, report=False, at=TEST_AGE)
    def mtbf(self, at: float | None = None) -> float:
        """Planned MTBF, with the fix delays."""
        return self.planned_mtbf(self.time_or_end(at))

    @added
    @result.label("Planned failure intensity")
    @result.value(Dimension.RATE, report=False, at=TEST_AGE)
    def intensity(self, at: float | None = None) -> float:
        """Planned failure intensity, with the fix delays: the inverse of the MTBF."""
        if not (mtbf := self.mtbf(at)):
            raise Unavailable("the planned intensity has no limit there")
        return 1 / mtbf

    @result.label("Planned reliability")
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
        """The integral of 1/MTBF."""
        return self._rg_failures.by(at)

    @cached_property
    def _rg_failures(self) -> FailureCount:
        return FailureCount(self.planned_mtbf, sorted(kink for kink in self.kinks() if kink > 0))

    @result.label(
        "Phases of the plan",
        columns={
            "start_mtbf": "MTBF at the start",
            "end_mtbf": "MTBF at the end",
            "end_reliability": "Reliability at the end",
        },
    )
    @result.table()
    def phases(self) -> Table:
        """Each phase with its MTBF and the failures expected in it.
        Columns: phase, start, end, fix_delay, start_mtbf, end_mtbf, expected_failures;
        end_reliability in trials; calendar_weeks with a pace; start_date and end_date with 'start'.
        """
        if not self.phase:
            raise NotApplicable("the plan has no phases")
        return plan_views.phases_table(self, self._rg_dates)

    def shown(self, mtbf: Any) -> Any:
        """MTBFs as figures and sentences give them: as reliabilities for a plan in trials."""
        return 1 - 1 / np.asarray(mtbf) if self.one_shot else mtbf

    def show_mtbf(self, mtbf: float) -> str:
        """An MTBF for a sentence; in a plan in trials, the reliability."""
        return self.show(self.shown(mtbf), None if self.one_shot else TIME)

    @result.figure()
    def plot_curve(self) -> Figure:
        """The planned curve, with the goal and the phases."""
        return self.curve_figure(self.horizon)

    def curve_figure(self, until: float) -> Figure:
        """The plan up to a time, for a figure to build on."""
        return plan_views.curve_figure(
            self, self.horizon if self.phase else self._rg_until or until
        )

    def summary(self) -> list[str]:
        final, noun = self.final_mtbf(), "reliability" if self.one_shot else "MTBF"
        sentence = (
            f"The {noun} grows from {self.show_mtbf(self.mtbf_entering(0))} to "
            f"{self.show_mtbf(final)} in {self.show(self.horizon, TIME)} of testing"
        )
        if self.goal is not None:
            verdict = "meets" if final >= self.goal * (1 - 1e-9) else "misses"
            sentence += f", which {verdict} the goal of {self.show_mtbf(self.goal)}"
        if dates := self._rg_dates:
            return [f"{sentence}.", f"Testing runs from {dates.first_day} to {day_of(dates.end)}."]
        return [sentence + "."]


def _has_start(plan: GrowthPlan) -> bool:
    return bool(hooks_of(plan).start or any(hooks_of(phase).start for phase in plan.phase))


def _dates_of(plan: GrowthPlan) -> Calendar:
    if plan._rg_dates is None:
        raise NotApplicable("the plan has no 'start'")
    return plan._rg_dates
