"""A system in series, from parts that were tested apart."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    RATE,
    TIME,
    Axis,
    Bars,
    Data,
    Estimate,
    Figure,
    InputError,
    Missing,
    NotApplicable,
    Sections,
    Table,
    result,
    setting,
)
from rglang.growth import Boundless, Offer, listing, plural
from rglang.stats import Floats
from rglang.stats.arrays import JUST_BEFORE
from rglang_plugins.tracking.part_rates import (
    CERTAIN,
    WeightedRate,
    dependent_sets,
    inverse,
    weighted_sum,
)
from rglang_plugins.tracking.series_part import Assembly, SeriesPart

_MOST_BARS = 15
_MOST_NAMED = 5
_ROUNDING = 1e-9
_NO_FAILURES = "with no failures it has only a lower bound"


def _named(labels: Sequence[str]) -> str:
    return listing([f'"{label}"' for label in labels], _MOST_NAMED)


@result.label("Series system")
class SeriesSystem(Assembly):
    """A system that fails when any part does, from parts that were tested apart.

    The intensity is Σ w·r, where w is a part's quantity × duty (× demands) and r its present
    intensity: the first that its analysis has of `intensity`, `demonstrated_intensity`, the inverse
    of `mtbf` or `demonstrated_mtbf`, and 1 − `reliability`. The limits are that less
    √Σ w²(r − lower)², and plus √Σ w²(upper − r)², from the parts' own at the same level (the MOVER
    of Zou and Donner, 2008). The terms of parts that share an analysis, or failures, are added
    before they are squared. If all the parts count trials, the reliability is Π R^w, with the same
    limits on its logarithm.

    A part's allocation is the MTBF goal × w/share. Parts without a `share` divide what the others
    leave in proportion to their w·r, or equally if one of them has had no failure.

    It assumes no redundancy, that parts fail independently, and that each fails in the system as it
    did in its own test. Failures of the joints between parts are in no part's data.
    """

    name = "series"
    _rg_since = 3
    example = """\
# Made-up data: a pump that is still being improved, and a valve that has never failed.
data pump_log: failure_times {
  end = 3000 h
  time = [20, 65, 150, 260, 480, 710, 1150, 1600, 2300, 2850]
}
data valve_log: failure_times { end = 4000 h; time = [] }

analysis pump: crow_amsaa { data = pump_log }
analysis valve: constant_rate { data = valve_log }

analysis station: series {
  goal_mtbf = 200 h
  part "Pump" { analysis = pump; quantity = 2; share = 70% }
  part "Valve" { analysis = valve; duty = 50%; share = 20% }
  part "Controller" { mtbf = 5000 h; share = 10% }  # the supplier's figure
}

