"""Compares a programme's demonstrated MTBF with its plan, at each analysis point."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rglang.api import TIME, Estimate, GrowthPlan, History, Missing, Table, Unavailable
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, SAME_TIME
from rglang_plugins.power.constant import Tally


def is_stepped(plan: GrowthPlan) -> bool:
    """Whether the plan's MTBF is level within each phase, and rises only between phases."""
    spans = list(zip(plan.schedule.starts, plan.schedule.ends, strict=False))
    return len(spans) > 0 and all(
        math.isclose(plan.planned_mtbf(a + (b - a) / 1000), plan.planned_mtbf(b), rel_tol=SAME_TIME)
        for a, b in spans
    )


def phase_so_far(plan: GrowthPlan, history: History, at: float) -> Estimate:
    """Return the MTBF estimated only from the plan's current phase, up to the time `at`.

    A curve fitted through all the phases would lag behind a step in the plan.
    """
    start = max(each for each in plan.schedule.starts if each < at * JUST_BEFORE)
    if history.edges is not None and start:
        start = float(history.edges[np.searchsorted(history.edges, start * JUST_BEFORE)])
    if start >= at * JUST_BEFORE:
        raise Unavailable("no interval of the data lies wholly in this phase of the plan")
    inside = (history.times > start * JUST_AFTER) & (history.times <= at * JUST_AFTER)
    return Tally(history.counts[inside].sum(), at - start, in_trials=history.one_shot).mtbf


@dataclass(frozen=True)
class PlanComparison:
    """The planned and the demonstrated MTBF at one time. An MTBF that does not exist is NaN."""

    time: float
    planned: float
    demonstrated: float
    lower: float
    upper: float
    status: str | Missing

    @classmethod
    def of(
        cls,
        plan: GrowthPlan,
        time: float,
        mtbf_at: Callable[[float], Estimate],
        limits: Callable[[Estimate], tuple[float, float]],
    ) -> "PlanComparison":
        try:
            mtbf = mtbf_at(time)
            numbers, status = (mtbf.value, *limits(mtbf)), None
        except Unavailable:
            numbers, status = (math.nan,) * 3, Missing("there are too few failures by then")
        shown, lower, upper = (x if math.isfinite(x) else math.nan for x in numbers)
        try:
            planned = plan.mtbf(time)
        except Unavailable:
            planned, status = math.nan, Missing("the plan ends before then")
        word = "behind" if planned > upper else "ahead" if planned < lower else "on track"
        return cls(time, planned, shown, lower, upper, status or word)

    @property
    def shortfall(self) -> float:
        """The share by which the demonstrated MTBF is below the planned one."""
        if isinstance(self.status, Missing):
            raise Unavailable(self.status.reason)
        if math.isnan(self.demonstrated):
            raise Unavailable("this phase has had no failures")
        return 1 - self.demonstrated / self.planned

    def sentence(self, plan: GrowthPlan) -> str:
        """The report's sentence on whether the programme is behind its plan at this point."""
        if isinstance(self.status, Missing):
            return f"The programme cannot be held against its plan: {self.status.reason}."
        words = {"ahead": "ahead of", "on track": "not shown to be behind", "behind": "behind"}
        gap = "this phase has had no failures"
        if not math.isnan(self.demonstrated):
            whose = "this phase's" if is_stepped(plan) else "the demonstrated"
            share = f"{abs(self.shortfall):.0%}"
            side = "short of" if self.shortfall > 0 else "above"
            in_what = " in MTBF" if plan.one_shot else ""
            relation = "level with" if share == "0%" else f"{share}{in_what} {side}"
            gap = f"{whose} {plan.show_mtbf(self.demonstrated)} is {relation} that"
        return (
            f"At {plan.show(self.time, TIME, 6)} the programme is {words[self.status]} its plan, "
            f"which expects {plan.show_mtbf(self.planned)}: {gap}."
        )


def points_table(points: list[PlanComparison]) -> Table:
    fields = {"time": "time", "planned_mtbf": "planned", "demonstrated_mtbf": "demonstrated"}
    fields |= {"lower": "lower", "upper": "upper"}
    columns = {name: [getattr(each, field) for each in points] for name, field in fields.items()}
    return Table(
        {**columns, "status": [each.status for each in points]}, dict.fromkeys(columns, TIME)
    )
