"""The present failure rate of any analysis, and the bounds of a weighted sum of such rates."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rglang.api import (
    Analysis,
    Estimate,
    FailureData,
    History,
    InputError,
    Interval,
    Level,
    NotApplicable,
    Unavailable,
)
from rglang.growth.reading import reading_of, rows_by_source
from rglang.growth.selections.selection import selection_of
from rglang.stats import Floats, Ints

# This stands for −ln R where R is 0. Infinity would not do, because its distance from a limit is
# not defined.
CERTAIN = 700.0


def inverse(estimate: Estimate) -> Estimate:
    """Return the reciprocal of an estimate, which turns a rate into an MTBF or the reverse."""
    return estimate.mapped(lambda value: 1 / value if value else np.inf, falling=True)


def _complement(estimate: Estimate) -> Estimate:
    return estimate.mapped(lambda share: max(1 - share, 0), falling=True)


# The results that can give the present rate, best first, each with its conversion to a rate.
_PRESENT_RATE_RESULTS: dict[str, Callable[[Estimate], Estimate]] = {
    "intensity": lambda rate: rate,
    "demonstrated_intensity": lambda rate: rate,
    "mtbf": inverse,
    "demonstrated_mtbf": inverse,
    "reliability": _complement,
}


def _no_bounds(level: Level) -> Interval:
    raise Unavailable("its model gives none")


def known(rate: float) -> Estimate:
    """Return a rate that is taken as exact, so that both its limits equal it."""
    return Estimate(rate, lambda _: Interval(rate, rate, "given", False))


@dataclass(frozen=True, eq=False)
class PartSource:
    """The analysis behind a part. It is read only through the results that it declares, so a
    plugin's analysis will do.
    """

    analysis: Analysis

    def _result(self, name: str) -> Estimate | None:
        """Return the result of this name as an estimate, or None if the analysis has no such
        result.

        Its intervals use the analysis's own method, at whatever level is asked for.
        """
        analysis = self.analysis
        if function := analysis.more_results().get(name):
            declared, query = function.declaration, partial(function, analysis)
        elif name in analysis._schema.results:
            attribute, declared = analysis._schema.results[name]
            query = getattr(analysis, attribute)
        else:
            return None
        if declared.form not in ("value", "estimate") or not declared.is_standard:
            return None
        try:
            found = query()
        except NotApplicable:
            return None
        if not isinstance(found, Estimate):
            return Estimate(found, _no_bounds) if isinstance(found, int | float) else None
        method = analysis.level.method

        def interval(level: Level) -> Interval:
            if declared.methods and method not in declared.methods(analysis):
                raise Unavailable(f"its '{name}' has no {method} bounds")
            return found.interval(replace(level, method=method))

        return Estimate(float(found.value), interval)

    @cached_property
    def _present(self) -> tuple[str, Estimate]:
        """The name of the result that gives the present failure rate, and that rate."""
        for name, as_rate in _PRESENT_RATE_RESULTS.items():
            if found := self._result(name):
                if not 0 <= (rate := as_rate(found)).value < np.inf:
                    raise Unavailable(f"its '{name}' gives no finite failure rate")
                return name, rate
        raise NotApplicable(f"{self.analysis.name} gives no present intensity or MTBF")

    @property
    def rate(self) -> Estimate:
        return self._present[1]

    @property
    def _data(self) -> Any:
        return getattr(self.analysis, "counted_data", getattr(self.analysis, "data", None))

    @cached_property
    def _history(self) -> History | None:
        with suppress(InputError, Unavailable):  # not all data make one timeline
            if isinstance(self._data, FailureData):
                return selection_of(self._data).timeline(None).history
        return None

    @property
    def in_trials(self) -> bool:
        return self._present[0] == "reliability" or bool(self._history and self._history.one_shot)

    @property
    def reliability(self) -> Estimate | None:
        return self._result("reliability")

    @cached_property
    def _failure_rows(self) -> dict[str, Ints]:
        """The rows that hold the analysis's failures, for each file or data block that has any."""
        history = self._history
        if history is None or history.rows is None or len(history.row_of) != len(history.counts):
            return {}
        found = rows_by_source(history.rows, history.row_of[history.counts > 0])
        block = "" if reading_of(self._data.rows).is_file else self._data._context.name
        return {f"{block} {source}": rows for source, rows in found.items()}

    def shares_data_with(self, other: "PartSource") -> bool:
        """Return whether two analyses rest on any of the same failures.

        Groups or filters of one log that have no failure in common are independent, because their
        counts are Poisson.
        """
        own = getattr(self.analysis, "data", None)
        if own is not None and own is getattr(other.analysis, "data", None):
            return True
        rows, others = self._failure_rows, other._failure_rows
        return any(np.isin(rows[name], others[name]).any() for name in rows.keys() & others)


