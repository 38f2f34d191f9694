"""Drafts a runnable plan from the files and the user's answers so far."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rglang.api import Data, FailureData, InputError, suggest
from rglang.growth import listing
from rglang.growth.drafting import Answers, Draft, DraftInputs, TableAnswers, TrialRun
from rglang.growth.selections.selection import selection_of
from rglang_plugins.data.drafting.amendments import amended, may_be_from_zero
from rglang_plugins.data.drafting.analyses import Offered, analyses_of, unit_of
from rglang_plugins.data.drafting.answers import apply_answers, as_answers
from rglang_plugins.data.drafting.failure_rows import failure_choices
from rglang_plugins.data.drafting.guess import Guess, Line
from rglang_plugins.data.drafting.joining import joined
from rglang_plugins.data.drafting.links import appended
from rglang_plugins.data.drafting.lookups import lookup_blocks, with_lookups
from rglang_plugins.data.drafting.opening import what_was_read
from rglang_plugins.data.drafting.repeats import with_distinct_rows, with_merged_alarms
from rglang_plugins.data.drafting.roles import ROLES, UNUSED, Tables, with_roles
from rglang_plugins.data.drafting.writing import block_lines, comment, quoted
from rglang_plugins.data.effectiveness import Effectiveness
from rglang_plugins.data.failure_times import FailureTimes
from rglang_plugins.data.one_shot import Reliability
from rglang_plugins.data.records.incidents import Incidents
from rglang_plugins.data.records.meters.readings import Readings
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.usage import Usage

_CHECK_IT = (
    "If that is not so, a guess below is wrong. Check each one, and then remove the first "
    "line of this file. Until then every run warns, and every document is marked as a draft."
)
_TITLE_BLOCK = (
    "# For a Word report, fill these in, remove each #, and run: rgrun FILE.rg --write docx",
    '# title = "Reliability review"',
    '# author = "Your team"',
    '# date = "Month and year"',
    '# document = "Number and revision"',
    '# marking = "Company confidential"',
)
_NAMES: dict[type[Data], str] = {
    Readings: "meters",
    Register: "fleet",
    Effectiveness: "fixes",
    Usage: "use",
}
_MOST_QUESTIONS = 5


def _failures_in(data: FailureData) -> float:
    return selection_of(data).extent()[0]


def _is_a_log(guess: Guess) -> bool:
    return issubclass(guess.kind, FailureData | Reliability | Usage)


def _complete(guess: Guess, answers: TableAnswers) -> None:
    """Adds the settings that follow from a guess's columns, once those are settled."""
    if guess.kind is FailureTimes and not guess.has("event"):
        guess.choices = failure_choices(guess.spare) if answers.counted is None else guess.choices
        times = guess.columns["time"].numbers if guess.has("time") else None
        if times is not None and np.nanmax(times) > np.nanmax(times[guess.kept], initial=0):
            guess.lines["end"] = Line(
                f"{np.nanmax(times):.15g}", "the test ends with its last row."
            )
    if guess.role in ("failures", "times") and guess.kind is not Readings:
        with_distinct_rows(guess)
        with_merged_alarms(guess)
    elif len(guess.table.sources) > 1 and guess.kind in (Readings, Register):
        guess.lines["distinct"] = Line("true", "a row that two files both have counts once.")
    if orders := [c.date_order for c in guess.columns.values() if not c.shows_its_order]:
        why = "every date reads both day first (dmy) and month first (mdy)."
        guess.lines["date_order"] = Line(str(orders[0]), why)


def _guesses(inputs: DraftInputs, answers: Answers) -> list[Guess]:
    """Return a guess for each table, before logs are linked to their exposure tables."""
    for title, given in answers.tables.items():
        if given.role is not None and given.role not in (UNUSED, *ROLES):
            message = f"a row of {title} cannot be '{given.role}'"
            raise InputError(message, suggest(given.role, [*ROLES, UNUSED]))
    tables = [t for t in inputs.tables if t.columns and t.count and answers.on(t).role != UNUSED]
    tables, lookups = with_lookups(inputs, appended(tables, answers), answers)
    guesses = with_roles(Tables(inputs, tables), answers)
    for guess in guesses:
        apply_answers(guess, answers.on(guess.table))
    return [*lookup_blocks(lookups, guesses), *guesses]


