"""The table and the figure that every growth plan has."""

import math
from typing import Any, Protocol

import numpy as np

from rglang.core.figures import Axis, Figure, Line, Mark, Phases, Rule
from rglang.core.values import Table
from rglang.growth.calendar import Calendar
from rglang.growth.dates import day_of
from rglang.growth.plans.plan_dates import first_day
from rglang.growth.plans.schedule import TIME, Schedule
from rglang.stats.arrays import JUST_AFTER


class Planned(Protocol):
    one_shot: bool

    @property
    def schedule(self) -> Schedule: ...
    @property
    def goal(self) -> float | None: ...
    def kinks(self) -> list[float]: ...
    def planned_mtbf(self, at: float) -> float: ...
    def undelayed_mtbf(self, at: float) -> float | None: ...
    def mtbf_entering(self, start: float) -> float: ...
    def mtbf_leaving(self, end: float) -> float: ...
    def failures_by(self, at: float) -> float: ...
    def as_reliability(self, mtbf: float) -> float: ...
    def shown(self, mtbf: Any) -> Any: ...
    def show_mtbf(self, mtbf: float) -> str: ...


def phases_table(plan: Planned, dates: Calendar | None) -> Table:
    schedule = plan.schedule
    leaving = [plan.mtbf_leaving(end) for end in schedule.ends]
    columns: dict[str, Any] = {
        "phase": schedule.names,
        "start": schedule.starts,
        "end": schedule.ends,
        "fix_delay": schedule.delays,
        "start_mtbf": [plan.mtbf_entering(start) for start in schedule.starts],
        "end_mtbf": leaving,
        "expected_failures": np.diff([plan.failures_by(t) for t in schedule.ends], prepend=0),
    }
    if plan.one_shot:
        columns["end_reliability"] = [plan.as_reliability(mtbf) for mtbf in leaving]
    if any(schedule.paces):
        paces = np.array([pace or math.nan for pace in schedule.paces])
        columns["calendar_weeks"] = np.diff([0, *schedule.ends]) / paces
    if dates:
        columns["start_date"] = [*map(first_day, dates.moments[::2].tolist())]
        columns["end_date"] = [*map(day_of, dates.moments[1::2].tolist())]
    timed = ("start", "end", "fix_delay", "start_mtbf", "end_mtbf")
    return Table(columns, dict.fromkeys(timed, TIME))


def curve_figure(plan: Planned, until: float) -> Figure:
    kinks = [kink for kink in plan.kinks() if kink < until]
    spread = [*np.linspace(0, until, 300)[1:], *np.geomspace(until / 1000, until, 100)[:-1]]
    grid = np.unique([*spread, *kinks, *(kink * JUST_AFTER for kink in kinks)]).tolist()
    planned = [*map(plan.planned_mtbf, grid), plan.mtbf_leaving(until)]
    marks: list[Mark] = [Line([*grid, until], plan.shown(planned), "Planned")]
    undelayed = [plan.undelayed_mtbf(at) for at in grid]
    if undelayed[0] is not None and undelayed != planned[:-1]:
        label = "Planned, without fix delays"
        marks.append(Line(grid, plan.shown(undelayed), label, style="dotted"))
    if plan.goal is not None:
        marks.append(Rule(f"Goal, {plan.show_mtbf(plan.goal)}", y=plan.shown(plan.goal)))
    if plan.schedule.ends:
        marks.append(Phases(plan.schedule.names, [0, *plan.schedule.ends]))
    if plan.one_shot:
        axes = Axis("Trials", whole=True), Axis("Reliability", linear=True, from_zero=False)
    else:
        axes = Axis("Test time", TIME), Axis("MTBF", TIME)
    return Figure("Planned growth", *axes, marks)
