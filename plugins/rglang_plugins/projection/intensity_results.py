"""Offers one failure intensity as three results: an MTBF, an intensity and a reliability."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from rglang.api import (
    DURATION,
    RATE,
    TIME,
    Estimate,
    InputError,
    NotApplicable,
    TimelineAnalysis,
    Unavailable,
    result,
)
from rglang.growth import only_by


def as_mtbf(rate: Estimate) -> Estimate:
    return rate.mapped(lambda value: 1 / value if value else float("inf"), falling=True)


def as_reliability(rate: Estimate) -> Estimate:
    if rate.value > 1:
        raise Unavailable("the fitted curve gives more than one failure for each trial")
    return rate.mapped(lambda value: 0.0 if value > 1 else 1 - value, falling=True)


def intensity_results(
    rate_of: Callable[..., Estimate],
    description: str,
    takes_time: bool = False,
    methods: Callable[[Any], Sequence[str]] | None = None,
    label: str = "",
) -> tuple[Any, Any, Any]:
    """Declare the MTBF, intensity and reliability results that all come from `rate_of`.

    In `description` and `label`, {} stands for the name of the measure.
    """
    arguments: dict[str, Any] = {"at": DURATION} if takes_time else {}

    def mtbf(self: TimelineAnalysis, **given: float) -> Estimate:
        return as_mtbf(rate_of(self, **given))

    def intensity(self: TimelineAnalysis, **given: float) -> Estimate:
        return rate_of(self, **given)

    def reliability(self: TimelineAnalysis, **given: float) -> Estimate:
        mission = given.pop("mission", None)
        if self.history.one_shot and mission is not None:
            raise InputError("trial data take no mission", "Remove 'mission'.")
        if self.history.one_shot:
            return as_reliability(rate_of(self, **given))
        if mission is None:
            raise NotApplicable("it needs trial data, or the length of a mission: mission = ...")
        return rate_of(self, **given).mapped(lambda rate: math.exp(-mission * rate), falling=True)

    for function, noun in ((mtbf, "MTBF"), (intensity, "intensity"), (reliability, "reliability")):
        text = description.format(noun)
        function.__doc__ = text[0].upper() + text[1:]
        words = label.format("failure intensity" if noun == "intensity" else noun)
        result.label(words[:1].upper() + words[1:])(function)
    reliability.__doc__ = f"{reliability.__doc__} On data in time, exp(−mission × intensity)."
    declared = (
        result.estimate(TIME, **arguments)(mtbf),
        result.estimate(RATE, report=False, **arguments)(intensity),
        result.estimate(**arguments, mission=DURATION)(reliability),
    )
    if methods:
        for each in declared:
            only_by(methods)(each)
    return declared


def intensity_result_names(*stems: str) -> list[str]:
    """The names of the three results for each stem, such as 'projected_mtbf'."""
    return [f"{s}_{measure}" for s in stems for measure in ("mtbf", "intensity", "reliability")]
