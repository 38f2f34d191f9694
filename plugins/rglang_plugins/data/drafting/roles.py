"""What each row of each table is taken to be."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from rglang.api import Data, InputError, suggest
from rglang.growth.drafting import Answers, DraftInputs, SurveyedColumn, SurveyedTable, TableAnswers
from rglang_plugins.data.drafting import exposure_tables, failure_tables, growth_logs, words
from rglang_plugins.data.drafting.contents import dated, is_unique, of_use
from rglang_plugins.data.drafting.failure_rows import RowChoice, failure_choices
from rglang_plugins.data.drafting.failure_tables import likeness_to_failures
from rglang_plugins.data.drafting.guess import Guess, Line, Surroundings, by_headers
from rglang_plugins.data.drafting.links import appended, keys_of, share_among, with_columns_of
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.drafting.writing import quoted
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
    layouts: Sequence[_Test]  # the first that fits is taken; if none does, the last
    row_is: str
    otherwise: str = ""  # the other likely reading, and how to have it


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
# The roles that a table's own layout gives away, and those that depend on which has the failures.
_BY_LAYOUT: Sequence[tuple[str, _Test]] = [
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
    "runs",
    "configurations",
    "trials",
    "intervals",
    "times",
)
_MOST_CODES = 20
_PLAINLY_FAILURES = 3  # the likeness from which a second table is taken for failures too


@dataclass(frozen=True)
class _Tables:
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
        """Where each system has one row, its hours are a register's, and not readings."""
        guess = self.first_fit(table, [("readings", exposure_tables.readings)])
        register = self.first_fit(table, [("assets", exposure_tables.assets)])
        systems = register and register.columns.get("system")
        # The runs of a soak test have names too, which its failures may give.
        is_named = (
            systems
            and is_unique(systems)
            and not says(systems, r"runs?|session|sortie|flight|trip|test")
        )
        is_listed = register and (register.has("quantity") or is_named)
        return register if is_listed or guess is None else guess

    def as_failures(self, table: SurveyedTable, has_exposure: bool) -> Guess | None:
        if has_exposure:
            return self.among(table, "totals", "spells", "failures", *_WITH_THEIR_OWN_CLOCK)
        return self.among(
            table, *_WITH_THEIR_OWN_CLOCK[:3], "spells", *_WITH_THEIR_OWN_CLOCK[3:], "failures"
        )


def _with_codes_explained(table: SurveyedTable) -> SurveyedTable:
    """A short list of codes, with what each of them means."""
    meanings = [each for each in table.columns if says(each, "meaning|description|definition")]
    if len(table.columns) != 2 or table.count > _MOST_CODES or meanings != [table.columns[1]]:
        return table
    return replace(table, columns=[table.columns[0], replace(meanings[0], explains_codes=True)])


def _lookup_keys(
    table: SurveyedTable, other: SurveyedTable, is_asked: bool
) -> tuple[SurveyedColumn, SurveyedColumn] | None:
    """The keys by which `other` adds columns to a table: one to one, or as a list of codes."""
    is_codes = not (dated(other.columns) or of_use(other.columns)) and failure_choices(
        other.columns
    )
    pairs = []
    for theirs in keys_of(other):
        for own in table.columns:
            share, back = share_among(own, theirs), share_among(theirs, own)
            of_systems = says(own, words.SYSTEM) or says(theirs, words.SYSTEM)
            is_one_to_one = is_unique(own) and min(share, back) >= (0.9 if of_systems else 0.5)
            # A review may have looked at only some of the rows.
            is_one_to_one |= (
                is_unique(own) and back >= 0.9 and not (of_systems or dated(other.columns))
            )
            if (
                is_one_to_one
                or (share >= 0.8 and is_codes and not of_systems)
                or (is_asked and share)
            ):
                pairs.append((share + back, own, theirs))
    return max(pairs, key=lambda each: each[0])[1:] if pairs else None


def _with_lookups(
    inputs: DraftInputs, tables: list[SurveyedTable], answers: Answers
) -> tuple[list[SurveyedTable], list[tuple[Guess, SurveyedColumn, SurveyedColumn]]]:
    """The tables that are left, with the columns that they look up; and each lookup's keys."""
    found, every = [], _Tables(inputs, list(tables))

    def weight(table: SurveyedTable) -> tuple[bool, bool, int, int]:
        """Of two tables that match, the one that says more of when and where gets the other's."""
        role, has_systems = (
            answers.on(table).role,
            any(says(c, words.SYSTEM) for c in table.columns),
        )
        return (
            role != "lookup",
            bool(role),
            has_systems + bool(dated(table.columns)),
            every.likeness(table),
        )

    ranked = sorted(tables, key=weight, reverse=True)
    for place, other in reversed(list(enumerate(ranked))):
        role = answers.on(other).role
        if role not in (None, "lookup") or (not role and every.first_fit(other, _BY_LAYOUT)):
            continue
        for at, table in enumerate(ranked[:place]):
            if keys := _lookup_keys(table, other, role == "lookup"):
                other = ranked.pop(place)
                ranked[at] = with_columns_of(table, keys[0], other, keys[1])
                found.append((Guess(other, PlainTable, "lookup", named=list(other.columns)), *keys))
                break
    titles = [table.title for table in tables]
    return sorted(ranked, key=lambda table: titles.index(table.title)), found


