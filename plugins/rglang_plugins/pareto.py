"""The figure of failures by mode."""

from collections.abc import Sequence

import numpy as np

from rglang.api import Axis, Bars, Figure
from rglang.growth import RankedBars
from rglang.stats import Floats

_MOST_BARS = 15


def pareto_figure(names: Sequence[str], failures: Floats, factors: Floats) -> Figure:
    worst = np.argsort(-failures, kind="stable")[:_MOST_BARS]
    shown = [names[index] for index in worst]
    left = (failures * (1 - factors))[worst]
    marks: list[Bars] = [RankedBars(shown, failures[worst], "Observed", total=failures.sum())]
    if not np.isnan(left).all():
        marks.append(Bars(shown, left, "Left after a fix still to come"))
    subtitle = f"The worst {len(worst)} of {len(names)} modes" if len(worst) < len(names) else ""
    return Figure(
        "Failures by mode", Axis("Failures", whole=True), Axis("Mode"), marks, subtitle=subtitle
    )
