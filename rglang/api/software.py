"""A software growth model from its two functions."""

import datetime
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from rglang._errors import InputError, NotApplicable, Unavailable
from rglang._units import Dimension
from rglang.api import result
from rglang.api.intensity import IntensityAnalysis, powers_of
from rglang.core.additions import added, hooks_of, is_addition
from rglang.core.blocks import Data
from rglang.core.figures import Axis, Figure
from rglang.core.settings import AGE, COUNT, DURATION, POSITIVE, PROBABILITY, Pace
from rglang.core.values import AssumingDate, Boundless, Estimate, Interval, Level
from rglang.growth.calendar import AWAITED
from rglang.growth.curves import overdispersion, targets
from rglang.growth.curves.curve_figures import time_axis
from rglang.growth.curves.fitted import FittedCurve
from rglang.growth.curves.quasi_fit import QuasiFit
from rglang.growth.curves.scatter import Scatter, wider
from rglang.growth.sentences import FEW_FAILURES, as_sentence
from rglang.stats import CountPrediction, Holdout, Observed, Target, Test, special
from rglang.stats.distributions import poisson_quantile
from rglang.stats.scalable import TOTAL, Family, ScalableFit

TIME = Dimension.TIME
_STEP = 1e-4
_NO_TOTAL = "the likelihood has no maximum at a finite number of faults"
_NEVER = "the fitted curve does not get there to stay, even in thousands of times as long a test"
_STEADY_EFFORT = (
    "Time here is calendar time, so a release date assumes that testing goes on with steady "
    "effort. If the effort has changed or will change, count test hours instead, by giving them "
    "as 'readings' or as the times of the data."
)


class _CalendarDate(AssumingDate):
    assumption = _STEADY_EFFORT


