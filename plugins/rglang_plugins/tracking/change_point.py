"""A change of slope: one power law up to a time, and another after it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    TIME,
    Block,
    Choice,
    CurveAnalysis,
    Either,
    Estimate,
    InputError,
    NotApplicable,
    Table,
    Test,
    Unavailable,
    setting,
)
from rglang.growth.calendar import MOMENT, dates_of_times
from rglang.growth.curves.fitted import FittedCurve, approximate_if
from rglang.growth.curves.overdispersion import with_required_scatter
from rglang.growth.curves.scatter import Scatter
from rglang.growth.sentences import evidence
from rglang.stats import (
    Curve,
    Fit,
    Floats,
    Ints,
    Observed,
    Target,
    chi_square_test,
    percentile,
)
from rglang.stats.arrays import JUST_AFTER
from rglang.stats.scores import whole_log_likelihood
from rglang_plugins.power.analysis import PowerCurve
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.power.fit import PowerFit, Seed
from rglang_plugins.power.shape import Shape
from rglang_plugins.tracking.count_search import LEAST_IN_SEGMENT, MOST_CANDIDATES, CountSearch

CHANGE_AT = setting(
    Either(MOMENT, Choice("auto")),
    "When the slope changes; auto takes the likeliest time, if the test finds a change.",
    None,
    name="change_at",
)
_SIMULATIONS = 4000
VERDICTS = "no change of slope is shown", "the slope changes"


@dataclass(frozen=True)
class TwoSlopes(Curve):
    """A curve that is a power law of slope `early_beta` up to `change`, and `late` after it."""

    late: PowerLaw
    early_beta: float
    change: float

    @property
    def scale(self) -> float:
        return self.change

    @property
    def early(self) -> PowerLaw:
        return PowerLaw(np.log(self.late.mean(self.change)), self.early_beta, self.change)

    def mean(self, t: Any) -> Any:
        return np.where(t <= self.change, self.early.mean(t), self.late.mean(t))

    def intensity(self, t: Any) -> Any:
        return np.where(t <= self.change, self.early.intensity(t), self.late.intensity(t))


def split(seen: Observed, change: float) -> tuple[Observed, Observed]:
    """Return the data for each of the two power laws.

    The first is the test up to the change. The second is the whole test, with all the failures
    before the change gathered into one count.
    """
    if seen.grouped:
        early = seen.bin_ends <= change
        counts = np.append(seen.counts[early].sum(), seen.counts[~early])
        first = Observed.from_counts(seen.bin_ends[early], seen.counts[early])
        return first, Observed.from_counts(np.append(change, seen.bin_ends[~early]), counts)
    early = seen.times <= change * JUST_AFTER
    second = replace(
        seen,
        times=seen.times[~early],
        window_of=seen.window_of[~early],
        bin_starts=np.zeros(1),
        bin_ends=np.array([change]),
        counts=np.array([early.sum()], float),
    )
    return Observed.from_times(np.minimum(seen.times[early], change), change), second


def _candidates(count: int) -> Ints:
    """Return the candidate numbers of failures before the change point.

    If there are very many, only evenly spaced ones are tried.
    """
    every = np.arange(LEAST_IN_SEGMENT, count - LEAST_IN_SEGMENT + 1)
    return every[:: (len(every) - 1) // MOST_CANDIDATES + 1]


def _likelihood_ratios(sizes: Ints, count: int, early_sums: Floats, total: Any) -> Any:
    """Return twice the gain in log-likelihood that a change at each candidate would give."""
    later = count - sizes
    gain = sizes * np.log(sizes / early_sums) + later * np.log(later / (total - early_sums))
    return 2 * (gain - count * np.log(count / total))


def _likeliest(seen: Observed) -> tuple[float, float]:
    """Return the failure time at which a change is likeliest, and its likelihood ratio.

    Both are NaN if no time is possible.
    """
    times = np.sort(seen.times)
    logs, sizes = np.log(times / seen.end), _candidates(len(times))
    early_sums = sizes * logs[sizes - 1] - np.cumsum(logs)[sizes - 1]
    ratios = _likelihood_ratios(sizes, len(times), early_sums, -logs.sum())
    usable = np.flatnonzero((times[sizes] > times[sizes - 1]) & np.isfinite(ratios))
    if not len(usable):
        return math.nan, math.nan
    best = usable[np.argmax(ratios[usable])]
    return float(times[sizes[best] - 1]), float(ratios[best])


def _null_likelihood_ratios(seen: Observed, random: np.random.Generator) -> Any:
    """Return the greatest likelihood ratio that the search finds in each of many simulated tests
    that have only one slope.

    For the first k failures, Σ ln(t_k/t_i) is then a sum of k − 1 exponential variables over β, so
    the times themselves need not be drawn.
    """
    if seen.grouped:
        return CountSearch(seen).ratios_without_change(random)
    count, sizes = seen.failures, _candidates(seen.failures)
    steps = np.diff([1, *sizes, count + 1 - int(seen.stopped[0])])
    sums = random.gamma(steps, size=(_SIMULATIONS, len(steps))).cumsum(axis=1)
    return _likelihood_ratios(sizes, count, sums[:, :-1], sums[:, -1:]).max(axis=1)


def _searched_test(
    seen: Observed, statistic: float, scatter: Scatter | None, random: np.random.Generator
) -> Test:
    """Test a change whose time was searched for, by comparing its likelihood ratio with those that
    the same search finds when there is no change.
    """
    null = _null_likelihood_ratios(seen, random)
    if scatter:
        # As in an F test, each simulated ratio is divided by a simulated estimate of the scatter.
        statistic /= scatter.factor
        null = null * scatter.freedom / random.chisquare(scatter.freedom, len(null))
    p_value = (1 + int((null >= statistic).sum())) / (1 + len(null))
    method = "likelihood ratio, allowing for the search"
    return Test(method, statistic, p_value, lambda a: percentile(null, 1 - a), None, *VERDICTS)


@dataclass(frozen=True)
class Change:
    """The time at which the slope changes."""

    time: float
    search_ratio: float | None = None  # the likelihood ratio, if the time was searched for


def change_in(
    seen: Observed, wanted: float | str, has_gaps: bool, matching_edges: Callable[..., Floats]
) -> Change:
    """Return the change point for `wanted`, which is a time or 'auto'.

    Raise `InputError` if the data are unsuitable, or one side has too few failures.
    """
    if has_gaps or seen.unobserved() or seen.binomial:
        trials = ", and not trials or configurations" if seen.binomial else ""
        raise InputError(
            f"a change of slope needs times or counts without gaps{trials}",
            "Remove 'change_at', or "
            + ("use 'mixed' data." if seen.binomial else "fit the two parts as separate analyses."),
            setting="change_at",
        )
    if isinstance(wanted, str):
        change = Change(*(CountSearch(seen).likeliest() if seen.grouped else _likeliest(seen)))
    elif seen.grouped and wanted < seen.end:
        change = Change(float(matching_edges(np.array([wanted]), seen.bin_ends, "change_at")[0]))
    else:
        change = Change(wanted)
    before = int(seen.counted_by(np.array([change.time * JUST_AFTER]))[0])
    if math.isnan(change.time) or min(before, seen.failures - before + 1) < LEAST_IN_SEGMENT:
        on_counts = " Those before it must be in two intervals or more." if seen.grouped else ""
        raise InputError(
            "too few failures on one side of the change of slope",
            f"It needs three before it and two after; 'auto' needs three on each side.{on_counts}",
            setting="change_at",
        )
    return change


@dataclass(frozen=True)
class Segmented(FittedCurve):
    """A curve in two parts: `early` is fitted up to the change, and `fit` after it."""

    early: Any
    change: Change

    @property
    def break_points(self) -> Sequence[float]:
        return [self.change.time]

    def fit_for(self, at: float | None) -> Fit:
        return self.early if at is not None and at <= self.change.time else self.fit

    @property
    def whole(self) -> Curve:
        assert isinstance(self.fit.curve, PowerLaw)
        return TwoSlopes(self.fit.curve, self.early.curve.beta, self.change.time)

    def crossing(self, *arguments: Any) -> Estimate:
        time = super().crossing(*arguments)
        if time.value <= self.change.time:
            raise Unavailable("the curve after the change of slope does not reach that value")
        return time

    def table(self, parameters: Mapping[str, Target]) -> Table:
        """Return the table of the two segments, with a column for each of the `parameters`."""
        fits, change = (self.early, self.fit), self.change.time
        columns = {
            "segment": [1, 2],
            "start": [0, change],
            "end": [change, self.observed.end],
            "failures": np.diff([0, self.early.observed.failures, self.observed.failures]),
            **{name: [of.value(fit.curve) for fit in fits] for name, of in parameters.items()},
        }
        return Table(columns, {"start": TIME, "end": TIME})


@dataclass(frozen=True)
class TwoSlopeCurve(Segmented, PowerCurve):
    """Two power laws fitted by maximum likelihood. The later one uses only the number of the
    failures before the change, and not their times.
    """

    fit: PowerFit
    early: PowerFit

    @classmethod
    def of(cls, seen: Observed, change: Change, unbiased: bool, block: Block) -> "TwoSlopeCurve":
        first, second = split(seen, change.time)
        late = PowerFit(second, seed=block.seed("second segment"))
        return cls(seen, late, PowerFit(first, unbiased, block.seed("bootstrap")), change)

    @property
    def whole(self) -> Curve:
        return TwoSlopes(self.fit.curve, self.early.shape.peak, self.change.time)

    @property
    def was_searched(self) -> bool:
        """Whether the time of the change was chosen to fit best. If so, the test of fit is only
        approximate, because it treats that time as known.
        """
        return self.change.search_ratio is not None

    @property
    def parameter_count(self) -> int:
        return 3 + self.was_searched

    def likelihood(self) -> tuple[float, int]:
        return whole_log_likelihood(self.observed, self.whole), self.parameter_count

    def refitted(self, earlier: Observed, fit_curve: Callable[[Observed], Fit]) -> Fit:
        if self.was_searched:
            raise Unavailable("the time of its change of slope was chosen on all of the data")
        if earlier.end <= self.change.time:
            return super().refitted(earlier, fit_curve)
        return PowerFit(split(earlier, self.change.time)[1])

    def goodness_of_fit(self, whole: Curve) -> Test:
        test = FittedCurve.goodness_of_fit(self, whole)
        return replace(test, method=f"approximate {test.method}") if self.was_searched else test

    def test(self, seed: Seed) -> Test:
        """Test whether two slopes fit better than one."""
        if (ratio := self.change.search_ratio) is not None:
            return _searched_test(self.observed, ratio, self.scatter, np.random.default_rng(seed))
        # The first segment measures time against its own end, which changes its likelihood by a
        # constant. So each segment is compared with itself, at its own β and at the common one.
        common, shapes = Shape(self.observed).peak, (self.early.shape, self.fit.shape)
        gain = sum(each.log_likelihood(each.peak) - each.log_likelihood(common) for each in shapes)
        test = chi_square_test("likelihood ratio", 2 * float(gain), 1, *VERDICTS)
        return self.scatter.f_test(test, test.statistic, 1) if self.scatter else test


class ChangeOfSlope:
    """Fits and tests the change point given by `change_at`: a time, 'auto' or None."""

    def __init__(
        self,
        block: CurveAnalysis,
        wanted: float | str | None,
        unbiased: bool,
        variation: bool = False,
    ) -> None:
        self._variation = variation
        self._block, self._is_searched, self._unbiased = block, wanted == "auto", unbiased
        self._change = None
        if wanted is not None:
            self._change = change_in(block.observed, wanted, bool(block.gaps), block.matching_edges)

    @cached_property
    def slopes(self) -> TwoSlopeCurve:
        """The two power laws that fit best, whether or not the analysis goes on to use them."""
        if self._change is None:
            raise NotApplicable("the analysis has no 'change_at'")
        block = self._block
        curve = TwoSlopeCurve.of(block.observed, self._change, self._unbiased, block)
        return with_required_scatter(block, curve, block.one_shot) if self._variation else curve

    @cached_property
    def test(self) -> Test:
        return self.slopes.test(self._block.seed("change of slope"))

    @property
    def is_used(self) -> bool:
        """Whether the analysis has two slopes. With 'auto', it does only if the test finds a
        change.
        """
        if self._change is None:
            return False
        return not self._is_searched or self.test.rejects(self._block.significance)

    def labelled(self, estimate: Estimate) -> Estimate:
        """Mark an estimate's bounds as approximate if the change was searched for, because they
        ignore the chance that the search came to the wrong conclusion.
        """
        return approximate_if(lambda: self._is_searched, estimate)

    def sentences(self, curve: FittedCurve, symbol: str, slope: Target) -> list[str]:
        """Return what a report says of the change, calling the slope by its `symbol`."""
        show = self._block.show
        if isinstance(curve, Segmented):
            before, after = (show(slope.value(x.curve), digits=3) for x in (curve.early, curve.fit))
            when = f"At {show(curve.change.time, TIME)}"
            if dates := dates_of_times(self._block, [curve.change.time]):
                when = f"On {dates[0]}, at {show(curve.change.time, TIME)}"
            return [f"{when}, {symbol} changes from {before} to {after}."]
        if self._change is None:
            return []
        return [f"No change of slope is shown {evidence(self.test)}, so one slope is used."]
