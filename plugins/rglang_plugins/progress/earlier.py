"""Failure data, and the analyses of them, as they stood at an earlier review."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from rglang.api import Analysis, FailureData, Fleet, History, InputError, Unavailable
from rglang.stats.arrays import JUST_AFTER


class _UpTo(FailureData):
    """The default timeline of some data, as a test that ended at an earlier time."""

    def __init__(self, whole: FailureData, end: float) -> None:
        super().__init__(whole._context.detached(), {})
        self._whole, self._end = whole, end
        vars(self)["name"] = whole.name

    def history(self, timeline: str | None) -> History:
        if timeline is not None and self._whole.has_systems:
            raise self._needs_a_date()
        whole, last = self._whole.history(None), self._end * JUST_AFTER
        return replace(
            whole.only(whole.times <= last),
            end=self._end,
            edges=None if whole.edges is None else whole.edges[whole.edges <= last],
            events=[event for event in whole.events if event.time <= last],
        )

    def fleet(self) -> Fleet:
        if self._whole.has_systems:
            raise self._needs_a_date()
        return super().fleet()

    @property
    def has_systems(self) -> bool:
        return self._whole.has_systems

    def excluding(self, codes: Sequence[str]) -> Self:
        return type(self)(self._whole.excluding(codes), self._end)

    @staticmethod
    def _needs_a_date() -> Unavailable:
        return Unavailable("each system's age then is known only from incidents and a date")


def data_then(data: FailureData, previous: datetime.date | float, time: float) -> FailureData:
    """Records are read again with the date as their `as_of`. Other data are cut at its `time`."""
    if not (isinstance(previous, datetime.date) and "as_of" in data._schema.settings):
        return _UpTo(data, time)
    earlier = type(data)(data._context.detached(), {**data._given, "as_of": previous})
    earlier.rows = earlier._rg_as_read = data._rg_as_read
    earlier.check()
    earlier.rows.stop()
    return earlier


def refitted(analysis: Analysis, earlier: FailureData) -> Analysis:
    """The analysis with the same settings on earlier data, or `Unavailable` if it refuses them."""
    try:
        fit = analysis.with_data(earlier)
        fit.check()
        fit.fit()
    except InputError as refusal:
        raise Unavailable(refusal.message) from None
    return fit