def column_named(table: SurveyedTable, header: str) -> SurveyedColumn:
    for column in table.columns:
        if column.header.casefold() == header.casefold():
            return column
    remedy = suggest(header, [column.header for column in table.columns])
    raise InputError(f"{table.title} has no column '{header}'", remedy)


def apply_answers(guess: Guess, answers: TableAnswers) -> None:
    for name, header in answers.columns.items():
        known = guess.columns.pop(name, None)
        if header is not None:
            is_same = known is not None and known.header == header
            guess.columns[name] = known if known and is_same else column_named(guess.table, header)
        guess.reasons.pop(name, None)
    if answers.counted is not None:
        guess.choices = [
            RowChoice("where", column_named(guess.table, header), values)
            for header, values in answers.counted.items()
        ]


def _with_roles(every: _Tables, answers: Answers) -> list[Guess]:
    guesses, rest = list[Guess](), list[SurveyedTable]()
    for table in every.tables:
        if (role := answers.on(table).role) and role != "lookup":
            guesses.append(every.as_answered(table, role))
        elif guess := every.first_fit(table, _BY_LAYOUT):
            guesses.append(guess)
        elif not role:
            rest.append(table)
    rest.sort(key=every.likeness, reverse=True)
    has_failures = any(each.kind not in (Effectiveness, Register, Readings) for each in guesses)
    logs = [
        each
        for at, each in enumerate(rest)
        if not (at or has_failures) or every.likeness(each) >= _PLAINLY_FAILURES
    ]
    for table in (each for each in rest if each not in logs):
        guess = every.as_exposure(table)
        guesses += [guess] if guess else []
    has_exposure = any(each.kind in (Readings, Register) for each in guesses)
    read = [guess.table for guess in guesses]
    for table in (each for each in rest if each not in read):
        is_alone = len(every.tables) == 1 and every.likeness(table) < -2
        if is_alone and (
            guess := every.among(table, "totals", "intervals", "lives", "runs")
            or every.among(table, "readings")
        ):
            guesses.append(guess)
        elif guess := every.as_failures(table, has_exposure):
            is_first = not any(
                each.kind not in (Effectiveness, Register, Readings) for each in guesses
            )
            guesses += [guess] if table in logs or is_first or guess.kind is not Incidents else []
    return guesses


def _block_name(table: SurveyedTable, earlier: int) -> str:
    """For a table that is looked up: the last word of its own name."""
    word = "".join(re.findall("[a-z]{4,}", words.words_of(table.name))[-1:]) or "more"
    return f"{word}_table" + (str(earlier + 1) if earlier else "")


def guesses_for(inputs: DraftInputs, answers: Answers) -> list[Guess]:
    """A block for each table that is of use, those that others refer to first."""
    for title, given in answers.tables.items():
        if given.role not in (None, UNUSED, *ROLES):
            raise InputError(
                f"'{given.role}' is nothing that a row of {title} can be",
                suggest(given.role or "", ROLES),
            )
    tables = [t for t in inputs.tables if t.columns and t.count and answers.on(t).role != UNUSED]
    tables, lookups = _with_lookups(
        inputs, [*map(_with_codes_explained, appended(tables, answers))], answers
    )
    guesses = _with_roles(_Tables(inputs, tables), answers)
    for guess in guesses:
        apply_answers(guess, answers.on(guess.table))
    used: list[Guess] = []
    for looked_up, own_key, other_key in reversed(lookups):
        for guess in (each for each in (*guesses, *used) if own_key in each.table.columns):
            looked_up.name = _block_name(looked_up.table, len(used))
            step = f"table = {looked_up.name}; key = {quoted(own_key.header)}"
            if other_key.header != own_key.header:
                step += f"; table_key = {quoted(other_key.header)}"
            why = f"{looked_up.table.title} has more columns for the same {quoted(own_key.header)}."
            guess.lines[f"lookup {looked_up.name}"] = Line(step, why)
            guess.named.append(own_key)
            used.append(looked_up)
            break
    return [
        *used,
        *sorted(guesses, key=lambda each: each.kind not in (Register, Readings, Effectiveness)),
    ]


def as_answers(guess: Guess) -> TableAnswers:
    """The answers that would confirm a guess."""
    kept = guess.kept
    counted = {
        c.column.header: list(dict.fromkeys(c.column.cells[kept].tolist())) for c in guess.choices
    }
    return replace(
        TableAnswers(guess.role, {name: column.header for name, column in guess.columns.items()}),
        counted=counted,
        settings={name: line.text for name, line in guess.lines.items() if line.is_live},
    )
