"""Several maximum-likelihood fits to the same data, side by side."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from rglang.api import (
    TIME,
    Analysis,
    Axis,
    CurveAnalysis,
    Figure,
    InputError,
    Line,
    ListOf,
    Mark,
    Missing,
    NotApplicable,
    Points,
    Reference,
    Rule,
    SoftwareAnalysis,
    Table,
    Unavailable,
    hook,
    hooks_of,
    result,
    setting,
)
from rglang.growth import Offer, implements, listing, p_value_text
from rglang.growth.calendar import clock_name_of
from rglang.growth.curves.curve_figures import observed_means
from rglang.growth.sentences import as_sentence
from rglang.stats import Floats, Holdout, LikelihoodFit, Observed
from rglang.stats.arrays import SAME_TIME
from rglang.stats.scores import akaike
from rglang_plugins.backtest.cuts import age_at_share_of_exposure
from rglang_plugins.backtest.scores import log_scores

_HELD_OUT = 0.2
# A model within this of the best AIC has substantial support (Burnham and Anderson, 2002).
_EQUAL = 2.0
_DIFFERENT = 1.25  # two forecasts count as different if their ratio exceeds this


@dataclass(frozen=True)
class Contender:
    name: str
    model: Analysis
    log_likelihood: float
    parameters: int
    aic: float


def _are_same(one: Observed, other: Observed) -> bool:
    def facts(seen: Observed) -> list[Floats]:
        ages = seen.end * np.linspace(0.1, 1, 10)
        bins = seen.counts > 0
        return [np.sort(seen.times), seen.bin_ends[bins], seen.counts[bins], seen.exposure(ages)]

    return one.binomial == other.binomial and all(
        a.shape == b.shape and np.allclose(a, b, SAME_TIME, 0)
        for a, b in zip(facts(one), facts(other), strict=True)
    )


def _cut(seen: Observed) -> float:
    """Return the time at which the held-out last fifth of the exposure begins.

    For grouped data, return the nearest end of an interval.
    """
    if not seen.grouped:
        return age_at_share_of_exposure(seen, 1 - _HELD_OUT)
    wanted = (1 - _HELD_OUT) * seen.exposure(np.array([seen.end]))[0]
    ends = seen.bin_ends[:-1] if len(seen.bin_ends) > 1 else seen.bin_ends
    return float(ends[np.argmin(np.abs(seen.exposure(ends) - wanted))])


def _means_of(contenders: Sequence[Contender], ages: Floats) -> dict[str, Floats]:
    """The expected failures of each fit that has a curve of them, by the fit's name."""
    means = {}
    for each in contenders:
        with suppress(Unavailable):
            means[each.name] = hooks_of(each.model).mean_failures(ages)
    return means


def _is_ranked_by_its_results(model: Analysis) -> bool:
    """Return whether the model's likelihood comes from its own `log_likelihood` result.

    Such a result was not written for comparing models, so it may omit the constant terms.
    """
    has_curve = isinstance(model, CurveAnalysis) and isinstance(model.fitted, LikelihoodFit)
    return not (has_curve or implements(type(model), "maximum_likelihood"))


def _or_missing(compute: Callable[[], float]) -> float | Missing:
    try:
        return compute()
    except (InputError, Unavailable) as reason:
        return Missing(str(reason))


