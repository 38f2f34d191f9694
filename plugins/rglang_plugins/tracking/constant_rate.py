"""The constant failure rate (exponential) model, which works even with no failures."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rglang.api import (
    DURATION,
    PROBABILITY,
    RATE,
    TIME,
    Axis,
    Band,
    Estimate,
    Figure,
    History,
    InputError,
    Line,
    ListOf,
    NotApplicable,
    Rule,
    Table,
    Test,
    TimelineAnalysis,
    Unavailable,
    hook,
    result,
    setting,
)
from rglang.growth import Offer, counted, grouping_of, sentences, warranty
from rglang.growth.calendar import MOMENT, dates_of_times
from rglang.growth.curves import overdispersion
from rglang.growth.curves.scatter import Scatter, widened_prediction
from rglang.growth.groups import BLANK
from rglang.growth.selections import intervals
from rglang.stats import CountPrediction, Floats, Holdout, Observed, solve, trend_test
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE
from rglang.stats.scores import whole_log_likelihood
from rglang_plugins.pareto import pareto_figure
from rglang_plugins.power.constant import Tally, same_rate_test
from rglang_plugins.power.curve import PowerLaw
from rglang_plugins.tracking.system_counts import ONE_TIMELINE, SystemCounts

_NO_MODE = "(none)"


@result.label("Constant failure rate")
class ConstantRate(TimelineAnalysis):
    """The MTBF of a system with a constant failure rate (IEC 60605-4).

    It can be used even if there were no failures.

    With N failures in a total exposure T, the MTBF is T/N. Its limits, with p beyond each, are
    2T/χ²(1 − p; 2N + 2) and 2T/χ²(p; 2N); with 2N for both if a failure ended the test. On trials
    they are Clopper and Pearson's.

    With `variation`, the limits are the MTBF times exp(±t·√(φ/N)), or the plain ones where those
    are wider. Here φ is the `dispersion` of the counts of K systems, and t is Student's on K − 1
    degrees of freedom (the quasi-Poisson method). For very unequal exposures, φ − 1 is multiplied
    by max(1, (K − 1)s/(1.1(1 − s))), where s is the sum of the squares of the systems' shares of
    the exposure. `same_rate` divides its likelihood ratio by the φ within the groups, as an F test.

    It assumes one failure rate for all the time and, but for any `variation`, for all the systems.
    It warns of a trend, and of systems that differ.
    """

    name = "constant_rate"
    _rg_since = 2
    example = """\
# Made-up data: a demonstration with two failures.
data log: failure_times { end = 2000 h; time = [610, 1480] }

analysis shown: constant_rate { data = log }

