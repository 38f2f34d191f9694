"""Simulated tests from any fitted model that can draw data."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rglang.api import (
    PROBABILITY,
    Analysis,
    CurveAnalysis,
    Data,
    Estimate,
    InputError,
    Level,
    NotApplicable,
    Reference,
    Table,
    Text,
    Unavailable,
    hook,
    hooks_of,
    result,
    setting,
    suggest,
)
from rglang.stats import Curve, Floats
from rglang_plugins import examples
from rglang_plugins.simulation.study import Study, share_covered

_CHUNK = 25
# These queries, with these arguments, can be answered from the stored curves without refitting
# every run.
_FROM_CURVES = {
    "mtbf": {"at"},
    "cumulative_mtbf": {"at"},
    "expected_failures": {"at"},
    "time_to": {"mtbf"},
}


class Query(NamedTuple):
    """An estimate to ask of each refitted model."""

    name: str
    arguments: Mapping[str, Any] = {}
    level: Level | None = None  # if a level is given, the answer has bounds too


class Refitted(NamedTuple):
    """What is kept of one run after it has been refitted."""

    fitted: bool
    failures: float
    end: float
    curve: Curve | None
    answers: list[list[float]]  # for each query: its value, lower and upper bound


def _draw(model: Analysis, seed: tuple[int, ...], run: int) -> Data:
    return model.draw(np.random.default_rng((*seed, run)))


@dataclass
class Refitting:
    """The job that is sent to the workers.

    It carries the analysis unfitted, because only that can be pickled. Each worker fits it once.
    """

    unfitted: Analysis
    data: Data
    seed: tuple[int, ...]
    queries: Sequence[Query]

    @cached_property
    def fitted(self) -> Analysis:
        model = self.unfitted.with_data(self.data)
        model.check()
        model.fit()
        return model


def _answer(model: Analysis, query: Query) -> list[float]:
    """The value and the bounds of one query, with NaN for any that do not exist.

    A query that suits the original data may not suit a simulated run, which may end sooner.
    """
    answer = [np.nan] * 3
    with suppress(Unavailable, InputError):
        answer[0] = np.inf if query.name == "time_to" else np.nan
        estimate = model.estimates()[query.name][0](**query.arguments)
        answer[0] = estimate.value
        if query.level:
            answer[1:] = estimate.interval(query.level).limits
    return answer


def run_chunk(job: Refitting, runs: range) -> list[Refitted]:
    """Draw and refit each of some runs, and answer the job's queries for it."""
    results = []
    for run in runs:
        failures = end = np.nan
        try:
            model = job.unfitted.with_data(_draw(job.fitted, job.seed, run))
            if isinstance(model, CurveAnalysis):
                failures, end = model.failures(), model.end()
            model.check()
            model.fit()
        except InputError:
            results.append(Refitted(False, failures, end, None, [[np.nan] * 3] * len(job.queries)))
            continue
        curve = model.whole_curve if isinstance(model, CurveAnalysis) else None
        results.append(
            Refitted(True, failures, end, curve, [_answer(model, q) for q in job.queries])
        )
    return results


class Curves(Curve):
    """The curves of many runs as one curve, whose methods give an entry for each run."""

    def __init__(self, curves: Sequence[Curve | None]) -> None:
        self._curves = curves

    def _each(self, method: str, values: Any) -> Floats:
        pairs = zip(self._curves, np.broadcast_to(values, len(self._curves)), strict=True)
        return np.array(
            [getattr(curve, method)(x) if curve else np.nan for curve, x in pairs], float
        )

    def mean(self, t: Any) -> Floats:
        return self._each("mean", t)

    def intensity(self, t: Any) -> Floats:
        return self._each("intensity", t)

    def time_to(self, intensity: float, cumulative: bool = False) -> Floats:
        return self._each("time_to", intensity)


