"""The review figure: a programme's results at each analysis point, over its plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rglang.api import TIME, Axis, Figure, GrowthPlan, Line, Mark, Phases, Points
from rglang.stats import Floats

PHASE_ALONE = "Current phase alone"
_COLOURS = {PHASE_ALONE: -1, "Demonstrated": 4, "Projected": 1, "Potential": 2}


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
        values, lower, upper = measures[name]
        colour = _COLOURS[name] if place else -1  # what is held against the plan is in ink
        if not np.isnan(values).all():
            notes = [f"{value:.3g}" if value < 1000 else f"{value:.0f}" for value in values]
            notes = notes if place == 0 and len(times) <= 12 else []
            label = f"{name}, with {fixes}" if name in ("Projected", "Potential") else name
            if name == "Demonstrated" and PHASE_ALONE in measures:
                label += ", over the whole test"
            # The markers share their times, so any more whiskers would hide the first ones.
            if place:
                marks.insert(len(base.marks), Points(times, values, label, colour))
            else:
                marks.append(Points(times, values, label, colour, lower, upper, notes=notes))
    judged = "current phase alone" if PHASE_ALONE in measures else "demonstrated value"
    subtitle = f"{verdict}Whiskers are {level} bounds on the {judged}"
    title = "Reliability growth against the plan" if plan else "Reliability growth by phase"
    # An early point's upper bound can be many times its value, and would flatten all the rest.
    heights = np.concatenate(
        [mark.y for mark in marks if isinstance(mark, Line | Points)] or [[1.0]]
    )
    y = replace(base.y, top=1.6 * max(np.nanmax(heights), (plan and plan.goal) or 0))
    return replace(base, y=y, title=title, subtitle=subtitle, marks=marks)
