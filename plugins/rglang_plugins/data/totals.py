"""The exposure and the count of failures of each asset, with no times at which they failed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import AGE, TIME, InputError, Table, hook, result
from rglang.growth import counted
from rglang.growth.groups import GroupQuestion, Split
from rglang.growth.names import merged
from rglang.growth.reading import Field, refusal, refuse
from rglang.growth.selections.population import Population
from rglang.growth.selections.selection import Selected, Selection, Timeline
from rglang.stats.arrays import sums
from rglang_plugins.data.logs.events import FAILURE_COUNT
from rglang_plugins.data.logs.record_columns import NOTHING, system_column

_EXPOSURE_HEADERS = (
    *("hours", "hrs", "days", "miles", "mileage", "km", "cycles", "time", "usage", "uptime"),
    *(
        f"{kind} {measure}"
        for kind in ("total", "operating", "running", "run", "calendar", "service", "flight")
        for measure in ("hours", "time", "days", "miles", "cycles")
    ),
    *("time in service", "hours in service", "days in service", "hours run"),
)


def _no_times() -> InputError:
    return InputError(
        "'totals' data say how many failures there were, but not when, which this model needs",
        "Use constant_rate, with 'by' to compare groups; or give each failure its own row, as "
        "'incidents' or 'systems' data.",
        setting="data",
    )


@dataclass(frozen=True)
class _Summed(Selection):
    failures: float
    exposure: float

    @property
    def has_times(self) -> bool:
        return False

    def extent(self) -> tuple[float, float]:
        return self.failures, self.exposure

    def timeline(self, choice: str | None) -> Timeline:
        raise _no_times()

    def population(self) -> Population:
        raise _no_times()


@result.label("Totals of each asset")
class Totals(Selected):
    """A row for each asset or class, with the time that it ran and the number of its failures.

    They have no timeline, so they go with `constant_rate`, and through it with `series`. With
    `by`, each group has only the exposure of its own rows.
    """

    name = "totals"
    _rg_since = 4
    example = """\
# Made-up data: each conveyor's running hours, and its failures in them.
data log: totals {
  | system | exposure | failures | type   |
  | C-1    | 4100     | 2        | belt   |
  | C-2    | 7300     | 5        | belt   |
  | C-3    | 5200     | 0        | roller |
  | C-4    | 6800     | 1        | roller |
}

analysis rate: constant_rate { data = log; by = "type" }

report rate
"""
    has_descriptions = True
    columns = (
        system_column("The asset or class."),
        Field(
            "exposure",
            AGE,
            "The time for which it was observed; for a class, that of all its units together.",
            _EXPOSURE_HEADERS,
            required=True,
            blank_words=NOTHING,
            examples=("operating hours", "total hours", "calendar days", "miles"),
        ),
        replace(
            FAILURE_COUNT, aliases=(*FAILURE_COUNT.aliases[1:], "total failures", "breakdowns")
        ),
    )

    def select(self, exclude: Sequence[str]) -> _Summed:
        rows = self.rows
        times, counts = rows.numbers("exposure"), rows.numbers("failures")
        blanks = '["", "-", "N/A"]'
        refuse(
            *refusal(
                rows,
                np.isnan(counts),
                "failures",
                "the count of failures is blank",
                None,
                f'If that means none, add: codes {{ failures {{ "0" = {blanks} }} }}. If it is '
                f"not known, add: unless {{ failures = {blanks} }}",
            ),
            *refusal(
                rows,
                np.isnan(times),
                "exposure",
                "the exposure is blank",
                None,
                f"Fill it in, or leave such rows out with: unless {{ exposure = {blanks} }}",
            ),
            *refusal(
                rows,
                (times == 0) & (counts > 0),
                "exposure",
                "there are failures in no time",
                None,
                "Correct the exposure.",
            ),
        )
        if not times.sum() > 0:
            raise InputError("the totals cover no time", "Add some rows, or check 'where'.")
        held = f"They hold {counted(counts.sum(), 'failure')} in {self.show(times.sum(), TIME, 7)}."
        return _Summed(f"{rows.account()} {held}", float(counts.sum()), float(times.sum()))

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        return question.by_rows(self, "systems")

    @result.label("Total exposure")
    @result.value(TIME, report=False)
    def exposure(self) -> float:
        """The time for which all the systems together were observed."""
        return self.selection.extent()[1]

    @result.value(report=False)
    def failures(self) -> int:
        """Number of failures used."""
        return int(self.selection.extent()[0])

    @result.label("Exposure and failures of each system")
    @result.table(report=False)
    def systems(self) -> Table:
        """Each asset or class, with its rows added up. Columns: system, exposure, failures."""
        names = merged(self.rows.labels("system"))
        present, own = np.unique(names.codes, return_inverse=True)
        columns = {
            name: sums(own, self.rows.numbers(name), len(present))
            for name in ("exposure", "failures")
        }
        return Table({"system": [names.names[at] for at in present], **columns}, {"exposure": TIME})
