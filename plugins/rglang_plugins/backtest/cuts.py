"""Where to cut a model's data, and the stretch after each cut that is to be predicted."""

from __future__ import annotations

import datetime
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import TIME, Analysis, Axis, Calendar, InputError, hooks_of
from rglang.growth import Elapsed
from rglang.growth.calendar import clock_name_of
from rglang.growth.dates import END
from rglang.stats import Holdout, Observed, solve
from rglang.stats.arrays import JUST_AFTER, SAME_TIME

DEFAULT_SHARES = 0.5, 0.6, 0.7, 0.8, 0.9
Cut = float | datetime.date


def age_at_share_of_exposure(seen: Observed, share: float) -> float:
    """Return the age by which all the systems together had run this share of their exposure."""
    wanted = share * seen.exposure(np.array([seen.end]))[0]
    return seen.end * solve(lambda u: seen.exposure(np.array([u * seen.end]))[0] - wanted, 0, 1)


@dataclass(frozen=True)
class Cutter(ABC):
    """Cuts the data at positions on one axis: test time, age, or the calendar."""

    model: Analysis
    seen: Observed

    @property
    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The positions at which the data begin and end."""

    @property
    @abstractmethod
    def axis(self) -> Axis:
        """The axis against which to draw the positions."""

    @abstractmethod
    def position_of(self, cut: Cut) -> float:
        """The position of a time or a date that a plan gives."""

    @abstractmethod
    def moved_back(self, position: float) -> float:
        """The last position, up to this one, at which the data can be divided."""

    @abstractmethod
    def after(self, position: float, within: Elapsed) -> float:
        """Return the position that is `within` later than this one."""

    @abstractmethod
    def holdout(self, cut: float, until: float) -> Holdout:
        """Return the data up to `cut`, paired with the data up to `until`."""

    @abstractmethod
    def cell(self, position: float) -> Any:
        """Return a position as a table cell: a time, or a date as text."""

    @abstractmethod
    def words(self, position: float) -> str:
        """Return a position formatted for use in a sentence."""

    def at_share(self, share: float) -> float:
        """The position by which this share of the data had been gathered."""
        first, last = self.span
        return first + share * (last - first)

    def stretches(
        self, cuts: Sequence[Cut] | None = None, within: Elapsed | None = None
    ) -> list[tuple[float, float]]:
        """Return the start and end of each forecast period, in order of the distinct cuts."""
        first, last = self.span
        wanted = [*map(self.at_share, DEFAULT_SHARES)] if cuts is None else self._checked(cuts)
        starts = sorted({self.moved_back(each) for each in wanted})
        starts = [each for each in starts if first < each < last]
        if not starts:
            raise InputError(
                "these data cannot be cut: no interval of counts ends before the first cut",
                "A backtest needs counts in several intervals, or the time of each failure.",
                setting="analysis" if cuts is None else "cuts",
            )
        if within is None:
            return list(zip(starts, [*starts[1:], last], strict=True))
        ends = [self.after(each, within) for each in starts]
        ends = [last if each >= last else self.moved_back(each) for each in ends]
        if any(end <= start for start, end in zip(starts, ends, strict=True)):
            raise InputError(
                "'within' is shorter than an interval of the data, so there is nothing to predict",
                "Give a longer horizon, or remove it.",
                setting="within",
            )
        return list(zip(starts, ends, strict=True))

    def _checked(self, cuts: Sequence[Cut]) -> list[float]:
        first, last = self.span
        positions = [self.position_of(each) for each in cuts]
        if not positions:
            raise InputError("the list of cuts is empty", "Remove it.", setting="cuts")
        for position in positions:
            if (
                not first
                < self.moved_back(position)
                <= position
                < last - SAME_TIME * (last - first)
            ):
                raise InputError(
                    f"a cut at {self.words(position)} leaves nothing on one side of it: the data "
                    f"end at {self.words(last)}",
                    "Give cuts inside the data. On counts, each moves back to an interval's end.",
                    setting="cuts",
                )
        return positions


class TimeCutter(Cutter):
    """Cuts one timeline at a test time, or all the systems of a fleet at one age."""

    @property
    def span(self) -> tuple[float, float]:
        return float(self.seen.starts.min()), self.seen.end

    @property
    def in_trials(self) -> bool:
        return bool(getattr(self.model, "one_shot", self.seen.binomial))

    @property
    def axis(self) -> Axis:
        if self.in_trials:
            return Axis("Trials", whole=True, from_zero=False)
        return Axis(clock_name_of(self.model), TIME, from_zero=False)

    @property
    def _calendar(self) -> Calendar:
        calendar: Calendar = hooks_of(self.model).calendar()
        return calendar

    def at_share(self, share: float) -> float:
        """Return the time or age by which this share of the exposure had accumulated.

        A fleet is cut by exposure because few systems may reach the greatest ages.
        """
        if len(self.seen.ends) == 1:
            return super().at_share(share)
        return age_at_share_of_exposure(self.seen, share)

    def position_of(self, cut: Cut) -> float:
        return self._calendar.time_on(cut, END) if isinstance(cut, datetime.date) else cut

    def moved_back(self, position: float) -> float:
        seen = self.seen
        if not seen.grouped:
            return position
        edges = np.union1d(seen.bin_starts, seen.bin_ends)
        for edge in edges[edges <= position * JUST_AFTER][::-1].tolist():
            # The intervals of two systems may overlap, and then one's end is inside the other.
            if not ((seen.bin_starts * JUST_AFTER < edge) & (edge < seen.bin_ends)).any():
                return float(edge)
        return 0.0

    def after(self, position: float, within: Elapsed) -> float:
        if within.exposure is not None:
            return float(position + within.exposure)
        calendar = self._calendar
        moment = np.interp(position, calendar.times, calendar.moments)
        return float(calendar.times_at(moment + 7 * (within.weeks or 0)))

    def holdout(self, cut: float, until: float) -> Holdout:
        return Holdout.of(self.seen, cut, until)

    def cell(self, position: float) -> float:
        return position

    def words(self, position: float) -> str:
        if self.in_trials:
            return f"trial {position:,.0f}"
        return self.model.show(position, TIME, 6)