class SoftwareAnalysis(IntensityAnalysis):
    """An `IntensityAnalysis` of two or three parameters, with the queries of a release decision.

    A parameter named `faults` is the total, and multiplies the curve. A model without one says in
    `scaling` by which power of c each parameter changes when the curve is multiplied by c. The two
    functions must take arrays for the parameters too.
    """

    bounds_methods = ("auto", "likelihood", "fisher")
    scaling: ClassVar[Mapping[str, int]] = {TOTAL: 1}
    """The power of c by which each parameter changes when the curve is multiplied by c."""
    example_data = """\
unit = day

# Made-up data: the bugs found in each week of system test.
data log: grouped {
  time = [7, 14, 21, 28, 35, 42, 49, 56, 63, 70, 77, 84]
  failures = [13, 24, 22, 23, 15, 14, 9, 8, 4, 5, 3, 2]
}

"""
    fitted: ScalableFit  # type: ignore[assignment]
    variation: bool = added(overdispersion.VARIATION)
    __widened: FittedCurve | None = None

    @property
    def _rg_curve(self) -> FittedCurve:
        curve = FittedCurve(self.observed, self.fitted)
        if not hooks_of(self).variation:
            return curve
        if self.__widened is None or self.__widened.fit is not self.fitted:
            self.__widened = overdispersion.with_required_scatter(self, curve, self.one_shot)
        return self.__widened

    def fit(self) -> None:
        super().fit()
        self._rg_curve  # noqa: B018 - this refuses a 'variation' that the data cannot support

    @added
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        """Hook: the prediction of `fit_curve` from the data up to the cut, with any `variation`."""
        return overdispersion.predicted_failures(self._rg_curve, holdout, self.fit_curve)

    def draw(self, random: np.random.Generator) -> Data:
        overdispersion.warn_of_plain_draws(self)
        return super().draw(random)

    def trend(self, method: str = "laplace") -> Test:
        return overdispersion.trend_test(self._rg_curve, partial(super().trend, method))

    @added
    @result.label(overdispersion.DISPERSION_LABEL)
    @result.value(report=False)
    def dispersion(self) -> float:
        """The variance of the counts in K intervals over their mean: φ = max(1, X²/(K − p)), where
        X² is Pearson's statistic and p the number of parameters. With 'variation', variances are
        multiplied by it, and limits use Student's t on K − p degrees of freedom.
        """
        return overdispersion.scatter_about(self._rg_curve, self.one_shot).dispersion

    @added
    def headline_results(self) -> Sequence[str]:
        """The MTBF and the faults remaining."""
        return ("mtbf", "remaining_faults")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        names = set(cls._parameters)
        if names and not (len(names) in (2, 3) and names >= set(cls.scaling)):
            raise TypeError(
                f"{cls.__name__} needs two or three parameters, and 'faults' or those of "
                "'scaling' among them. IntensityAnalysis takes any"
            )

    @classmethod
    def _starter(cls) -> str:
        """Our own example data have enough intervals for `variation`; a plugin's may not."""
        starter = super()._starter()
        if "example" in vars(cls) or cls.example_data is not SoftwareAnalysis.example_data:
            return starter
        if not _offers_variation(cls):
            return starter
        return starter.replace("{ data = log }", "{ data = log; variation = true }")

    def fit_curve(self, observed: Observed) -> ScalableFit:
        formulas = self.mean_function, self.intensity_function
        return ScalableFit(observed, Family(*formulas, *powers_of(self), self.scaling))

    def _rg_parameter(self, name: str) -> Estimate:
        if self.fitted.is_endless and name != TOTAL:
            raise Unavailable(_NO_TOTAL)
        estimate = super()._rg_parameter(name)
        if name in self.fitted.on_bound:
            return Estimate(0.0, lambda level: replace(estimate.interval(level), lower=0.0))
        return _if_finite(self, estimate) if name == TOTAL else estimate

    @result.label("Faults not yet found")
    @result.estimate(at=AGE)
    def remaining_faults(self, at: float | None = None) -> Estimate:
        """Faults not yet found, with prediction limits: the total less the expected failures."""
        return _remaining_faults(self, self._rg_curve, self.time_or_end(at))

    @result.label("Failures to come")
    @result.estimate(within=DURATION)
    def future_failures(self, within: float) -> Estimate:
        """Failures in so much more testing, with prediction limits."""
        coming = targets.failures(self.end(), self.time_or_end(self.end() + within))
        return _predicted_count(self, self._rg_curve, coming)

    @result.estimate(mission=DURATION, at=DURATION)
    def reliability(self, mission: float | None = None, at: float | None = None) -> Estimate:
        """Chance of no failure in a mission: exp(−expected failures in it)."""
        if self.one_shot or mission is None:
            return super().reliability(mission, at)
        return self.estimate(targets.mission(mission, self.time_or_end(at)))

    @result.label("Time to reach the target")
    @result.estimate(
        TIME,
        report=False,
        **IntensityAnalysis.METRICS,
        remaining_faults=POSITIVE,
        reliability=PROBABILITY,
        mission=DURATION,
    )
    def time_to(self, **goals: float) -> Estimate:
        """When a metric, the faults remaining or a mission's reliability meets a goal for good."""
        measure, goal = _falling_measure(self, goals)
        target = Target("time", lambda curve: curve.last_below(partial(measure, curve), goal))
        time = self.estimate(target)
        if time.value == 0:
            raise Unavailable("the fitted curve is better than that from the start")
        # A limiting curve is held at some vast total, and is only that limit well short of it.
        is_artefact = self.fitted.is_endless and (
            self.fitted.curve.mean(time.value) > 1e-3 * self.fitted.curve.parameters[TOTAL]
        )
        if math.isinf(time.value) or is_artefact:
            return Boundless(math.inf, time.interval, _NEVER)
        return replace(time, value=self.time_or_end(time.value))

    @result.label("Time of the next failure")
    @result.estimate(TIME, report=False, ahead=COUNT)
    def next_failure(self, ahead: int = 1) -> Estimate:
        """Median time of a coming failure, with prediction limits."""

        def at_chance(p: float, found: Scatter | None = None) -> Target:
            due = float(special.gammaincinv(ahead, found.widened_probability(p) if found else p))
            return Target("time", lambda c: c.last_below(lambda t: -c.between(self.end(), t), -due))

        median = at_chance(0.5).value(self.fitted.curve)
        time = _predicted(self, self._rg_curve.scatter, median, at_chance)
        if math.isinf(time.value):
            return Boundless(math.inf, time.interval, "more likely than not, it never comes")
        return time

    @result.estimate(report=False)
    def growth_rate(self) -> Estimate:
        """The slope of ln MTBF on ln t at the end of the data, which for a power law is 1 − β."""
        early, late = self.end() * np.exp([-_STEP, _STEP])
        fall = Target("fall", lambda c: np.log(c.intensity(early) / c.intensity(late)) / _STEP / 2)
        return self.estimate(replace(fall, link="linear"))

    @added
    @result.label("Date")
    @result.value(report=False, time=AWAITED, pace=Pace())
    def date_of(self, time: float, pace: float | None = None) -> datetime.date:
        """On dated data, the day on which a time falls. Past them, a meter needs a pace, and the
        calendar assumes steady effort.
        """
        date: datetime.date = hooks_of(self).calendar().date_of(time, pace)
        if time > self.end() and _effort_sentences(self):
            return _CalendarDate(date.year, date.month, date.day)
        return date

    def review(self) -> None:
        for doubt in _doubts(self):
            self.warn(doubt)
        super().review()
        if _offers_variation(self) and not hooks_of(self).variation:
            overdispersion.warn_of_scatter_about_curve(self)

    def summary(self) -> list[str]:
        now, *others = super().summary()
        if self.intensity().value * self.end() < 1e-9:
            now = (
                f"After {self.show(self.end(), TIME, 6)} and {self.failures():,} failures, the "
                "fitted curve expects no more, so it gives no MTBF of any use."
            )
        has_total = TOTAL in self._parameters and not self.fitted.is_endless
        remaining = [_remaining_sentence(self)] if has_total else []
        doubts, effort = map(as_sentence, _doubts(self)), _effort_sentences(self)
        return [now, *remaining, *doubts, *others, *_scatter_sentences(self, has_total), *effort]

    def _rg_advice(self) -> str:
        return "look at the 'failures' figure, and rank the other models with 'comparison'"

    def trend_sentence(self) -> str:
        """Over the whole test, a rise and then a fall can look like no trend, or the wrong one."""
        if _is_slowing(self) and self.failures() >= FEW_FAILURES:
            return "Failures are now slowing."
        return (
            overdispersion.trend_sentence(self)
            if self._rg_curve.scatter
            else super().trend_sentence()
        )

    def plot_mtbf(self) -> Figure:
        """The MTBF grows by a steady factor in each stretch of time, so only it is in logs."""
        figure = super().plot_mtbf()
        return replace(figure, x=replace(figure.x, linear=True))

    @result.figure(report=False)
    def plot_remaining_faults(self) -> Figure:
        """The faults not yet found against time, with the bounds of their expected number."""

        def left(at: float) -> Estimate:
            if self.fitted.is_endless:
                raise Unavailable(_NO_TOTAL)
            return self.estimate(Target(TOTAL, partial(_faults_left, self, at=at)))

        marks = self.line_with_band(self.end() * np.linspace(0.02, 1, 40), left, "Expected")
        return Figure("Faults remaining", time_axis(self), Axis("Faults not yet found"), marks)