@result.label("Comparison of models")
class Comparison(Analysis):
    """Which of several fits describes the same data best, and whether the choice matters.

    The fits are ranked by AIC, 2 × parameters − 2 × log-likelihood. With Δ a fit's excess over the
    least, its weight is its share of Σ exp(−Δ/2) (Burnham and Anderson, 2002). `holdout` is the
    predicted less the observed failures in the last fifth of the exposure, when fitted to the rest.
    `log_score` sums the log of the probability that each fit's past forecasts gave to what came,
    over those of a `backtest`'s default cuts at which all can forecast; more is better.
    Fits within 2 of the least are taken as about equal, and their forecasts, over as long again
    as the data, as different if one is a quarter more than another.

    The best of some models may still be wrong, so read its p-value. A fit's own bounds take its
    model as known, and so are too narrow where an equal rival forecasts differently.
    """

    name = "comparison"
    _rg_since = 3
    example = (
        SoftwareAnalysis.example_data
        + """\
analysis steady: goel_okumoto { data = log; variation = true }

analysis shaped: delayed_s_shaped { data = log; variation = true }

analysis power: crow_amsaa { data = log; variation = true }

analysis all: comparison { models = [steady, shaped, power] }

report all
"""
    )
    models: Sequence[Any] = setting(
        ListOf(Reference(Analysis, "an analysis")), "Maximum-likelihood fits to the same data."
    )

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            without=(
                cls._confidence,
                cls._sides,
                cls._bounds,
                cls.by,
                cls.splits,
                cls.groups,
                cls.plot_groups,
            )
        )

    def _refuse(self, message: str, remedy: str) -> InputError:
        return InputError(message, remedy, setting="models")

    def check(self) -> None:
        if len(set(map(id, self.models))) < max(len(self.models), 2):
            raise self._refuse("it needs two fits or more, each once", "List different analyses.")
        self._rg_cited = [each._context.name for each in self.models]
        self._seen  # noqa: B018 - finding it checks it

    @cached_property
    def _seen(self) -> Observed:
        """The failure data, in a form that every model's likelihood was computed from."""
        shared: list[Observed] = []
        for model in self.models:
            name = model._context.name
            try:
                own = hooks_of(model).likelihood_data()
            except NotApplicable as reason:
                raise self._refuse(f"'{name}' cannot be ranked: {reason}", "Remove it.") from None
            if not shared:
                shared, first = list(own), name
            elif same := [seen for seen in shared if any(_are_same(seen, each) for each in own)]:
                shared = same
            else:
                counts = shared[0].failures, own[0].failures
                how = f"they have {counts[0]:,} and {counts[1]:,} failures"
                if counts[0] == counts[1]:
                    how = "their times, intervals or exposure differ"
                raise self._refuse(
                    f"'{first}' and '{name}' are not fitted to the same data: {how}",
                    "Give them the same data, 'exclude', 'gaps', 'intervals' and 'timeline'. On "
                    "several systems, a fit by age cannot be ranked with one on a timeline.",
                )
        return shared[0]

    @cached_property
    def _ranked(self) -> list[Contender]:
        found = []
        for model in self.models:
            name = model._context.name
            try:
                scores = hooks_of(model).maximum_likelihood()
                if not math.isfinite(scores[0]):
                    raise Unavailable("its fitted curve makes these data impossible")
            except Unavailable as reason:
                raise self._refuse(f"'{name}' cannot be ranked: {reason}", "Remove it.") from None
            found.append(Contender(name, model, scores[0], scores[1], akaike(*scores)))
        # A model at a parameter's limit can equal a simpler one, so round the AIC to stop rounding
        # error from deciding their order.
        return sorted(found, key=lambda each: (round(each.aic, 5), each.name))

    def fit(self) -> None:
        self._ranked  # noqa: B018 - this is the work

    @property
    def clock_name(self) -> str:
        return clock_name_of(self.models[0])

    @hook
    def calendar(self) -> Any:
        return hooks_of(self.models[0]).calendar()

    def _data_used(self) -> list[Any]:
        return list(self.models[0]._data_used())

    @result.label("Best-supported fit")
    @result.value()
    def best(self) -> str:
        """The name of the fit with the least AIC."""
        return self._ranked[0].name

    @property
    def _weights(self) -> Floats:
        odds = np.exp([(self._ranked[0].aic - each.aic) / 2 for each in self._ranked])
        return np.asarray(odds / odds.sum())

    @cached_property
    def _held_out(self) -> Holdout:
        return Holdout.of(self._seen, _cut(self._seen))

    def _holdout(self, model: Analysis) -> float:
        held_out = self._held_out
        if held_out.earlier.end >= self._seen.end:
            raise Unavailable("the data have only one interval")
        return hooks_of(model).predict_failures(held_out).expected - held_out.happened

    @cached_property
    def _log_scores(self) -> list[float | Missing]:
        return log_scores([each.model for each in self._ranked], self._seen)

    def _p_value(self, model: Analysis) -> float:
        """Return the p-value of the model's goodness-of-fit test, or else of its trend test.

        The trend test is the only test of fit that a constant rate model has.
        """
        for name in ("goodness_of_fit", "trend"):
            attribute, declared = model._schema.results.get(name, ("", None))
            if declared and declared.form == "test" and declared.is_standard:
                return float(getattr(model, attribute)().p_value)
        raise Unavailable(f"{model.name} has no test of fit")

    @result.label(
        "The fits, best first",
        columns={
            "log_likelihood": "Log-likelihood",
            "weight": "Akaike weight",
            "holdout": "Error in forecast failures",
            "p_value": "p-value of the fit",
            "log_score": "Score of past forecasts",
        },
        shares=["weight"],
    )
    @result.table()
    def ranking(self) -> Table:
        """The fits, best first, each with the p-value of its test of fit.
        Columns: model, parameters, log_likelihood, aic, weight, p_value, holdout, log_score.
        """
        ranked = self._ranked
        return Table(
            {
                "model": [each.name for each in ranked],
                "parameters": [each.parameters for each in ranked],
                "log_likelihood": [each.log_likelihood for each in ranked],
                "aic": [each.aic for each in ranked],
                "weight": self._weights,
                "p_value": [_or_missing(partial(self._p_value, each.model)) for each in ranked],
                "holdout": [_or_missing(partial(self._holdout, each.model)) for each in ranked],
                "log_score": self._log_scores,
            }
        )

    @cached_property
    def _equals(self) -> list[Contender]:
        return [each for each in self._ranked if each.aic - self._ranked[0].aic <= _EQUAL]

    @property
    def _listed_equals(self) -> str:
        return listing([f"'{each.name}'" for each in self._equals])

    @cached_property
    def _disagreement(self) -> str | None:
        """A warning if fits with about equal AIC give different forecasts, or else None."""
        if len(self._equals) < 2:
            return None
        end = self._seen.end
        means = _means_of(self._equals, np.array([end, 2 * end]))
        ahead = {name: float(np.diff(each)[0]) for name, each in means.items()}
        if len(ahead) < 2:
            return None
        least, most = min(ahead, key=ahead.__getitem__), max(ahead, key=ahead.__getitem__)
        if ahead[most] <= _DIFFERENT * ahead[least]:
            return None
        whose = " of each system" if self._seen.at_risk(np.array([end / 2]))[0] > 1 else ""
        return (
            f"{self._listed_equals} fit about equally well, but "
            f"forecast differently: in the next {self.show(end, TIME, 6)}, '{least}' expects "
            f"{self.show(ahead[least], digits=3)} failures{whose} and '{most}' "
            f"{self.show(ahead[most], digits=3)}, so the bounds of any one are too narrow"
        )

    @property
    def _equals_all_forecast(self) -> bool:
        return len(_means_of(self._equals, np.array([self._seen.end]))) == len(self._equals)

    @cached_property
    def _misfit(self) -> str | None:
        p_value = _or_missing(partial(self._p_value, self._ranked[0].model))
        if isinstance(p_value, Missing) or p_value > self.significance:
            return None
        return f"even the best, '{self.best()}', does not fit the data ({p_value_text(p_value)})"

    def review(self) -> None:
        for caution in filter(None, (self._disagreement, self._misfit)):
            self.warn(caution)
        for model in self.models if self._seen.grouped else ():
            if _is_ranked_by_its_results(model):
                constants = "ln C(n, k)" if self._seen.binomial else "−ln n!"
                self.warn(
                    f"'{model._context.name}' is ranked by its own 'log_likelihood', which must "
                    f"include the {constants} of each count: check that it does",
                    setting="models",
                )

    def summary(self) -> list[str]:
        best, weight = self._ranked[0], self._weights[0]
        share = "over 99%" if weight > 0.99 else self.show_share(round(weight, 2))
        sentences = [
            f"Of {len(self._ranked)} fits, {best.name} ({best.model.name}) has the least AIC, and "
            f"{share} of the weight."
        ]
        if self._disagreement:
            sentences.append(f"The models {self._disagreement}.")
        elif len(self._equals) > 1 and not self._equals_all_forecast:
            sentences.append(
                f"The models {self._listed_equals} fit about equally well, but not all of them "
                "give a forecast to compare."
            )
        elif len(self._equals) > 1:
            sentences.append(
                f"The models {self._listed_equals} fit about equally well, and expect much "
                "the same in "
                f"the next {self.show(self._seen.end, TIME, 6)}. Further on they may still "
                "part."
            )
        return [*sentences, *map(as_sentence, filter(None, [self._misfit]))]

    @result.figure()
    def plot_failures(self) -> Figure:
        """The observed failures and each fit's, carried on for half as long again."""
        seen = self._seen
        grid = np.linspace(0, max(self._rg_until or 1.5 * seen.end, seen.end), 121)
        means = _means_of(self._ranked, grid)
        if not means:
            raise NotApplicable("none of the fits has a curve of expected failures")
        first = next(each.model for each in self._ranked if each.name in means)
        marks: list[Mark] = [
            Line(grid, means[name], name, colour) for colour, name in enumerate(means)
        ]
        points = observed_means(
            seen, lambda a, b: np.diff(hooks_of(first).mean_failures(np.array([a, b])))[0]
        )
        marks += [Points(*points, "Observed"), Rule("End of the data", x=seen.end)]
        is_trials = getattr(first, "one_shot", seen.binomial)
        x = Axis("Trials", whole=True) if is_trials else Axis(self.clock_name, TIME)
        y = Axis("Failures per system" if seen.at_risk(points[0]).max() > 1 else "Failures")
        absent = [f"'{each.name}'" for each in self._ranked if each.name not in means]
        subtitle = f"There is no curve to draw for {listing(absent)}" if absent else ""
        return Figure("Cumulative failures by each model", x, y, marks, subtitle=subtitle)
