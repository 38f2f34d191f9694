"""Growth in the design phase, before there is anything to test (IEC 61164, clause 6)."""

import math
from collections.abc import Sequence

import numpy as np

from rglang.api import (
    AGE,
    DURATION,
    FRACTION,
    POSITIVE,
    PROBABILITY,
    RATE,
    TIME,
    Axis,
    Figure,
    InputError,
    Line,
    ListOf,
    Mark,
    Number,
    Plan,
    Points,
    Reference,
    Rule,
    Section,
    Sections,
    result,
    setting,
)
from rglang_plugins.data.one_shot import Reliability

_A_RATE = Number(RATE, above=0)


class _DesignPlan(Plan):
    life: float = setting(DURATION, "The mission or warranty time that the reliability is for.")
    goal_reliability: float = setting(PROBABILITY, "The goal.")
    achieved: Reliability | None = setting(
        Reference(Reliability, "reliability data"),
        "Reliability assessed so far, for the figure.",
        None,
    )

    def expected_in_life(self, at: float) -> float:
        """−ln R: the failures expected in a life, for the design as it is at a time."""
        raise NotImplementedError

    def time_to_goal(self) -> float:
        raise NotImplementedError

    def check(self) -> None:
        if self.achieved is not None and "time" not in self.achieved.rows:
            raise InputError("'achieved' needs a 'time' column", "Add one.", setting="achieved")

    def refuse_goal_below(self, initial: float) -> InputError:
        return InputError(
            f"the goal is no higher than the initial reliability, {self.show(initial)}",
            f"Raise 'goal_reliability' above {self.show(initial)}.",
            setting="goal_reliability",
        )

    @result.value(report=False, at=AGE)
    def reliability(self, at: float | None = None) -> float:
        """Planned reliability over a life, at a time in the design period."""
        return math.exp(-self.expected_in_life(self.time_to_goal() if at is None else at))

    @result.value(RATE)
    def initial_intensity(self) -> float:
        """Mean failure intensity over a life, at the start."""
        return self.expected_in_life(0) / self.life

    @result.value(RATE)
    def goal_intensity(self) -> float:
        """Mean failure intensity over a life, at the goal."""
        return -math.log(self.goal_reliability) / self.life

    def summary(self) -> list[str]:
        return [
            f"Reliability over {self.show(self.life, TIME)} grows from "
            f"{self.show(self.reliability(0))} to "
            f"the goal of {self.show(self.goal_reliability)} in "
            f"{self.show(self.time_to_goal(), TIME)} of design work."
        ]

    @result.figure()
    def plot_curve(self) -> Figure:
        """The planned reliability, with the goal and what has been achieved."""
        grid = np.linspace(0, self.time_to_goal(), 200).tolist()
        marks: list[Mark] = [
            Line(grid, [self.reliability(at) for at in grid], "Planned"),
            Rule(f"Goal, {self.show(self.goal_reliability)}", y=self.goal_reliability),
        ]
        if self.achieved is not None:
            rows = self.achieved.rows
            marks.append(Points(rows.numbers("time"), rows.numbers("reliability"), "Achieved", 1))
        y = Axis("Reliability", linear=True, from_zero=False)
        return Figure("Planned growth in design", Axis("Design time", TIME), y, marks)