def _if_finite(model: SoftwareAnalysis, estimate: Estimate) -> Estimate:
    if not model.fitted.is_endless:
        return estimate
    return Boundless(
        math.inf, lambda level: replace(estimate.interval(level), upper=None), _NO_TOTAL
    )


def _predicted(
    model: SoftwareAnalysis, found: Scatter | None, value: float, at_chance: Callable[..., Target]
) -> Estimate:
    """Return an outcome with prediction limits.

    `at_chance(p)` gives the outcome's quantile, and allows for a scatter if that is passed too.
    """

    def limit(tail: float, upper: bool) -> float:
        plain = model.fitted.prediction_limit(at_chance, tail, upper)
        if found is None:
            return plain
        fit = QuasiFit(model.fitted, found)
        return wider(plain, fit.prediction_limit(lambda p: at_chance(p, found), tail, upper), upper)

    def interval(level: Level) -> Interval:
        lower, upper = limit(level.tail, False), limit(level.tail, True)
        if level.tail < 0.5:  # a whole number may fall short of a small mean
            lower, upper = min(lower, value), max(upper, value)
        return Interval(lower, upper, "prediction")

    return Estimate(value, interval)


def _predicted_count(model: SoftwareAnalysis, curve: FittedCurve, mean: Target) -> Estimate:
    def at_chance(p: float, found: Scatter | None = None) -> Target:
        return replace(
            mean, shown=partial(found.count_quantile if found else poisson_quantile, p=p)
        )

    return _predicted(model, curve.scatter, mean.value(model.fitted.curve), at_chance)


def _remaining_faults(model: SoftwareAnalysis, curve: FittedCurve, at: float) -> Estimate:
    left = Target(TOTAL, partial(_faults_left, model, at=at))
    return _if_finite(model, _predicted_count(model, curve, left))


