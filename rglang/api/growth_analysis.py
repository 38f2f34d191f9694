"""The results that every fitted failure curve gives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from rglang._errors import InputError, NotApplicable, Unavailable
from rglang._units import Dimension
from rglang.api import result
from rglang.api.curve_analysis import CurveAnalysis
from rglang.core.additions import added
from rglang.core.blocks import Data
from rglang.core.figures import Figure
from rglang.core.history import Sample
from rglang.core.settings import AGE, DURATION, PROBABILITY, Number
from rglang.core.values import Estimate, Table
from rglang.growth import sentences
from rglang.growth.curves import curve_figures, targets
from rglang.growth.curves.fitted import average_success, stages_table
from rglang.growth.curves.headlines import with_headline
from rglang.stats import (
    Target,
)
from rglang.stats.arrays import JUST_AFTER

TIME, RATE = Dimension.TIME, Dimension.RATE
_A_RATE = Number(RATE, above=0)


class GrowthAnalysis(CurveAnalysis):
    """A curve fitted to failure data. A subclass supplies `fit_curve` and its own parameters."""

    clock_name = "Test time"
    """The label of the time axis in figures."""
    METRICS: ClassVar[dict[str, Any]] = {
        "mtbf": DURATION,
        "intensity": _A_RATE,
        "cumulative_mtbf": DURATION,
        "cumulative_intensity": _A_RATE,
    }
    """The kind of each metric that `time_to` takes, by its name."""

    @added
    def headline_results(self) -> Sequence[str]:
        """The MTBF and the reliability."""
        return ("mtbf", "reliability")

    def draw(self, random: np.random.Generator) -> Data:
        return Sample(self.observed.draw(self.whole_curve, random), self.one_shot)

    def time_or_end(self, at: float | None) -> float:
        """`at`, by default the end of the data. Far beyond them it draws a warning."""
        end = self.observed.end
        if at is not None and (caution := sentences.of_far(at, end, self.show)):
            self.warn(caution)
        return end if at is None else at

    def crossing(
        self, target_at: Callable[[float], Target], goal: float, time_of: Callable[[Any], float]
    ) -> Estimate:
        """When a quantity reaches `goal`. Its limits are where the quantity's bounds reach it."""
        found = self._rg_curve.crossing(target_at, goal, time_of, self.estimate, self.warn)
        return replace(found, value=self.time_or_end(found.value))

    @result.estimate(TIME, at=DURATION)
    def mtbf(self, at: float | None = None) -> Estimate:
        """Instantaneous MTBF."""
        return self.estimate(targets.metric("mtbf", self.time_or_end(at)))

    @result.estimate(RATE, at=DURATION)
    def intensity(self, at: float | None = None) -> Estimate:
        """Instantaneous failure intensity."""
        return self.estimate(targets.metric("intensity", self.time_or_end(at)))

    @result.estimate(TIME, at=DURATION)
    def cumulative_mtbf(self, at: float | None = None) -> Estimate:
        """Mean time between failures over all the time so far."""
        return self.estimate(targets.metric("cumulative_mtbf", self.time_or_end(at)))

    @result.estimate(RATE, report=False, at=DURATION)
    def cumulative_intensity(self, at: float | None = None) -> Estimate:
        """Mean failure intensity over all the time so far."""
        return self.estimate(targets.metric("cumulative_intensity", self.time_or_end(at)))

    @result.estimate(report=False, at=DURATION, since=AGE)
    def expected_failures(self, at: float | None = None, since: float = 0) -> Estimate:
        """Expected number of failures."""
        return self.estimate(targets.failures(since, self._after(since, at)))

    def _after(self, since: float, at: float | None) -> float:
        at = self.time_or_end(at)
        if since >= at:
            raise InputError(
                f"'since' ({self.show(since)}) must come before 'at' ({self.show(at)})",
                "Give a later 'at'; by default it is the end of the data.",
            )
        if since and self.fit_for(since * JUST_AFTER) is not self.fit_for(at):
            raise Unavailable("this stretch spans the change of slope: ask for each side of it")
        return at

    @result.label("Time to reach the target")
    @result.estimate(TIME, report=False, **METRICS, reliability=PROBABILITY, mission=DURATION)
    def time_to(self, **metrics: float) -> Estimate:
        """When one of the four metrics, or the reliability of a trial or of a mission, reaches a
        value.
        """
        mission = metrics.pop("mission", None) if "reliability" in metrics else None
        if len(metrics) != 1 or "mission" in metrics:
            names = [n for n in self._schema.results["time_to"][1].arguments if n != "mission"]
            raise InputError(
                "'time_to' needs exactly one target", f"Name one of: {', '.join(names)}."
            )
        [(name, goal)] = metrics.items()
        if name == "reliability":
            return _time_to_reliability(self, goal, mission)
        return self.crossing(partial(targets.metric, name), goal, targets.time_to(name, goal))

    @result.estimate(mission=DURATION, at=DURATION)
    def reliability(self, mission: float | None = None, at: float | None = None) -> Estimate:
        """Chance of no failure in a mission; on trial data, in one trial."""
        if self.one_shot and mission is not None:
            raise InputError("trial data take no mission", "Write 'reliability(at = ...)'.")
        if self.one_shot:
            return self.estimate(self._trial_target(at))
        if mission is None:
            raise NotApplicable("it needs the length of the mission: reliability(mission = ...)")
        return self.estimate(targets.mission_at_constant_rate(mission, self.time_or_end(at)))

    @property
    def trials_are_discrete(self) -> bool:
        """Whether a trial's chance of failure is a step of the mean, rather than the intensity."""
        return self.observed.binomial

    def _trial_target(self, at: float | None) -> Target:
        if not self.trials_are_discrete:
            return targets.trial_success(self.time_or_end(at))
        return self._rg_curve.discrete_trial(at and self.time_or_end(at))

    @result.estimate(report=False, since=AGE, at=DURATION)
    def average_reliability(self, since: float = 0, at: float | None = None) -> Estimate:
        """On trial data, the mean reliability over a run of trials."""
        self._require_trials()
        until = self._after(since, at)
        if self.trials_are_discrete:
            return self.estimate(targets.success_between(since, until))
        return average_success(self.fit_for(until).curve, since, until, self.estimate)

    def _require_trials(self) -> None:
        if not self.one_shot:
            raise NotApplicable("it needs trial data")

    @result.label("Fitted reliability by stage")
    @result.table()
    def stages(self) -> Table:
        """On trial data, each configuration or interval with its fitted reliability.
        Columns: stage, trials, failures, reliability.
        """
        self._require_trials()
        return stages_table(self.observed, self.fit_for)

    def summary(self) -> list[str]:
        name, headline = (
            ("reliability", self.show_estimate(self.reliability()))
            if self.one_shot
            else ("MTBF", self.show_estimate(self.mtbf(), TIME))
        )
        left_out = self.history.observed.failures - self.failures()
        return [
            f"After {self.show(self.end(), TIME, 6)} and {self.failures():,} failures, "
            f"the {name} is {headline}.",
            self.trend_sentence(),
            self.fit_sentence(),
            *[f"The {left_out:,} failures in the gaps are left out."] * bool(left_out),
        ]

    @result.figure()
    def plot_mtbf(self) -> Figure:
        """MTBF against time, with its band and the observed cumulative MTBF."""
        return with_headline(curve_figures.metric(self, "mtbf"), self, "MTBF", self.mtbf)

    @result.figure(report=False)
    def plot_intensity(self) -> Figure:
        """Failure intensity against time, with its band and the observed cumulative intensity."""
        figure = curve_figures.metric(self, "intensity")
        return with_headline(figure, self, "Intensity", self.intensity)

    @added
    @result.figure(report=False)
    def plot_cumulative_mtbf(self) -> Figure:
        """Cumulative MTBF against time, observed and fitted, with its band."""
        figure = curve_figures.cumulative(self, "mtbf")
        return with_headline(figure, self, "Cumulative MTBF", self.cumulative_mtbf)

    @added
    @result.figure(report=False)
    def plot_cumulative_intensity(self) -> Figure:
        """Cumulative failure intensity against time, observed and fitted, with its band."""
        figure = curve_figures.cumulative(self, "intensity")
        return with_headline(figure, self, "Cumulative intensity", self.cumulative_intensity)

    @result.figure()
    def plot_failures(self) -> Figure:
        """Observed and expected failures against time."""
        return curve_figures.failures(self)

    @result.figure(mission=DURATION)
    def plot_reliability(self, mission: float | None = None) -> Figure:
        """Reliability of a mission, or of one trial, against time."""
        figure = curve_figures.reliability(self, mission)
        return with_headline(figure, self, "Reliability", partial(self.reliability, mission))

    @result.figure()
    def plot_fit(self) -> Figure:
        """Expected against observed times or counts; a good fit follows the diagonal."""
        return curve_figures.agreement(self)


def _time_to_reliability(
    model: GrowthAnalysis, reliability: float, mission: float | None
) -> Estimate:
    if model.one_shot and mission is not None:
        raise InputError("trial data take no mission", "Write 'time_to(reliability = ...)'.")
    if mission is not None:
        return model.time_to(intensity=-math.log(reliability) / mission)
    if not model.one_shot:
        raise InputError(
            "on data in time, a reliability needs the length of the mission",
            "Write 'time_to(reliability = ..., mission = ...)'.",
        )
    chance = 1 - reliability
    if model.trials_are_discrete:
        found = model.crossing(targets.trial_failure, chance, targets.trial_failing(chance))
    else:
        found = model.time_to(intensity=chance)
    if found.value < 1:
        side = "above" if model.reliability(at=1.0).value > reliability else "below"
        raise Unavailable(f"the curve is {side} that reliability from the first trial")
    return found.mapped(lambda trial: max(trial, 1.0))
