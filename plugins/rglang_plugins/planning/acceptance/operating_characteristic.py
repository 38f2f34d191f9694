"""The figure of an acceptance test's chance of passing against the true MTBF or reliability."""

import numpy as np

from rglang.api import TIME, Axis, Figure, Line, Mark, Points, Rule
from rglang_plugins.planning.acceptance.base import LIKELY, AcceptanceTest

_CURVE_POINTS = 200


def operating_characteristic(test: AcceptanceTest, design_mtbf: float | None) -> Figure:
    """Return a plot of the probability of passing against the true MTBF or reliability.

    With degradation there are two curves: one for the MTBF in the test, and one for that in
    development.
    """
    likely, required = test.mtbf_needed(LIKELY), test.required_mtbf
    lowest = min(test.mtbf_needed_in_test(0.001), required)
    highest = max(min(test.mtbf_needed(0.97), 2.5 * likely), required, design_mtbf or 0)
    x = np.linspace(test.shown(lowest), test.shown(highest), _CURVE_POINTS)
    mtbfs = 1 / (1 - x) if test.one_shot else x
    marks: list[Mark] = [Line(x, 100 * test.chance_of_passing(mtbfs), "Chance of passing")]
    subtitle = ""
    if test.degradation:
        subtitle = f"With {test.show_degradation()} from development to the test"
        marks = [
            Line(x, 100 * test.chance_of_passing(mtbfs), f"By the {test.measure} in development"),
            Line(
                x,
                100 * test.chance_in_test(mtbfs),
                f"By the {test.measure} in the test",
                0,
                "dashed",
            ),
        ]
    marks += [
        Rule(f"Requirement, {test.show_mtbf(required)}", x=test.shown(required)),
        Points(
            [test.shown(likely)], [100 * LIKELY], f"{LIKELY:.0%} at {test.show_mtbf(likely)}", 1
        ),
    ]
    if design_mtbf:
        label = f"Design, {test.show_mtbf(design_mtbf)}"
        marks.append(Rule(label, x=test.shown(design_mtbf), colour=2))
    x_axis = Axis("True MTBF", TIME, from_zero=False)
    if test.one_shot:
        x_axis = Axis("True reliability", linear=True, from_zero=False)
    y_axis = Axis("Chance of passing (%)", linear=True)
    return Figure("Operating characteristic", x_axis, y_axis, marks, subtitle=subtitle)
