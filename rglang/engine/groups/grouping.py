"""Fits the model to each group of an analysis with `by`, and tabulates the results."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from rglang._errors import InputError, NotApplicable, Unavailable
from rglang._phrases import counted, listing
from rglang._units import Dimension
from rglang.api import Analysis, CurveAnalysis, Data, Estimate, FailureData, Figure, Missing, Table
from rglang.core import result
from rglang.core.additions import hooks_of, implements, key_of
from rglang.core.context import Context
from rglang.core.labels import in_words, within_a_sentence
from rglang.core.result import Declaration
from rglang.core.values import Boundless
from rglang.data.grouping_columns import trait_of
from rglang.engine.expressions.values import Infinite
from rglang.engine.groups import group_figures
from rglang.engine.problems import Failed, without_numbers
from rglang.growth import warranty
from rglang.growth.calendar import clock_name_of
from rglang.growth.groups import GroupQuestion, Split
from rglang.growth.selections.selecting import SelectingAnalysis
from rglang.growth.selections.selection import Selected, selection_of
from rglang.growth.sentences import FEW_FAILURES

_NAMED = 4  # the most groups that a message names
_MEANINGS = {
    "systems": "Each group counts only the failures and the use of its own systems",
    "failures": "Each group's failures are counted against the use of the whole system",
    "rows": "Each group counts only its own rows",
}


def split_of(block: Analysis) -> Split:
    data = block._given.get("data")
    if not isinstance(data, Data):
        raise InputError(f"{block.name} has no 'data' to split", "Remove 'by'.", setting="by")
    name, warn = str(hooks_of(block).by), partial(block.warn, setting="by")
    question = GroupQuestion(name, hooks_of(block).splits, partial(trait_of, name), warn)
    if isinstance(data, Selected):
        data = getattr(block, "counted_data", data)
    split = hooks_of(data).split_by(question)
    if not isinstance(split, Split):
        raise TypeError(f"split_by must return Split, not {type(split).__name__}")
    is_settled = isinstance(data, Selected) or implements(type(data), "split_by")
    if isinstance(data, FailureData) and not is_settled:
        warn(
            f"each group of {data.name} data is only its own rows: check that the "
            "exposure in the table 'groups' is what each really had"
        )
    return split


@dataclass
class Group:
    """One group of the data.

    `fault` says why it could not be fitted, and `notes` holds warnings not yet reported.
    """

    name: str
    code: int
    data: Data | None = None
    fit: Analysis | None = None
    fault: str = ""
    notes: list[str] = field(default_factory=list)
    failures: Any = Missing("these data do not count failures")  # noqa: RUF009 - it is immutable
    exposure: Any = Missing("these data have no exposure")  # noqa: RUF009


@contextmanager
def _excusing(record: Callable[[str], Any]) -> Iterator[None]:
    """Catch an error that prevents one group's result, and pass its reason to `record`.

    The other groups can then go on.
    """
    try:
        yield
    except (InputError, Unavailable) as reason:
        record(str(reason))
    except Failed as error:
        if not (error.diagnostics and all(each.refusal for each in error.diagnostics)):
            raise
        record(error.diagnostics[0].message)


def _estimate(fit: Any, attribute: str, declared: Declaration, at: float | None) -> Estimate:
    """One of a group's estimates, at a time if one is given and the estimate depends on it."""
    arguments = {"at": at} if at is not None and "at" in declared.arguments else {}
    estimate: Estimate = getattr(fit, attribute)(**arguments)
    return estimate


@result.label("Results by group, at one age", columns={"age": "Estimates at age"})
@result.table()
def groups_at_one_age(analysis: Analysis) -> Table:
    """The table 'groups' at the greatest age that all the groups have reached."""
    grouping: Grouping = analysis._rg_grouping
    if (age := grouping.common_age) is None:
        raise NotApplicable("the groups have no age in common")
    table = grouping.table(analysis, at=age)
    return Table(
        {**table.columns, "age": [age] * len(table)}, {**table.dimensions, "age": Dimension.TIME}
    )