@dataclass(frozen=True)
class WeightedRate:
    """One part's term in the system's failure rate. A rate without a source is taken as exact."""

    part: str
    weight: float
    rate: Estimate
    source: PartSource | None

    @property
    def hazard(self) -> Estimate:
        """The part's −ln R, where R is its reliability in one trial.

        For parts in series, these values add up.
        """
        reliability = (self.source and self.source.reliability) or _complement(self.rate)
        return reliability.mapped(
            lambda r: CERTAIN if r <= 0 else -np.log(np.minimum(r, 1)), falling=True
        )


def dependent_sets(terms: Sequence[WeightedRate]) -> list[list[WeightedRate]]:
    """Divide the estimated terms into sets, so that terms in different sets share no data."""
    sets: list[list[WeightedRate]] = []
    for term in terms:
        if (source := term.source) is None:
            continue
        linked = [
            any(
                each.source
                and (
                    each.source.analysis is source.analysis or source.shares_data_with(each.source)
                )
                for each in members
            )
            for members in sets
        ]
        joined = [
            each for members, tied in zip(sets, linked, strict=True) if tied for each in members
        ]
        sets = [members for members, tied in zip(sets, linked, strict=True) if not tied]
        sets.append([*joined, term])
    return sets


def _distances_to_limits(term: WeightedRate, level: Level) -> tuple[Floats, Interval]:
    """Return the weighted distances from a term's rate down to its lower limit and up to its upper
    one, and the term's own interval. A lower limit is never taken to be below 0.
    """
    try:
        own = term.rate.interval(level)
        if np.isnan(own.limits).all():
            raise Unavailable(own.reason)
    except Unavailable as reason:
        raise Unavailable(f'part "{term.part}" has no bounds: {reason}') from None
    lower, upper = (
        np.fmax(own.limits[0], 0),
        np.nan_to_num(own.limits[1], nan=np.inf, posinf=np.inf),
    )
    return term.weight * np.array([term.rate.value - lower, upper - term.rate.value]), own


def weighted_sum(terms: Sequence[WeightedRate]) -> Estimate:
    """Return the sum of the terms, with the MOVER limits of Zou and Donner.

    The errors of terms that share data are added before they are squared.
    """
    total = float(sum(term.weight * term.rate.value for term in terms))

    def interval(level: Level) -> Interval:
        if not (sets := dependent_sets(terms)):
            raise Unavailable("every part's rate is given, not estimated")
        found = [[_distances_to_limits(term, level) for term in members] for members in sets]
        reaches = np.array([np.sum([reach for reach, _ in own], axis=0) for own in found])
        # At a low one-sided confidence, a limit can lie on the other side of its estimate. So each
        # square keeps the sign of its distance.
        squares = (reaches * np.abs(reaches)).sum(axis=0)
        below, above = (np.sign(squares) * np.sqrt(np.abs(squares))).tolist()
        method, approximate = "mover", True
        if len({id(each.source.analysis) for each in terms if each.source}) == 1:
            method, approximate = found[0][0][1].method, found[0][0][1].approximate
        return Interval(max(total - below, 0), total + above, method, approximate)

    return Estimate(total, interval)
