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
    """The downtime data of a set of systems, with an entry for each row of failures.

    The entries may be in any order.

    `downtime` and `repair` are in hours whatever the plan's unit. Each is None if the data have no
    such column, and NaN where it is blank. Dates are in days since 1970, with the time of day.
    """

    names: Sequence[str]
    """The names of the systems, including those that never failed."""
    exposures: Floats
    """Each system's exposure, in the plan's unit. For a lot, it is that of each of its units."""
    system_of: Ints
    """The number of each entry's system."""
    usage: Floats
    """How much of its system's exposure had passed at each entry."""
    downtime: Floats | None = None
    """The whole time for which each entry kept its system out of service."""
    repair: Floats | None = None
    """The hands-on part of that time."""
    dates: Floats | None = None
    """When each entry began."""
    spells: tuple[Ints, Floats, Floats] | None = None
    """On dated records, the system, start and end of each stretch of the calendar in which a
    system was observed, by system and then by date. Every system has at least one.
    """
    on_calendar: bool = False
    """Whether exposure is calendar time, which runs on while a system is down."""
    sizes: Floats = field(default_factory=_not_given)
    """The units in each system or lot; 1 by default."""
    units: Ints = field(default_factory=_not_given)
    """In a lot, a number for each entry's unit, or -1 if that is not known."""
    counts: Floats = field(default_factory=_not_given)
    """The failures in each entry, which share its times; 1 by default."""
    modes: Any = field(default_factory=_not_given)
    """The failure mode of each entry, which may be empty."""
    is_ongoing: Flags = field(default_factory=_not_given)
    """Whether each entry's system is still down, so that its `downtime` is only the time so far."""
    rows: Rows | None = None
    """The rows from which the entries came."""
    row_of: Ints = field(default_factory=_not_given)
    """The row of each entry; by default they are in the same order."""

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