@dataclass
class Grouping:
    """The groups of an analysis with `by`, and their fits.

    `build` makes the analysis of one group's data. `value_of` returns a group as a block, as in
    `fit["Hull"]`.
    """

    whole: Analysis
    split: Split
    build: Callable[[Data, Context], Analysis]
    value_of: Callable[[Grouping, Any], Any]
    values: dict[int, Any] = field(default_factory=dict)

    @property
    def more_results(self) -> dict[str, Any]:
        """The results that only an analysis with such groups has."""
        return {"groups_at_one_age": groups_at_one_age} if self.is_by_age else {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a worker that refits the model has no use for its groups

    @cached_property
    def groups(self) -> list[Group]:
        """The groups, those with most failures first."""
        groups = [Group(self.split.trait.values.names[code], code) for code in self.split.codes]
        for group in groups:
            with _excusing(partial(setattr, group, "fault")):
                group.data = self.split.data_of(group.code)
                if isinstance(group.data, FailureData):
                    codes = self.whole.exclude if isinstance(self.whole, SelectingAnalysis) else ()
                    data = group.data.excluding(codes) if codes else group.data
                    group.failures, group.exposure = selection_of(data).extent()
        counts = {g.code: g.failures if isinstance(g.failures, float) else 0 for g in groups}
        return sorted(groups, key=lambda group: (-counts[group.code], group.name.casefold()))

    def fitted(self, group: Group) -> Analysis | None:
        if group.data is not None and not (group.fit or group.fault):
            context = replace(self.whole._context, warn=lambda text, *_: group.notes.append(text))
            with _excusing(partial(setattr, group, "fault")):
                fit = self.build(group.data, context)
                if isinstance(fit, CurveAnalysis) and fit.gaps:
                    seen = fit.observed
                    group.failures = float(seen.failures)
                    group.exposure = float((seen.ends - seen.starts) @ seen.window_weights)
                for step in (fit.check, fit.fit, fit.review):
                    step()
                group.fit = fit
        return group.fit

    def fits(self) -> list[Analysis]:
        return [fit for group in self.groups if (fit := self.fitted(group))]

    def _tell(self, groups: Sequence[Group]) -> None:
        """Report the groups' pending warnings.

        Warnings that differ only in their numbers are merged into one that names the groups.
        """
        alike: dict[str, tuple[str, dict[str, None]]] = {}
        for group in groups:
            for note in group.notes if group.fit else ():
                alike.setdefault(without_numbers(note), (note, {}))[1][group.name] = None
            group.notes.clear()
        for note, (first, *others) in alike.values():
            more = f" and {len(others) - _NAMED:,} more" if len(others) > _NAMED else ""
            likewise = ", ".join(f"'{name}'" for name in others[:_NAMED])
            self.whole.warn(
                f"group '{first}': {note}" + (f" (likewise {likewise}{more})" if others else ""),
                setting="by",
            )

    @cached_property
    def headlines(self) -> dict[str, tuple[str, Declaration]]:
        """The estimates shown for each group, with their attributes and declarations.

        Those named by `headline_results` come first, then those that subclasses add.
        """
        model = type(self.whole)
        namer = next(each for each in model.__mro__ if key_of("headline_results") in vars(each))
        added = {
            name for each in model.__mro__[: model.__mro__.index(namer)] for name in vars(each)
        }
        results = model._schema.results
        names = [*hooks_of(self.whole).headline_results()]
        names += [name for name, (attribute, _) in results.items() if attribute in added]
        found = {}
        for name in filter(results.__contains__, names):
            attribute, declared = results[name]
            if declared.form == "estimate" and declared.is_standard and declared.in_report:
                try:
                    getattr(self.whole, attribute)()
                except NotApplicable:
                    continue
                except Unavailable:
                    pass
                found[name] = attribute, declared
        return found

    @property
    def is_by_age(self) -> bool:
        """Whether each group has systems of its own, which the model takes by their age."""
        return clock_name_of(self.whole) == "Age" and self.split.describes != "failures"

    @property
    def _depends_on_time(self) -> bool:
        return any("at" in declared.arguments for _, declared in self.headlines.values())

    @cached_property
    def _oldest(self) -> float | None:
        """The greatest age that every fitted group has reached, on failure data."""
        ends: list[float] = []
        for group in self.groups:
            if self.fitted(group) and isinstance(group.data, FailureData):
                with _excusing(lambda _: None):
                    ends.append(selection_of(group.data).population().observed.end)
        return min(ends, default=None)

    @property
    def common_age(self) -> float | None:
        """The age at which documents compare the groups; under a warranty, a year at most."""
        if not (self.is_by_age and self._depends_on_time and self._oldest):
            return None
        return min(self._oldest, warranty.first_year(self.whole) or math.inf)

    def _cells(
        self,
        asker: Analysis,
        group: Group,
        attribute: str,
        declared: Declaration,
        at: float | None,
    ) -> list[Any]:
        """Return one group's estimate and its lower and upper limits, as table cells."""
        fit, level, reasons = self.fitted(group), asker.level, [group.fault]
        numbers = [math.nan] * 3
        with _excusing(reasons.append):
            if fit is not None:
                estimate = _estimate(fit, attribute, declared, at)
                numbers[0] = float(estimate.value)
                if declared.methods and level.method not in declared.methods(fit):
                    raise Unavailable(f"it has no {level.method} bounds")
                interval = estimate.interval(level)
                numbers[1:] = interval.limits
                reasons.append(
                    estimate.reason if isinstance(estimate, Boundless) else interval.reason
                )
        absent = {True: Infinite(reasons[-1]), False: Missing(reasons[-1])}
        return [float(x) if math.isfinite(x) else absent[x == math.inf] for x in numbers]

    def table(
        self,
        asker: Analysis,
        most: int | None = None,
        estimates: int | None = None,
        at: float | None = None,
    ) -> Table:
        """At the level of the `asker`; of only the first groups and estimates, if so many."""
        if at is not None and not self._depends_on_time:
            raise InputError(
                f"the estimates of {asker.name} are the same at every age", "Remove 'at'."
            )
        groups, estimated = self.groups[:most], dict[str, Any]()
        dimensions: dict[str, Dimension | None] = {"exposure": Dimension.TIME}
        for name, found in list(self.headlines.items())[:estimates]:
            rows = [self._cells(asker, group, *found, at) for group in groups]
            for place, column in enumerate((name, f"{name}_lower", f"{name}_upper")):
                estimated[column], dimensions[column] = [r[place] for r in rows], found[1].dimension
        self._tell(groups)
        columns = {
            "group": [group.name for group in groups],
            "failures": [group.failures for group in groups],
            "exposure": [group.exposure for group in groups],
            **estimated,
        }
        firsts: list[Any] = next(iter(estimated.values()), [])
        if any(isinstance(cell, Missing) for cell in firsts):
            columns["reason"] = [getattr(cell, "reason", "") for cell in firsts]
        return Table(columns, dimensions)

    @property
    def meaning(self) -> str:
        return _MEANINGS[self.split.describes]

    def sentences(self, of_whole: Sequence[str]) -> list[str]:
        """Return the summary sentences on the groups, followed by those on the pooled data."""
        about = f"{counted(len(self.groups), 'group')} by '{self.split.trait.header}'"
        sentences = [f"The data make {about}."]
        age = self.common_age
        table = self.table(self.whole, estimates=1, at=age)
        for name in list(self.headlines)[:1]:
            values = table.columns[name]
            known = [at for at, value in enumerate(values) if isinstance(value, float)]
            if len({values[at] for at in known}) > 1:
                ends = {"lowest": min, "highest": max}
                if not name.endswith(("mtbf", "reliability", "availability")):  # the worst first
                    ends = dict(reversed(ends.items()))
                worst, best = (
                    self._extreme(table, name, word, pick(values[at] for at in known))
                    for word, pick in ends.items()
                )
                header = self.split.trait.header
                when = f", at age {self.whole.show(age, Dimension.TIME)}" if age else ""
                sentences = [f"By '{header}'{when}, the {worst}.", f"The {best}."]
                sentences += self._of_a_part_below_the_whole(name, min(values[at] for at in known))
            if absent := len(values) - len(known):
                sentences.append(
                    f"There is no {self._measure(name)} for {counted(absent, 'group')}: the "
                    "table of the groups says why."
                )
        together = [f"Taken together: {within_a_sentence(each)}" for each in of_whole[:1]]
        more = (f"{each}." for each in (self.meaning, *self._caveats(age)))
        return [*self._of_claims(), *sentences, *more, *together, *of_whole[1:]]

    def _of_claims(self) -> list[str]:
        """The opening sentence on a few groups of units under a warranty."""
        age = self.common_age if warranty.first_year(self.whole) else None
        if (
            not age
            or len(self.groups) > _NAMED
            or "expected_failures" not in self.whole.estimates()
        ):
            return []
        parts: list[str] = []
        for group in self.groups:
            with _excusing(lambda _: None):
                if fit := self.fitted(group):
                    claims = self.whole.show_estimate(warranty.claims_per_hundred(fit, age))
                    parts.append(f"{claims} for {self.split.trait.header} '{group.name}'")
        period = warranty.period_in_words(self.whole, age)
        return [f"Claims per hundred units {period} come to {listing(parts)}."] if parts else []

    def _extreme(self, table: Table, name: str, word: str, value: float) -> str:
        """Words such as 'lowest MTBF is that of Pump: 300 h', with the interval and any ties."""
        attribute, declared = self.headlines[name]
        level = [at for at, each in enumerate(table.columns[name]) if each == value]
        names = [self.groups[at].name for at in level]
        shown = self.whole.show(value, declared.dimension)
        if len(level) == 1 and isinstance(table.columns[f"{name}_lower"][level[0]], float):
            estimate = _estimate(self.groups[level[0]].fit, attribute, declared, self.common_age)
            shown = self.whole.show_estimate(
                estimate, declared.dimension, share=declared.label.share
            )
        failures = self.groups[level[0]].failures
        if len(level) == 1 and isinstance(failures, float) and 0 < failures < FEW_FAILURES:
            shown += f", from only {counted(failures, 'failure')}"
        return f"{word} {self._measure(name)} is that of {listing(names, _NAMED)}: {shown}"

    def _of_a_part_below_the_whole(self, name: str, lowest: float) -> list[str]:
        if name != "mtbf" or self.split.describes != "failures":
            return []
        together: list[float] = []
        with _excusing(lambda _: None):
            together.append(getattr(self.whole, self.headlines[name][0])().value)
        is_below = lowest < min(together, default=0) * (1 - 1e-9)
        if not is_below:
            return []
        return [
            "A part cannot truly have a lower MTBF than the whole. Each group has a curve of its "
            "own, and one through few failures can stray that far."
        ]

    def _measure(self, name: str) -> str:
        return within_a_sentence(self.headlines[name][1].label.text or in_words(name))

    def _caveats(self, at: float | None) -> list[str]:
        if at is not None:
            return [f"Every group is taken at {self.whole.show(at, Dimension.TIME)}"]
        is_uneven = self._depends_on_time and self.split.describes != "failures"
        return ["Each group is taken at the end of its own data"] if is_uneven else []

    def comparison(self, asker: Analysis, at: float | None = None) -> Figure:
        if not self.headlines:
            raise NotApplicable(f"{asker.name} has no estimate to compare")
        at = at or self.common_age
        table = self.table(asker, group_figures.MOST_BARS, estimates=1, at=at)
        header, meaning = self.split.trait.header, ". ".join([self.meaning, *self._caveats(at)])
        return group_figures.comparison(table, len(self.groups), header, meaning, str(asker.level))

    def figure(self, draw: Callable[[Analysis], Figure | Missing]) -> Figure | Missing:
        """One of the model's own figures, for the groups with most failures."""
        drawn, absent = dict[str, Figure](), dict[str, Missing]()
        groups = self.groups[: group_figures.MOST_PANELS]
        for group in groups:
            reasons, found = list[str](), None
            with _excusing(reasons.append):
                found = (fit := self.fitted(group)) and draw(fit)
            if isinstance(found, Figure):
                drawn[group.name] = found
            else:
                absent[group.name] = found or Missing([group.fault, *reasons][-1])
        self._tell(groups)
        if not drawn:
            return next(iter(absent.values()), Missing("there are no groups"))
        return group_figures.of_groups(drawn, absent, len(self.groups), self.split.trait.header)
