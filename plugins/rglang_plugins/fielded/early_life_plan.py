"""Sizes the two phases of an early-life test."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    COUNT,
    DURATION,
    POSITIVE,
    PROBABILITY,
    TIME,
    Axis,
    Bars,
    Choice,
    Figure,
    InputError,
    ListOf,
    Number,
    Plan,
    Rule,
    Table,
    result,
    setting,
)
from rglang_plugins.fielded.fpu import fpu_limit

_MOST_UNITS = 2**17


class EarlyLifePlan(Plan):
    """The units that a two-phase early-life test needs (Haselgruber, Capser and Vignati, 2021).

    The FPU falls by `improvement` from phase 1 to phase 2. A design is feasible if phase 2's
    one-sided upper bound at the confidence C meets the target, and phase 1's lower bound is at or
    above phase 2's upper bound, each one-sided at √C. As in the paper, the bounds count
    extrapolated failures as observed, so a shorter test looks no worse; `bounds = observed` does
    not.
    """

    name = "early_life"
    example = """\
plan programme: early_life {
  quality_fpu = 0.65  # failures per unit expected in phase 1
  performance_fpu = 2.5
  shape = 0.8
  early_life = 1000 h
  test_duration = 500 h  # for each unit
  improvement = 2  # from phase 1 to phase 2
  target_fpu = 2
  bounds = observed
}

report programme
"""
    quality_fpu: float = setting(Number(at_least=0), "Quality failures for each unit, in phase 1.")
    performance_fpu: float = setting(
        POSITIVE, "Performance failures for each unit over early life, in phase 1."
    )
    shape: float = setting(POSITIVE, "Shape of the performance failures.")
    early_life: float = setting(DURATION, "The length of early life.")
    test_duration: float = setting(DURATION, "Test time for each unit.")
    improvement: float = setting(Number(above=1), "The factor by which FPU falls to phase 2.")
    target_fpu: float = setting(POSITIVE, "What phase 2 must demonstrate.")
    confidence: float | None = setting(PROBABILITY, "C; the file's by default.", None)
    given_units: list[int] | None = setting(
        ListOf(COUNT, 2), "A design to evaluate.", None, name="units"
    )
    bounds: str = setting(
        Choice("auto", "observed"), "Which failures set the width of bounds.", "auto"
    )

    def check(self) -> None:
        first = self.quality_fpu + self.performance_fpu
        self._fpus = first, first / self.improvement
        self._tested = math.pow(self.test_duration / self.early_life, self.shape)
        self._confidence = self.confidence or self.level.confidence
        self._seen = (
            (self.quality_fpu + self.performance_fpu * self._tested) / first
            if self.bounds == "observed"
            else 1.0
        )
        if self.given_units is None and self._fpus[1] >= self.target_fpu:
            raise InputError(
                f"phase 2 is expected at an FPU of {self.show(self._fpus[1])}, so no number of "
                "units shows the target",
                "Raise 'target_fpu' above that, or 'improvement' above "
                f"{self.show(first / self.target_fpu)}.",
                setting="target_fpu",
            )
        if self.test_duration < self.early_life and self.bounds != "observed":
            self.warn(
                "the test is shorter than early life, and these bounds count extrapolated "
                "failures as "
                "observed, so it looks no worse than a full one: consider 'bounds = observed'",
                setting="test_duration",
            )

    def _limit(self, phase: int, units: Any, confidence: float) -> Any:
        """Phase 1's lower bound, or phase 2's upper."""
        return fpu_limit(self._fpus[phase - 1], units, 1 - confidence, phase == 2, self._seen)

    def _meets_target(self, second: Any) -> Any:
        return self._limit(2, second, self._confidence) <= self.target_fpu

    def _apart(self, phase: int, units: Any) -> Any:
        return self._limit(phase, units, math.sqrt(self._confidence))

    def _is_feasible(self, first: int, second: int) -> bool:
        return bool(self._meets_target(second) and self._apart(1, first) >= self._apart(2, second))

    @cached_property
    def _design(self) -> list[int]:
        if self.given_units:
            return self.given_units
        enough = 1
        while not self._is_feasible(enough, enough):
            if (enough := 2 * enough) > _MOST_UNITS:
                remedy = "Raise 'improvement' or 'target_fpu', or lower 'confidence'."
                raise InputError(
                    f"this would take more than {_MOST_UNITS:,} units",
                    remedy,
                    setting="improvement",
                )
        sizes = np.arange(1, 2 * enough + 1)
        seconds = sizes[self._meets_target(sizes)]
        firsts = (
            np.searchsorted(np.maximum.accumulate(self._apart(1, sizes)), self._apart(2, seconds))
            + 1
        )
        best = np.argmin(firsts + seconds)
        return [int(firsts[best]), int(seconds[best])]

    @result.value()
    def units(self) -> list[int]:
        """Units in each phase: those given, or else the feasible design with the fewest."""
        return self._design

    @result.value()
    def feasible(self) -> bool:
        """Whether the design shows both the target and the improvement."""
        return self._is_feasible(*self._design)

    @result.value()
    def demonstrated_fpu(self) -> float:
        """Phase 2's expected one-sided upper bound."""
        return float(self._limit(2, self._design[1], self._confidence))

    @result.table()
    def phases(self) -> Table:
        """Each phase's units and expected failures; the last two counts are of performance only.
        Columns: phase, units, quality_failures, test_failures, early_life_failures, fpu.
        """
        weights = np.array(self._design) / [1, self.improvement]
        return Table(
            {
                "phase": [1, 2],
                "units": self._design,
                "quality_failures": weights * self.quality_fpu,
                "test_failures": weights * self.performance_fpu * self._tested,
                "early_life_failures": weights * self.performance_fpu,
                "fpu": self._fpus,
            }
        )

    def summary(self) -> list[str]:
        first, second = self._design
        verdict = "is feasible" if self.feasible() else "is not feasible"
        if not self.feasible() and self._meets_target(second):
            verdict += ": it cannot tell the two phases apart"
        return [
            f"A test of {first} and then {second} units, for "
            f"{self.show(self.test_duration, TIME)} each, {verdict}.",
            f"Phase 2 should demonstrate an FPU of {self.show(self.demonstrated_fpu())} with "
            f"{self.show_share(self._confidence)} confidence, against a target of "
            f"{self.show(self.target_fpu)}.",
        ]

    @result.figure()
    def plot_phases(self) -> Figure:
        """Each phase's FPU, with the bounds that must not overlap."""
        (first, second), fpus = self._design, self._fpus
        names = [f"Phase 1, {first} units", f"Phase 2, {second} units"]
        bars = Bars(
            names,
            fpus,
            "Expected",
            0,
            [self._apart(1, first), fpus[1]],
            [fpus[0], self._apart(2, second)],
        )
        marks = [bars, Rule(f"Target, {self.show(self.target_fpu)}", x=self.target_fpu, colour=1)]
        subtitle = (
            f"Whiskers are one-sided {self.show_share(math.sqrt(self._confidence))} bounds, which "
            "must not overlap"
        )
        return Figure(
            "Planned failures per unit",
            Axis("Failures per unit"),
            Axis(""),
            marks,
            subtitle=subtitle,
        )
