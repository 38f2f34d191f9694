"""Sizes the phases of an early-life test."""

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
    Either,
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
from rglang.stats import Ints
from rglang_plugins.fielded.early_life.failures_per_unit import comparison_level, fpu_limit

_MOST_UNITS = 2**18  # in all the phases
_MOST_PHASES = 12
_A_FACTOR = Number(above=1)


@result.label("Early-life test plan")
class EarlyLifePlan(Plan):
    """The units for each phase of an early-life test (Haselgruber, Capser and Vignati, 2021).

    The FPU falls by `improvement` from phase 1 to phase 2; for I phases, that is a list of I − 1
    factors. A design is feasible if the last phase's one-sided upper bound at the confidence C
    meets the target, and each phase's lower bound is at or above the next one's upper bound, each
    one-sided at C^(1/(2(I − 1))), which for two phases is √C. As in the paper, the bounds count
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
  improvement = 2  # from phase 1 to phase 2; for three phases, a list such as [2, 1.5]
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
    given_improvement: float | list[float] = setting(
        Either(_A_FACTOR, ListOf(_A_FACTOR)),
        "The factor by which FPU falls to phase 2, or those from each phase to the next.",
        name="improvement",
    )
    target_fpu: float = setting(POSITIVE, "What the last phase must demonstrate.")
    confidence: float | None = setting(PROBABILITY, "C; the file's by default.", None)
    given_units: list[int] | None = setting(
        ListOf(COUNT), "A design to evaluate: the units of each phase.", None, name="units"
    )
    bounds: str = setting(
        Choice("auto", "observed"), "Which failures set the width of bounds.", "auto"
    )

    def check(self) -> None:
        first = self.quality_fpu + self.performance_fpu
        self._falls = np.cumprod(np.append(1.0, self.given_improvement))
        self._fpus, self._phases = first / self._falls, len(self._falls)
        self._check_lengths()
        self._tested = math.pow(self.test_duration / self.early_life, self.shape)
        self._confidence = self.confidence or self.level.confidence
        self._seen = (
            (self.quality_fpu + self.performance_fpu * self._tested) / first
            if self.bounds == "observed"
            else 1.0
        )
        if self.given_units is None and self._fpus[-1] >= self.target_fpu:
            factors = "'improvement'" if self._phases == 2 else "the product of 'improvement'"
            raise InputError(
                f"phase {self._phases} is expected at an FPU of {self.show(self._fpus[-1])}, so no "
                "number of units shows the target",
                f"Raise 'target_fpu' above that, or {factors} above "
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

    def _check_lengths(self) -> None:
        if not 2 <= self._phases <= _MOST_PHASES:
            raise InputError(
                f"a plan has from 2 to {_MOST_PHASES} phases, not {self._phases}",
                "Give 'improvement' one factor for each phase after the first.",
                setting="improvement",
            )
        if self.given_units is not None and len(self.given_units) != self._phases:
            raise InputError(
                f"'units' is a list of {len(self.given_units)}, but 'improvement' makes "
                f"{self._phases} phases",
                "Give the units of each phase, and a factor for each phase after the first.",
                setting="units",
            )

    def _demonstrated(self, units: Any) -> Any:
        return fpu_limit(self._fpus[-1], units, 1 - self._confidence, True, self._seen)

    def _apart(self, phase: int, units: Any, upper: bool) -> Any:
        """Return the one-sided FPU bound used to compare a phase with its neighbour.

        `phase` is counted from 0.
        """
        tail = 1 - comparison_level(self._confidence, self._phases)
        return fpu_limit(self._fpus[phase], units, tail, upper, self._seen)

    def _overlaps(self, design: list[int]) -> list[int]:
        """Return the phases, counted from 1, whose bounds overlap those of the next phase."""
        return [
            n
            for n in range(1, self._phases)
            if not self._apart(n - 1, design[n - 1], False) >= self._apart(n, design[n], True)
        ]

    def _is_feasible(self, design: list[int]) -> bool:
        return bool(self._demonstrated(design[-1]) <= self.target_fpu) and not self._overlaps(
            design
        )

    @cached_property
    def _design(self) -> list[int]:
        if self.given_units:
            return self.given_units
        enough = 1
        while not self._is_feasible([enough] * self._phases):
            if (enough := 2 * enough) * self._phases > _MOST_UNITS:
                remedy = "Raise 'improvement' or 'target_fpu', or lower 'confidence'."
                raise InputError(
                    f"this would take more than {enough // 2:,} units",
                    remedy,
                    setting="improvement",
                )
        return self._fewest(np.arange(1, self._phases * enough + 1))

    def _fewest(self, sizes: Ints) -> list[int]:
        """Return the units in each phase of the feasible design with the fewest in total.

        This is dynamic programming: `totals` holds the fewest units so far for each size of the
        current phase.
        """
        totals, steps = sizes.astype(float), []
        for phase in range(1, self._phases):
            lowers = np.maximum.accumulate(self._apart(phase - 1, sizes, False))
            least = np.searchsorted(lowers, self._apart(phase, sizes, True))
            steps.append((totals, least))
            from_there_up = np.minimum.accumulate(totals[::-1])[::-1]
            totals = sizes + np.append(from_there_up, np.inf)[least]
        meets_target = self._demonstrated(sizes) <= self.target_fpu
        chosen = [np.argmin(np.where(meets_target, totals, np.inf))]
        for totals, least in reversed(steps):
            start = least[chosen[0]]
            chosen.insert(0, start + np.argmin(totals[start:]))
        return [int(sizes[index]) for index in chosen]

    @result.label("Improvement factor")
    @result.value(report=False)
    def improvement(self) -> float | list[float]:
        """The factor or factors, as given."""
        return self.given_improvement

    @result.label("Units in each phase")
    @result.value()
    def units(self) -> list[int]:
        """Units in each phase: those given, or else the feasible design with the fewest."""
        return self._design

    @result.label("The design shows the target")
    @result.value()
    def feasible(self) -> bool:
        """Whether the design shows both the target and the improvement."""
        return self._is_feasible(self._design)

    @result.label("Expected upper bound on failures per unit")
    @result.value()
    def demonstrated_fpu(self) -> float:
        """The last phase's expected one-sided upper bound."""
        return float(self._demonstrated(self._design[-1]))

    @result.label(
        "Phases of the test",
        columns={
            "test_failures": "Performance failures in the test",
            "early_life_failures": "Performance failures in early life",
            "fpu": "Failures per unit",
        },
    )
    @result.table()
    def phases(self) -> Table:
        """Each phase's units and expected failures; the last two counts are of performance only.
        Columns: phase, units, quality_failures, test_failures, early_life_failures, fpu.
        """
        weights = np.array(self._design) / self._falls
        return Table(
            {
                "phase": list(range(1, self._phases + 1)),
                "units": self._design,
                "quality_failures": weights * self.quality_fpu,
                "test_failures": weights * self.performance_fpu * self._tested,
                "early_life_failures": weights * self.performance_fpu,
                "fpu": self._fpus,
            }
        )

    def summary(self) -> list[str]:
        *earlier, last = self._design
        verdict = "is feasible" if self.feasible() else "is not feasible"
        if not self.feasible() and self.demonstrated_fpu() <= self.target_fpu:
            pairs = " or ".join(f"{n} and {n + 1}" for n in self._overlaps(self._design))
            which = "the two phases" if self._phases == 2 else f"phases {pairs}"
            verdict += f": it cannot tell {which} apart"
        return [
            f"A test of {', '.join(map(str, earlier))} and then {last} units, for "
            f"{self.show(self.test_duration, TIME)} each, {verdict}.",
            f"Phase {self._phases} should demonstrate an FPU of "
            f"{self.show(self.demonstrated_fpu())} with "
            f"{self.show_share(self._confidence)} confidence, against a target of "
            f"{self.show(self.target_fpu)}.",
        ]

    @result.figure()
    def plot_phases(self) -> Figure:
        """Each phase's FPU, with the bounds that must not overlap."""
        design, fpus = list(enumerate(self._design)), self._fpus
        names = [f"Phase {n + 1}, {units} units" for n, units in design]
        lower = [*(self._apart(n, units, False) for n, units in design[:-1]), fpus[-1]]
        upper = [fpus[0], *(self._apart(n, units, True) for n, units in design[1:])]
        bars = Bars(names, fpus, "Expected", 0, lower, upper)
        level = comparison_level(self._confidence, self._phases)
        marks = [bars, Rule(f"Target, {self.show(self.target_fpu)}", x=self.target_fpu, colour=1)]
        subtitle = f"Whiskers are one-sided {self.show_share(level)} bounds, which must not overlap"
        return Figure(
            "Planned failures per unit",
            Axis("Failures per unit"),
            Axis(""),
            marks,
            subtitle=subtitle,
        )
