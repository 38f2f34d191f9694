"""Continuous evaluation: a programme of several phases, held against its plan."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rglang.api import (
    TIME,
    Estimate,
    Figure,
    GrowthPlan,
    InputError,
    Missing,
    NotApplicable,
    Reference,
    Table,
    Unavailable,
    result,
    setting,
)
from rglang.stats import Floats
from rglang_plugins.projection.base import CAVEAT, or_nan
from rglang_plugins.projection.phased import PhasedEvaluation
from rglang_plugins.projection.programme_figure import programme_figure
from rglang_plugins.projection.standing import JUST_AFTER, phase_ends
from rglang_plugins.projection.twins import as_mtbf

_EXAMPLE = """\
plan programme: crow_extended {
  goal_mtbf = 90 h
  design_margin = 1.4
  effectiveness = 70%
  management_strategy = 95%
  discovery_beta = 0.6
  phase "One" { end = 500 h; fix_delay = 100 h }
  phase "Two" { end = 3000 h; fix_delay = 200 h }
}

# Made-up data. I is a fix going in, AP an analysis point and PH the end of a phase.
data log: failure_times {
  event = [F, F, F, F, F, I, F, F, F, PH, F, F, F, AP, F, F, AP]
  time = [9, 30, 62, 118, 170, 200, 260, 345, 430, 500, 540, 655, 730, 750, 850, 960, 1000]
  mode = [BD1, BD2, A, BD1, BD3, BD1, BD2, BD4, A, "", BD5, A, BD6, "", BD5, A, ""]
  end = 1000 h
}

analysis track: continuous_evaluation {
  data = log
  effectiveness = 70%
  plan = programme
}

report track
require track.on_track
"""


class ContinuousEvaluation(PhasedEvaluation):
    """Tracks and projects a programme of several phases, and holds it against a plan.

    Each result uses the data up to `at`, as a time-terminated test. D is the Crow-AMSAA intensity.
    A BD mode is open until its I event, or the end of the phase in which it is implemented; with a
    single effectiveness factor, that is the phase in which it is found. With p the share of BD
    modes still open, the projection is D − Σ d_i n_i/T + d̄ph over open modes, and the potential is
    that less d̄h. Actual factors are 0 for fixes not due at the end of the current phase; nominal
    ones are as stated. A point is behind when the planned MTBF lies above its interval.

    Bounds on projections are approximate and take the factors as known.
    """

    name = "continuous_evaluation"
    example = _EXAMPLE
    plan: GrowthPlan | None = setting(
        Reference(GrowthPlan, "a growth plan"), "The plan to compare with.", None
    )

    def check(self) -> None:
        super().check()
        if self.plan and self.plan.one_shot != self.one_shot:
            message = "one of the plan and the data counts trials, and the other time"
            raise InputError(message, "Use a plan of the same kind as the data.", setting="plan")

    def review(self) -> None:
        super().review()
        if self.plan and self._points[-1] * JUST_AFTER < self.end():
            self.warn(
                "the plan is compared only up to the last point, at "
                f"{self.show(self._points[-1], TIME, 7)}: "
                "add an AP row at the end of the data to count the rest"
            )

    @result.table()
    def against_plan(self) -> Table:
        """The planned MTBF against the demonstrated one's interval, at each point.
        Columns: time, planned_mtbf, demonstrated_mtbf, lower, upper, status (ahead, on track or
        behind).
        """
        if self.plan is None:
            raise NotApplicable("the analysis has no 'plan'")
        planned = np.array([or_nan(partial(self.plan.mtbf, time)) for time in self._points])
        shown, lower, upper = self.tabulate(
            lambda at: as_mtbf(self._demonstrated(at)), self._points
        )
        words = np.where(planned > upper, "behind", np.where(planned < lower, "ahead", "on track"))
        status = [
            Missing("the plan ends before then")
            if np.isnan(plan)
            else Missing("there are too few failures by then")
            if np.isnan(value)
            else word
            for plan, value, word in zip(planned, shown, words.tolist(), strict=True)
        ]
        columns = {
            "time": self._points,
            "planned_mtbf": planned,
            "demonstrated_mtbf": shown,
            "lower": lower,
            "upper": upper,
        }
        return Table({**columns, "status": status}, dict.fromkeys(columns, TIME))

    def _status(self) -> str:
        status = self.against_plan().columns["status"][-1]
        if isinstance(status, Missing):
            raise Unavailable(status.reason)
        return str(status)

    @result.value()
    def on_track(self) -> bool:
        """Whether the last point is not behind the plan."""
        return self._status() != "behind"

    def _verdict(self) -> str:
        if self.plan is None:
            return ""
        try:
            status = {"ahead": "ahead of", "on track": "on track against", "behind": "behind"}[
                self._status()
            ]
        except Unavailable as reason:
            return f"The programme cannot be held against its plan: {reason}."
        time = self._points[-1]
        expected = self.plan.show_mtbf(self.plan.mtbf(time))
        return (
            f"At {self.show(time, TIME, 6)} the programme is {status} its plan, which expects "
            f"{expected}."
        )

    def summary(self) -> list[str]:
        projected = partial(self._projected, nominal=self._fixes_are_dated)
        headline = self.headline(self._demonstrated, projected)
        sentences = [self._verdict(), *headline, self.trend_sentence(), self.fit_sentence(), CAVEAT]
        return [sentence for sentence in sentences if sentence]

    @result.figure()
    def plot_programme(self) -> Figure:
        """Demonstrated, projected and potential MTBF at each point, over any plan."""
        rates: dict[str, Callable[[float], Estimate]] = {
            "Demonstrated": self._demonstrated,
            "Projected": partial(self._projected, nominal=self._fixes_are_dated),
            "Potential": partial(self._potential, nominal=self._fixes_are_dated),
        }

        def at_points(rate: Callable[[float], Estimate]) -> Floats:
            return self.tabulate(lambda at: self.measured(rate(at)), self._points)

        measures = {name: at_points(rate) for name, rate in rates.items()}
        ends, verdict = phase_ends(self.history), self._verdict()
        return programme_figure(
            self.plan,
            self._points,
            measures,
            ends,
            self.one_shot,
            str(self.level),
            verdict and verdict + "\n",
        )
