"""The `sweep` block: reruns what depends on some constants, over a grid or random draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from rglang import _limits
from rglang._errors import NotApplicable, Unavailable, suggest
from rglang._phrases import counted, plural
from rglang.api import Block, Estimate, Figure, Missing, Number, Table, Text, result, setting
from rglang.core.values import sampled
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.quantities import shaped
from rglang.engine.expressions.values import DistributionValue
from rglang.engine.loading.scope import AffectedNames
from rglang.engine.problems import Failed, Mistake
from rglang.engine.sweeps import sweep_figures
from rglang.engine.sweeps.sweep_figures import SweepColumn
from rglang.engine.sweeps.sweep_points import (
    PointResults,
    PortableDiagnostic,
    Variation,
    evaluate_points,
    restored,
)
from rglang.engine.sweeps.sweep_series import series_of
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic

_DEFAULT_RUNS = 1000
_CHUNKS, _LARGEST_CHUNK = 50, 1000
_NAME = Text(bare=True)


@result.label("What-if study")
class Sweep(Block):
    """Reruns the plan over varied constants.

    Lists give every combination. Distributions are drawn `runs` times for each combination, and
    each collected number is then a median with percentiles, over the points where it exists.
    The lists of a `pair` step together. With `minimize` or `maximize`, and optionally `such_that`,
    it finds the best point, and up to three names may be searched `between` two ends.
    """

    name = _keyword = "sweep"
    example = """\
let factor = 70%

plan programme: crow_extended {
  initial_mtbf = 25 h
  goal_mtbf = 52 h
  effectiveness = factor
  management_strategy = 95%
  discovery_beta = 0.7
  phase "All" { end = 6000 h; fix_delay = 1000 h }
}

sweep risk {
  runs = 2000
  vary { factor = triangular(62%, 70%, 76%) }  # or a list, without 'runs'
  collect { final = programme.final_mtbf; met = programme.final_mtbf >= 52 h }
}

