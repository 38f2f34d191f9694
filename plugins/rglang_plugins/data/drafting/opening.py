"""The first comment of a draft: what it read, in sentences that its owner can check."""

from collections.abc import Iterator, Sequence

import numpy as np

from rglang.api import TIME, Data
from rglang.growth import counted, listing, plural
from rglang.growth.drafting import SurveyedColumn
from rglang.growth.reading import day_texts
from rglang.growth.selections.selection import Selected
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.contents import of_use
from rglang_plugins.data.drafting.failure_rows import is_a_category
from rglang_plugins.data.drafting.guess import Guess
from rglang_plugins.data.drafting.words import has_words
from rglang_plugins.data.fleets.systems_data import Watched
from rglang_plugins.data.records.record_log import RecordLog
from rglang_plugins.data.records.register import Register

_NAMED = 5  # the most values to list in one sentence


def _systems(guess: Guess, count: float, related: Sequence[Guess]) -> str:
    """Return a count of systems, such as '40 pumps'.

    The noun is taken from a header or a table's name if possible.
    """
    tables = [guess, *related]
    texts = [
        *(g.columns["system"].header for g in tables if g.has("system")),
        *(g.table.name for g in related),
    ]
    specific = [
        noun
        for noun in words.NOUNS
        if noun not in ("system", "unit", "asset", "equipment", "ship", "line")
    ]
    found = (noun for text in texts for noun in specific if has_words(text, f"{noun}s?"))
    noun = next(found, "unit" if any(each.has("quantity") for each in related) else "system")
    if noun == "aircraft" or noun.endswith(("s", "ch")):
        return f"{count:,.0f} {noun}{'es' if noun != 'aircraft' and round(count) != 1 else ''}"
    return counted(count, noun)


def _extent(guess: Guess, data: Selected, related: Sequence[Guess]) -> str:
    selection = data.selection
    failures, exposure = selection.extent()
    digits = max(len(str(int(exposure))), 3)
    unit = data.show(1, TIME).removeprefix("1 ")
    amount = f"{float(f'{exposure:.{digits}g}'):,.15g} {unit}"
    found = f"with {counted(failures, 'failure')}"
    if guess.role == "totals" and guess.has("system"):
        systems = _systems(guess, len(guess.columns["system"].names), related)
        return f"{systems} ran {amount} in all, {found}."
    if not isinstance(selection, Watched):
        return f"One test of {amount}, {found}."
    period, size = "", selection.windows.sizes.sum()
    if isinstance(selection, RecordLog) and (dating := selection.dating):
        days = dating.first_days[selection.watched].min(), dating.last_days[selection.watched].max()
        period = " from {} to {}".format(*day_texts(np.array(days)))
    in_all = " in all" if round(size) > 1 else ""
    return f"{_systems(guess, size, related)} watched for {amount}{in_all}{period}, {found}."


def _values(column: SurveyedColumn, rows: np.ndarray) -> list[str]:
    """A list of the values in some rows, with the commonest first."""
    _, firsts, counts = np.unique(column.keyed.codes[rows], return_index=True, return_counts=True)
    cells = column.cells[np.flatnonzero(rows)[firsts[np.argsort(-counts, kind="stable")]]]
    return [cell[:40] or "blank" for cell in cells.tolist()]


def _left_out(count: int, noun: str, which: str) -> str:
    return f"{counted(count, noun)} {which} {plural(count, 'is', 'are')} left out."


def _rows_left_out(guess: Guess) -> Iterator[str]:
    kept = np.ones(guess.table.count, bool)
    for choice in guess.choices:
        gone, kept = kept & ~choice.kept, kept & choice.kept
        if gone.any():
            values = listing(_values(choice.column, gone), _NAMED).replace(" and ", " or ")
            which = f"whose '{choice.column.header}' is {values}"
            yield _left_out(int(gone.sum()), "row", which)


