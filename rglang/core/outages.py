"""The times for which failures kept their systems out of service."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rglang._errors import Place
from rglang._units import HOUR
from rglang.core.blocks import Block
from rglang.core.rows import Rows
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags


def _not_given() -> Any:
    return np.empty(0)


@dataclass(frozen=True)
class Outages:
    """Some systems, and an entry for each row of their failures, in any order.

    `downtime` and `repair` are in hours whatever the plan's unit. Each is None if the data have no
    such column, and NaN where it is blank. Dates are in days since 1970, with the time of day.
    """

    names: Sequence[str]  # of the systems, including those that never failed
    exposures: Floats  # of each system, in the plan's unit; in a lot, of each of its units
    system_of: Ints  # for each entry
    usage: Floats  # how much of its system's exposure had passed at each entry
    downtime: Floats | None = None
    repair: Floats | None = None
    dates: Floats | None = None  # when each entry began
    # On dated records, the stretches of the calendar in which the systems were observed: the
    # system, start and end of each, by system and then by date. Every system has at least one.
    spells: tuple[Ints, Floats, Floats] | None = None
    on_calendar: bool = False  # whether exposure is calendar time, and so runs on in an outage
    # The units in each system, if any is a lot.
    sizes: Floats = field(default_factory=_not_given)
    # A number for each entry's unit; -1 in a lot, if that is unknown.
    units: Ints = field(default_factory=_not_given)
    # The failures in each entry, which share its times.
    counts: Floats = field(default_factory=_not_given)
    # The failure mode of each entry, or "".
    modes: Any = field(default_factory=_not_given)
    # Not yet restored, so `downtime` is only the time so far.
    is_ongoing: Flags = field(default_factory=_not_given)
    rows: Rows | None = None
    row_of: Ints = field(default_factory=_not_given)

    def __post_init__(self) -> None:
        count = len(self.system_of)
        if not len(self.sizes):
            object.__setattr__(self, "sizes", np.ones(len(self.names)))
        defaults = {
            "units": np.where(self.sizes[self.system_of] == 1, 0, -1),
            "counts": np.ones(count),
            "modes": np.broadcast_to(np.array("", object), count),
            "is_ongoing": np.zeros(count, bool),
            "row_of": np.arange(count),
        }
        for name, default in defaults.items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, default)

    def place(self, index: int, column: str = "") -> Place | None:
        """Where an entry came from."""
        return self.rows.place(int(self.row_of[index]), column) if self.rows else None


def hours_per_unit(block: Block) -> float | None:
    """The hours in one of the plan's units, such as 24 for days; None if the unit is no time."""
    return block._context.unit.factor_to(HOUR)
