"""analysis backtest: how a model's forecasts would have done on the user's own data."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rglang.api import (
    DURATION,
    TIME,
    Analysis,
    Axis,
    Band,
    Either,
    Figure,
    InputError,
    Line,
    ListOf,
    Mark,
    Missing,
    NotApplicable,
    Points,
    Reference,
    Table,
    Test,
    Unavailable,
    hook,
    hooks_of,
    result,
    setting,
)
from rglang.growth import Elapsed, Offer, Stretch, counted, p_value_text
from rglang.growth.dates import Date
from rglang.stats import special
from rglang_plugins.backtest.calendar_cuts import cutter_for
from rglang_plugins.backtest.cuts import Cut, Cutter
from rglang_plugins.backtest.forecasts import PastForecast, fitted_data

_WARNS_AT = 0.01  # significance level; five forecasts with 90% limits need three misses to warn
_PREDICTED, _MISSED, _HELD = 0, 1, -1  # colours
_EXAMPLE = """\
# Made-up data.
data log: failure_times {
  time = [12, 30, 55, 71, 118, 160, 204, 265, 310, 395, 470, 512, 640, 705, 810, 935]
  end = 1000 h
}

analysis fit: crow_amsaa { data = log }

analysis past: backtest { analysis = fit }

report past
"""


@result.label("Check of past forecasts")
class Backtest(Analysis):
    """How an analysis's forecasts would have done on its own data.

    At each cut the analysis is fitted again, with the same settings, to the data up to then. It
    predicts the failures in the exposure that really followed, and those are compared with what
    happened. The limits are prediction limits: they allow for the scatter of the count and for the
    uncertainty of the refit. A model that gives only its expected count gets the limits of a
    Poisson count whose rate is known from the N earlier failures, with relative variance 1/N.

    A few forecasts can show that a model is wrong, but not that it is right. They say nothing of a
    horizon that is longer than their own.
    """

    name = "backtest"
    _rg_since = 4
    example = _EXAMPLE
    analysis: Analysis = setting(
        Reference(Analysis, "an analysis"), "The fit whose forecasts are to be tried."
    )
    cuts: Sequence[Cut] | None = setting(
        ListOf(Either(Date(), DURATION)),
        "Times or dates at which to forecast. By default they are at 50, 60, 70, 80 and 90% of the "
        "timeline; for a model by age, of the calendar span, or with no dates of the exposure. On "
        "counts, each moves back to the end of an interval.",
        None,
    )
    within: Elapsed | None = setting(
        Stretch(),
        "How far each forecast looks ahead, up to the end of the data; by default to the next cut.",
        None,
    )

    @classmethod
    def _rg_offer(cls) -> Offer:
        return Offer(without=(cls._bounds, cls.by, cls.splits, cls.groups, cls.plot_groups))

    def check(self) -> None:
        self._rg_cited = [self.analysis._context.name]
        self._stretches  # noqa: B018 - finding them checks them

    def fit(self) -> None:
        self._forecasts  # noqa: B018 - this is the work

    @hook
    def calendar(self) -> Any:
        return hooks_of(self.analysis).calendar()

    def _data_used(self) -> list[Any]:
        return list(self.analysis._data_used())

    @cached_property
    def _cutter(self) -> Cutter:
        try:
            seen = fitted_data(self.analysis)
        except NotApplicable as reason:
            raise InputError(
                f"'{self.analysis._context.name}' cannot be backtested: {reason}",
                "Name a fit such as crow_amsaa, power_law, constant_rate or mode_by_mode.",
                setting="analysis",
            ) from None
        return cutter_for(self.analysis, seen, self.cuts)

    @cached_property
    def _stretches(self) -> list[tuple[float, float]]:
        try:
            return self._cutter.stretches(self.cuts, self.within)
        except NotApplicable:
            has_dates = any(not isinstance(each, float | int) for each in self.cuts or ())
            raise InputError(
                "the data of this analysis do not tie its time to dates",
                "Give test time instead.",
                setting="cuts" if has_dates else "within",
            ) from None

    @cached_property
    def _forecasts(self) -> list[PastForecast | Missing]:
        """The forecast made at each cut, or `Missing` with the reason that there is none."""
        found: list[PastForecast | Missing] = []
        for stretch in self._stretches:
            try:
                found.append(PastForecast.of(self.analysis, self._cutter.holdout(*stretch)))
            except Unavailable as reason:
                found.append(Missing(str(reason)))
        return found

    @property
    def _made(self) -> dict[tuple[float, float], PastForecast]:
        """The forecasts that could be made, keyed by the start and end of their periods."""
        pairs = zip(self._stretches, self._forecasts, strict=True)
        if not (made := {at: each for at, each in pairs if isinstance(each, PastForecast)}):
            raise Unavailable(
                f"no forecast could be made, even at the last cut: {self._last_reason}"
            )
        return made

    @property
    def _have_overlaps(self) -> bool:
        return any(later[0] < earlier[1] for earlier, later in pairwise(self._made))

    @property
    def _last_reason(self) -> str:
        return [each.reason for each in self._forecasts if isinstance(each, Missing)][-1]

    @result.label("Past forecasts that held")
    @result.value()
    def held(self) -> int:
        """The number of forecasts whose limits held the failures that came."""
        return sum(each.held(self.level) for each in self._made.values())

    @result.label("Past forecasts made")
    @result.value()
    def made(self) -> int:
        """The number of cuts at which there were enough data to make a forecast."""
        return sum(isinstance(each, PastForecast) for each in self._forecasts)

    @result.label("Failures expected, over those that came")
    @result.value()
    def bias(self) -> float:
        """Σ predicted / Σ happened. Below 1, the model was too hopeful."""
        made = self._made.values()
        if not (happened := sum(each.happened for each in made)):
            raise Unavailable("no failure came after the cuts")
        return sum(each.prediction.expected for each in made) / happened

    @result.label("Past forecasts within their limits")
    @result.test()
    def calibrated(self) -> Test:
        """Whether the misses are more than chance, by the binomial distribution. Stretches that
        overlap share their failures, and so cannot be tested in this way.
        """
        if self._have_overlaps:
            raise Unavailable("the forecasts overlap: remove 'within', or space the cuts wider")
        held = [each.held(self.level) for each in self._made.values()]
        count, chance = len(held), 2 * self.level.tail
        misses = np.arange(1, count + 1)
        at_least = np.append(1.0, special.betainc(misses, count - misses + 1, chance))
        return Test(
            "binomial",
            count - sum(held),
            round(float(at_least[count - sum(held)]), 12),
            lambda significance: float(np.sum(at_least.round(12) > significance)),
            None,
            "the misses are no more than chance would give",
            "more forecasts missed than chance would explain",
        )

    @result.label(
        "Each past forecast, and what happened",
        columns={"cut": "Forecast at", "until": "Up to", "predicted": "Failures expected"},
    )
    @result.table()
    def forecasts(self) -> Table:
        """The failures that each refit expected in its stretch, with prediction limits.
        Columns: cut, until, predicted, lower, upper, happened, held.
        """
        cutter, level, rows = self._cutter, self.level, []
        for (cut, until), each in zip(self._stretches, self._forecasts, strict=True):
            if isinstance(each, Missing):
                outcome = [each, each, each, cutter.holdout(cut, until).happened, each]
            else:
                outcome = [each.prediction.expected, *each.limits(level)]
                outcome += [each.happened, each.held(level)]
            rows.append([cutter.cell(cut), cutter.cell(until), *outcome])
        names = "cut", "until", "predicted", "lower", "upper", "happened", "held"
        is_timed = cutter.axis.dimension is TIME
        return Table(
            dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)),
            dict.fromkeys(names[:2], TIME) if is_timed else {},
        )

    def review(self) -> None:
        with suppress(Unavailable):
            if (test := self.calibrated()).rejects(_WARNS_AT):
                self.warn(
                    f"the forecasts of '{self.analysis._context.name}' missed more often than "
                    f"chance would explain ({p_value_text(test.p_value)}), so do not rely on its "
                    "limits: try another model, or a setting such as 'variation'",
                    setting="analysis",
                )

    def _tally(self) -> str:
        return f"Of {counted(self.made(), 'past forecast')}, {self.held() or 'none'} held"

    def _of_the_bias(self) -> str:
        try:
            excess = round(self.bias() - 1, 2)
        except Unavailable:
            total = sum(each.prediction.expected for each in self._made.values())
            return f"the model expected {self.show(total, digits=2)} failures, and none came"
        if not excess:
            return "the model expected as many failures as came"
        if excess > 1:
            return (
                f"the model expected {self.show(excess + 1, digits=2)} times the failures that came"
            )
        share = "over 99%" if excess == -1 else self.show_share(abs(excess))
        return f"the model expected {share} {'more' if excess > 0 else 'fewer'} failures than came"

    def summary(self) -> list[str]:
        if not (made := self.made()):
            return [f"No past forecast could be made, even at the last cut: {self._last_reason}."]
        sentences = [f"{self._tally()}; {self._of_the_bias()}."]
        if unmade := len(self._forecasts) - made:
            sentences.append(
                f"At {counted(unmade, 'other cut')} there is no forecast: {self._last_reason}."
            )
        if self._have_overlaps:
            sentences.append(
                "These forecasts overlap, so one unusual stretch can make several miss, or hold."
            )
        if not all(each.has_own_limits for each in self._made.values()):
            sentences.append(
                f"The {self.analysis.name} model gives no prediction limits, so these allow only "
                "for the scatter of the counts and the uncertainty of the rate. They may be too "
                "narrow."
            )
        return sentences

    @result.figure()
    def plot_forecasts(self) -> Figure:
        """Each forecast as a fan from its cut to its limits, against the failures that came."""
        made, level, marks = self._made, self.level, list[Mark]()
        for number, (stretch, each) in enumerate(made.items()):
            lower, upper = each.limits(level)
            labels = ("", "") if number else ("Expected", f"{level} prediction limits")
            marks += [
                Line(stretch, [0, each.prediction.expected], labels[0], _PREDICTED),
                Band(stretch, [0, lower], [0, upper], labels[1], _PREDICTED),
            ]
        for label, held, colour in ("Came, within", True, _HELD), ("Came, outside", False, _MISSED):
            points = [
                (at[1], each.happened) for at, each in made.items() if each.held(level) == held
            ]
            if points:
                ends, counts = np.transpose(points)
                marks.append(Points(ends, counts, f"{label} the limits", colour))
        return Figure(
            self._tally(),
            self._cutter.axis,
            Axis("Failures since the forecast", linear=True, whole=True),
            marks,
            subtitle="Each fan opens from the time of a forecast to its limits at the end",
        )
