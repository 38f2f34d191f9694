"""Finds and reports the best point of a sweep with `minimize` or `maximize`."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rglang._errors import Unavailable
from rglang._phrases import plural
from rglang._units import WEEK, Dimension
from rglang.api import Missing, Table
from rglang.engine.expressions.quantities import Quantity, plain
from rglang.engine.expressions.scaling import size_of
from rglang.engine.expressions.values import OneRow
from rglang.engine.problems import Failed
from rglang.engine.sweeps.search_line import MET, MISSED, REFUSED, Trial
from rglang.engine.sweeps.search_points import (
    POINTS_TRIED,
    Search,
    SearchGoal,
    SearchRange,
    Start,
    search_from,
)
from rglang.engine.sweeps.sweep import Sweep, in_chunks
from rglang.engine.sweeps.sweep_figures import SweepColumn
from rglang.engine.sweeps.sweep_points import PointResults, Variation
from rglang.growth.sentences import as_sentence
from rglang.syntax import tree

OBJECTIVE, FEASIBLE = "objective", "feasible"
_SIGNS = {">=": "at least", ">": "above", "<=": "at most", "<": "below", "==": "", "!=": "not"}


class SearchingSweep(Sweep):
    """A sweep that searches. Its `rows` has the best point for each combination of the lists."""

    aim: SearchGoal
    ranges: dict[str, SearchRange]

    @property
    def _cost(self) -> int:
        return POINTS_TRIED[len(self.ranges)]

    @property
    def _asked(self) -> list[tree.Node]:
        return [*self.collected.values(), *self.aim.nodes]

    def _searched(self, search: Search, starts: Sequence[Start]) -> list[Trial]:
        trials, chunks = list[Trial](), in_chunks(starts)
        for part, chunk in zip(self.spread(search_from, search, chunks), chunks, strict=True):
            found, errors = part or search_from(search, chunk) or ([], [])
            if errors:
                raise Failed(self._restored(errors))
            trials += found
        return trials

    def _search(self, names: list[str], points: list[tuple[Any, ...]]) -> list[Trial]:
        """The best trial for each of the `points`, which are the combinations of the lists.

        The work is spread in two rounds: the scans of the first range, and then their refinement.
        """
        job = Variation(self.evaluator, names, self.aim.nodes)
        search = Search(job, self.aim, list(self.ranges.values()))
        # One point is done here first: it reads the files, and shows a mistake at once.
        first = points[0]
        for each in self.ranges.values():
            first = search.extended(first, each.high)
        search.trial(first)
        if not self.ranges:
            return self._searched(search, [(point, ()) for point in points])
        places = search.places(0)
        scans = self._searched(
            search, [(search.extended(p, x), ()) for p in points for x in places]
        )
        size = len(places)
        return self._searched(
            search, [(p, scans[n * size : (n + 1) * size]) for n, p in enumerate(points)]
        )

    def fit(self) -> None:
        lists = self._inputs()
        self.names = names = [*lists, *self.ranges]
        self.trials = self._search(names, list(zip(*lists.values(), strict=True)) or [()])
        self.winner = min(self.trials, key=lambda trial: trial.rank)
        self.refusals = [each.remark for each in self.trials if each.rank[0] == REFUSED]
        job = Variation(self.evaluator, names, list(self.collected.values()))
        outcome = self._outcome(job, [trial.point for trial in self.trials])
        rows = [[*trial.point, *row] for trial, row in zip(self.trials, outcome.rows, strict=True)]
        for trial, row in zip(self.trials, rows, strict=True):
            if self.ranges and trial.rank[0] != MET:
                row[len(lists) :] = [Missing(self._why_none(trial))] * (len(row) - len(lists))
        columns = dict(zip([*names, *self.collected], zip(*rows, strict=True), strict=True))
        self.series = {
            name: self._series(name, columns[name], self.collected.get(name))
            for name in [*self.varied, *self.collected]
        }
        feasible = [trial.rank[0] == MET for trial in self.trials]
        self.series[FEASIBLE] = SweepColumn(FEASIBLE, feasible, is_condition=True)
        self._row = self.trials.index(self.winner)
        self._exact = {name: columns[name][self._row] for name in [*self.varied, *self.collected]}

    def review(self) -> None:
        """Gives the models' warnings at the best point only, and any doubts about the search."""
        if self.winner.rank[0] != MET:
            return
        job = Variation(self.evaluator, self.names, self._asked)
        outcome = PointResults()
        job.evaluate(self.winner.point, outcome)
        self.aim.holds(at_best := job.at(self.winner.point))
        warnings = self._restored([each for each, _ in outcome.warnings.values()])
        for warning in dict.fromkeys([*warnings, *at_best.warnings]):
            message = f"{warning.message} (at the best point of '{self._context.name}')"
            self.evaluator.warnings.append(replace(warning, message=message))
        for doubt in self._doubts():
            self.warn(doubt)

    def _doubts(self) -> Iterator[str]:
        """Yields the reasons why the search may have missed a better point."""
        for name, source in self.varied.items():
            value, ends = self._exact[name], list[float]()
            if isinstance(source, SearchRange):
                ends = [source.low, source.high]
            elif isinstance(source, list) and all(isinstance(x, float | Quantity) for x in source):
                sizes = sorted(set(map(size_of, source)))
                # A best value of 0 draws no warning, since the constant can seldom be lower.
                ends = [sizes[0] or float("nan"), sizes[-1]] if len(sizes) > 2 else []
            if ends and size_of(value) in ends:
                side = "lower" if size_of(value) == ends[0] else "upper"
                yield (
                    f"the best '{name}', {self._text(value)}, is the {side} end of its range, so a "
                    "wider one may hold a better point"
                )
        if reason := self.winner.neighbours_refusal:
            yield (
                f"the points on each side of the best are refused, because {reason}: "
                "'between' may then miss a better one, so give whole numbers as a 'range'"
            )

    def _text(self, value: Any) -> str:
        unit = self._context.unit
        if not isinstance(value, Quantity):
            if isinstance(value, float):
                return self.show(value, digits=5)
            return str(value) if isinstance(value, datetime.date | str) else str(value).lower()
        if value.is_clock:
            return self.show(value.value, Dimension.CLOCK_TIME, 5)
        if value.is_pace:
            return f"{self.show(value.value * WEEK.size, Dimension.TIME, 5)} per week"
        if (value.exposure, value.calendar) == (0, 1) and not unit.calendar:
            return f"{self.show(value.value / WEEK.size, digits=5)} weeks"
        dimension = Dimension(value.power) if value.sure and abs(value.power) == 1 else None
        return self.show(plain(value, unit), dimension, 5)

    def _place(self, trial: Trial) -> str:
        values = dict(zip(self.names, trial.point, strict=True))
        return ", ".join(f"{name} = {self._text(values[name])}" for name in self.varied)

    def _fault(self, remark: Any) -> str:
        """Describes a condition that failed, such as 'cost is 12 and must be at most 10'."""
        if not isinstance(remark, tuple):
            return str(remark)
        text, left, sign, right = remark
        wanted = f"{_SIGNS[sign]} {self._text(right)}".strip()
        return f"{' '.join(text.split())} is {self._text(left)} and must be {wanted}"

    def _why_none(self, trial: Trial) -> str:
        if trial.rank[0] != MISSED:
            return f"every point is refused; {self._place(trial)} because {trial.remark}"
        faults = "; and ".join(map(self._fault, trial.remark))
        detail = f", where {faults}" if trial.remark else ""
        return f"no point meets 'such_that'; the nearest miss is {self._place(trial)}{detail}"

    def _best(self) -> Table:
        if self.winner.rank[0] != MET:
            raise Unavailable(self._why_none(self.winner))
        cells = {name: [self.series[name].cells[self._row]] for name in self._exact}
        return OneRow(cells, {name: self.series[name].dimension for name in cells}, self._exact)

    def summary(self) -> list[str]:
        if self.winner.rank[0] != MET:
            return [f"There is no best point: {self._why_none(self.winner)}."]
        word = "least" if self.aim.sign > 0 else "greatest"
        objective = " ".join(self.aim.objective.span.text.split())
        sentences = [
            f"The {word} {objective} is {self._text(self._exact[OBJECTIVE])}, with "
            f"{self._place(self.winner)}.",
            *map(as_sentence, self._doubts()),
        ]
        if self.count > 1:
            met = sum(self.series[FEASIBLE].cells)
            verb = plural(met, "is", "are")
            sentences.append(f"{met:,} of the {self.count:,} combinations {verb} feasible.")
        return sentences