def _blocks(inputs: DraftInputs, answers: Answers) -> list[Guess]:
    guesses, uses = _guesses(inputs, answers), Counter[str]()
    for guess in (each for each in guesses if not each.name):
        uses[name := _NAMES.get(guess.kind, "log")] += 1
        guess.name = name if uses[name] == 1 else f"{name}{uses[name]}"
    blocks = []
    for guess in guesses:
        given = answers.on(guess.table)
        blocks += [*(joined(guess, guesses) if guess.kind is Incidents else ()), guess]
        apply_answers(guess, given)  # again, since joining may have overruled them
    for guess in blocks:
        _complete(guess, answers.on(guess.table))
    return blocks


def _with_settings_answered(blocks: Sequence[Guess], answers: Answers) -> None:
    for guess in {each.table.title: each for each in blocks}.values():
        for name, text in answers.on(guess.table).settings.items():
            if text is None:
                guess.lines.pop(name, None)
            else:
                guess.lines[name] = Line(text)


@dataclass(frozen=True)
class _Writer:
    inputs: DraftInputs
    answers: Answers

    def _heading(self, guess: Guess, is_guess: bool) -> str:
        role = ROLES[guess.role]
        if guess.role in ("failures", "spells", "runs") and guess.kind is not Incidents:
            return "The same table as the log's, read again for how long each system ran."
        if not is_guess or self.answers.on(guess.table).role:
            return f"Each row is {role.row_is}."
        otherwise = "" if guess.choices else role.otherwise
        return f"Guess: each row is {role.row_is}. {otherwise}"

    def data_lines(self, blocks: Sequence[Guess]) -> Iterator[str]:
        is_guess = not self.answers.is_checked
        unit, why = unit_of(blocks)
        yield from comment(f"Guess: {why}.") if is_guess and not self.answers.unit else ()
        yield from (f"unit = {self.answers.unit or unit}", "")
        for guess in blocks:
            # Ignore any column that would be read automatically for its header, if the guess does
            # not use it that way.
            unasked = {c.name for c in guess.kind.columns if getattr(c, "asked_only", False)}
            unwanted = [
                each.header
                for each in (
                    *guess.spare,
                    *(v for k, v in guess.columns.items() if k in ("spell_start", "use")),
                )
                if (meant := self.inputs.meaning(guess.kind.columns, each.header))
                if meant not in unasked
                and not guess.has(meant)
                and each.header not in guess.ignored
            ]
            shown = Guess(**{**vars(guess), "ignored": [*guess.ignored, *unwanted]})
            yield from block_lines(shown, self._heading(guess, is_guess), is_guess)

    def run(self, blocks: Sequence[Guess], more: Sequence[str] = ()) -> TrialRun:
        _with_settings_answered(blocks, self.answers)
        return self.inputs.run("\n".join([*self.data_lines(blocks), *more, ""]))

    def _best_that_runs(
        self, offered: Offered, log: Guess, blocks: Sequence[Guess]
    ) -> tuple[list[str], list[str]]:
        """Return the analysis lines to use, and their errors.

        They are the first of `offered.better` that the data allow, or else `offered.lines`.
        """
        for lines in offered.better:
            trial = self.run(blocks, lines)
            data = trial.data.get(log.name)
            if trial.errors or not isinstance(data, FailureData):
                continue
            if not offered.least_failures or _failures_in(data) >= offered.least_failures:
                return lines, []
        return offered.lines, list(self.run(blocks, offered.lines).errors)

    def analysis_lines(self, blocks: Sequence[Guess], runs: bool) -> Iterator[str]:
        is_analysed, logs = False, list(filter(_is_a_log, blocks))
        offers = [(log, each) for log in logs for each in analyses_of(log, blocks)]
        for log, offered in offers:
            model, lines, errors = offered.model, offered.lines, list[str]()
            if runs:
                lines, errors = self._best_that_runs(offered, log, blocks)
            if not self.answers.is_checked:
                yield from comment(f"Guess: 'rgrun models {model}' says what this model assumes.")
            yield from comment(f"This cannot run yet: {errors[0]}") if errors else ()
            yield from [f"# {line}" for line in lines if line] if errors else lines
            yield ""
            is_analysed |= not errors
        if is_analysed:
            yield from (
                f"print {log.name}.systems" for log in logs if _has_few_systems(log, blocks)
            )
        else:
            yield from (f"report {block.name}" for block in blocks)


