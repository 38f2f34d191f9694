"""Growth in the design phase, before there is anything to test (IEC 61164, clause 6)."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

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
    Band,
    Estimate,
    Figure,
    InputError,
    Interval,
    Level,
    Line,
    ListOf,
    Mark,
    NotApplicable,
    Number,
    Plan,
    Points,
    Reference,
    Rule,
    Section,
    Sections,
    Unavailable,
    result,
    setting,
)
from rglang_plugins.data.one_shot import Reliability
from rglang_plugins.planning.fault_counts import weighted_limits

_POSITIVE_RATE = Number(RATE, above=0)


class _DesignPlan(Plan):
    """A planned reliability over a life, which grows through the design period to a goal."""

    life: float = setting(DURATION, "The mission or warranty time that the reliability is for.")
    goal_reliability: float = setting(PROBABILITY, "The goal.")
    achieved: Reliability | None = setting(
        Reference(Reliability, "reliability data"),
        "Reliability assessed so far, to compare with the plan.",
        None,
    )

    def expected_in_life(self, at: float) -> float:
        """The failures expected in a life, −ln R, for the design as it is at a time."""
        raise NotImplementedError

    def time_to_goal(self) -> float:
        """The design time at which the goal is reached."""
        raise NotImplementedError

    def check(self) -> None:
        if self.achieved is not None and "time" not in self.achieved.rows:
            raise InputError("'achieved' needs a 'time' column", "Add one.", setting="achieved")

    def refuse_goal_below(self, initial: float) -> InputError:
        """The error for a goal that the first design already meets."""
        return InputError(
            f"the goal is no higher than the initial reliability, {self.show(initial)}",
            f"Raise 'goal_reliability' above {self.show(initial)}.",
            setting="goal_reliability",
        )

    def time_or_end(self, at: float | None) -> float:
        return self.time_to_goal() if at is None else at

    def planned(self, at: float | None) -> float:
        """The planned reliability at a design time, by default when the goal is reached."""
        return math.exp(-self.expected_in_life(self.time_or_end(at)))

    def more_marks(self, grid: list[float]) -> list[Mark]:
        """Return the marks that a subclass adds to the plan's figure, at the times in `grid`."""
        raise NotImplementedError

    @result.value(RATE, report=False, at=AGE)
    def intensity(self, at: float | None = None) -> float:
        """Mean failure intensity over a life, −ln R/life, at a time in the design period."""
        return self.expected_in_life(self.time_or_end(at)) / self.life

    @result.value(RATE)
    def initial_intensity(self) -> float:
        """Mean failure intensity over a life, at the start."""
        return self.expected_in_life(0) / self.life

    @result.label("Failure intensity at the goal")
    @result.value(RATE)
    def goal_intensity(self) -> float:
        """Mean failure intensity over a life, at the goal."""
        return -math.log(self.goal_reliability) / self.life

    def summary(self) -> list[str]:
        return [
            f"Reliability over {self.show(self.life, TIME)} grows from "
            f"{self.show(self.planned(0))} to "
            f"the goal of {self.show(self.goal_reliability)} in "
            f"{self.show(self.time_to_goal(), TIME)} of design work."
        ]

    @result.figure()
    def plot_curve(self) -> Figure:
        """The planned reliability, with the goal and what has been achieved."""
        grid = np.linspace(0, self.time_to_goal(), 200).tolist()
        marks: list[Mark] = [
            Line(grid, [self.planned(at) for at in grid], "Planned"),
            *self.more_marks(grid),
            Rule(f"Goal, {self.show(self.goal_reliability)}", y=self.goal_reliability),
        ]
        if self.achieved is not None:
            rows = self.achieved.rows
            marks.append(Points(rows.numbers("time"), rows.numbers("reliability"), "Achieved", 1))
        y = Axis("Reliability", linear=True, from_zero=False)
        return Figure("Planned growth in design", Axis("Design time", TIME), y, marks)