report shown
print shown.confidence_in(mtbf = 400 h) as "Confidence that the MTBF is over 400 h"
print shown.time_to_show(mtbf = 600 h, confidence = 80%) as "More testing to show 600 h"
"""
    changes: Sequence[float] | None = setting(
        ListOf(MOMENT), "Where the steps end; by default at the data's PH rows.", None
    )
    variation: bool = overdispersion.VARIATION

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(
            settings=(cls.changes, cls.data),
            results=(
                cls.mtbf,
                cls.intensity,
                cls.reliability,
                cls.failures,
                cls.exposure,
                cls.confidence_in,
                cls.time_to_show,
                cls.trend,
                cls.alike,
                cls.same_rate,
                cls.steps,
                cls.modes,
            ),
            without=(cls.intervals, cls.interval),
        )

    @hook
    def headline_results(self) -> Sequence[str]:
        return ("mtbf", "reliability")

    @cached_property
    def history(self) -> History:
        if not self._rg_selection.has_times:
            raise NotApplicable("'totals' data do not say when the failures came")
        return self._rg_timeline.history

    @cached_property
    def _on_timeline(self) -> Observed:
        """The failures on one timeline, without the stretches that nobody observed."""
        seen, gaps = self.history.observed, self._rg_timeline.gaps
        return intervals.without_gaps(seen, np.ravel(gaps)) if gaps else seen

    @property
    def _by_system(self) -> Observed:
        """The failures by each system's own age, or on the timeline if there are no systems."""
        selection = self._rg_selection
        return selection.population().observed if selection.has_systems else self._on_timeline

    @cached_property
    def _unadjusted_tally(self) -> Tally:
        if not self._rg_selection.has_times:
            return Tally(*self._rg_selection.extent())
        in_trials = not self._rg_selection.has_systems and self.history.one_shot
        return Tally.of(self._by_system, in_trials)

    @cached_property
    def _systems(self) -> SystemCounts:
        selection = self._rg_selection
        if not selection.has_times:
            rows = self.counted_data.rows
            return SystemCounts.of_totals(rows.numbers("exposure"), rows.numbers("failures"))
        if not selection.has_systems:
            raise NotApplicable(ONE_TIMELINE)
        return SystemCounts.of_fleet(selection.population())

    @cached_property
    def _tally(self) -> Tally:
        plain = self._unadjusted_tally
        if not (self.variation and plain.failures):
            return plain
        remedy = "Remove it, or give the failures of each system, as 'totals' or 'systems' data."
        found = overdispersion.required_scatter(self, lambda: self._systems.scatter(), remedy)
        return replace(plain, scatter=found)

    def _scatter_up_to_cut(self, exposure: float) -> Scatter:
        """Return the overdispersion between systems, using only the earlier data.

        The data are cut at the age by which the systems' total exposure reached `exposure`.

        A holdout on one timeline does not say which system had each failure. This age gives exactly
        the data before its cut, unless the timeline follows dates and the systems started on
        different days. The scatter, but not the rate, then rests partly on later failures.
        """
        fleet = self._rg_selection.population()
        seen = fleet.observed

        def excess(share: float) -> float:
            return float(seen.exposure(np.array([share * seen.end]))[0] - exposure)

        if excess(1) > 0:
            fleet = fleet.until(seen.end * solve(excess, 0, 1))
        return SystemCounts.of_fleet(fleet).scatter()

    @hook
    def maximum_likelihood(self) -> tuple[float, int]:
        with np.errstate(divide="ignore"):
            level = PowerLaw(np.log(self._tally.rate.value), 1.0, 1.0)
            return whole_log_likelihood(self._by_system, level), 1

    @hook
    def likelihood_data(self) -> Sequence[Observed]:
        """Return the data by system and, for exact times, on one timeline too. A constant rate
        gives both arrangements the same likelihood.
        """
        return (
            [self._by_system] if self._by_system.grouped else [self._by_system, self._on_timeline]
        )

    @hook
    def mean_failures(self, ages: Floats) -> Floats:
        return ages * self._tally.rate.value

    @hook
    def predict_failures(self, holdout: Holdout) -> CountPrediction:
        before = Tally.of(holdout.earlier)
        expected = before.rate.value * (Tally.of(holdout.seen).exposure - before.exposure)
        if not before.failures:
            return CountPrediction(expected)
        if self._tally.scatter:
            return widened_prediction(
                expected,
                lambda: 1 / before.failures,
                lambda: self._scatter_up_to_cut(before.exposure),
            )
        if not holdout.seen.binomial:
            return CountPrediction.around(expected, lambda: 1 / before.failures)
        spread = (1 - before.rate.value) / before.failures
        return CountPrediction.around(expected, lambda: spread, round(holdout.exposure))

    def check(self) -> None:
        if not self._unadjusted_tally.exposure > 0:
            raise InputError("the data cover no time", "Give them an 'end'.", setting="data")
        if self._tally.in_trials:
            super().check()
        if self.changes is not None:
            self._step_ends  # noqa: B018 - working them out refuses any that are wrong

    def review(self) -> None:
        with suppress(Unavailable, InputError):
            if (test := self.trend()).rejects(self.significance):
                self.warn(
                    f"the failure rate is not constant {sentences.evidence(test)}, so these are "
                    "averages, and not the MTBF now: use crow_amsaa or power_law, or see 'steps'"
                )
        if not self.variation:
            finding = "the systems differ in their rates of failure"
            overdispersion.warn_of_scatter(self, lambda fit: fit._systems.alike(), finding)

    @result.value()
    def failures(self) -> int:
        """Number of failures used."""
        return int(self._tally.failures)

    @result.label("Total exposure")
    @result.value(TIME)
    def exposure(self) -> float:
        """The time observed, of all the systems together."""
        return self._tally.exposure

    @result.label("End of the data")
    @result.value(TIME, report=False)
    def end(self) -> float:
        """End of the data."""
        return self.history.end

    @result.estimate(TIME)
    def mtbf(self) -> Estimate:
        """Total exposure divided by failures. With no failures, it has only a lower bound."""
        return self._tally.mtbf

    @result.estimate(RATE)
    def intensity(self) -> Estimate:
        """Failures over exposure."""
        return self._tally.rate

    @result.estimate(mission=DURATION)
    def reliability(self, mission: float | None = None) -> Estimate:
        """Probability of no failure in a mission.

        On trial data, `mission` is a number of trials, and is 1 by default.
        """
        if self._tally.in_trials:
            return self._tally.rate.mapped(lambda p: (1 - p) ** (mission or 1), falling=True)
        if mission is None:
            raise NotApplicable("it needs the length of the mission: reliability(mission = ...)")
        return self._tally.rate.mapped(lambda rate: math.exp(-rate * mission), falling=True)

    def _rate_of(self, mtbf: float | None, reliability: float | None) -> float:
        """Return the failure rate that a target MTBF or a target reliability stands for."""
        if mtbf and not reliability:
            return 1 / mtbf
        if reliability and self._tally.in_trials and not mtbf:
            return 1 - reliability
        raise InputError("this needs one target", "Give 'mtbf'; or, on trial data, 'reliability'.")

    @result.label("Confidence that the data give", share=True)
    @result.value(report=False, mtbf=DURATION, reliability=PROBABILITY)
    def confidence_in(self, mtbf: float | None = None, reliability: float | None = None) -> float:
        """The one-sided confidence at which the data show at least this MTBF."""
        return self._tally.confidence_in(self._rate_of(mtbf, reliability))

    @result.label("Further testing needed if nothing fails")
    @result.value(
        TIME, report=False, mtbf=DURATION, reliability=PROBABILITY, confidence=PROBABILITY
    )
    def time_to_show(
        self,
        mtbf: float | None = None,
        reliability: float | None = None,
        confidence: float | None = None,
    ) -> float:
        """The further failure-free testing needed to demonstrate an MTBF, one-sided."""
        rate = self._rate_of(mtbf, reliability)
        return self._tally.more_to_show(rate, confidence or self.level.confidence)

    @result.label("Trend in the failure rate")
    @result.test()
    def trend(self) -> Test:
        """Whether the failure rate changes at all; χ² on grouped data."""
        return trend_test(intervals.as_trials(self._on_timeline, self._tally.in_trials))

    @result.label(overdispersion.DISPERSION_LABEL)
    @result.value(report=False)
    def dispersion(self) -> float:
        """The variance-to-mean ratio of the failure counts of K systems.

        It is φ = max(1, X²/(K − 1)), where X² is Pearson's statistic.
        """
        return self._systems.scatter().dispersion

    @result.label("Common failure rate of the systems")
    @result.test()
    def alike(self) -> Test:
        """Whether the systems, or the rows of totals, share one rate. It is the score test of
        power_law with β = 1, on Σ(n − μ)² − n for n failures where μ are expected.
        """
        return self._systems.alike()

    @result.label("Common failure rate of the groups")
    @result.test()
    def same_rate(self) -> Test:
        """With 'by', whether the groups all have one failure rate."""
        grouping = grouping_of(self)
        tallies = [fit._tally for fit in grouping.fits()]
        if grouping.split.describes == "failures" and any(g.name == BLANK for g in grouping.groups):
            self.warn(
                f"failures with no '{grouping.split.trait.header}' count as a group of their own "
                "in 'same_rate', and that alone can make the groups differ: fill them in, or leave "
                "them out with 'unless'"
            )
        is_binomial = self._tally.in_trials and grouping.split.describes != "failures"
        test = same_rate_test(tallies, is_binomial, self.warn)
        if not self.variation:
            return test
        if not (within := [tally.scatter for tally in tallies if tally.scatter]):
            raise Unavailable(
                "with 'variation' it needs a group that has two systems and a failure"
            )
        return Scatter.pooled(within).f_test(test, test.statistic, len(tallies) - 1)

    @cached_property
    def _step_ends(self) -> Floats:
        """The time at which each step ends. The last is the end of the data."""
        history = self.history
        marked = [event.time for event in history.events if event.code == "PH"]
        ends = np.unique(marked if self.changes is None else self.changes).astype(float)
        if not len(ends):
            raise NotApplicable("it needs 'changes', or PH rows in the data")
        if ends[-1] > history.end * JUST_AFTER:
            message = f"a change is after the end of the data, {self.show(history.end, TIME, 7)}"
            raise InputError(message, "Remove it.", setting="changes")
        if history.edges is not None:
            ends = self.matching_edges(ends, history.edges, "changes")
        return np.append(ends[(ends > 0) & (ends < history.end * JUST_BEFORE)], history.end)

    @result.label("MTBF between changes", columns={"end": "Up to"})
    @result.table()
    def steps(self) -> Table:
        """The MTBF between one change and the next.
        Columns: end, failures, mtbf, lower, upper; and on dated data the date of the end.
        """
        ends, seen = self._step_ends, self._on_timeline
        counts = np.diff(seen.counted_by(ends * JUST_AFTER), prepend=0)
        lengths = np.diff(seen.exposure(ends), prepend=0)
        values = np.full((3, len(ends)), np.nan)
        for step in np.flatnonzero(lengths > 0).tolist():
            stopped = self.history.stopped and step == len(ends) - 1
            mtbf = replace(
                self._tally, failures=counts[step], exposure=lengths[step], stopped=stopped
            ).mtbf
            values[:, step] = mtbf.value, *self.limits(mtbf)
        mtbfs = dict(
            zip(("mtbf", "lower", "upper"), np.where(np.isinf(values), np.nan, values), strict=True)
        )
        columns = {"end": ends, "failures": counts, **mtbfs}
        if dates := dates_of_times(self, ends.tolist()):
            columns["date"] = dates
        return Table(columns, dict.fromkeys(["end", *mtbfs], TIME))

    @result.label("Failure modes")
    @result.table()
    def modes(self) -> Table:
        """Each mode, with the most failures first. Columns: mode, failures, share."""
        history = self.history
        if not any(history.modes):
            raise NotApplicable("the failures have no modes")
        names, mode_of = np.unique(history.modes.astype(str), return_inverse=True)
        counts = np.bincount(mode_of, history.counts)
        order = np.argsort(-counts, kind="stable")
        shown = [name or _NO_MODE for name in names[order].tolist()]
        return Table(
            {"mode": shown, "failures": counts[order], "share": counts[order] / counts.sum()}
        )

    def summary(self) -> list[str]:
        lead = []
        if warranty.first_year(self) and self._tally.failures:
            lead = warranty.lead(self, self._by_system.end, ", if the rate is the same at all ages")
        return [*lead, *self._headline(), *self._scatter_sentences()]

    def _scatter_sentences(self) -> list[str]:
        """Return what the report says of scatter between the systems; nothing if it is unknown."""
        try:
            found = self._systems.scatter()
            if self.variation:
                cells = f"{found.freedom + 1:,} {self._systems.noun}"
                return [overdispersion.allowance_sentence(self, found, cells)]
            widened = replace(self._tally, scatter=found).mtbf
            assumption = "all the systems have the same failure rate"
            return [overdispersion.assumption_sentence(self, assumption, "the MTBF", widened, TIME)]
        except Unavailable:
            return []

    def _headline(self) -> list[str]:
        tally = self._tally
        failures = counted(tally.failures, "failure") if tally.failures else "no failures"
        seen = f"With {failures} in {self.show(tally.exposure, TIME, 6)}"
        name, estimate = (
            ("reliability", self.reliability()) if tally.in_trials else ("MTBF", tally.mtbf)
        )
        dimension = None if tally.in_trials else TIME
        if tally.failures:
            return [
                (
                    f"{seen}, the {name} averaged over the whole period is "
                    f"{self.show_estimate(estimate, dimension)}."
                )
            ]
        least, level = self.limits(estimate)[0], self.show_share(1 - self.level.tail)
        return [
            (
                f"{seen}, the {name} is at least {self.show(least, dimension)}, with {level} "
                "confidence."
            )
        ]

    @result.figure()
    def plot_steps(self) -> Figure:
        """The MTBF of each step as a staircase, with its bounds."""
        steps = self.steps().columns
        x = np.repeat(np.append(0, steps["end"]), 2)[1:-1]
        mtbf, lower, upper = (np.repeat(steps[name], 2) for name in ("mtbf", "lower", "upper"))
        if np.isnan(mtbf).all():
            raise Unavailable("no step has a failure")
        top = 2.5 * float(np.nanmax([mtbf, lower]))  # a step with no failures has no upper bound
        marks = [
            Line(x, mtbf, "Each step"),
            Band(x, lower, np.fmin(upper, 1.2 * top), f"{self.level} bounds"),
            Rule(f"All the data, {self.show(self.mtbf().value, TIME)}", y=self.mtbf().value),
        ]
        x_axis = Axis("Trials", whole=True) if self._tally.in_trials else Axis("Test time", TIME)
        y_axis = Axis(
            "MTBF", TIME, top=min(top, 1.05 * float(np.max(np.nan_to_num(upper, nan=np.inf))))
        )
        return Figure("MTBF step by step", x_axis, y_axis, marks)

    @result.figure()
    def plot_modes(self) -> Figure:
        """The modes with most failures."""
        modes = self.modes().columns
        return pareto_figure(modes["mode"], modes["failures"], np.full(len(modes["mode"]), np.nan))