def _offers_variation(model: SoftwareAnalysis | type[SoftwareAnalysis]) -> bool:
    """Return whether `variation` is our setting, and not a name that a plugin uses itself."""
    attribute, _ = model._schema.settings.get("variation", ("", None))
    return is_addition(attribute)


def _scatter_sentences(model: SoftwareAnalysis, has_total: bool) -> list[str]:
    if not _offers_variation(model):
        return []
    if has_total:
        remaining = partial(_remaining_faults, model, at=model.end())
        return overdispersion.curve_sentences(model, "the faults remaining", remaining, None)
    return overdispersion.curve_sentences(
        model, "the MTBF", partial(overdispersion.present_mtbf, model), TIME
    )


def _effort_sentences(model: SoftwareAnalysis) -> list[str]:
    """Return the sentence on steady effort, if the model's clock is the calendar."""
    try:
        is_calendar = hooks_of(model).calendar().pace is not None
    except (InputError, Unavailable):  # without dates, only the unit can tell
        is_calendar = model._context.unit.calendar
    return [_STEADY_EFFORT] if is_calendar else []


def _faults_left(model: SoftwareAnalysis, curve: Any, at: Any) -> Any:
    if TOTAL not in model._parameters:
        raise NotApplicable(f"in {model.name} the faults have no total")
    return np.maximum(curve.parameters[TOTAL] - curve.mean(at), 0)


def _falling_measure(
    model: SoftwareAnalysis, goals: Mapping[str, float]
) -> tuple[Callable[[Any, Any], Any], float]:
    """What must fall, as a function of a curve and a time; and to what."""
    if set(goals) == {"reliability", "mission"}:
        allowed = -math.log(goals["reliability"])
        return (lambda c, t: c.between(t, t + goals["mission"])), allowed
    if set(goals) == {"reliability"} and model.one_shot:
        chance = 1 - goals["reliability"]
        return (lambda c, t: c.between(np.maximum(t - 1, 0), t) / np.minimum(t, 1)), chance
    if set(goals) == {"remaining_faults"}:
        return partial(_faults_left, model), goals["remaining_faults"]
    if len(goals) != 1 or not set(goals) <= set(model.METRICS):
        raise InputError(
            "'time_to' needs exactly one target",
            f"Name one of: {', '.join(model.METRICS)}, remaining_faults; or reliability with "
            "mission.",
        )
    [(name, goal)] = goals.items()
    is_inverse = targets.METRICS[name][1]
    return (lambda c, t: targets.metric(name, t).of(c)), 1 / goal if is_inverse else goal


def _doubts(model: SoftwareAnalysis) -> list[str]:
    """What makes this other than an ordinary fit."""
    fit, doubts = model.fitted, []
    if fit.is_endless:
        doubts.append(
            f"{_NO_TOTAL}, so these data cannot say how many remain; the other results are "
            "those of the curve's limit as the faults grow without end"
        )
    elif not _is_slowing(model):
        doubts.append(
            "the data do not yet show that failures are slowing, so any forecast rests on "
            "the shape of this model, and not on them"
        )
    doubts += [f"the fit sits on a bound: {name} is 0" for name in fit.on_bound]
    for rival in fit.rivals:
        mtbf = model.show(1 / rival.intensity(model.end()), TIME, 3)
        doubts.append(
            f"the likelihood has a second peak, nearly as high, at which the MTBF is {mtbf}"
        )
    return doubts


def _remaining_sentence(model: SoftwareAnalysis) -> str:
    left = model.remaining_faults()
    lower, upper = (math.floor(x) if math.isfinite(x) else x for x in model.limits(left))
    if not math.isfinite(upper):
        limits = f"at least {lower:,.0f}, and the data set no upper limit"
    else:
        limits = f"{lower:,} to {upper:,}"
    return (
        f"On this model, about {model.show(left.value, digits=2)} faults remain to be "
        f"found by testing of this kind ({model.level} prediction limits {limits})."
    )


def _is_slowing(model: SoftwareAnalysis) -> bool:
    """Whether every curve that the data allow has a falling intensity at their end."""
    end = model.end()
    change = Target("change", lambda c: c.intensity(end) / (c.intensity(0.9 * end) + 1e-300))
    fit = model._rg_curve.source_of_limits(model.fitted)
    return fit.limit(change, "likelihood", model.significance / 2, True) < 1 - 1e-6