@result.label("Design growth plan (power law)")
class DesignPowerLaw(_DesignPlan):
    """Growth through evenly spaced design modifications (IEC 61164, clause 6).

    With D modifications and growth rate α, (1 + D)^α = ln R₀/ln R_G, and
    R(t) = R₀^((1 + Dt/duration)^(−α)). It assumes that the largest gains are made first.

    With `achieved`, the least-squares line of ln(−ln R) on ln(1 + Dt/duration) has the slope
    −`achieved_growth_rate`.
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
        self._log_improvement = math.log(
            math.log(self.initial_reliability) / math.log(self.goal_reliability)
        )

    def _designs_by(self, at: Any) -> Any:
        """The number of designs by a time: the first, and one for each modification."""
        return 1 + self.modifications() * at / self.duration

    def expected_in_life(self, at: float) -> float:
        done = self._designs_by(at)
        return -math.log(self.initial_reliability) * math.pow(done, -self.growth_rate())

    def _achieved_line(self) -> tuple[float, float]:
        """The slope and intercept of the least-squares line through the achieved reliabilities."""
        if self.achieved is None:
            raise NotApplicable("the plan has no 'achieved'")
        times, values = map(self.achieved.rows.numbers, ("time", "reliability"))
        if ((values <= 0) | (values >= 1)).any():
            raise Unavailable("an achieved reliability of 0 or 1 has no place on the line")
        x, y = np.log(self._designs_by(times)), np.log(-np.log(values))
        if len(np.unique(x)) < 2:
            raise Unavailable("it needs achieved reliabilities at two times or more")
        slope = float((x - x.mean()) @ (y - y.mean()) / np.var(x) / len(x))
        return slope, float(y.mean() - slope * x.mean())

    def _on_achieved_line(self, at: Any) -> Any:
        """The reliability at a design time, on the line fitted to what has been achieved."""
        slope, intercept = self._achieved_line()
        return np.exp(-np.exp(intercept + slope * np.log(self._designs_by(at))))

    @result.value(report=False, at=AGE)
    def reliability(self, at: float | None = None) -> float:
        """Planned reliability over a life, at a time in the design period."""
        return self.planned(at)

    def time_to_goal(self) -> float:
        return self.duration

    @result.value()
    def growth_rate(self) -> float:
        """The growth rate."""
        return self.given_rate or self._log_improvement / math.log1p(self.modifications())

    @result.label("Design modifications")
    @result.value()
    def modifications(self) -> float:
        """Number of modifications."""
        return self.given_count or math.expm1(self._log_improvement / self.growth_rate())

    @result.value()
    def achieved_growth_rate(self) -> float:
        """The growth rate of the line through the achieved reliabilities."""
        return 0 - self._achieved_line()[0]  # a minus sign alone would turn 0 into -0

    def summary(self) -> list[str]:
        sentences = super().summary()
        with suppress(Unavailable):
            sentences.append(
                f"The growth rate achieved is {self.show(self.achieved_growth_rate(), digits=3)}, "
                f"against {self.show(self.growth_rate(), digits=3)} planned; on that line the "
                f"design period ends at {self.show(self._on_achieved_line(self.duration))}."
            )
        return sentences

    def more_marks(self, grid: list[float]) -> list[Mark]:
        try:
            label = f"Fitted, growth rate {self.show(self.achieved_growth_rate(), digits=3)}"
        except Unavailable:
            return []
        return [Line(grid, self._on_achieved_line(np.array(grid)), label, 1, "dashed")]


class FaultClass(Section):
    """Design faults that each cause failures at the same rate."""

    rate: float = setting(_POSITIVE_RATE, "The failure rate of one such fault.")
    expected: float | None = setting(
        Number(at_least=0), "The number of such faults expected.", None
    )
    probabilities: list[float] | None = setting(
        ListOf(FRACTION), "For each suspected fault, the chance that it is real.", None
    )


@result.label("Design growth plan (IBM-Rosner)")
class DesignIbm(_DesignPlan):
    """Growth as design faults are removed at a steady rate (IEC 61164, clause 6).

    With η_k faults of rate λ_k in class k, W = Σ η_k(1 − e^(−λ_k·life)), and
    R(t) = exp(−ρ·life − We^(−αt)). It assumes that the residual rate ρ cannot be designed out.

    The faults left in class k are a Poisson number N_k of mean η_k·e^(−αt), and R(t) is the mean of
    exp(−(ρ + Σ λ_k·N_k)·life). The bounds on `reliability` are percentiles of that, widened if need
    be to take in the mean. They take the rates as known, and are called approximate where so few
    faults are left that whole numbers make them much too wide.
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
    given_rate: float | None = setting(
        _POSITIVE_RATE, "α: the rate of removal.", None, name="growth_rate"
    )
    duration: float | None = setting(DURATION, "The design period.", None)

    def check(self) -> None:
        super().check()
        self.require_given(1, "growth_rate", "duration")
        self._failures_from_faults, self._expected_faults = 0.0, []
        for each in self.fault_class:
            each.require_given(1, "expected", "probabilities")
            self._expected_faults.append(each.expected or sum(each.probabilities or []))
            self._failures_from_faults -= self._expected_faults[-1] * math.expm1(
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
        if self._failures_from_faults <= allowed:
            raise self.refuse_goal_below(self.initial_reliability())
        self._log_improvement = math.log(self._failures_from_faults / allowed)

    def expected_in_life(self, at: float) -> float:
        return (
            self.residual_rate * self.life
            + self._failures_from_faults * self._share_of_faults_left(at)
        )

    def _share_of_faults_left(self, at: float) -> float:
        return math.exp(-self.growth_rate() * at) if at else 1

    @result.estimate(report=False, at=AGE)
    def reliability(self, at: float | None = None) -> Estimate:
        """Planned reliability over a life, at a time in the design period. Its bounds are for the
        number of faults that the design happens to have.
        """
        mean, left = self.planned(at), self._share_of_faults_left(self.time_or_end(at))

        def interval(level: Level) -> Interval:
            rates, outside = weighted_limits(
                [count * left for count in self._expected_faults],
                [each.rate for each in self.fault_class],
                level.tail,
            )
            lower, upper = np.exp(-(self.residual_rate + rates) * self.life).tolist()
            # With few faults left the distribution is so discrete that a 90% interval can cover
            # over 96%.
            is_coarse = outside < 0.8 * level.tail
            return Interval(min(lower, mean), max(upper, mean), "poisson", is_coarse)

        return Estimate(mean, interval)

    def more_marks(self, grid: list[float]) -> list[Mark]:
        _, lower, upper = self.tabulate(self.reliability, grid)
        return [Band(grid, lower, upper, f"{self.level} bounds")]

    @result.value()
    def initial_reliability(self) -> float:
        """Reliability of the first design."""
        return self.planned(0)

    @result.value(RATE)
    def growth_rate(self) -> float:
        """The rate at which faults must be removed."""
        return self.given_rate or self._log_improvement / self.time_to_goal()

    @result.label("Design time to the goal")
    @result.value(TIME)
    def time_to_goal(self) -> float:
        """Design time to the goal."""
        return self.duration or self._log_improvement / self.growth_rate()
