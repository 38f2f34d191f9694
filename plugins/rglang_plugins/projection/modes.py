"""The failure modes of a timeline, and the factors of their fixes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import (
    FRACTION,
    TIME,
    Block,
    Either,
    Figure,
    History,
    InputError,
    Labels,
    Reference,
    Table,
    TimelineAnalysis,
    suggest,
)
from rglang.growth.reading import whole_of
from rglang.stats import Floats, Ints
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.pareto import pareto_figure

Factors = float | Effectiveness | None
FACTORS = Either(FRACTION, Reference(Effectiveness, "effectiveness data"))


@dataclass(frozen=True)
class Modes:
    """The modes of a history, in the order of their first failures.

    All the class A failures that have no mode make one entry, whose name is empty.
    """

    history: History
    names: NDArray[Any]
    classes: NDArray[Any]
    first: Ints  # the index in the history of each mode's first failure
    failures: Floats

    @classmethod
    def of(cls, history: History) -> "Modes":
        labels = Labels.of(history.modes.tolist())
        first = np.unique(labels.codes, return_index=True)[1]
        failures = np.bincount(labels.codes, history.counts).astype(float)
        return cls(history, history.modes[first], history.classes[first], first, failures)

    def first_occurrences(self, chosen: Any) -> History:
        """A history that holds only the first failure of each chosen mode."""
        firsts = self.history.only(self.first[chosen])
        firsts.counts[:] = 1
        return firsts.with_first_interval_filled()

    @property
    def shown_names(self) -> list[str]:
        return [name or "(unnamed)" for name in self.names.tolist()]

    def table(self, factors: Floats) -> Table:
        """The table of modes. `factors` is NaN for a mode that has no delayed fix."""
        before = self.history.end / self.failures
        after = np.where(self.classes == "A", before, before / (1 - factors))
        columns = {
            "mode": self.shown_names,
            "class": self.classes,
            "first": self.history.times[self.first],
            "failures": self.failures,
            "factor": factors,
            "mtbf_before": before,
            "mtbf_after": after,
        }
        return Table(columns, dict.fromkeys(("first", "mtbf_before", "mtbf_after"), TIME))

    def figure(self, factors: Floats) -> Figure:
        names = [f"{n} ({c})" for n, c in zip(self.shown_names, self.classes, strict=True)]
        return pareto_figure(names, self.failures, factors)


def require_classes(history: History) -> None:
    """Refuse a history in which a failure has no class, or a BC or BD failure has no mode."""
    rows = history.rows
    if rows is None or not (history.classes != "").any():
        raise InputError(
            "the failures have no classes",
            "Add 'class' (A, BC or BD) and 'mode' columns, or write modes as BD1, BD2 and A.",
            setting="data",
        )
    for entry in np.flatnonzero(history.classes == "")[:10].tolist():
        rows.flag_row(
            history.row_of[entry], "class", "this failure has no class", "Give it A, BC or BD."
        )
    for entry in np.flatnonzero(np.isin(history.classes, ("BC", "BD")) & (history.modes == ""))[
        :10
    ]:
        message = f"this {history.classes[entry]} failure has no mode"
        rows.flag_row(
            history.row_of[entry],
            "mode",
            message,
            "Name it, so that repeats can be told: N/A and - are no names.",
        )
    rows.stop()


def factor_of(source: Factors, mode: str) -> float:
    """The stated factor of a mode, or NaN if it has none."""
    factor = source.factor(mode) if isinstance(source, Effectiveness) else source
    return np.nan if factor is None else factor


def factors_of(source: Factors, names: NDArray[Any], needed: Any) -> Floats:
    """The factor of each mode that needs one, and NaN for the rest."""
    factors = np.full(len(names), np.nan)
    factors[needed] = [factor_of(source, name) for name in names[needed].tolist()]
    return factors


def check_factors(
    source: Factors, modes: Modes, needed: Any, setting: str = "effectiveness"
) -> None:
    """Refuse the data if a mode that is flagged in `needed` has no factor."""
    lacking = np.flatnonzero(needed & np.isnan(factors_of(source, modes.names, needed)))
    rows = modes.history.rows
    if len(lacking) and not isinstance(source, Effectiveness):
        raise InputError(
            f"BD mode '{modes.names[lacking[0]]}' has no effectiveness factor",
            f"Add '{setting} = 70%', or name an effectiveness data block.",
        )
    if isinstance(source, Effectiveness) and rows:
        used = {source.row_for(name) for name in modes.names.tolist()}
        spare = [mode for row, mode in enumerate(source.modes.tolist()) if row not in used]
        for index in lacking.tolist():
            name, row = modes.names[index], modes.history.row_of[modes.first[index]]
            remedy = "Add it to the effectiveness data, or give them a 'default'."
            if (hint := suggest(name, spare, remedy)) != remedy:
                remedy = f"{hint} If not: {remedy[0].lower()}{remedy[1:]}"
            rows.flag_row(row, "mode", f"BD mode '{name}' has no effectiveness factor", remedy)
        rows.stop()


def warn_of_unused_dates(block: TimelineAnalysis, source: Factors) -> None:
    """Warn if the fixes have dates, but the incidents data do not name them as `fixes`."""
    is_dated = isinstance(source, Effectiveness) and not np.isnan(source.rows.numbers("date")).all()
    if is_dated and getattr(block.data, "fixes", source) is None:
        block.warn(
            "the dates of these fixes are not used: give them to the incidents too, as 'fixes'",
            setting="effectiveness",
        )


def warn_of_spare_factors(block: Block, source: Factors, names: Sequence[str]) -> None:
    """Warn of each mode that has a factor but no failure, since its name may be misspelt."""
    if not isinstance(source, Effectiveness):
        return
    rows = {name: source.row_for(name) for name in names if name}
    unlisted = [name for name, row in rows.items() if row is None]
    # A mode whose failures were all removed by a filter or a date is not a misspelling.
    read = (whole_of(data.rows)[0] for data in block._data_used() if hasattr(data, "rows"))
    elsewhere = [
        n
        for each in read
        if each is not whole_of(source.rows)[0]
        for n in each.labels("mode").names
    ]
    spare = sorted(
        set(range(source.rows.count)) - {*rows.values(), *map(source.row_for, elsewhere)}
    )
    factors = source.rows.numbers("factor")
    for row in [row for row in spare if not np.isnan(factors[row])][:20]:
        mode = source.modes[row]
        hint = suggest(mode, unlisted, suggest(mode, rows, "Its factor is not used."))
        block.warn(
            f"mode '{mode}' has a factor but never occurs. {hint}",
            place=source.rows.place(row, "mode"),
        )
