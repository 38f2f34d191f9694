"""Nelson's mean cumulative function."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    TIME,
    Axis,
    Band,
    Choice,
    Either,
    Estimate,
    Figure,
    GrowthAnalysis,
    InputError,
    Line,
    Mark,
    NotApplicable,
    Number,
    Reference,
    Table,
    Test,
    Text,
    Unavailable,
    hook,
    hooks_of,
    result,
    suggest,
)
from rglang.growth import counted, grouping_of, sentences, warranty
from rglang.growth.calendar import Calendar
from rglang.growth.selections.selecting import SelectingAnalysis
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins import examples
from rglang_plugins.fielded import costs
from rglang_plugins.fielded.covariates import position_of
from rglang_plugins.fielded.mcf.comparison import difference_of, same_mean_test
from rglang_plugins.fielded.mcf.mean_failures import MeanFailures

_MOST_STEPS = 2000
_GROUP = Either(Text(), Number())


@result.label("Mean cumulative failures")
class Mcf(SelectingAnalysis):
    """The mean cumulative number of failures for each system, with no model (Nelson).

    At each failure age it adds the failures over the systems under observation. Bounds are on the
    log scale, with Lawless and Nadeau's robust variance. It assumes only that the ages at which
    observation starts and ends have nothing to do with the failures. Its bounds need several
    systems, and are too narrow where few remain. For K systems, `bounds = small_sample` multiplies
    the variance by K/(K − 1) and uses Student's t with K − 1 degrees of freedom.

    Where it is not known which unit failed, as with counts or with lots that have no serial
    numbers, the variance is Poisson's, which takes the units to be alike. Within an interval of
    counts the mean is interpolated.

    `expected_cost` sums costs in place of ones. A blank cost is taken as the mean of the others,
    with a warning.

    With `by` over systems, `same_rate` is the test of Cook, Lawless and Nadeau (1996). For two
    groups with Y₁ and Y₂ at risk, U = Σ w·(dM₁ − dM₂) with w = Y₁Y₂/(Y₁ + Y₂). V sums over the
    systems the square of Σ (w/Y_k)(dN − dM_k), over a system's ages at risk in its group k. U²/V is
    χ² with one degree of freedom; for more groups it is the vector form. Where the units are not
    known, V is Poisson's: Σ dN·Y₁Y₂/(Y₁ + Y₂)². It can miss curves that cross.

    That test rejects too often with small groups. `method = pooled` takes the systems of all groups
    to vary alike: V is Poisson's plus φ·Σ a², where a is a system's Σ (w/Y_k)·dM for the mean M of
    all together, and φ = Σ((n − μ)² − n)/Σμ² from each system's n failures and μ expected. A report
    gives both tests; its sentence and its documents use the pooled one.

    `difference` has normal bounds from the sum of the two variances, or Welch's t with
    `bounds = small_sample`.
    """

    name = "mcf"
    example = examples.FLEET + "analysis observed: mcf { data = fleet }\n\nreport observed\n"
    clock_name = "Age"
    bounds_methods = ("auto", "robust", "small_sample")

    @cached_property
    def _mean(self) -> MeanFailures:
        return MeanFailures(self._rg_selection.population())

    @hook
    def calendar(self) -> Calendar:
        return self._mean.systems.dates()

    def check(self) -> None:
        if not self._mean.seen.end:
            raise InputError("no system was observed", "Give the data an 'end'.", setting="data")

    def review(self) -> None:
        for start, end in self._mean.seen.unobserved()[:3]:
            stretch = f"{self.show(start)} to {self.show(end, TIME)}"
            self.warn(
                f"no system was observed from age {stretch}: the mean leaves out those failures"
            )

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return self._mean.seen.failures

    @result.label("Greatest age observed")
    @result.value(TIME)
    def end(self) -> float:
        """The greatest age observed."""
        return self._mean.seen.end

    @result.label("Mean failures per system")
    @result.estimate(at=AGE)
    def expected_failures(self, at: float | None = None) -> Estimate:
        """Mean failures for each system by an age."""
        return self._mean.at(self._age(at), self.warn)

    def _age(self, at: float | None) -> float:
        if at is not None and at > self.end() * JUST_AFTER:
            raise Unavailable(f"no system was observed past {self.show(self.end(), TIME, 7)}")
        return self.end() if at is None else at

    @cached_property
    def _costed(self) -> tuple[MeanFailures, list[str]]:
        systems, doubts = self._mean.systems, list[str]()
        return MeanFailures(systems, costs.filled(systems.costs, doubts.append)), doubts

    def _cost(self) -> MeanFailures:
        mean, doubts = self._costed
        for doubt in doubts:
            self.warn(doubt)
        return mean

    @result.label("Mean cost per system")
    @result.estimate(at=AGE)
    def expected_cost(self, at: float | None = None) -> Estimate:
        """Mean cost of failures for each system by an age."""
        return self._cost().at(self._age(at), self.warn)

    def _groups(self) -> Any:
        grouping = grouping_of(self)
        if grouping.split.describes == "failures":
            raise NotApplicable(
                f"it compares groups of systems, and '{grouping.split.trait.header}' describes "
                "failures"
            )
        return grouping

    @result.label("Common failure rate of the groups")
    @result.test(method=Choice("robust", "pooled"))
    def same_rate(self, method: str = "robust") -> Test:
        """With 'by', whether the groups of systems all have one mean cumulative function."""
        groups = [fit._mean for fit in self._groups().fits()]
        return same_mean_test(groups, method == "pooled", self.warn)

    def _rg_preferred_methods(self) -> Mapping[str, str]:
        return {"same_rate": "pooled"}

    def _group(self, wanted: str | float) -> tuple[str, MeanFailures]:
        grouping = self._groups()
        names = [group.name for group in grouping.groups]
        if (found := position_of(wanted, names)) is None:
            text = wanted if isinstance(wanted, str) else f"{wanted:g}"
            message = f"'{grouping.split.trait.header}' has no group '{text}'"
            raise InputError(message, suggest(text, names))
        if (fit := grouping.fitted(grouping.groups[found])) is None:
            raise Unavailable(grouping.groups[found].fault)
        return names[found], fit._mean

    def _pair(self, of: str | float, less: str | float) -> tuple[MeanFailures, MeanFailures, float]:
        """Two groups, and the greatest age that both reached."""
        (name, first), (_, second) = self._group(of), self._group(less)
        if first is second:
            raise InputError(f"'of' and 'less' are both '{name}'", "Name two groups.")
        if any(group.seen.unobserved() for group in (first, second)):
            self.warn(
                "a group has ages at which none of its systems was observed, and its mean leaves "
                "out those failures: the difference may come from that alone"
            )
        return first, second, min(first.seen.end, second.seen.end)

    @result.label("Difference in mean failures")
    @result.estimate(of=_GROUP, less=_GROUP, at=AGE)
    def difference(self, of: str | float, less: str | float, at: float | None = None) -> Estimate:
        """With 'by', one group's mean failures less another's; by default at the greatest age that
        both reached.
        """
        first, second, end = self._pair(of, less)
        if at is not None and at > end * JUST_AFTER:
            raise Unavailable(f"one of the groups was not observed past {self.show(end, TIME, 7)}")
        return difference_of(first, second, end if at is None else at, self.warn)

    @result.label(
        "Mean failures by age",
        columns={
            "time": "Age",
            "at_risk": "Systems at risk",
            "expected_failures": "Mean failures per system",
        },
    )
    @result.table()
    def points(self) -> Table:
        """The mean at each failure age.
        Columns: time, failures, at_risk, expected_failures, lower, upper.
        """
        lower, upper = self._mean.limits(slice(None), self.level, self.warn)
        at_risk = self._mean.seen.at_risk(self._mean.ages)
        columns = {
            "time": self._mean.ages,
            "failures": np.rint(self._mean.steps * at_risk),
            "at_risk": at_risk,
        }
        return Table(
            {**columns, "expected_failures": self._mean.means, "lower": lower, "upper": upper},
            {"time": TIME},
        )

    def summary(self) -> list[str]:
        count = round(self._mean.systems.size)
        return [
            *warranty.lead(self, self.end()),
            f"By age {self.show(self.end(), TIME, 6)}, the mean number of failures for each "
            "system is "
            f"{self.show_estimate(self.expected_failures())}.",
            f"This rests on {self.failures():,} failures of {counted(count, 'system')}.",
            *self._more_sentences(),
        ]

    def _more_sentences(self) -> list[str]:
        found = []
        with suppress(Unavailable):
            found.append(f"Their mean cost by then is {self.show_estimate(self.expected_cost())}.")
        with suppress(Unavailable):
            test = self.same_rate("pooled")
            verdict = test.verdict(self.significance).capitalize()
            found.append(f"{verdict} {sentences.evidence(test)}.")
        return found

    def _staircase(self, mean: MeanFailures) -> list[Mark]:
        count = len(mean.ages)
        chosen = np.unique(np.linspace(0, count - 1, min(count, _MOST_STEPS)).astype(int))
        x = np.concatenate([[mean.seen.starts.min()], mean.ages[chosen], [self.end()]])
        y, lower, upper = (
            np.pad(np.append(0, values), (0, 1), "edge")
            for values in (mean.means[chosen], *mean.limits(chosen, self.level, self.warn))
        )
        steps = not mean.seen.grouped
        return [
            Line(x, y, "Observed mean", steps=steps),
            Band(x, lower, upper, f"{self.level} bounds (approximate)", steps=steps),
        ]

    @result.figure(compare=Reference(GrowthAnalysis, "a fitted failure model"))
    def plot_failures(self, compare: GrowthAnalysis | None = None) -> Figure:
        """The mean cumulative function with its band, and a fitted model if one is named."""
        marks, start = self._staircase(self._mean), float(self._mean.seen.starts.min())
        if compare is not None:
            grid = start + (self.end() - start) * np.linspace(0, 1, 200)[1:] ** 2
            fit, means = getattr(compare, "fitted", None), compare.whole_curve.between(start, grid)
            design = getattr(fit, "design", None)
            where = f", where {design.baseline}" if design else ""
            if hasattr(fit, "terms"):  # with lots, seasons or modifications, no system is typical
                first, *later = hooks_of(compare).mean_failures(np.append(start, grid))
                means, where = np.array(later) - first, ", for the systems observed"
            label = f"Fitted {compare.name.replace('_', ' ')}{where}"
            marks.append(Line(grid, means, label, 1, "dashed"))
        return Figure(
            "Mean cumulative failures", Axis("Age", TIME), Axis("Failures per system"), marks
        )

    @result.figure()
    def plot_cost(self) -> Figure:
        """The mean cumulative cost of failures, with its band."""
        marks = self._staircase(self._cost())
        return Figure("Mean cumulative cost", Axis("Age", TIME), Axis("Cost per system"), marks)
