"""The settings of a forecast, and its fit."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rglang.api import (
    DURATION,
    TEST_AGE,
    TIME,
    GrowthPlan,
    InputError,
    Number,
    Reference,
    TimelineAnalysis,
    Unavailable,
    hook,
    hooks_of,
    setting,
)
from rglang.growth.calendar import MOMENT
from rglang.stats import CountPrediction, Distribution, Floats, Holdout
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang_plugins.modes.inference.evidence import ModeEvidence
from rglang_plugins.modes.inference.factors import SPREAD
from rglang_plugins.modes.inference.forecast import FURTHEST, Forecast
from rglang_plugins.modes.inference.posterior import LEAST_DRAWS, draw_posterior, usual_draws
from rglang_plugins.modes.inference.prediction import expected_until
from rglang_plugins.modes.inference.reading import read_log
from rglang_plugins.modes.inference.realised import (
    LEAST_SHARE,
    REALISED,
    RECOMMENDED_SETTING,
    Realised,
    checked_realised,
)
from rglang_plugins.modes.inference.share_grid import ShareGrid
from rglang_plugins.modes.inference.shortfall import NONE_TESTED, ShareLikelihood
from rglang_plugins.modes.inference.timetable import Timetable
from rglang_plugins.projection.modes import (
    FACTORS,
    Factors,
    warn_of_spare_factors,
    warn_of_unused_dates,
)

_MOST_RATES = 200_000_000
_UNSTEADY = 0.01
# A warning fails --strict, so this level is low. benchmarks/realised.py counts false alarms.
_SHORTFALL_LEVEL = 0.015


class Forecasting(TimelineAnalysis):
    """The settings, checks and fit of `mode_by_mode`. Its results are declared in analysis.py."""

    bounds_methods = ("auto", "credible")
    effectiveness: Factors = setting(
        FACTORS, "The stated factors of the fixes; by default the 'fixes' of incidents.", None
    )
    effectiveness_sd: float = SPREAD
    realised: Realised = REALISED
    plan: GrowthPlan | None = setting(
        Reference(GrowthPlan, "a growth plan"), "Gives the goal, the end and the fix delays.", None
    )
    until: float | None = setting(
        MOMENT, "Cumulative test time at the end; by default the plan's.", None
    )
    fix_delay: float | None = setting(
        TEST_AGE, "From finding a mode to fixing it; by default the plan's, or 0.", None
    )
    goal_mtbf: float | None = setting(DURATION, "The goal; by default the plan's.", None)
    draws: int | None = setting(
        Number(at_least=LEAST_DRAWS, at_most=1_000_000, whole=True),
        "Of the posterior: by default 20,000, and fewer beyond 500 modes.",
        None,
    )

    @property
    def goal(self) -> float | None:
        return self.goal_mtbf or (self.plan.goal if self.plan else None)

    def _final_time(self) -> float | None:
        """The test time at which the programme ends, or None if nothing gives one."""
        now = self.history.end
        try:
            end = self.until or (self.plan.horizon if self.plan else None)
        except Unavailable as reason:
            remedy = "Give the plan phases, or add 'until': the test time at the end."
            raise InputError(str(reason), remedy, setting="plan") from None
        if end is None and self.fix_delay is not None:
            remedy = "Add 'until', the test time at the end, or a 'plan'."
            raise InputError("a fix delay needs an end to forecast to", remedy, setting="fix_delay")
        if end is not None and end < now * JUST_BEFORE:
            ends, reach = self.show(end, TIME, 7), self.show(now, TIME, 7)
            if self.until:
                raise InputError(
                    f"'until' is {ends}, but the data already run to {reach}",
                    "Give the cumulative test time at the end, not the time that is left.",
                    setting="until",
                )
            raise InputError(
                f"the plan has already ended: it stops at {ends}, and the data run to {reach}",
                f"Add a phase to the plan, or add 'until' here: {reach} or later.",
                setting="plan",
            )
        if end is not None and end > FURTHEST * now:
            raise InputError(
                "the end is over a million times the length of the data",
                "Check its unit.",
                setting="until" if self.until else "plan",
            )
        return end and max(end, now)

    def check(self) -> None:
        super().check()
        history, plan = self.history, self.plan
        if plan and plan.one_shot != history.one_shot:
            message = "one of the plan and the data counts trials, and the other time"
            raise InputError(message, "Use a plan of the same kind as the data.", setting="plan")
        dated = getattr(self.data, "fixes", None)
        source = dated if self.effectiveness is None else self.effectiveness
        end = self._final_time()
        self._has_end = end is not None
        self._timetable = Timetable.of(plan, end or history.end, self.fix_delay).after(history.end)
        planned = plan.schedule.ends if plan else []
        realised = checked_realised(self.realised)
        self._log = read_log(self, history, source, self.effectiveness_sd, planned, realised)
        warn_of_spare_factors(self, source, [*self._log.names.tolist(), *self._log.a_modes])
        warn_of_unused_dates(self, source)
        self._draws = self.draws or usual_draws(len(self._log.names))
        if self._draws * len(self._log.names) > _MOST_RATES and self.draws:
            most = max(_MOST_RATES // len(self._log.names), LEAST_DRAWS)
            raise InputError(
                f"that is too many draws for {len(self._log.names):,} modes",
                f"Give at most {most:,}.",
                setting="draws",
            )

    def fit(self) -> None:
        drawn = draw_posterior(self._log.evidence(self._log.end), self.seed(), self._draws)
        self._forecast = Forecast(self._log, drawn, self._timetable, self._has_end)
        self._lowered: dict[float, Floats] = {0: self._forecast.final()}

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        """Predicts from the posterior at the cut, with the fixes that then really went in."""
        drawn = draw_posterior(self._log.evidence(holdout.earlier.end), self.seed(), self._draws)
        return CountPrediction.from_draws(expected_until(self._log, drawn, holdout.seen.end))

    def review(self) -> None:
        with suppress(Unavailable):
            if (test := self._log.steadiness()).rejects(_UNSTEADY):
                self.warn(
                    f"{test.if_rejected}, which the model does not allow for, so it may mislead: "
                    "look for "
                    + ("wear or harder testing" if test.statistic > 0 else "fixes not in the data")
                )
        # With `by`, a warning for each group too would make false alarms common.
        is_one_group = hooks_of(self).by is not None and self._rg_grouping is None
        if not is_one_group:
            with suppress(Unavailable):
                self._warn_of_shortfall()

    @cached_property
    def _share_likelihood(self) -> ShareLikelihood:
        return ShareLikelihood.of(self._forecast.posterior.evidence)

    def _achieved_shares(self) -> Floats:
        """Return evenly spaced quantiles of the share of their stated effect that fixes had.

        If `realised` is a fixed number, the fit does not estimate this share, so the quantiles come
        from the tested fixes alone.
        """
        drawn = self._forecast.posterior
        if not drawn.evidence.is_tested.any():
            raise Unavailable(NONE_TESTED)
        grid = drawn.grid if isinstance(drawn.grid, ShareGrid) else self._share_likelihood.grid
        return grid.share_quantiles()

    def _warn_of_shortfall(self) -> None:
        """Warn if the tested fixes did worse than `realised` allows for.

        A distribution is taken to allow for any share down to its lower quartile. So following the
        warning's advice silences it, unless the fixes are shown to be worse even than that.
        """
        realised = self._log.realised
        if isinstance(realised, Distribution):
            allowed = float(realised.quantile(0.25))
            remedy = "give 'realised' a lower or wider distribution, or state lower factors"
        else:
            allowed, remedy = realised, f"set '{RECOMMENDED_SETTING}', which learns from them"
        if allowed > LEAST_SHARE and self._share_likelihood.test(allowed).rejects(_SHORTFALL_LEVEL):
            achieved = np.median(self._share_likelihood.grid.share_quantiles())
            beyond = "" if realised == 1 else ", which is less than 'realised' allows for"
            self.warn(
                f"the fixes tested so far fall short together: by themselves they show about "
                f"{achieved:.0%} of the stated effect{beyond}, so the forecast is probably too "
                f"optimistic: {remedy}",
                setting=None if realised == 1 else "realised",
            )

    def _final_given(self, evidence: ModeEvidence) -> Floats:
        """Return draws of the final MTBF from a new fit to `evidence`.

        The new fit also re-estimates the effects of the fixes already made.
        """
        drawn = draw_posterior(evidence, self.seed(), self._draws)
        return replace(self._forecast, posterior=drawn).final()

    def _final_if_lower(self, by: float) -> Floats:
        """Draws of the final MTBF if every stated factor is lower by this much."""
        if by not in self._lowered:
            evidence = self._forecast.posterior.evidence
            self._lowered[by] = self._final_given(evidence.with_factors_lower(by))
        return self._lowered[by]

    def _earlier(self, at: float, draws: int) -> Floats:
        """Draws of the MTBF at an earlier time, from a fit to the data up to then."""
        return at / draw_posterior(self._log.evidence(at), self.seed(), draws, False).intensity

    def _mtbfs(self, at: float | None) -> Floats:
        """Draws of the MTBF at any time: past, future or, by default, now."""
        now = self._log.end
        if at is None or now * JUST_BEFORE <= at <= now * JUST_AFTER:
            return self._forecast.now()
        if at < now:
            return self._earlier(at, self._draws)
        self._warn_if_past_the_end(at)
        return self._forecast.at(at)

    def _warn_if_past_the_end(self, at: float) -> None:
        if not self._has_end:
            self.warn("with no 'plan' or 'until', this takes every mode as fixed once it is found")
        elif at > (far := 3 * max(self._timetable.end, self._log.end)):
            self.warn(
                f"this assumes that testing and fixing go on alike past {self.show(far, TIME)}"
            )

    def _new_modes(self, until: float) -> Floats:
        """Draws of the number of B modes that will be found between now and `until`."""
        expected = self._forecast.posterior.unseen.expected_modes(until / self._log.end)
        if expected.max() > 1e15:
            raise Unavailable("that is too far ahead to count modes")
        return np.random.default_rng(self.seed("modes")).poisson(expected).astype(float)

    @property
    def _phase_ends(self) -> Sequence[float]:
        return [event.time for event in self.history.events if event.code == "PH"]