report station
print station.mtbf(confidence = 80%, sides = 1).lower as "MTBF shown with 80% confidence"
"""
    part: Sequence[SeriesPart] = setting(Sections(SeriesPart), "The parts: one or more.", ())
    goal_mtbf: float | None = setting(DURATION, "The system's goal, to allocate.", None)

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(without=(cls._significance, cls.by, cls.splits, cls.groups, cls.plot_groups))

    def check(self) -> None:
        if not self.part:
            raise InputError(
                "series needs at least one part", 'Add: part "name" { analysis = ... }'
            )
        for part in self.part:
            part.require_given(1, "analysis", "mtbf")
            if part.demands and not part.in_trials:
                raise InputError(
                    f"part \"{part.label}\" was not tested in trials, so it has no 'demands'",
                    "Give the share of the time for which it runs, as 'duty'.",
                    setting=part.path_of("demands"),
                )
        counted = [part for part in self.part if part.in_trials and not part.demands]
        unit = self._context.unit
        if counted and not self.in_trials and unit.family in ("time", "distance"):
            raise InputError(
                f'part "{counted[0].label}" fails so often in each trial, which cannot be added to '
                f"failures per {unit.name}",
                f"Say how often it is called on, as in 'demands = 0.1 per {unit.name}'.",
                setting=counted[0].path_of("analysis"),
            )
        self._check_shares()

    def _check_shares(self) -> None:
        given = [part for part in self.part if part.share]
        rest = [part.label for part in self.part if not part.share]
        if self._unclaimed_share < -_ROUNDING or (rest and self._unclaimed_share < _ROUNDING):
            fault = f"which leaves nothing for {_named(rest)}" if rest else "which is over 100%"
            total = self.show(100 * (1 - self._unclaimed_share), digits=6)
            raise InputError(
                f"the shares add up to {total}%, {fault}",
                "Lower them. A part's share is for all of its 'quantity' together.",
                setting=given[-1].path_of("share"),
            )

    def review(self) -> None:
        for part in self.part:
            if part.duty > 1 and not part.in_trials:
                self.warn(
                    f'this has part "{part.label}" run {self.show(part.duty)} times as long as the '
                    "system: for a share of the time, write it with %",
                    setting=part.path_of("duty"),
                )
        if (given := [part for part in self.part if part.share]) and not self.goal_mtbf:
            self.warn(
                "a 'share' does nothing without 'goal_mtbf'", setting=given[0].path_of("share")
            )
        elif len(given) == len(self.part) and self._unclaimed_share > _ROUNDING:
            self.warn(
                f"the shares add up to {self.show(100 * (1 - self._unclaimed_share), digits=6)}%: "
                "the rest of the goal's failure intensity is held in reserve",
                setting=given[-1].path_of("share"),
            )
        for members in dependent_sets(self.terms):
            if len({id(term.source and term.source.analysis) for term in members}) > 1:
                self.warn(
                    f"parts {_named([term.part for term in members])} rest on the same data, so "
                    "the bounds take their errors to go together: if they are different parts of "
                    "one log, give each its own failures with 'by' or 'where'"
                )

    @cached_property
    def terms(self) -> list[WeightedRate]:
        return [
            replace(term, weight=part.weight * term.weight)
            for part in self.part
            for term in part.terms
        ]

    @property
    def in_trials(self) -> bool:
        """Whether the whole system counts trials.

        A part with a given MTBF is in the plan's unit, so it counts time if that unit is a time or
        a distance.
        """
        is_timed = self._context.unit.family in ("time", "distance")
        parts = [part for part in self.part if part.analysis or is_timed]
        return bool(parts) and all(part.in_trials and not part.demands for part in parts)

    @property
    def _unclaimed_share(self) -> float:
        """The share of the goal's failure intensity that no part's `share` has claimed."""
        return 1 - math.fsum(part.share or 0 for part in self.part)

    @cached_property
    def _contributions(self) -> Floats:
        """What each part adds to the system's failure intensity."""
        return np.array([part.weight * part.rate.value for part in self.part])

    @cached_property
    def _allowed_shares(self) -> Floats:
        """Each part's share of the goal: its own `share`, or else its portion of what is left."""
        shares = np.array([part.share or 0.0 for part in self.part])
        rest = self._contributions[shares == 0]
        rest = rest if rest.all() else np.ones(len(rest))
        shares[shares == 0] = self._unclaimed_share * rest / rest.sum()
        return shares

    def _data_used(self) -> list[Data]:
        used = (data for part in self.part if part.analysis for data in part.analysis._data_used())
        return list(dict.fromkeys(used))

    @result.estimate(TIME)
    def mtbf(self) -> Estimate:
        """The system's MTBF. If no part has failed it is none, and has a lower bound."""
        mtbf = inverse(self.intensity())
        return mtbf if mtbf.value < math.inf else Boundless(mtbf.value, mtbf.interval, _NO_FAILURES)

    @result.estimate(RATE)
    def intensity(self) -> Estimate:
        """The system's failure intensity."""
        return weighted_sum(self.terms)

    @result.estimate(mission=DURATION)
    def reliability(self, mission: float | None = None) -> Estimate:
        """Chance that no part fails in a mission, at the present rates; on trials, in one trial or
        in so many.
        """
        if not self.in_trials and mission is None:
            raise NotApplicable("it needs the length of the mission: reliability(mission = ...)")
        terms = [replace(t, rate=t.hazard) for t in self.terms] if self.in_trials else self.terms

        def chance(rate: float) -> float:
            return 0.0 if self.in_trials and rate >= CERTAIN else math.exp(-rate * (mission or 1))

        return weighted_sum(terms).mapped(chance, falling=True)

    @result.label(
        "The parts of the system",
        columns={
            "share": "Share of failures",
            "goal_share": "Share of the goal",
            "allocation": "Allocated MTBF",
            "met": "Allocation met",
            "shown": "Allocation shown",
        },
    )
    @result.table()
    def parts(self) -> Table:
        """Each part's weight w, its own MTBF, and its share of the system's failures. With a goal,
        whether that MTBF has met its allocation, and whether its lower bound has shown it.
        Columns: part, weight, mtbf, lower, upper, share; with a goal, goal_share, allocation, met
        and shown.
        """
        mtbfs, lower, upper = self.tabulate(lambda part: inverse(part.rate), self.part)
        weights, total = np.array([part.weight for part in self.part]), self._contributions.sum()
        columns: dict[str, Any] = {
            "part": [part.label for part in self.part],
            "weight": weights,
            "mtbf": [each if each < math.inf else Missing(_NO_FAILURES) for each in mtbfs],
            "lower": lower,
            "upper": np.where(np.isinf(upper), np.nan, upper),
            "share": self._contributions / (total or np.nan),
        }
        if self.goal_mtbf:
            allocations = self.goal_mtbf * weights / self._allowed_shares
            least = allocations * JUST_BEFORE
            shown = (lower >= least).tolist()
            unbounded: Any = Missing("the part has no lower bound")
            met = [
                bool(mtbf >= wanted) if mtbf < math.inf or sure else Missing(_NO_FAILURES)
                for mtbf, wanted, sure in zip(mtbfs, least, shown, strict=True)
            ]
            columns |= {"goal_share": self._allowed_shares, "allocation": allocations}
            columns |= {"met": met, "shown": np.where(np.isnan(lower), unbounded, shown)}
        return Table(columns, dict.fromkeys(("mtbf", "lower", "upper", "allocation"), TIME))

    def summary(self) -> list[str]:
        sentences = [self._headline()]
        if len(self.part) > 1 and (total := self._contributions.sum()):
            worst = int(np.argmax(self._contributions))
            sentences.append(
                f'"{self.part[worst].label}" gives the most failures, '
                f"{self.show_share(self._contributions[worst] / total)} of them."
            )
        if self.goal_mtbf:
            sentences += self._against_the_goal(self.goal_mtbf)
        if given := [term.part for term in self.terms if term.source is None]:
            sentences.append(f"The MTBF given for {_named(given)} is taken as exact.")
        return sentences

    def _headline(self) -> str:
        name, estimate = (
            ("reliability", self.reliability()) if self.in_trials else ("MTBF", self.mtbf())
        )
        dimension, least = None if self.in_trials else TIME, self.limits(estimate)[0]
        if self._contributions.any():
            return f"The system's {name} is {self.show_estimate(estimate, dimension)}."
        if math.isnan(least):
            return f"No part has failed, and the system's {name} has no bound."
        return (
            f"No part has failed: the system's {name} is at least {self.show(least, dimension)}, "
            f"with {self.show_share(1 - self.level.tail)} confidence."
        )

    def _against_the_goal(self, goal: float) -> list[str]:
        mtbf, level = self.mtbf(), f"{self.show_share(1 - self.level.tail)} confidence"
        if self.limits(mtbf)[0] >= goal * JUST_BEFORE:
            verdict = f"is shown with {level}"
        elif mtbf.value == math.inf:
            verdict = f"is not shown with {level}"
        elif mtbf.value >= goal * JUST_BEFORE:
            verdict = f"is met by the estimate, but is not shown with {level}"
        else:
            verdict = "is not met by the estimate"
        sentences = [f"The MTBF goal of {self.show(goal, TIME)} {verdict}."]
        table = self.parts().columns
        if short := [n for n, met in zip(table["part"], table["met"], strict=True) if met is False]:
            own = plural(
                len(short), "falls short of its allocation", "fall short of their allocations"
            )
            sentences.append(f"{_named(short)} {own}.")
        pairs = zip(table["part"], table["met"], strict=True)
        if open_ := [name for name, met in pairs if isinstance(met, Missing)]:
            sentences.append(
                f"{_named(open_)} had no failures, in too short a test to show the allocation."
            )
        rest = np.array([not part.share for part in self.part])
        if rest.sum() > 1:
            how = (
                "in proportion to their failures" if self._contributions[rest].all() else "equally"
            )
            sentences.append(
                f"The parts without a 'share' divide {self.show_share(self._unclaimed_share)} of "
                f"the goal's failure intensity {how}."
            )
        return sentences

    @result.figure()
    def plot_parts(self) -> Figure:
        """What each part adds to the system's failure intensity, beside what the goal allows it."""
        worst = np.argsort(-self._contributions, kind="stable")[:_MOST_BARS]
        parts = [self.part[index] for index in worst]
        names = [
            f"{part.label} (× {part.quantity})" if part.quantity > 1 else part.label
            for part in parts
        ]
        rates = self.tabulate(lambda part: part.rate, parts) * [part.weight for part in parts]
        # A rate that is given is exact, so its whisker has no length.
        lower, upper = np.where([part.mtbf is None for part in parts], rates[1:], rates[0])
        marks = [Bars(names, rates[0], "Present", 0, lower, upper)]
        if self.goal_mtbf:
            marks.append(Bars(names, self._allowed_shares[worst] / self.goal_mtbf, "Allocated", 2))
        subtitle = f"Whiskers are {self.level} bounds"
        if len(parts) < len(self.part):
            subtitle += f". The worst {len(parts)} of {len(self.part)} parts"
        x = Axis("Failure intensity in the system", RATE)
        return Figure("Failure intensity by part", x, Axis("Part"), marks, subtitle=subtitle)