report risk
"""
    runs: int | None = setting(
        Number(at_least=1, at_most=_limits.SWEEP_POINTS, whole=True),
        "Draws; 1,000 by default.",
        None,
    )
    evaluator: Evaluator
    varied: dict[str, Any]  # each a list, a distribution or a range to search
    pairs: list[list[str]]
    collected: dict[str, tree.Node]

    @property
    def is_random(self) -> bool:
        return any(isinstance(each, DistributionValue) for each in self.varied.values())

    @property
    def _cost(self) -> int:
        """The points tried for each row."""
        return 1

    @property
    def _asked(self) -> list[tree.Node]:
        return list(self.collected.values())

    def check(self) -> None:
        if self.runs is not None and not self.is_random:
            remedy = "Remove it, or vary a constant by a distribution."
            raise Mistake("'runs' goes with distributions", remedy, setting="runs")
        self.draws = (self.runs or _DEFAULT_RUNS) if self.is_random else 1
        self.lists = {name: each for name, each in self.varied.items() if isinstance(each, list)}
        axes = (next((tuple(p) for p in self.pairs if name in p), (name,)) for name in self.lists)
        self._axes = list(dict.fromkeys(axes))  # each axis holds the names that vary together
        self.count = self.draws * math.prod(len(self.lists[axis[0]]) for axis in self._axes)
        if (tried := self.count * self._cost) > _limits.SWEEP_POINTS:
            raise Mistake(
                f"this sweep has {tried:,} points, over the limit of {_limits.SWEEP_POINTS:,}",
                "Use shorter lists, or fewer runs.",
            )
        self._check_nested()

    def _check_nested(self) -> None:
        """Raise an error if nested sweeps or simulations would exceed the size limits.

        Any that depends on a varied constant is run again at every point.
        """
        tried = self.count * self._cost
        program, self.points, self._rg_runs = self.evaluator.scope.program, tried, 0
        reach = AffectedNames.of(program, list(self.varied)).names
        roots = (name for node in self._asked for name in program.names_in(node))
        for name in program.in_order(roots):
            node = program.definitions[name]
            if name in reach and getattr(node, "keyword", "") in ("sweep", "simulation"):
                with suppress(Failed):  # its errors are reported when it is evaluated
                    inner = self.evaluator.lookup(name, node.span).checked()
                    points = inner.points if isinstance(inner, Sweep) else 1
                    self.points = max(self.points, tried * points)
                    self._rg_runs += tried * getattr(inner, "_rg_runs", 0)
        for size, limit, noun in (
            (self.points, _limits.SWEEP_POINTS, "points, with those of the sweeps that it reruns"),
            (self._rg_runs, _limits.SWEPT_RUNS, "runs of simulations"),
        ):
            if size > limit:
                message = f"this sweep has {size:,} {noun}, over the limit of {limit:,}"
                raise Mistake(message, "Use shorter lists, or fewer runs.")

    def _inputs(self) -> dict[str, list[Any]]:
        """The value of each varied constant at every point."""
        combinations = list(product(*(range(len(self.lists[axis[0]])) for axis in self._axes)))
        position_of = {name: at for at, axis in enumerate(self._axes) for name in axis}
        inputs = {}
        for name, source in self.varied.items():
            if isinstance(source, list):
                at = position_of[name]
                inputs[name] = [
                    source[each[at]] for each in combinations for _ in range(self.draws)
                ]
            elif isinstance(source, DistributionValue):
                shares = np.random.default_rng(self.seed(name)).uniform(1e-16, 1, self.draws)
                drawn = source.distribution.quantile(shares).tolist()
                # Every combination uses the same draws (common random numbers), so that differences
                # between combinations are not sampling noise.
                inputs[name] = [shaped(value, source.like) for value in drawn] * len(combinations)
        return inputs

    def _restored(self, diagnostics: Sequence[PortableDiagnostic]) -> list[Diagnostic]:
        evaluator = self.evaluator
        nodes = [*evaluator.definitions.values(), *evaluator.scope.program.settings.values()]
        spans = [part.span for node in nodes for part in (node, *tree.children(node))]
        sources = {span.source.path: span.source for span in spans}
        return [restored(each, sources) for each in diagnostics]

    def _outcome(self, job: Variation, points: Sequence[Sequence[Any]]) -> PointResults:
        """Evaluates all the points, on the workers if there are any."""
        # The first point is done here: it reads the files, and shows a mistake at once.
        outcome, chunks = PointResults(), in_chunks(points[1:])
        job.evaluate(points[0], outcome)
        if not outcome.errors:
            parts = self.spread(evaluate_points, job, chunks)
            for part, chunk in zip(parts, chunks, strict=True):
                outcome.add(part or evaluate_points(job, chunk) or PointResults())
                if outcome.errors:
                    break
        if outcome.errors:
            raise Failed(self._restored(outcome.errors))
        return outcome

    def fit(self) -> None:
        inputs, evaluator = self._inputs(), self.evaluator
        job = Variation(evaluator, list(inputs), list(self.collected.values()))
        outcome = self._outcome(job, list(zip(*inputs.values(), strict=True)))
        warnings = self._restored([warning for warning, _ in outcome.warnings.values()])
        for shown, (_, count) in zip(warnings, outcome.warnings.values(), strict=True):
            where = f"at {count:,} of the {self.count:,} points of '{self._context.name}'"
            evaluator.warnings.append(replace(shown, message=f"{shown.message} ({where})"))
        self.refusals = outcome.refusals
        self.series = {name: self._series(name, values, None) for name, values in inputs.items()}
        columns = zip(self.collected.items(), zip(*outcome.rows, strict=True), strict=True)
        for (name, node), column in columns:
            self.series[name] = self._series(name, column, node)

    def _series(self, name: str, values: Sequence[Any], node: tree.Node | None) -> SweepColumn:
        return series_of(name, values, node, self._context.unit)

    def review(self) -> None:
        if self.refusals:
            self.warn(
                f"{len(self.refusals):,} of {self.count:,} points were refused, and give none; "
                f"the first because {self.refusals[0]}"
            )

    def more_results(self) -> Mapping[str, Any]:
        return {name: self._collected_result(name) for name in self.collected}

    def _collected_result(self, name: str) -> Callable[..., Any]:
        """Declares a collected name as a result.

        Its unit and whether it is a condition are known only once the sweep has run.
        """
        series = getattr(self, "series", {}).get(name) or SweepColumn(name, [0.0])

        def collected(sweep: Sweep) -> Any:
            if not sweep.is_random:
                return series.cells
            return float(np.mean(series.cells)) if series.is_condition else sweep._estimate(series)

        if not self.is_random:
            collected.__doc__ = "Its value at each point."
            return result.value(series.dimension, report=False)(collected)
        if series.is_condition:
            collected.__doc__ = "Share of the draws in which it holds."
            return result.value()(collected)
        collected.__doc__ = "Median over the draws."
        return result.estimate(series.dimension)(collected)

    def _estimate(self, series: SweepColumn) -> Estimate:
        if series.is_dated:
            raise Unavailable("a median needs numbers: collect the time from some date instead")
        absent = int(np.isnan(series.numbers).sum())
        if absent == self.count:
            first = series.cells[0]
            raise Unavailable(first.reason if isinstance(first, Missing) else "it is not a number")
        if absent:
            self.warn(
                f"'{series.name}' is none at {absent:,} of {self.count:,} points: "
                "its median and percentiles describe only the rest"
            )
        return sampled(series.numbers)

    @result.label("Points that a model refused")
    @result.value()
    def failed_runs(self) -> int:
        """Points at which a model refused its inputs."""
        return len(self.refusals)

    @result.label("Best point")
    @result.table()
    def best(self) -> Table:
        """In a search, the best point as a row: the varied and collected names, and 'objective'."""
        return self._best()

    def _best(self) -> Table:
        raise NotApplicable("the sweep has no 'minimize' or 'maximize'")

    @result.label("Results at each point")
    @result.table()
    def rows(self) -> Table:
        """Each point, with its varied and collected values; in a search, whether 'feasible'."""
        columns = {name: series.cells for name, series in self.series.items()}
        return Table(columns, {name: series.dimension for name, series in self.series.items()})

    def summary(self) -> list[str]:
        points = counted(self.count, "draw" if self.is_random else "combination")
        verb = plural(len(self.refusals), "was", "were")
        refused = f", of which {len(self.refusals):,} {verb} refused" if self.refusals else ""
        sentences = [f"{points} of {', '.join(self.varied)}{refused}."]
        for series in (self.series[name] for name in self.collected):
            numbers, dimension = series.numbers, series.dimension
            if series.is_condition:
                share = self.show_share(float(numbers.mean()))
                sentences.append(f"'{series.name}' holds in {share} of them.")
            elif np.isnan(numbers).all():
                continue
            elif series.is_dated:
                first, last = (series.cells[int(f(numbers))] for f in (np.nanargmin, np.nanargmax))
                sentences.append(f"'{series.name}' runs from {first} to {last}.")
            elif self.is_random:
                median = self.show_estimate(self._estimate(series), dimension)
                sentences.append(f"The median of '{series.name}' is {median}.")
            else:
                low, high = (
                    self.show(np.nanmin(numbers).item()),
                    self.show(np.nanmax(numbers).item(), dimension),
                )
                sentences.append(f"'{series.name}' runs from {low} to {high}.")
        return sentences

    def _pick(self, name: str | None, among: Sequence[str]) -> SweepColumn:
        """Return the column to plot: the named one, or the first numeric one in `among`."""
        if name is None:
            usable = [each for each in among if not np.isnan(self.series[each].numbers).all()]
            numeric = [each for each in usable if not self.series[each].is_condition]
            if not usable:
                raise Unavailable("it has no numbers to draw")
            return self.series[(numeric or usable)[0]].drawn
        if name not in among:
            raise Mistake(f"the sweep has no '{name}' to draw here", suggest(name, among))
        return self._pick(None, [name])

    @result.figure(of=_NAME, against=_NAME)
    def plot_curve(self, of: str | None = None, against: str | None = None) -> Figure:
        """A collected value against a varied constant; the first of each by default."""
        x = self._pick(
            against, [*self.lists, *self.varied] if self._cost > 1 else list(self.varied)
        )
        others = [
            self.series[name].drawn for axis in self._axes if x.name not in axis for name in axis
        ]
        y = self._pick(of, list(self.collected))
        return sweep_figures.curve(self, x, y, others, scattered=self.is_random)

    @result.figure(of=_NAME)
    def plot_histogram(self, of: str | None = None) -> Figure:
        """The distribution of a collected value."""
        return sweep_figures.histogram(self, self._pick(of, list(self.collected)))

    @result.figure(of=_NAME)
    def plot_tornado(self, of: str | None = None) -> Figure:
        """Which varied constant moves a collected value most."""
        inputs = {self.series[name]: name in self.lists for name in self.varied}
        return sweep_figures.tornado(self._pick(of, list(self.collected)), inputs)


def in_chunks(items: Sequence[Any]) -> list[Sequence[Any]]:
    size = min(len(items) // _CHUNKS + 1, _LARGEST_CHUNK)
    return [items[start : start + size] for start in range(0, len(items), size)]
