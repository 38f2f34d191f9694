"""Decides each table's role: what one of its rows represents."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from rglang.api import Data
from rglang.growth.drafting import Answers, DraftInputs, SurveyedTable
from rglang_plugins.data.drafting import exposure_tables, failure_tables, growth_logs
from rglang_plugins.data.drafting.contents import is_unique
from rglang_plugins.data.drafting.failure_tables import likeness_to_failures
from rglang_plugins.data.drafting.guess import Guess, Line, Surroundings, by_headers
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.grouped import Grouped, Mixed
from rglang_plugins.data.one_shot import Configurations, Reliability, Trials
from rglang_plugins.data.plain_table import PlainTable
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.meters.readings import Readings
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.returns import Returns
from rglang_plugins.data.systems import Systems
from rglang_plugins.data.totals import Totals
from rglang_plugins.data.usage import Usage

UNUSED = "unused"
_Test = Callable[[Guess, Surroundings], bool]


@dataclass(frozen=True)
class Role:
    kind: type[Data]
    # Tests tried in order; if the user chose the role and none fits, the last is used.
    layouts: Sequence[_Test]
    row_is: str
    otherwise: str = ""  # a sentence on the other likely interpretation, and how to select it


_READINGS = (
    exposure_tables.meters_at_both_ends,
    exposure_tables.readings_across,
    exposure_tables.readings,
)
ROLES = {
    "failures": Role(
        Incidents,
        [failure_tables.failures],
        "a failure or a work order",
        "If only some are failures, keep those with 'where'.",
    ),
    "spells": Role(
        Incidents,
        [failure_tables.spells],
        "a spell of service, which may end in a failure",
        "If the dates are instead when a system went down and came back, each row is a failure.",
    ),
    "runs": Role(Incidents, [failure_tables.runs], "one run, which may have had a failure"),
    "lives": Role(
        Systems, [failure_tables.lives], "one unit, which ran until it failed or was stopped"
    ),
    "totals": Role(
        Totals,
        [failure_tables.totals],
        "the total use and failures of an asset",
        "If the rows are instead the periods of one test, use 'grouped' data, which show a trend.",
    ),
    "assets": Role(
        Register, [exposure_tables.lots_across, exposure_tables.assets], "an asset or a shipment"
    ),
    "readings": Role(
        Readings,
        _READINGS,
        "a reading of a meter",
        "If each value is instead the use in one period, add cumulative = false.",
    ),
    "usage": Role(
        Readings,
        _READINGS,
        "the use in one period",
        "If each value is instead a meter's running total, remove cumulative = false.",
    ),
    "fixes": Role(Effectiveness, [growth_logs.fixes], "a fix of one failure mode"),
    "lookup": Role(PlainTable, [], "more columns for a row of another table"),
    "returns": Role(Returns, [growth_logs.returns], "a lot, with its returns in each month"),
    "mission": Role(Usage, [growth_logs.mission], "one task's share of a mission profile"),
    "trial groups": Role(Mixed, [growth_logs.mixed], "the trials so far, and the failures since"),
    "configurations": Role(Configurations, [growth_logs.configurations], "a batch of trials"),
    "trials": Role(Trials, [growth_logs.trials], "one trial, which passed or failed"),
    "reliabilities": Role(Reliability, [growth_logs.reliabilities], "the reliability at one stage"),
    "events": Role(
        Systems,
        [growth_logs.systems_across, growth_logs.systems_events],
        "a system's failures, or one of its events, by its own age",
    ),
    "intervals": Role(
        Grouped,
        [growth_logs.intervals],
        "an interval of one test, with its count of failures",
        "If each row is instead an asset with its own time, use 'totals' data.",
    ),
    "times": Role(
        FailureTimes,
        [growth_logs.one_timeline],
        "a failure, at the test time of all the systems together",
        "If each time is instead one system's own age, use 'systems' data.",
    ),
}
# These roles can be recognised from a table's layout alone. The others depend on which table holds
# the failures.
BY_LAYOUT: Sequence[tuple[str, _Test]] = [
    ("fixes", growth_logs.fixes),
    ("assets", exposure_tables.lots_across),
    ("returns", growth_logs.returns),
    ("readings", exposure_tables.readings_across),
    ("readings", exposure_tables.meters_at_both_ends),
    ("mission", growth_logs.mission),
    ("trial groups", growth_logs.mixed),
    ("reliabilities", growth_logs.reliabilities),
]
_WITH_THEIR_OWN_CLOCK = (
    "events",
    "totals",
    "lives",
    "spells",
    "runs",
    "configurations",
    "trials",
    "intervals",
    "times",
)
# The kinds that a log refers to, whose blocks must come before the log's.
REFERRED_TO = (Register, Readings, Effectiveness)
_UNLIKE_FAILURES = -2  # below this `likeness` score, a lone table may hold only readings
_PLAINLY_FAILURES = 3  # at this `likeness` score or above, a further table is also read as failures


@dataclass(frozen=True)
class Tables:
    """All the tables of a draft, each of which is tried in the roles that it might have."""

    inputs: DraftInputs
    tables: Sequence[SurveyedTable]

    def around(self, table: SurveyedTable) -> Surroundings:
        return Surroundings(self.inputs, [each for each in self.tables if each is not table])

    def tried(self, table: SurveyedTable, role: str, test: _Test) -> tuple[Guess, bool]:
        guess = by_headers(self.inputs, table, ROLES[role].kind)
        guess.role = role
        return guess, test(guess, self.around(table))

    def first_fit(self, table: SurveyedTable, tests: Iterable[tuple[str, _Test]]) -> Guess | None:
        tried = (self.tried(table, role, test) for role, test in tests)
        return next((guess for guess, fits in tried if fits), None)

    def among(self, table: SurveyedTable, *roles: str) -> Guess | None:
        return self.first_fit(table, ((r, test) for r in roles for test in ROLES[r].layouts))

    def as_answered(self, table: SurveyedTable, role: str) -> Guess:
        guess = self.among(table, role) or self.tried(table, role, ROLES[role].layouts[-1])[0]
        if guess.kind is Readings and guess.role != role:
            guess.lines["cumulative"] = Line("false" if role == "usage" else "true")
        guess.role = role
        return guess

    def likeness(self, table: SurveyedTable) -> int:
        return likeness_to_failures(table, self.around(table))

    def as_exposure(self, table: SurveyedTable) -> Guess | None:
        """The guess for a table that says how long systems ran.

        Where each system has one row, the table is a register with hours, and not readings.
        """
        guess = self.first_fit(table, [("readings", exposure_tables.readings)])
        register = self.first_fit(table, [("assets", exposure_tables.assets)])
        systems = register and register.columns.get("system")
        # Test runs also have unique names that failures may cite, but are not systems.
        is_named = (
            systems
            and is_unique(systems)
            and not says(systems, r"runs?|session|sortie|flight|trip|test")
        )
        is_listed = register and (register.has("quantity") or is_named)
        return register if is_listed or guess is None else guess

    def as_failures(self, table: SurveyedTable, has_exposure: bool) -> Guess | None:
        """Return a guess that reads the table as failure data, or None.

        If another table gives the exposure, roles such as incidents are tried first.
        """
        if has_exposure:
            return self.among(table, "totals", "spells", "failures", *_WITH_THEIR_OWN_CLOCK)
        is_unlike = len(self.tables) == 1 and self.likeness(table) < _UNLIKE_FAILURES
        other_kinds = ("totals", "intervals", "lives", "runs", "readings")
        if is_unlike and (guess := self.among(table, *other_kinds)):
            return guess
        return self.among(table, *_WITH_THEIR_OWN_CLOCK, "failures")


def _have_failures(guesses: Iterable[Guess]) -> bool:
    return any(each.kind not in REFERRED_TO for each in guesses)


def with_roles(every: Tables, answers: Answers) -> list[Guess]:
    """Return a guess for each usable table, with those that others refer to first.

    Of the tables whose layout does not settle it, the one most like a list of failures is taken
    for that, and the others for what says how long the systems ran.
    """
    guesses, rest = list[Guess](), list[SurveyedTable]()
    for table in every.tables:
        if (role := answers.on(table).role) and role != "lookup":
            guesses.append(every.as_answered(table, role))
        elif guess := every.first_fit(table, BY_LAYOUT):
            guesses.append(guess)
        elif not role:
            rest.append(table)
    rest.sort(key=every.likeness, reverse=True)
    logs = [table for table in rest if every.likeness(table) >= _PLAINLY_FAILURES]
    logs += [] if _have_failures(guesses) else rest[:1]
    guesses += filter(None, (every.as_exposure(table) for table in rest if table not in logs))
    has_exposure = any(each.kind in (Readings, Register) for each in guesses)
    for table in [each for each in rest if all(guess.table is not each for guess in guesses)]:
        guess = every.as_failures(table, has_exposure)
        # Any table with dates could pass for incidents, so a second one must look like them.
        if guess and (table in logs or guess.kind is not Incidents or not _have_failures(guesses)):
            guesses.append(guess)
    return sorted(guesses, key=lambda each: each.kind not in REFERRED_TO)