class DesignPowerLaw(_DesignPlan):
    """Growth through evenly spaced design modifications (IEC 61164, clause 6).

    With D modifications and growth rate α, (1 + D)^α = ln R₀/ln R_G, and
    R(t) = R₀^((1 + Dt/duration)^(−α)). It assumes that the largest gains are made first.
    """

    name = "design_power_law"
    example = """\
unit = day

plan design: design_power_law {
  life = 15 years
  duration = 140 days
  initial_reliability = 0.72
  goal_reliability = 0.95
  modifications = 10  # or give growth_rate
}

report design
"""
    duration: float = setting(DURATION, "The design period.")
    initial_reliability: float = setting(PROBABILITY, "Reliability of the first design.")
    given_count: float | None = setting(
        POSITIVE, "Number of modifications.", None, name="modifications"
    )
    given_rate: float | None = setting(POSITIVE, "The growth rate.", None, name="growth_rate")

    def check(self) -> None:
        super().check()
        self.require_given(1, "modifications", "growth_rate")
        if self.goal_reliability <= self.initial_reliability:
            raise self.refuse_goal_below(self.initial_reliability)
        self._gain = math.log(math.log(self.initial_reliability) / math.log(self.goal_reliability))

    def expected_in_life(self, at: float) -> float:
        done = 1 + self.modifications() * at / self.duration
        return -math.log(self.initial_reliability) * math.pow(done, -self.growth_rate())

    def time_to_goal(self) -> float:
        return self.duration

    @result.value()
    def growth_rate(self) -> float:
        """The growth rate."""
        return self.given_rate or self._gain / math.log1p(self.modifications())

    @result.value()
    def modifications(self) -> float:
        """Number of modifications."""
        return self.given_count or math.expm1(self._gain / self.growth_rate())


class FaultClass(Section):
    rate: float = setting(_A_RATE, "The failure rate of one such fault.")
    expected: float | None = setting(Number(at_least=0), "How many are expected.", None)
    probabilities: list[float] | None = setting(
        ListOf(FRACTION), "The chance of each concern being one.", None
    )


class DesignIbm(_DesignPlan):
    """Growth as design faults are removed at a steady rate (IEC 61164, clause 6).

    With η_k faults of rate λ_k in class k, W = Σ η_k(1 − e^(−λ_k·life)), and
    R(t) = exp(−ρ·life − We^(−αt)). It assumes that the residual rate ρ cannot be designed out.
    """

    name = "design_ibm"
    example = """\
plan design: design_ibm {
  life = 2000 h
  residual_rate = 1e-5 per h  # what no design change removes
  goal_reliability = 0.95
  duration = 100 days  # or give growth_rate

  fault_class "Electronics" { expected = 7; rate = 5e-6 per h }
  fault_class "Seals" { probabilities = [0.9, 0.6, 0.5]; rate = 2e-5 per h }
}

report design
"""
    residual_rate: float = setting(Number(RATE, at_least=0), "ρ: the rate that no change removes.")
    fault_class: Sequence[FaultClass] = setting(
        Sections(FaultClass), "The classes of design fault."
    )
    given_rate: float | None = setting(_A_RATE, "α: the rate of removal.", None, name="growth_rate")
    duration: float | None = setting(DURATION, "The design period.", None)

    def check(self) -> None:
        super().check()
        self.require_given(1, "growth_rate", "duration")
        self._faults = 0.0
        for each in self.fault_class:
            each.require_given(1, "expected", "probabilities")
            self._faults -= (each.expected or sum(each.probabilities or [])) * math.expm1(
                -each.rate * self.life
            )
        allowed = (self.goal_intensity() - self.residual_rate) * self.life
        if allowed <= 0:
            best = math.exp(-self.residual_rate * self.life)
            raise InputError(
                f"the residual rate alone keeps the reliability below {self.show(best)}",
                "Lower 'goal_reliability' below that, or 'residual_rate' below "
                f"{self.show(self.goal_intensity(), RATE)}.",
                setting="goal_reliability",
            )
        if self._faults <= allowed:
            raise self.refuse_goal_below(self.initial_reliability())
        self._gain = math.log(self._faults / allowed)

    def expected_in_life(self, at: float) -> float:
        return self.residual_rate * self.life + self._faults * (
            math.exp(-self.growth_rate() * at) if at else 1
        )

    @result.value()
    def initial_reliability(self) -> float:
        """Reliability of the first design."""
        return self.reliability(0)

    @result.value(RATE)
    def growth_rate(self) -> float:
        """The rate at which faults must be removed."""
        return self.given_rate or self._gain / self.time_to_goal()

    @result.value(TIME)
    def time_to_goal(self) -> float:
        """Design time to the goal."""
        return self.duration or self._gain / self.growth_rate()
