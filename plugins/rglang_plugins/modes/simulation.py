"""The `programme` simulation, which shows the outcomes of a plan's own assumptions."""

from collections.abc import Sequence

import numpy as np

from rglang.api import (
    COUNT,
    DURATION,
    TEST_AGE,
    TIME,
    Data,
    Estimate,
    Figure,
    GrowthPlan,
    InputError,
    Number,
    Reference,
    Simulation,
    Table,
    Unavailable,
    result,
    sampled,
    setting,
)
from rglang.stats import Distribution, Floats
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.modes import outlook
from rglang_plugins.modes.chances import (
    ACCEPTANCE_TEST,
    chance,
    chance_of_passing,
    chance_text,
    goal_or,
)
from rglang_plugins.modes.inference.factors import SPREAD
from rglang_plugins.modes.inference.realised import REALISED, Realised, checked_realised
from rglang_plugins.modes.planned import Assumptions, run_chunk
from rglang_plugins.modes.sample import sample_log
from rglang_plugins.planning.acceptance.base import AcceptanceTest

_MOST_RUNS = 10_000_000
_RUNS_IN_A_FIGURE = 20_000
_MOST_IN_SAMPLE = 5_000_000


@result.label("Simulation of the programme")
class ProgrammeStudy(Simulation):
    """Runs a plan many times, mode by mode, to show what its own assumptions lead to.

    The modes follow the plan's rate of discovery, h(t) = a(τ + t)^(σ−1): σ = 0 and τ = 1/b for
    `pm2`; σ is the discovery β and τ the `growth_start` for `crow_extended`. Every run has the same
    modes, and so starts at the initial MTBF. A run draws when each is found and the true factor of
    its fix, which goes in as the plan's delays allow. Results are medians over the runs of the true
    MTBF, with percentiles as bounds.

    The model is rglang's own. It takes the plan's assumptions as true, so its spread is that of
    luck alone; a `sweep` can vary the assumptions. The exception is `realised`: with a share κ
    other than 100%, true factors lie about min(κ × effectiveness, 0.98), and a distribution gives
    each run a κ of its own.
    """

    name = "programme"
    _rg_since = 2
    example = """\
plan steps: pm2 {
  initial_mtbf = 25 h
  goal_mtbf = 60 h
  effectiveness = 80%
  management_strategy = 95%
  phase "One" { end = 2000 h; fix_delay = 300 h }
  phase "Two" { end = 6000 h; fix_delay = 500 h }
}

simulation trial: programme { plan = steps }

report trial
print trial.probability(mtbf = 55 h) as "Chance of ending above 55 h"
"""
    plan: GrowthPlan = setting(
        Reference(GrowthPlan, "a growth plan"), "A pm2 or crow_extended plan."
    )
    count: int = setting(
        Number(at_least=1, at_most=_MOST_RUNS, whole=True),
        "Programmes to draw.",
        10_000,
        name="runs",
    )
    effectiveness_sd: float = SPREAD
    realised: Realised = REALISED

    def check(self) -> None:
        realised = checked_realised(self.realised)
        self._assumed = Assumptions.of(self.plan, self.effectiveness_sd, realised, self.seed())
        self._end = self._assumed.timetable.end

    def _run(self, times: Sequence[float], count: int) -> Floats:
        """The rows of `run_chunk` for the first `count` runs."""
        chunks = range(-(-count // self._assumed.chunk_size))
        return np.hstack(list(self.spread(run_chunk, (self._assumed, times), chunks)))[:, :count]

    def fit(self) -> None:
        self._failures, self._found, self._final = self._run([self._end], self.count)

    @result.label("Chance of reaching the goal", share=True)
    @result.value(mtbf=DURATION)
    def probability(self, mtbf: float | None = None) -> float:
        """Share of the runs that end at or above an MTBF, by default the plan's goal."""
        return chance(self._final, goal_or(mtbf, self.plan.goal))

    @result.label("True MTBF at the end of the plan")
    @result.estimate(TIME)
    def final_mtbf(self) -> Estimate:
        """True MTBF at the end of the plan, with the last fixes in."""
        return sampled(self._final)

    @result.label("True MTBF")
    @result.estimate(TIME, report=False, at=TEST_AGE)
    def mtbf(self, at: float | None = None) -> Estimate:
        """True MTBF at a test time, with the fixes due then in; by default at the end."""
        if at is None:
            return self.final_mtbf()
        if at > self._end * JUST_AFTER:
            raise Unavailable(f"the plan ends at {self.show(self._end, TIME, 6)}")
        return sampled(self._run([at], self.count)[-1])

    @result.label("Chance of passing, on the forecast for the end of the programme", share=True)
    @result.value(test=ACCEPTANCE_TEST)
    def pass_probability(self, test: AcceptanceTest) -> float:
        """Chance of passing an acceptance test that follows the programme."""
        test.check_can_follow(self.plan.one_shot)
        return chance_of_passing(self._final, test)

    @result.estimate()
    def failures(self) -> Estimate:
        """Failures in the whole programme."""
        return sampled(self._failures)

    @result.label("B modes found")
    @result.estimate()
    def modes_found(self) -> Estimate:
        """Distinct B modes found in the whole programme."""
        return sampled(self._found)

    @result.label("Results of each run")
    @result.table(report=False)
    def runs(self) -> Table:
        """Each run. Columns: run, failures, modes_found, final_mtbf."""
        columns = {
            "run": np.arange(1, self.count + 1),
            "failures": self._failures,
            "modes_found": self._found,
            "final_mtbf": self._final,
        }
        return Table(columns, {"final_mtbf": TIME})

    @result.data(run=COUNT)
    def sample(self, run: int = 1) -> Data:
        """One run's log, with its modes, fixes (I) and ends of phases (PH)."""
        if run > self.count:
            raise InputError(
                f"there is no run {run}: the study has {self.count:,}", "Pick an earlier one."
            )
        if self._failures[run - 1] > _MOST_IN_SAMPLE:
            raise InputError(
                f"this run has more failures than the limit of {_MOST_IN_SAMPLE:,} rows",
                "Simulate a smaller programme.",
            )
        return sample_log(self._assumed, run - 1, self._context)

    @property
    def _condition(self) -> str:
        """What the simulation takes as true, as a clause that follows 'if'."""
        realised = self._assumed.realised
        if realised == 1:
            return "the plan's assumptions hold"
        share = (
            "the share 'realised'"
            if isinstance(realised, Distribution)
            else self.show_share(realised)
        )
        return f"the plan holds but its fixes achieve {share} of their stated effect"

    def summary(self) -> list[str]:
        is_uncertain = isinstance(self._assumed.realised, Distribution)
        sources = "that of 'realised', and luck" if is_uncertain else "luck alone"
        goal = self.plan.show_mtbf(goal_or(None, self.plan.goal))
        return [
            f"If {self._condition}, the chance of reaching its goal of {goal} by "
            f"{self.show(self._end, TIME, 6)} is {chance_text(self.probability())}.",
            f"Over {self.count:,} simulated programmes, the final MTBF is "
            f"{self.show_estimate(self.final_mtbf(), TIME)}.",
            f"This spread is {sources}: which modes are found, and how well each fix works.",
        ]

    @result.figure()
    def plot_outlook(self) -> Figure:
        """The fan of the true MTBF, over the plan and the goal."""
        times = outlook.future_times(0, self._assumed.timetable, [])
        count = min(self.count, _RUNS_IN_A_FIGURE)
        fan = outlook.Fan.of(times, self._run(times.tolist(), count)[2:], self.level)
        which = f"the first {count:,}" if count < self.count else f"{count:,}"
        subtitle = f"The true MTBF in {which} simulated programmes, if {self._condition}"
        scene = outlook.Scene(self, self.plan, self.plan.goal, self._assumed.timetable, False)
        return scene.figure(None, fan, self.probability(), subtitle, "of runs")