@result.label("Simulation from the fitted model")
class Refit(Study):
    """Draws many tests from a fitted analysis, and refits each in the same way.

    It works for any model that can draw data, a plugin's too. Every estimate of that analysis is
    also a result here: the median over the runs, with percentiles as bounds. It takes the fitted
    model as the truth, so it shows the scatter of the estimates and not the error of the model.
    """

    name = "refit"
    example = (
        examples.TIMES
        + """\
analysis fit: crow_amsaa { data = log }

simulation study: refit { analysis = fit; runs = 500 }

report study
print study.probability(mtbf = 100 h) as "Chance that a repeat of the test shows 100 h"
"""
    )
    depends_on_unit = ("lambda",)
    analysis: Analysis = setting(Reference(Analysis, "an analysis"), "The fitted model.")

    def check(self) -> None:
        self.require_memory(2000)  # each run keeps its curve
        try:
            self.analysis.draw(np.random.default_rng(0))
        except NotApplicable as reason:
            raise InputError(
                str(reason), "Refit a model of failure times or counts.", setting="analysis"
            ) from None
        except InputError:
            pass  # one draw may fail; the runs count those that do

    @hook
    def calendar(self) -> Any:
        return hooks_of(self.analysis).calendar()

    def _job(self, queries: Sequence[Query]) -> Refitting:
        data = self.analysis.data  # type: ignore[attr-defined]
        return Refitting(self.analysis.with_data(data), data, self.seed(), queries)

    def _pass(self, queries: Sequence[Query]) -> list[Refitted]:
        """Draw and refit every run, and ask each these queries."""
        chunks = [
            range(start, min(start + _CHUNK, self.count)) for start in range(0, self.count, _CHUNK)
        ]
        return [run for part in self.spread(run_chunk, self._job(queries), chunks) for run in part]

    def _answers(self, *queries: Query) -> Floats:
        """The answers, indexed by query, then by value, lower or upper bound, then by run."""
        return np.array([run.answers for run in self._pass(queries)]).transpose(1, 2, 0)

    @cached_property
    def _standard(self) -> list[str]:
        """The estimates that the analysis gives without arguments."""
        estimates = self.analysis.estimates().items()
        names = [name for name, (_, each) in estimates if each.in_report and each.is_standard]
        return [name for name in names if not np.isnan(_answer(self.analysis, Query(name))[0])]

    def fit(self) -> None:
        runs = self._pass([Query(name) for name in self._standard])
        self.failed = np.array([not run.fitted for run in runs])
        self._failures, self.ends = np.array([(run.failures, run.end) for run in runs], float).T
        self._curves = [run.curve for run in runs]
        self._kept = {
            name: np.array([run.answers[i][0] for run in runs])
            for i, name in enumerate(self._standard)
        }

    def more_results(self) -> Mapping[str, Any]:
        return {
            name: replace(declared, in_report=name in self._standard)(self._estimate_of(name))
            for name, (_, declared) in self.analysis.estimates().items()
        }

    def _estimate_of(self, name: str) -> Callable[..., Estimate]:
        """The method that gives one of the analysis's estimates as its median over the runs."""

        def over_runs(study: Refit, **arguments: Any) -> Estimate:
            model = study.analysis
            if not arguments and name in study._kept:
                return study.over_runs(study._kept[name])
            # Call it once here, so that bad arguments raise one error and not one per run.
            with suppress(Unavailable):
                model.estimates()[name][0](**arguments)
            one_curve = isinstance(model, CurveAnalysis) and not model.break_points()
            if one_curve and name in _FROM_CURVES and set(arguments) <= _FROM_CURVES[name]:
                return getattr(Study, name)(study, **arguments)  # type: ignore[no-any-return]
            values = study._answers(Query(name, arguments))[0, 0]
            if 0 < (absent := int((np.isnan(values) & ~study.failed).sum())) < study.count:
                study.warn(
                    f"'{name}' has no value in {absent:,} of {study.count:,} runs: its median and "
                    "percentiles describe the rest"
                )
            return study.over_runs(values)

        return over_runs

    @property
    def truth(self) -> Curve:
        if not isinstance(self.analysis, CurveAnalysis):
            raise NotApplicable(f"{self.analysis.name} has no failure curve")
        return self.analysis.whole_curve

    def curves(self, limit: int | None = None) -> Curve:
        self.truth  # noqa: B018 - this property refuses a model that has no curve
        return Curves(self._curves[:limit])

    def betas(self) -> Floats:
        if "beta" not in self._kept:
            raise NotApplicable(f"{self.analysis.name} has no β")
        return self._kept["beta"]

    def lower_mtbfs(self, level: Level) -> Floats:
        if "mtbf" not in self._kept:
            raise NotApplicable(f"{self.analysis.name} has no MTBF")
        own_method = Level(level.confidence, level.sides, self.analysis.level.method)
        return np.asarray(self._answers(Query("mtbf", level=own_method))[0, 1])

    def draw_run(self, index: int) -> Data:
        return _draw(self.analysis, self.seed(), index)

    @result.label("How often the intervals held the true value", shares=["coverage"])
    @result.table(report=False, bounds=Text(bare=True), confidence=PROBABILITY)
    def coverage(self, bounds: str | None = None, confidence: float | None = None) -> Table:
        """How often a method's intervals held the fitted model's own values.
        Columns: quantity, coverage.
        """
        model = self.analysis
        if bounds is not None and bounds not in model.bounds_methods:
            raise InputError(
                f"{model.name} has no '{bounds}' bounds", suggest(bounds, model.bounds_methods)
            )
        level = Level(confidence or self.level.confidence, 2, bounds or model.level.method)
        # Skip estimates that depend on the end time, which may differ between runs. Only `mtbf` and
        # `reliability` are kept.
        timed = [name for name, (_, each) in model.estimates().items() if "at" in each.arguments]
        names = [
            name for name in self._standard if name in ("mtbf", "reliability") or name not in timed
        ]
        names = ["beta", "mtbf"] if {"beta", "mtbf"} <= set(names) else names
        truths: dict[str, Any] = {name: _answer(model, Query(name))[0] for name in names}
        if "mtbf" in truths and isinstance(model, CurveAnalysis):
            truths["mtbf"] = 1 / self.truth.intensity(self.ends)
        answers = self._answers(*(Query(name, level=level) for name in names))
        shares = (
            share_covered(truths[n], a[1], a[2], ~self.failed)
            for n, a in zip(names, answers, strict=True)
        )
        return self.coverage_table(dict(zip(names, shares, strict=True)))

    @result.label("Results of each run")
    @result.table(report=False)
    def runs(self) -> Table:
        """Each run's estimates. Columns: run, failures, and one for each estimate."""
        estimates = self.analysis.estimates()
        columns = {"run": np.arange(1, self.count + 1), "failures": self._failures, **self._kept}
        return Table(columns, {name: estimates[name][1].dimension for name in self._kept})

    def summary(self) -> list[str]:
        if isinstance(self.analysis, CurveAnalysis):
            return super().summary()
        return [f"{self.count:,} data sets were drawn from {self.analysis.name} and fitted again."]
