"""analysis progress: what has changed since the last review."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    TIME,
    Analysis,
    Calendar,
    Either,
    Estimate,
    Event,
    FailureData,
    History,
    InputError,
    ListOf,
    Missing,
    NotApplicable,
    Reference,
    Table,
    Unavailable,
    hook,
    hooks_of,
    result,
    setting,
)
from rglang.growth import Offer, counted, listing, plural
from rglang.growth.dates import END, INSTANT, NOON, Date, date_text, moment_of
from rglang.growth.labels import in_words, within_a_sentence
from rglang.growth.reading import moments
from rglang.growth.selections.selection import Timeline, selection_of
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, Flags
from rglang_plugins.progress.earlier import data_then, refitted

_NAMED = 3  # modes, in a sentence
# A mode may have had earlier incidents that the data's filter leaves out.
_IS_NEW = "appeared for the first time among the failures counted here"
_EXAMPLE = """\
# Made-up data. The last review was at 400 h.
data log: failure_times {
  end = 900 h
  | time | event | mode  |
  | 35   | F     | seal  |
  | 110  | F     | relay |
  | 180  | F     | seal  |
  | 290  | F     | fan   |
  | 450  | I     | seal  |
  | 520  | F     | cable |
  | 760  | F     | seal  |
}

analysis fit: crow_amsaa { data = log }

analysis quarter: progress { data = log; previous = 400 h; analyses = [fit] }