def _rows_counted(guess: Guess) -> Iterator[str]:
    kept = guess.kept
    for choice in (each for each in guess.choices if each.section == "where"):
        if len(counting := _values(choice.column, kept)) > 1 and not choice.is_contained:
            header = choice.column.header
            yield f"The values of '{header}' that count are {listing(counting, _NAMED)}."
    if guess.role not in ("failures", "spells", "runs", "times") or guess.has("event"):
        return
    chosen = [choice.column for choice in guess.choices if choice.section == "where"]
    # A status such as Open or Closed does not affect whether a row is a failure, but a blank score
    # may, so the other filtered columns are mentioned.
    thinned = [c.column for c in guess.choices if not words.says(c.column, "status|resolution")]
    open_columns = [
        c for c in guess.spare if (is_a_category(c) or c in thinned) and c not in chosen
    ]
    open_columns = [each for each in open_columns if len(_values(each, kept)) > 1]
    whatever = [f"'{c.header}' ({listing(_values(c, kept), _NAMED)})" for c in open_columns[:2]]
    if whatever or not guess.choices:
        is_thinned = bool({"distinct", "merge_within"} & guess.lines.keys())
        rest = f", whatever its {' or '.join(whatever)}" if whatever else ""
        each = (
            f"the failures in its '{guess.columns['count'].header}'"
            if guess.has("count")
            else "a failure"
        )
        yield f"Every {'other ' if guess.choices or is_thinned else ''}row counts as {each}{rest}."


def _rows_excluded(guess: Guess, data: Selected) -> Iterator[str]:
    unplaced = 0
    if isinstance(log := data.selection, RecordLog):
        earlier, later = int(log.outcomes.earlier.sum()), int(log.outcomes.later.sum())
        unplaced = earlier + later
        for count, when in ((earlier, "before"), (later, "after")):
            if count:
                yield _left_out(count, "failure", f"{when} that period")
    steps = [name for name in ("distinct", "merge_within") if name in guess.lines]
    if steps and (count := data.rows.excluded - unplaced):
        what = (
            "repeats or further lines of a ticket"
            if steps == ["distinct"]
            else "part of an earlier stop"
        )
        yield f"{counted(count, 'row')} {plural(count, 'is', 'are')} not counted, being {what}."


def _clock(guess: Guess, related: Sequence[Guess]) -> Iterator[str]:
    """Yield sentences on the source of the systems and their exposure.

    They also mention usage columns that were not used.
    """
    if guess.role == "totals" and guess.has("exposure", "failures"):
        exposure, failures = (guess.columns[name].header for name in ("exposure", "failures"))
        yield f"These are the sums of '{exposure}' and '{failures}'."
    if guess.role == "totals" and "codes" in guess.lines:
        yield "A blank count is taken as 0."
    if "end" in guess.lines:
        yield "No end is given, so observation stops at the last row."
    if guess.role not in ("failures", "spells", "runs"):
        return
    meters = next(
        (each for each in related if each.name == getattr(guess.lines.get("readings"), "text", "")),
        None,
    )
    if meters:
        header = (
            f"'{meters.columns['reading'].header}'" if not meters.across else meters.table.title
        )
        how = "added up over its periods" if "cumulative" in meters.lines else "read as a meter"
        since = (
            ""
            if "cumulative" in meters.lines or meters.has("opening")
            else ", from each first reading"
        )
        since = ", from 0" if getattr(meters.lines.get("from_zero"), "is_live", False) else since
        yield f"Use is from {header}, {how}{since}."
    elif guess.has("reading"):
        yield f"Use is from '{guess.columns['reading'].header}', counted from 0."
    else:
        unused = [f"'{c.header}'" for each in (guess, *related) for c in of_use(each.spare)]
        rest = f", and not by {listing(unused, 2)}".replace(" and '", " or '") if unused else ""
        yield f"Time is by the calendar{rest}."
    for register in (each for each in related if each.has("end") and guess.role == "failures"):
        if ended := int(register.columns["end"].filled.sum()):
            header = register.columns["end"].header
            systems = counted(ended, "system ends", "systems end")
            yield f"{systems} for good on the date under '{header}'."
    if "warranty" in guess.lines and guess.lines["warranty"].is_live:
        yield f"Each unit counts for its first {guess.lines['warranty'].text}."
    if not (meters or any(each.kind is Register for each in related)):
        yield (
            f"The systems are only those that '{guess.columns['system'].header}' names."
            if guess.has("system")
            else "No column is taken to name systems."
        )


def what_was_read(guess: Guess, data: Data, related: Sequence[Guess]) -> list[str]:
    """The sentences that say what a block read. `related` are the blocks that it names."""
    if not isinstance(data, Selected):
        return [f"{counted(data.rows.count, 'row')} of {guess.kind.name} data."]
    return [
        _extent(guess, data, related),
        *_rows_left_out(guess),
        *_rows_excluded(guess, data),
        *_rows_counted(guess),
        *_clock(guess, related),
    ]
