"""Pass-or-fail data: single trials, configurations, and reliabilities already worked out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.api import (
    COUNT,
    FRACTION,
    Column,
    Data,
    Flag,
    History,
    InputError,
    Rows,
    hook,
    setting,
)
from rglang.growth import Context
from rglang.growth.groups import GroupQuestion, Split
from rglang.growth.reading import reading_of, restated
from rglang.growth.selections.population import Population
from rglang.growth.selections.selection import OneTest, Selected, Selection, Timeline
from rglang.stats import Floats, Ints
from rglang_plugins import examples
from rglang_plugins.data.failure_times import one_of
from rglang_plugins.data.logs import log_groups
from rglang_plugins.data.logs.events import FAILURE_COUNT, MODE, time_column, warn_of_twins
from rglang_plugins.data.logs.lookalike_columns import says_running_total, warn_of_subtotals
from rglang_plugins.data.logs.unread_columns import warn_of_unread

_SUCCESS = ("s", "success", "pass", "passed", "p", "ok")
_FAILURE = ("f", "failure", "fail", "failed")


@dataclass(frozen=True)
class Stages(Selection):
    """Stages in test order, each of `trials` trials at one reliability."""

    rows: Rows
    trials: Floats
    failures: Floats

    def timeline(self, choice: str | None) -> Timeline:
        if not self.rows.count:
            raise InputError(
                "the data have no trials", "Add some, or check 'where'.", setting="data"
            )
        ends, failed = np.cumsum(self.trials), np.flatnonzero(self.failures)
        history = History(
            ends[failed],
            self.failures[failed],
            float(ends[-1]),
            ends,
            one_shot=True,
            binomial=True,
            modes=self.rows.labels("mode").mapped()[failed],
            rows=self.rows,
            row_of=failed,
        )
        return Timeline(history)

    def population(self) -> Population:
        return OneTest(self.account, self.timeline(None)).population()


class Staged(Selected):
    selection: Stages

    def check(self) -> None:
        warn_of_unread(self)
        super().check()

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        return log_groups.of_stages(self, question)

    def _stages(self, trials: Floats, failures: Floats) -> Stages:
        return Stages(
            reading_of(self.rows).account or self.rows.account(), self.rows, trials, failures
        )


class Trials(Staged):
    """The outcome of each trial, in test order."""

    name = "trials"
    example = """\
unit = trials

# Made-up data: S is a success and F a failure.
data log: trials { result = [F, S, F, S, S, F, S, S, S, S, F, S, S, S, S, S] }

report log
"""
    columns = (
        Column(
            "result",
            "text",
            "S or F, pass or fail.",
            ("outcome", "success failure", "pass fail", "s f", "test result"),
            required=True,
            blanks=False,
        ),
        MODE,
    )

    def select(self, exclude: Sequence[str]) -> Stages:
        results = self.rows.labels("result")
        self.rows.flag(
            results.mapped(lambda cell: cell.casefold() not in _SUCCESS + _FAILURE, bool),
            "result",
            lambda row: f"'{results.names[results.codes[row]]}' is not the result of a trial",
            'Write S or F, or pass or fail; or add: codes { result { S = "GO"; F = "NO GO" } }',
        )
        warn_of_twins(self, "mode")
        failures = results.mapped(lambda cell: cell.casefold() in _FAILURE, float)
        return self._stages(np.ones(self.rows.count), failures)


class Configurations(Staged):
    """The trials and failures of each design configuration, in test order."""

    name = "configurations"
    example = """\
unit = trials

# Made-up data: one row for each configuration.
data log: configurations { trials = [12, 15, 15, 20]; failures = [5, 4, 2, 2] }

report log
"""
    cumulative: bool = setting(Flag(), "Whether the counts are running totals.", False)
    columns = (
        Column(
            "trials",
            replace(COUNT, at_most=1e12),
            "Number of trials.",
            ("number of trials", "no of trials", "number of units", "cumulative trials", "tests"),
            required=True,
            blanks=False,
        ),
        replace(FAILURE_COUNT, required=False, blanks=False),
        Column(
            "successes",
            FAILURE_COUNT.kind,
            "Number of successes, instead of 'failures'.",
            ("number of successes", "no of successes", "passes"),
            blanks=False,
        ),
    )

    @classmethod
    def drawn(cls, rows: Rows, row_of: Ints, trials: Floats, failures: Any) -> "Configurations":
        """Return simulated data with these trials and failures.

        `row_of` gives each stage's source row in `rows`.
        """
        columns = {"trials": trials, "failures": np.asarray(failures, float)}
        sample = cls(Context(), {})
        account = f"{sum(failures):,} simulated failures."
        sample.rows = restated(rows, row_of, columns, cls.columns, account)
        sample.check()
        return sample

    def _doubt_totals(self, column: str) -> None:
        rows = self.rows
        for name, other in (("trials", column), (column, "trials")):
            if says_running_total(rows.header(name)):
                raise InputError(
                    f"the header '{rows.header(name)}' says that the {name} are running totals",
                    f"Add 'cumulative = true' if the {other} are too; if not, use 'mixed' data.",
                    setting="file",
                )
        trials, counts = (np.diff(rows.numbers(name)) for name in ("trials", column))
        is_rising = len(trials) > 2 and (trials > 0).all() and (counts >= 0).all() and counts.any()
        if is_rising and (counts <= trials).all() and reading_of(rows).is_file:
            self.warn(
                f"the trials and the {column} both rise in every row: say whether they are running "
                "totals, with 'cumulative = true' or 'cumulative = false'",
                setting="file",
            )

    def select(self, exclude: Sequence[str]) -> Stages:
        rows = self.rows
        both = "failures" in rows and "successes" in rows
        column = "failures" if both else one_of(rows, "failures", "successes")
        trials, counts = rows.numbers("trials"), rows.numbers(column)
        if "cumulative" not in self._given:
            self._doubt_totals(column)
            warn_of_subtotals(self, column, "trials")
        rows.flag(
            both & (counts + rows.numbers("successes") != trials),
            "successes",
            lambda _: "failures and successes do not add up to the trials",
            "Correct one of the three.",
        )
        if self.cumulative:
            trials, counts = np.diff(trials, prepend=0), np.diff(counts, prepend=0)
            rows.flag(
                (trials <= 0) | (counts < 0),
                "trials",
                lambda _: "a running total falls, or the trials stand still",
                "Correct it, or remove 'cumulative = true'.",
            )
            rows.stop()
        rows.flag(
            counts > trials,
            column,
            lambda row: f"{counts[row]:.0f} {column} cannot come from {trials[row]:.0f} trials",
            "Correct one of the two.",
        )
        return self._stages(trials, counts if column == "failures" else trials - counts)


class Reliability(Data):
    """A reliability for each stage or time."""

    name = "reliability"
    example = examples.RATIOS + "report log\n"
    columns = (
        Column(
            "reliability",
            FRACTION,
            "A fraction, or percent.",
            ("observed reliability", "success ratio", "success rate"),
            required=True,
            blanks=False,
            bare_percent=True,
        ),
        time_column("When it was measured; stage numbers by default.", "month", "week", "day"),
    )
