"""Ranks the points of a search, and searches its ranges, here or on a worker."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rglang.api import Missing
from rglang.data.files import NotSent
from rglang.engine import doubtful_expressions
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions import operators
from rglang.engine.expressions.quantities import Quantity, shaped, unify
from rglang.engine.expressions.scaling import size_of
from rglang.engine.expressions.values import EstimateValue, Unknown, describe
from rglang.engine.problems import Failed, Mistake, failure, mistake
from rglang.engine.sweeps.search_line import MET, MISSED, REFUSED, Trial, refined, scan_points
from rglang.engine.sweeps.sweep_points import PortableDiagnostic, Variation, portable
from rglang.growth.dates import moment_of
from rglang.syntax import tree

# These are keyed by the number of ranges: the points in each scan, and each range's relative
# tolerance. Inner ranges need tighter tolerances, because a smooth minimum can be located only to
# the square root of the precision of the searches inside it.
_SCANS = {1: 33, 2: 13, 3: 5}
_TOLERANCES = {1: [2e-5], 2: [5e-5, 1e-9], 3: [5e-5, 1e-7, 1e-9]}
_STARTS = 3
MOST_RANGES = 3
POINTS_TRIED = {0: 1, 1: 100, 2: 3_000, 3: 60_000}  # roughly, for each combination of the lists


@dataclass(frozen=True)
class SearchRange:
    """The ends of a `between` to search, as numbers in the units of `like`."""

    low: float
    high: float
    like: Quantity | None


@dataclass(frozen=True)
class SearchGoal:
    """What a search minimises or maximises, and its `such_that` condition."""

    objective: tree.Node
    sign: int  # 1 to minimize, -1 to maximize
    condition: tree.Node | None

    @property
    def nodes(self) -> list[tree.Node]:
        return [self.objective, *filter(None, [self.condition])]

    def number(self, value: Any) -> float | Missing | Unknown:
        """The objective's value as a number to minimise."""
        value = value.point if isinstance(value, EstimateValue) else value
        if isinstance(value, float | Quantity | datetime.date):
            size = moment_of(value) if isinstance(value, datetime.date) else size_of(value)
            return self.sign * size
        if isinstance(value, Missing | Unknown):
            return value
        word = "minimize" if self.sign > 0 else "maximize"
        remedy = "Give a number or a date; a condition goes in 'such_that'."
        raise mistake(self.objective.span, f"'{word}' cannot take {describe(value)}", remedy)

    def holds(self, evaluator: Evaluator) -> bool:
        if self.condition is None:
            return True
        value = evaluator.evaluate(self.condition)
        doubtful_expressions.of_doubtful_bounds(evaluator, self.condition)
        try:
            return operators.as_condition(value, "'such_that'") is True
        except Mistake as error:
            raise failure(error, self.condition.span) from None


def _shortfall(evaluator: Evaluator, node: tree.Node) -> tuple[float, list[Any]]:
    """How far a condition is from holding, and the comparisons in it that fail.

    Each comparison adds between 0 and about 1, which leads the search towards feasible points.
    """
    value = evaluator.evaluate(node)
    if value is True:
        return 0.0, []
    if isinstance(node, tree.Group):
        return _shortfall(evaluator, node.inner)
    constant = evaluator.definitions.get(node.word) if isinstance(node, tree.Name) else None
    if isinstance(constant, tree.Constant) and constant.name.word not in evaluator.scope.overrides:
        return _shortfall(evaluator, constant.value)
    if isinstance(node, tree.Chain) and node.operators[0] in ("and", "or"):
        parts = sorted((_shortfall(evaluator, each) for each in node.operands), key=lambda p: p[0])
        if node.operators[0] == "or":
            return parts[0]
        return sum(gap for gap, _ in parts), [why for _, whys in parts[::-1] for why in whys]
    if isinstance(value, Missing):
        return 2.0, [value.reason]
    if isinstance(node, tree.Chain) and node.operators[0] in operators.COMPARISONS:
        sides = [getattr(v, "point", v) for v in map(evaluator.evaluate, node.operands)]
        for at, sign in enumerate(node.operators):
            pair = sides[at : at + 2]
            if operators.comparison(sign, pair[0], pair[1], evaluator.unit) is not True:
                texts = [each.span.text for each in node.operands[at : at + 2]]
                return _gap(evaluator, pair), [(texts[0], pair[0], sign, pair[1])]
    return 1.0, []


def _gap(evaluator: Evaluator, pair: Sequence[Any]) -> float:
    """The relative distance between the two sides of a comparison, from 0 to 1."""
    if all(isinstance(each, datetime.date) for each in pair):
        days = abs(moment_of(pair[0]) - moment_of(pair[1]))
        return days / (days + 365)
    if not all(isinstance(each, float | Quantity) for each in pair):
        return 1.0
    left, right = unify(pair, evaluator.unit)[0]
    return abs(left - right) / (abs(left) + abs(right) + (0 in (left, right)))


@dataclass(frozen=True)
class Search:
    """Searches nested ranges. A point holds the values of the lists, then those of the ranges."""

    job: Variation
    aim: SearchGoal
    ranges: Sequence[SearchRange]

    def trial(self, point: tuple[Any, ...]) -> Trial:
        try:
            evaluator = self.job.at(point)
            number = self.aim.number(evaluator.evaluate(self.aim.objective))
            if self.aim.condition and not self.aim.holds(evaluator):
                gap, remark = _shortfall(evaluator, self.aim.condition)
                return Trial(point, (MISSED, gap), remark)
        except Failed as error:
            if mistakes := [each for each in error.diagnostics if not each.refusal]:
                raise Failed(mistakes) from None
            reason = error.diagnostics[0].message if error.diagnostics else "it has errors"
            return Trial(point, (REFUSED, 0), reason)
        if isinstance(number, float):
            return Trial(point, (MET, number))
        return Trial(point, (REFUSED, 0), f"its objective is none: {getattr(number, 'reason', '')}")

    def _depth(self, point: tuple[Any, ...]) -> int:
        """How many ranges a partial point already has values for."""
        return len(point) + len(self.ranges) - len(self.job.varied)

    def places(self, depth: int) -> list[float]:
        own = self.ranges[depth]
        return scan_points(own.low, own.high, _SCANS[len(self.ranges)])

    def extended(self, point: tuple[Any, ...], place: float) -> tuple[Any, ...]:
        return *point, shaped(place, self.ranges[self._depth(point)].like)

    def best_from(self, point: tuple[Any, ...], scan: Sequence[Trial] = ()) -> Trial:
        """Return the best trial found by searching the ranges that `point` leaves unset.

        `scan` holds the trials of the next range's initial scan, if that has been done.
        """
        depth = self._depth(point)
        if depth == len(self.ranges):
            return self.trial(point)

        def attempt(place: float) -> Trial:
            return self.best_from(self.extended(point, place))

        places, tolerance = self.places(depth), _TOLERANCES[len(self.ranges)][depth]
        scan = scan or [*map(attempt, places)]
        return refined(attempt, places, scan, tolerance, 1 if depth else _STARTS)


Start = tuple[tuple[Any, ...], Sequence[Trial]]


def search_from(
    search: Search, starts: Sequence[Start]
) -> tuple[list[Trial], list[PortableDiagnostic]] | None:
    """The best trial from each start, and any mistakes found in the plan.

    Returns None if a point names a file that this worker was not sent.
    """
    try:
        return [search.best_from(*start) for start in starts], []
    except Failed as error:
        return [], [*map(portable, error.diagnostics)]
    except NotSent:
        return None
