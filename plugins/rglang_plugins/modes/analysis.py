"""The `mode_by_mode` analysis, which forecasts whether a programme will meet its goal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    FRACTION,
    PROBABILITY,
    TIME,
    Estimate,
    Figure,
    InputError,
    NotApplicable,
    Table,
    Test,
    Unavailable,
    hook,
    result,
)
from rglang.growth import Offer
from rglang.growth.calendar import MOMENT
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.modes import advice, figures
from rglang_plugins.modes.base import Forecasting
from rglang_plugins.modes.briefing import Briefing
from rglang_plugins.modes.chances import (
    ACCEPTANCE_TEST,
    chance,
    chance_of_passing,
    chance_text,
    credible,
    goal_or,
)
from rglang_plugins.modes.inference.posterior import LEAST_DRAWS
from rglang_plugins.modes.inference.realised import RECOMMENDED
from rglang_plugins.modes.outlook import Scene, as_reliability
from rglang_plugins.planning.acceptance.base import AcceptanceTest

_LOWER_BY = 0.1, 0.2
_EXAMPLE = """\
# Made-up data. An I row is a fix going in; the modes without one are open.
data log: failure_times {
  event = [F, F, F, F, F, I, F, F, F, I, F, F, F, F, F]
  time = [9, 30, 62, 118, 170, 200, 260, 345, 430, 500, 540, 655, 730, 850, 960]
  mode = [BD1, BD2, A, BD1, BD3, BD1, BD2, BD4, A, BD2, BD5, BD3, BD6, BD5, A]
  end = 1000 h
}

analysis forecast: mode_by_mode {
  data = log
  effectiveness = 70%
  realised = normal(90%, 15%)  # the share of that which fixes achieve; tested fixes update it
  goal_mtbf = 100 h  # or, for these three: plan = programme
  until = 3000 h
  fix_delay = 200 h
}

