"""The review figure: a programme's results at each analysis point, over its plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rglang.api import TIME, Axis, Figure, GrowthPlan, Line, Mark, Phases, Points
from rglang.stats import Floats

PHASE_ALONE = "Current phase alone"
_COLOURS = {PHASE_ALONE: 3, "Demonstrated": -1, "Projected": 1, "Potential": 2}
_NUDGE = 1.3  # sideways offset between measures, so that their error bars do not overlap


def programme_figure(
    plan: GrowthPlan | None,
    times: Sequence[float],
    measures: Mapping[str, Floats],
    phase_ends: Sequence[float],
    one_shot: bool,
    level: str,
    verdict: str,
    fixes: str,
) -> Figure:
    """The figure of each measure at each analysis point, over the plan if there is one.

    Each measure has a column for each time, and three rows: the values, and their lower and upper
    bounds.
    """
    if plan is None:
        x = Axis("Trials", whole=True) if one_shot else Axis("Test time", TIME)
        y = Axis("Reliability", linear=True, from_zero=False) if one_shot else Axis("MTBF", TIME)
        edges = sorted({0, *phase_ends, times[-1]})
        names = [f"Phase {number}" for number in range(1, len(edges))]
        base = Figure("", x, y, [Phases(names, edges)])
    else:
        base = plan.curve_figure(times[-1])
    marks: list[Mark] = list(base.marks)
    for place, name in enumerate(each for each in _COLOURS if each in measures):
        (values, lower, upper), colour, nudge = measures[name], _COLOURS[name], place * _NUDGE
        if not np.isnan(values).all():
            notes = [f"{value:.3g}" if value < 1000 else f"{value:.0f}" for value in values]
            notes = notes if place == 0 and len(times) <= 12 else []
            label = f"{name}, with {fixes}" if name in ("Projected", "Potential") else name
            marks.append(Points(times, values, label, colour, lower, upper, nudge, notes))
    subtitle = f"{verdict}Whiskers are {level} bounds, approximate for projected and potential"
    title = "Reliability growth against the plan" if plan else "Reliability growth by phase"
    # An early point's upper bound can be many times its value, and would flatten all the rest.
    heights = np.concatenate(
        [mark.y for mark in marks if isinstance(mark, Line | Points)] or [[1.0]]
    )
    y = replace(base.y, top=1.6 * max(np.nanmax(heights), (plan and plan.goal) or 0))
    return replace(base, y=y, title=title, subtitle=subtitle, marks=marks)