report quarter
"""


@dataclass(frozen=True)
class _Change:
    """One estimate of one analysis, at the last review and now."""

    analysis: Analysis
    name: str
    then: float | Missing
    now: float | Missing


def _value(estimate: Callable[[], Estimate]) -> float | Missing:
    try:
        value = float(estimate().value)
    except NotApplicable:
        raise
    except (Unavailable, InputError) as reason:
        return Missing(str(reason))
    return value if math.isfinite(value) else Missing("there are too few failures")


@result.label("Progress since the last review")
class Progress(Analysis):
    """What has changed since the last review.

    It counts the exposure, failures, new modes and fixes after `previous`, up to the end of the
    data. A recurrence is a failure since then that came after the first fix of its mode, whenever
    that went in. A fix on a date goes in at the end of that day.

    Each of `analyses` is fitted again, with today's settings, to today's records up to `previous`.
    So its earlier estimates differ from those of the last report if the records or the settings
    have been changed since. The two estimates share their earlier data, and a difference between
    them is not a test of growth.
    """

    name = "progress"
    _rg_since = 4
    example = _EXAMPLE
    depends_on_unit = ("then", "now")  # each row has its own dimension
    data: FailureData = setting(Reference(FailureData, "failure data"), "The data up to now.")
    previous: datetime.date | float = setting(
        Either(Date(), DURATION), "The 'as_of' of the last review, or its test time."
    )
    analyses: Sequence[Analysis] = setting(
        ListOf(Reference(Analysis, "an analysis")),
        "Analyses of the same data, whose main estimates to give as they were then and are now.",
        (),
    )

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(without=(cls._bounds, cls.by, cls.splits, cls.groups, cls.plot_groups))

    def check(self) -> None:
        self._rg_cited = [each._context.name for each in self.analyses]
        name = self.data._context.name
        for each in self.analyses:
            own = each._given.get("data")
            is_named_alike = isinstance(own, FailureData) and own._context.name == name != ""
            if not (own is self.data or is_named_alike):
                raise InputError(
                    f"'{each._context.name}' is not an analysis of '{name}'",
                    "List only analyses of these data. Give other data a 'progress' of their own.",
                    setting="analyses",
                )
        history, cut = self._history, self._cut
        if cut > history.end * JUST_AFTER:
            message = f"'previous' is after the data end, at {self.show(history.end, TIME, 7)}"
            raise InputError(message, "Give that of the last review.", setting="previous")
        if history.edges is not None and not np.isclose(history.edges, cut, 1e-9, 0).any():
            nearest = history.edges[np.argmin(abs(history.edges - cut))]
            raise InputError(
                "'previous' is inside an interval, whose failures cannot be divided",
                f"Give the end of an interval, such as {self.show(nearest, TIME, 7)}.",
                setting="previous",
            )

    @hook
    def calendar(self) -> Calendar:
        return self._timeline.dates()

    @cached_property
    def _timeline(self) -> Timeline:
        return selection_of(self.data).timeline(None)

    @property
    def _history(self) -> History:
        return self._timeline.history

    @cached_property
    def _cut(self) -> float:
        """The test time at the last review."""
        if not isinstance(self.previous, datetime.date):
            return self.previous
        try:
            calendar = self._timeline.dates()
            if moment_of(self.previous, END) > calendar.end + INSTANT:
                raise InputError("'previous' is after the data end", "Give an earlier date.")
            return calendar.time_on(self.previous, END)
        except InputError as error:
            raise InputError(error.message, error.remedy, setting="previous") from None

    @cached_property
    def _is_since(self) -> Flags:
        """Which of the history's entries came after the last review."""
        history = self._history
        if isinstance(self.previous, datetime.date) and history.rows and "date" in history.rows:
            # Test time stands still while nothing runs, so the dates are surer than the times.
            dates = moments(history.rows, "date", NOON)[history.row_of]
            if not np.isnan(dates).any():
                return dates > moment_of(self.previous, END)
        return history.times > self._cut * JUST_AFTER

    def _failures_by_mode(self, chosen: Flags) -> Counter[str]:
        history, found = self._history, Counter[str]()
        if not any(history.modes):
            raise NotApplicable("the data name no failure modes")
        for mode, count in zip(history.modes[chosen], history.counts[chosen], strict=True):
            if mode and count:
                found[mode] += int(count)
        return found

    @cached_property
    def _new_modes(self) -> list[str]:
        known = self._failures_by_mode(~self._is_since)
        return [
            x for x, _ in self._failures_by_mode(self._is_since).most_common() if x not in known
        ]

    def _is_fix_since(self, fix: Event) -> bool:
        if isinstance(self.previous, datetime.date):
            for mark in getattr(selection_of(self.data), "marks", ()):
                if mark.place is fix.place and mark.mode == fix.mode:
                    return bool(mark.moment > moment_of(self.previous, END))
        return fix.time > self._cut * JUST_AFTER

    @cached_property
    def _fixes(self) -> list[Event]:
        """The fixes that went in since the last review."""
        return [x for x in self._history.events if x.code == "I" and self._is_fix_since(x)]

    @cached_property
    def _recurrences(self) -> Counter[str]:
        history, first_fix = self._history, dict[str, float]()
        for fix in (event for event in history.events if event.code == "I"):
            first_fix[fix.mode] = min(fix.time, first_fix.get(fix.mode, math.inf))
        if not first_fix:
            return Counter()
        fixed_at = np.array([first_fix.get(mode, math.inf) for mode in history.modes])
        if history.edges is None:
            is_after = history.times > fixed_at * JUST_AFTER
        else:  # only an interval that begins at the fix or later is surely after it
            is_after = np.append(0, history.edges)[history.interval_of] >= fixed_at * JUST_BEFORE
        return self._failures_by_mode(self._is_since & is_after)

    @result.label("Exposure since the last review")
    @result.value(TIME)
    def exposure(self) -> float:
        """The time observed since the last review, on all systems together."""
        cut, gaps = self._cut, self._timeline.gaps
        unobserved = sum(max(end - max(start, cut), 0) for start, end in gaps)
        return max(self._history.end - cut - unobserved, 0.0)

    @result.label("Failures since the last review")
    @result.value()
    def failures(self) -> int:
        """The failures since the last review."""
        return int(self._history.counts[self._is_since].sum())

    @result.label("Modes new among these failures")
    @result.value()
    def new_modes(self) -> int:
        """The modes of any class whose first failure in these data came since the last review."""
        return len(self._new_modes)

    @result.label("Fixes that went in")
    @result.value()
    def fixes(self) -> int:
        """The fixes that went in since the last review."""
        return len(self._fixes)

    @result.label("Failures after their mode's fix")
    @result.value()
    def recurrences(self) -> int:
        """The failures since the last review that came after their mode's fix."""
        return self._recurrences.total()

    @result.label(
        "Modes that are new, were fixed or recurred",
        columns={
            "change": "What happened",
            "failures": "Failures since",
            "recurrences": "Of those, after the fix",
        },
    )
    @result.table()
    def modes(self) -> Table:
        """Each mode that is new, was fixed or recurred since the last review, most failures first.
        Columns: mode, change, failures, recurrences.
        """
        since = self._failures_by_mode(self._is_since)
        changes = {
            "new": self._new_modes,
            "fixed": [fix.mode for fix in self._fixes],
            "recurred": list(self._recurrences),
        }
        modes = sorted({x for each in changes.values() for x in each}, key=lambda x: (-since[x], x))
        return Table(
            {
                "mode": modes,
                "change": [", ".join(k for k, of in changes.items() if x in of) for x in modes],
                "failures": [since[mode] for mode in modes],
                "recurrences": [self._recurrences[mode] for mode in modes],
            }
        )

    @cached_property
    def _data_then(self) -> FailureData:
        try:
            return data_then(self.data, self.previous, self._cut)
        except InputError as refusal:
            raise Unavailable(refusal.message) from None

    def _changes_of(self, analysis: Analysis) -> Iterator[_Change]:
        estimates = {
            name: method
            for name, (method, declared) in analysis.estimates().items()
            if declared.is_standard and declared.in_report and name not in analysis._rg_unsaid()
        }
        names = [name for name in hooks_of(analysis).headline_results() if name in estimates]
        earlier: Analysis | Missing
        try:
            earlier = refitted(analysis, self._data_then)
        except Unavailable as reason:
            earlier = Missing(str(reason))
        for name in names or list(estimates)[:1]:
            try:
                now = _value(estimates[name])
                is_absent = isinstance(earlier, Missing)
                then: Any = earlier if is_absent else _value(partial(_estimate, earlier, name))
            except NotApplicable:
                continue
            yield _Change(analysis, name, then, now)

    @cached_property
    def _changes(self) -> list[_Change]:
        return [change for each in self.analyses for change in self._changes_of(each)]

    def _words(self, change: _Change) -> tuple[str, Any]:
        """What an estimate is called, and its dimension."""
        declared = change.analysis.estimates()[change.name][1]
        return declared.label.text or in_words(change.name), declared.dimension

    @result.label(
        "The main estimates, then and now",
        columns={"model": "Analysis", "result": "Estimate", "then": "Last review"},
    )
    @result.table()
    def results(self) -> Table:
        """The main estimates of each of 'analyses', at the last review and now.
        Columns: model, result, then, now, unit; and reason, if an estimate is none.
        """
        if not (changes := self._changes):
            raise NotApplicable("it needs 'analyses' that have estimates")
        words = [self._words(each) for each in changes]
        columns: dict[str, list[Any]] = {
            "model": [each.analysis._context.name for each in changes],
            "result": [label for label, _ in words],
            "then": [each.then for each in changes],
            "now": [each.now for each in changes],
            "unit": [self._context.unit.label(dimension) for _, dimension in words],
        }
        reasons = [
            getattr(each.then, "reason", getattr(each.now, "reason", "")) for each in changes
        ]
        return Table(columns | ({"reason": reasons} if any(reasons) else {}))

    def _of_modes(self) -> list[str]:
        def named(modes: Sequence[str]) -> str:
            return listing([f"mode '{mode}'" for mode in dict.fromkeys(modes)], _NAMED)

        new, fixes, again = self._new_modes, self._fixes, self._recurrences
        sentences = [f"No failure mode {_IS_NEW}.", "No fix went in."]
        if new:
            sentences[0] = f"{counted(len(new), 'failure mode')} {_IS_NEW}: {named(new)}."
        if fixes:
            modes = named([fix.mode for fix in fixes])
            sentences[1] = f"{counted(len(fixes), 'fix', 'fixes')} went in, for {modes}."
        if count := again.total():
            sentences.append(
                f"{counted(count, 'failure')} came after {plural(count, 'its', 'their')} mode's "
                f"fix, in {named([mode for mode, _ in again.most_common()])}."
            )
        return sentences

    def _of_estimates(self) -> Iterator[str]:
        """A sentence on the first estimate of each analysis, or for trials on its reliability."""
        for analysis in self.analyses:
            own = [each for each in self._changes if each.analysis is analysis]
            if self._history.one_shot:
                own.sort(key=lambda each: each.name != "reliability")
            change = next(iter(own), None)
            if change and isinstance(change.then, float) and isinstance(change.now, float):
                label, dimension = self._words(change)
                declared = analysis.estimates()[change.name][1]
                is_share = declared.label.share or change.name.endswith("reliability")
                # Both are rounded here, since `show` keeps every digit before the point.
                then, now = (
                    self.show_share(x) if is_share else self.show(float(f"{x:.3g}"), dimension)
                    for x in (change.then, change.now)
                )
                source = f" (from '{analysis._context.name}')" if self.analyses[1:] else ""
                yield f"The {within_a_sentence(label)} was {then} then, and is {now} now{source}."

    def _rg_finding(self) -> Sequence[int]:
        return (0, 1) if any(self._of_estimates()) else (0,)

    def summary(self) -> list[str]:
        when = f"at {self.show(self._cut, TIME, 7)}"
        if isinstance(self.previous, datetime.date):
            when = f"on {date_text(self.previous)}"
        failures = counted(self.failures(), "failure") if self.failures() else "no failures"
        sentences = [
            f"Since the last review, {when}, there {plural(self.failures(), 'has', 'have')} been "
            f"{failures} in {self.show(self.exposure(), TIME, 6)}."
        ]
        return [*sentences, *self._of_estimates(), *(self._of_modes() if self._has_modes else ())]

    @property
    def _has_modes(self) -> bool:
        return any(self._history.modes)


def _estimate(fit: Any, name: str) -> Estimate:
    found: Estimate = fit.estimates()[name][0]()
    return found
