"""Applies a person's answers about a table to its guess, and turns a guess into answers."""

from rglang.api import InputError, suggest
from rglang.growth.drafting import SurveyedColumn, SurveyedTable, TableAnswers
from rglang_plugins.data.drafting.failure_rows import RowChoice
from rglang_plugins.data.drafting.guess import Guess


def _column_named(table: SurveyedTable, header: str) -> SurveyedColumn:
    for column in table.columns:
        if column.header.casefold() == header.casefold():
            return column
    remedy = suggest(header, [column.header for column in table.columns])
    raise InputError(f"{table.title} has no column '{header}'", remedy)


def apply_answers(guess: Guess, answers: TableAnswers) -> None:
    """Puts the columns and the filters that a person has given in place of those guessed."""
    for name, header in answers.columns.items():
        known = guess.columns.pop(name, None)
        if header is not None:
            is_same = known is not None and known.header == header
            guess.columns[name] = known if known and is_same else _column_named(guess.table, header)
        guess.reasons.pop(name, None)
    if answers.counted is not None:
        guess.choices = [
            RowChoice("where", _column_named(guess.table, header), values)
            for header, values in answers.counted.items()
        ]


def as_answers(guess: Guess) -> TableAnswers:
    """The answers that would confirm a guess."""
    kept = guess.kept
    counted = {
        c.column.header: list(dict.fromkeys(c.column.cells[kept].tolist())) for c in guess.choices
    }
    columns = {name: column.header for name, column in guess.columns.items()}
    settings = {name: line.text for name, line in guess.lines.items() if line.is_live}
    return TableAnswers(guess.role, columns, counted, settings)