report forecast
require forecast.probability >= 50%
"""


@result.label("Mode-by-mode forecast")
class ModeByMode(Forecasting):
    """Forecasts a programme mode by mode, and gives its chance of reaching the goal.

    The rates of the B modes come from a generalised gamma process, so new modes appear at
    h(t) = a(τ + t)^(σ−1); A modes share one constant rate. A fix multiplies its mode's rate by
    1 − d, where d is Beta about the stated factor, and the failures after a fix update it. A mode
    is fixed at its I row, or else at the end of its `implemented` phase, or if BC at its first
    failure. Open and new modes are fixed after the delay. Results are posterior medians with
    credible bounds.

    With `realised` = κ other than 100%, d is Beta about min(κ × stated, 0.98). If κ is a
    distribution, the fixes already tested update it, and open and new modes take the same κ.

    The model is rglang's own, and no standard names it. It assumes independent modes with constant
    rates, the same stresses throughout, fixes that bring no new modes, and stated factors that are
    right on average once multiplied by `realised`.
    """

    name = "mode_by_mode"
    _rg_since = 2
    example = _EXAMPLE

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(cls.data,),
            results=(
                cls.probability,
                cls.mtbf,
                cls.projected_mtbf,
                cls.final_mtbf,
                cls.potential_mtbf,
                cls.reliability,
                cls.projected_reliability,
                cls.final_reliability,
                cls.potential_reliability,
                cls.pass_probability,
                cls.time_to,
                cls.unseen_share,
                cls.new_modes,
                cls.mean_effectiveness,
                cls.failures,
                cls.end,
            ),
            without=(cls.log_likelihood, cls.aic),
        )

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("mtbf", "reliability", "projected_mtbf", "final_mtbf")

    def _final(self) -> Floats:
        """Draws of the MTBF at the end of the programme, which must have an end."""
        if not self._has_end:
            raise NotApplicable("the analysis has no 'plan' or 'until', so it has no end")
        return self._forecast.final()

    def _reliability(self, mtbfs: Floats) -> Estimate:
        """The estimate of a trial's reliability, from draws of the mean trials between failures."""
        if not self.history.one_shot:
            raise NotApplicable("it needs trial data")
        return credible(as_reliability(mtbfs))

    @result.label("Chance of reaching the goal", share=True)
    @result.value(mtbf=DURATION, reliability=PROBABILITY, factors_lower_by=FRACTION)
    def probability(
        self,
        mtbf: float | None = None,
        reliability: float | None = None,
        factors_lower_by: float = 0,
    ) -> float:
        """Chance that the final MTBF (with no end, the projected) reaches the goal, or `mtbf`; or
        on trial data, `reliability`.
        """
        if reliability and (mtbf or not self.history.one_shot):
            raise InputError("'reliability' is for trial data, in place of 'mtbf'", "Give 'mtbf'.")
        goal = goal_or(1 / (1 - reliability) if reliability else mtbf, self.goal)
        return chance(self._final_if_lower(factors_lower_by), goal)

    @result.estimate(TIME, at=MOMENT)
    def mtbf(self, at: float | None = None) -> Estimate:
        """True MTBF now. Earlier, it is from the data up to then; later, the forecast."""
        return credible(self._mtbfs(at))

    @result.label("MTBF after the open fixes")
    @result.estimate(TIME)
    def projected_mtbf(self) -> Estimate:
        """MTBF if every open mode were fixed now."""
        return credible(self._forecast.projected())

    @result.label("MTBF at the end of the programme")
    @result.estimate(TIME)
    def final_mtbf(self) -> Estimate:
        """MTBF at the end of the programme, with the last fixes in."""
        return credible(self._final())

    @result.label("Growth potential MTBF")
    @result.estimate(TIME)
    def potential_mtbf(self) -> Estimate:
        """MTBF with every B mode found and fixed."""
        return credible(self._forecast.potential())

    @result.estimate(at=MOMENT)
    def reliability(self, at: float | None = None) -> Estimate:
        """On trial data, the reliability now, earlier or later."""
        return self._reliability(self._mtbfs(at))

    @result.label("Reliability after the open fixes")
    @result.estimate()
    def projected_reliability(self) -> Estimate:
        """On trial data, the reliability if every open mode were fixed now."""
        return self._reliability(self._forecast.projected())

    @result.label("Reliability at the end of the programme")
    @result.estimate()
    def final_reliability(self) -> Estimate:
        """On trial data, the reliability at the end of the programme."""
        return self._reliability(self._final())

    @result.label("Growth potential reliability")
    @result.estimate()
    def potential_reliability(self) -> Estimate:
        """On trial data, the reliability with every B mode found and fixed."""
        return self._reliability(self._forecast.potential())

    @result.label("Chance of passing, on the forecast for the end of the programme", share=True)
    @result.value(test=ACCEPTANCE_TEST)
    def pass_probability(self, test: AcceptanceTest) -> float:
        """Chance of passing an acceptance test that follows the programme."""
        test.check_can_follow(self.history.one_shot)
        return chance_of_passing(self._forecast.final(), test)

    @result.label("Test time needed")
    @result.value(TIME, report=False, mtbf=DURATION, probability=PROBABILITY)
    def time_to(self, mtbf: float | None = None, probability: float = 0.8) -> float:
        """Cumulative test time that gives this chance (80% by default) of the goal, or `mtbf`.
        It is the end of the data if no more is needed.
        """
        goal = goal_or(mtbf, self.goal)
        if (time := self._forecast.time_to(goal, probability)) < np.inf:
            self._warn_if_past_the_end(time)
            return time
        most = chance(self._forecast.potential(), goal)
        how_long = "no amount of" if most < probability else "not even a million times the"
        raise Unavailable(
            f"{how_long} testing gives that chance: with every B mode found and fixed it would be "
            f"{self.show_share(round(most, 4))}, and the chance that the goal never comes is "
            f"{chance_text(1 - most)}"
        )

    @result.label("Share of failures from B modes not yet seen", share=True)
    @result.estimate()
    def unseen_share(self) -> Estimate:
        """Share of today's failure intensity that is in B modes not yet seen. A modes, seen or
        not, are no part of it.
        """
        drawn = self._forecast.posterior
        return credible(np.round(drawn.unseen.total / drawn.intensity, 12))  # 0, not 1e-68

    @result.label("New B modes to come")
    @result.estimate(within=DURATION)
    def new_modes(self, within: float | None = None) -> Estimate:
        """New B modes in some more testing; by default, in the rest of the programme."""
        until = self._timetable.end if within is None else self._log.end + within
        if within is None and until <= self._log.end * JUST_AFTER:
            raise NotApplicable("it needs the further test time: new_modes(within = ...)")
        return credible(self._new_modes(until), "prediction")

    @result.label("Mean stated fix effectiveness", share=True)
    @result.value()
    def mean_effectiveness(self) -> float:
        """Mean stated factor, which is taken for the modes not yet seen."""
        return self._log.mean_factor

    @result.label("Steadiness of rates between fixes")
    @result.test()
    def steadiness(self) -> Test:
        """Whether each mode's rate is constant apart from its fix, as the model assumes."""
        return self._log.steadiness()

    @result.label("Share of the stated effect that the fixes achieved", share=True)
    @result.estimate()
    def achieved(self) -> Estimate:
        """The share κ of their stated factors that the tested fixes achieved: its posterior under
        the distribution `realised`, or if that is a number, under an even prior from 30 to 120%.
        It is none until a fix has been tested.
        """
        return credible(self._achieved_shares())

    @result.label("Tested fixes against their stated factors")
    @result.test()
    def as_stated(self) -> Test:
        """Whether the tested fixes together fall short of their stated factors, whatever `realised`
        is. The statistic is ±√(2 ln(L(κ̂)/L(1))), with all but κ integrated out of the likelihood
        L, and is held against the upper tail of the normal distribution.
        """
        return self._share_likelihood.test()

    def _what_fixes_achieve(self, briefing: Briefing) -> Iterator[str]:
        """The report's sentences on how the fixes compare with their stated factors."""
        evidence = self._forecast.posterior.evidence
        if evidence.is_tested.any():
            yield briefing.achieved(self.achieved())
        else:
            yield briefing.nothing_tested()
        if evidence.realised == 1:
            yield briefing.if_recommended(
                self._final_given(replace(evidence, realised=RECOMMENDED))
            )

    def _options(self) -> list[advice.Option]:
        """The possible changes to the programme, the most helpful first."""

        def merit(option: advice.Option) -> tuple[float, float]:
            return chance(option.mtbfs, self.goal or 0), float(np.median(option.mtbfs))

        return sorted(advice.options(self._forecast, self.show), key=merit, reverse=True)

    def _outcomes(self, first: dict[str, Any], outcomes: list[Floats]) -> Table:
        """A table of the `first` columns, and then each outcome's MTBF and chance of the goal."""
        found = self.tabulate(credible, outcomes).reshape(3, -1)
        timed = dict(zip(("mtbf", "lower", "upper"), found, strict=True))
        chances = {"probability": [chance(x, self.goal) for x in outcomes]} if self.goal else {}
        return Table(first | timed | chances, dict.fromkeys(timed, TIME))

    @result.label(
        "What would change the outcome",
        columns={"mtbf": "Final MTBF", "probability": "Chance of the goal"},
    )
    @result.table()
    def options(self) -> Table:
        """The final MTBF after each of some changes to the programme, the best first.
        Columns: action, mtbf, lower, upper; probability with a goal.
        """
        if not (ranked := self._options()):
            raise NotApplicable("with no end, no A modes and no fix yet, there is nothing to vary")
        return self._outcomes({"action": [x.action for x in ranked]}, [x.mtbfs for x in ranked])

    @result.label(
        "If the fixes are less effective than stated",
        columns={
            "lower_by": "Effectiveness lower by (points)",
            "mtbf": "Final MTBF",
            "probability": "Chance of the goal",
        },
        shares=["lower_by"],
    )
    @result.table()
    def lower_factors(self) -> Table:
        """The final MTBF if every factor is lower than stated.
        Columns: lower_by, mtbf, lower, upper; probability with a goal.
        """
        steps = [0.0, *_LOWER_BY]
        return self._outcomes({"lower_by": steps}, [*map(self._final_if_lower, steps)])

    @result.label(
        "Failure modes, by their share of today's failures",
        columns={
            "after_fix": "Failures since the fix",
            "stated_factor": "Stated effect",
            "factor": "Estimated effect",
            "gain": "MTBF gain if fixed",
        },
        shares=["stated_factor", "factor"],
    )
    @result.table()
    def modes(self) -> Table:
        """Each mode seen, by its share of today's intensity, with the gain in MTBF from fixing it
        now, or again. Columns: mode, class, status (open, fixed, fell short or no fix), failures,
        after_fix, mtbf, stated_factor, factor, factor_lower, factor_upper, share, gain.
        """
        return advice.modes_table(self._forecast, self.level)

    def summary(self) -> list[str]:
        briefing = Briefing(self, self._forecast, self.goal, self.history.one_shot)
        modes = self.modes()
        return [
            *briefing.headline(),
            *briefing.best(self._options()),
            *briefing.first_fix(modes),
            *briefing.failed_fixes(modes),
            *self._what_fixes_achieve(briefing),
            briefing.if_hopeful({by: self._final_if_lower(by) for by in _LOWER_BY}),
            briefing.assumptions(),
        ]

    @result.figure()
    def plot_outlook(self) -> Figure:
        """The MTBF so far and its fan to the end, over the plan, the goal and the phases."""
        forecast, one_shot = self._forecast, self.history.one_shot
        past = figures.past_fan(forecast, partial(self._earlier, draws=LEAST_DRAWS), self.level)
        briefing = Briefing(self, forecast, self.goal, one_shot)
        subtitle = briefing.caption(self._final_if_lower(_LOWER_BY[0]), _LOWER_BY[0])
        scene = Scene(self, self.plan, self.goal, self._timetable, one_shot, self._phase_ends)
        future = figures.future_fan(forecast, self.level)
        return scene.figure(past, future, self.goal and self.probability(), subtitle, "bounds")

    @result.figure()
    def plot_modes(self) -> Figure:
        """Each mode's share of the failure intensity now."""
        drawn = self._forecast.posterior
        return figures.modes_figure(
            self.modes(), float(np.mean(drawn.unseen.total / drawn.intensity))
        )

    @result.figure()
    def plot_fixes(self) -> Figure:
        """The factor that the data give each fix, against the stated one."""
        return figures.fixes_figure(self.modes(), self.level, self._log.realised == 1)

    @result.figure()
    def plot_discovery(self) -> Figure:
        """Distinct B modes so far, and those still to come."""
        one_shot = self.history.one_shot
        return figures.discovery_figure(self._forecast, self._new_modes, self.level, one_shot)
