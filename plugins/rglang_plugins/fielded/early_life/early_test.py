"""The failures of an early-life test, by their kind."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rglang.api import (
    History,
    InputError,
    NotApplicable,
    Unavailable,
)
from rglang.stats import Floats
from rglang.stats.arrays import SAME_TIME
from rglang_plugins.data.fleets.systems_data import SystemLog
from rglang_plugins.data.logs.entries import Entries
from rglang_plugins.projection.modes import (
    Factors,
    Modes,
    check_factors,
    factors_of,
    require_classes,
)


def unbiased_shape(values: Floats, end: float, what: str) -> float:
    """The unbiased estimate of a power law's shape: (n − 1)/Σ ln(end/value)."""
    if len(values) < 2 or (values >= end).all():
        raise Unavailable(f"it needs at least two {what}, not all at the end")
    return float((len(values) - 1) / np.log(end / values).sum())


@dataclass(frozen=True)
class FailureKind:
    """Quality failures by order of inspection, or performance failures by age."""

    name: str
    history: History
    source: Factors

    @cached_property
    def modes(self) -> Modes:
        if (self.history.classes == "").any():
            raise NotApplicable("the failures have no classes")
        return Modes.of(self.history)

    @cached_property
    def factors(self) -> Floats:
        return factors_of(self.source, self.modes.names, self.modes.classes == "BD")

    @property
    def discovery_beta(self) -> float:
        firsts = self.history.times[self.modes.first[self.modes.classes == "BD"]]
        return unbiased_shape(firsts, self.history.end, f"BD {self.name} modes")

    @property
    def projected(self) -> float:
        """The failures projected after the fixes: the A failures + Σ(1 − d_i)n_i + d̄·K·b."""
        factors = np.nan_to_num(self.factors)
        unseen = factors.sum() * self.discovery_beta if factors.any() else 0.0
        return float((1 - factors) @ self.modes.failures + unseen)


@dataclass(frozen=True)
class EarlyTest:
    units: int
    end: float
    quality: FailureKind
    performance: FailureKind
    modes: list[str]


def _kind(
    data: Entries, name: str, chosen: Any, times: Floats, end: float, source: Factors
) -> FailureKind:
    rows = data.each_failure()
    rows = rows[chosen[rows]]
    rows = rows[np.argsort(times[rows], kind="stable")]
    history = History(
        times[rows],
        np.ones(len(rows)),
        end,
        classes=data.classes[rows],
        modes=data.modes[rows],
        rows=data.rows,
        row_of=rows,
    )
    kind = FailureKind(name, history, source)
    if len(rows) and (data.classes != "").any():
        require_classes(history)
        check_factors(source, kind.modes, kind.modes.classes == "BD")
    return kind


def early_test(
    log: SystemLog, units: int | None, of_quality: Factors, of_performance: Factors
) -> EarlyTest:
    data, rows, seen = log.entries, log.entries.rows, log.observed
    count = round(log.windows.sizes.sum())
    units, end = units or count, seen.end
    if units < count:
        message = f"'units' is {units}, but the data have {count} systems"
        raise InputError(message, "Count every unit on test.", setting="units")
    if seen.starts.any() or np.ptp(seen.ends) > SAME_TIME * end or not end:
        raise InputError(
            "early_life needs every unit run from 0 to the same end",
            "Give the data one 'end'.",
            setting="data",
        )
    quality, performance = data.counted & data.is_event("Q"), data.counted & ~data.is_event("Q")
    order = rows.numbers("inspection")
    faults = [
        (
            quality & (log.ages > 0),
            "time",
            "a quality failure is found at age 0",
            "Make it 0, or the event P.",
        ),
        (
            performance & (log.ages == 0),
            "time",
            "a performance failure cannot be at age 0",
            "Give its age, or make the event Q.",
        ),
        (
            quality & (data.classes == "BD") & np.isnan(order),
            "inspection",
            "this BD quality failure has no 'inspection'",
            "Give the unit's place in the order of inspection.",
        ),
        (
            order > units,
            "inspection",
            f"there are only {units} units to inspect",
            "Correct it, or 'units'.",
        ),
        (
            data.counted & (data.classes == "BC"),
            "class",
            "early_life has no BC modes",
            "Make it A or BD.",
        ),
    ]
    for bad, column, message, remedy in faults:
        for row in np.flatnonzero(bad)[:10].tolist():
            rows.flag_row(row, column, message, remedy)
    rows.stop()
    return EarlyTest(
        units,
        end,
        _kind(data, "quality", quality, order, units, of_quality),
        _kind(data, "performance", performance, log.ages, end, of_performance),
        list(dict.fromkeys(data.modes.tolist())),
    )