def _has_few_systems(log: Guess, blocks: Sequence[Guess]) -> bool:
    lists = (each for each in blocks if each.kind is Register)
    return log.kind is Incidents and not any(
        r.has("quantity") or r.table.count > 100 for r in lists
    )


def _guessed(guess: Guess) -> str:
    columns = [f"{name} = {quoted(column.header)}" for name, column in guess.columns.items()]
    having = f", with {listing(columns, 6)}" if columns else ""
    return f"each row of {guess.table.title} is {ROLES[guess.role].row_is}{having}"


def _opening(blocks: Sequence[Guess], run: TrialRun, unread: Sequence[str]) -> str:
    sentences, logs = list[str](), list(filter(_is_a_log, blocks))
    for log in (each for each in logs if each.name in run.data):
        named = {line.text for line in log.lines.values()}
        sentences += [f"In {log.table.title}:"] if len(logs) > 1 else []
        sentences += what_was_read(log, run.data[log.name], [b for b in blocks if b.name in named])
    if run.errors:
        guesses = "; ".join(map(_guessed, {each.table.title: each for each in blocks}.values()))
        sentences.insert(
            0,
            "This draft does not run yet, perhaps because a guess is wrong. "
            f"It guessed that {guesses}.",
        )
    elif not logs:
        sentences.append(f"No failures were found: {'; '.join(map(_guessed, blocks))}.")
    return " ".join([*sentences, *([f"Not read at all: {listing(unread, 8)}."] if unread else [])])


def _in_use(blocks: Sequence[Guess]) -> list[Guess]:
    """Return the guesses that affect a result.

    If there is a log, any other table that no block refers to is dropped, except fixes.
    """
    named = {
        word
        for b in blocks
        for line in b.lines.values()
        for word in line.text.replace(";", "").split()
    }
    has_log = any(map(_is_a_log, blocks))
    return [
        b
        for b in blocks
        if not has_log or b.name in named or _is_a_log(b) or b.kind is Effectiveness
    ]


def draft(inputs: DraftInputs, answers: Answers) -> Draft:
    blocks, writer = _in_use(_blocks(inputs, answers)), _Writer(inputs, answers)
    if not blocks:
        headers = [each.header for table in inputs.tables for each in table.columns if each.header]
        raise InputError(
            "which column says when each failure happened? None was found to hold dates or times, "
            f"among: {', '.join(headers[:20])}",
            "Start from 'rgrun new failure_times', and name it with: columns { time = \"HEADER\" }",
        )
    run = amended(blocks, writer.run)
    for guess in (
        each for each in blocks if may_be_from_zero(each) and "from_zero" not in each.lines
    ):
        why = "A system counts from its first reading. If the meters started at 0, remove the #."
        guess.lines["from_zero"] = Line("true", why, False)
    read = {source.title for guess in blocks for source in guess.table.sources}
    unread = [table.title for table in inputs.tables if table.title not in read]
    opening = _opening(
        blocks, run, [x for x in unread if answers.tables.get(x, TableAnswers()).role != UNUSED]
    )
    questions = [
        f"If those guesses are right, then the data need mending: {each}"
        for each in run.errors[:_MOST_QUESTIONS]
    ]
    head = [
        "draft = true",
        *comment(opening),
        *(line for text in questions or [_CHECK_IT] for line in ("#", *comment(text))),
        "",
    ]
    lines = [
        *([] if answers.is_checked and not questions else head),
        *_TITLE_BLOCK,
        "",
        *writer.data_lines(blocks),
        *writer.analysis_lines(blocks, not run.errors),
    ]
    tables = {title: TableAnswers(UNUSED) for title in unread}
    tables |= {guess.table.title: as_answers(guess) for guess in blocks}
    return Draft("\n".join([*lines, ""]), opening, tables, questions)
