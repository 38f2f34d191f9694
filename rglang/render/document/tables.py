"""The tables of a document: verdicts, values, tests and models' own tables, all in words."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from rglang.api.documents import TextTable
from rglang.core.labels import capitalised, in_words, within_a_sentence
from rglang.render.layout import with_numbers
from rglang.render.words import cell_text, plain_rows, safe
from rglang.reporting import outputs
from rglang.reporting.naming import RELATIONS
from rglang.reporting.outputs import Clause, TableResult, TestResult, Value
from rglang.reporting.rounding import is_short
from rglang.reporting.wording import Wording, level_in_words, level_shown

MOST_ROWS = 200
NO_VALUE = "–"
MET, NOT_MET = "Met", "Not met"
_LONGEST_CELL = 400  # a row cannot be taller than a page
_SHORT_WORD = 12
_CLASSES = {
    "A": "no fix is planned",
    "BC": "fixed during the test",
    "BD": "the fix comes after a delay",
}
_DATE_RELATIONS = {">=": "on or after", ">": "after", "<=": "on or before", "<": "before"}

CautionReference = Callable[[outputs.Output], str]  # gives 'cautions 1 and 2', or ''


def _pieces(text: str) -> Iterator[str]:
    """Yield a long text in pieces that each fit in a cell.

    It is broken after a sentence or a clause if possible, and otherwise after a word.
    """
    start = 0
    while len(text) - start > _LONGEST_CELL:
        head = text[start : start + _LONGEST_CELL + 1]
        breaks = (
            head.rfind(mark, _LONGEST_CELL // 2) + len(mark) for mark in (". ", "; ", ", ", " ")
        )
        length = next((each for each in breaks if each > _LONGEST_CELL // 2), _LONGEST_CELL)
        yield head[:length].rstrip()
        start += length
    yield text[start:]


def _safe_cell(cell: str) -> str:
    """The cell made safe to show, and cut short if it is too long for a page."""
    text = f"{next(_pieces(cell))}…" if len(cell) > _LONGEST_CELL else cell
    return with_numbers(safe(text), *getattr(cell, "numbers", ()))


def grid(
    header: Sequence[str], rows: Sequence[Sequence[str]], style: str, **more: Any
) -> TextTable:
    """A table of any texts, made safe to show. A column that is empty throughout is left out."""
    if style == "facts":  # auditors need the full text, so it continues in further rows
        rows = [part for row in rows for part in zip_longest(*map(_pieces, row), fillvalue="")]
    kept = [at for at in range(len(header)) if not rows or any(row[at] for row in rows)]
    numeric = more.pop("numeric", [False] * len(header))
    cells = [[_safe_cell(row[at]) for at in kept] for row in rows]
    names = [safe(header[at][:_LONGEST_CELL]) for at in kept]
    if tips := more.get("header_tips"):
        more["header_tips"] = [safe(tips[at]) for at in kept]
    return TextTable("", names, cells, [numeric[at] for at in kept], style=style, **more)


def _in_one_unit(clause: Clause) -> Clause:
    """The clause with all its numbers in one unit, or all as percentages if any is one."""
    sides = {name: getattr(clause, name) for name in ("actual", "expected", "tolerance")}
    numbers = {name: each for name, each in sides.items() if each and _is_number(each.value)}
    unit = next((each.unit for each in numbers.values() if each.unit), "")
    is_share = not unit and any(each.share for each in numbers.values())
    alike = {k: replace(x, share=is_share, unit=x.unit or unit) for k, x in numbers.items()}
    return clause._replace(**alike)


def _required(clause: Clause, wording: Wording) -> str:
    """The text of the Required column, such as 'at least 50 h'."""
    expected = clause.expected
    if expected is None:
        return "no" if clause.operator == "not" else "yes"
    if expected.value is None and expected.typed:
        return "not available" if clause.operator == "==" else "available"
    amount = wording.amount(expected, [clause.actual])
    if clause.tolerance:
        return f"{amount} ± {wording.amount(clause.tolerance)}"
    is_date = isinstance(expected.value, str) and clause.operator in _DATE_RELATIONS
    relation = (_DATE_RELATIONS if is_date else RELATIONS)[clause.operator]
    source = (
        "" if expected.typed else f" ({within_a_sentence(expected.caption.partition(' (')[0])})"
    )
    return f"{amount}{source}" if clause.operator == "==" else f"{relation} {amount}{source}"


def _found(clause: Clause, wording: Wording) -> str:
    if clause.actual.value is None:
        return f"not available: {clause.actual.reason}"
    return wording.amount(clause.actual, [*filter(None, [clause.expected])])


def _compared(clause: Clause, wording: Wording) -> list[str]:
    """The Measure, Required and Found cells of one clause."""
    clause = _in_one_unit(clause)
    required, found = _required(clause, wording), _found(clause, wording)
    # Capitalise our own wording only, since a compared text value must be shown unchanged.
    texts = [each.value for each in (clause.actual, clause.expected) if each]
    cells = (x if x in texts else capitalised(x) for x in (required, found))
    numbers = clause.expected and clause.expected.value, clause.actual.value
    return [clause.actual.caption, *map(with_numbers, cells, numbers)]


def verdicts(
    requirements: Sequence[outputs.Requirement], wording: Wording, refer: CautionReference
) -> TextTable:
    """The table of requirements: a row for each, and one more for each part of a compound one."""
    rows, any_titled = [], any(each.titled for each in requirements)
    for each in requirements:
        name = each.caption if each.titled else NO_VALUE if any_titled else ""
        parts = [_compared(clause, wording) for clause in each.clauses]
        if parts[1:]:
            parts.insert(
                0, [f"{'Any' if each.clauses[0].joint == 'or' else 'All'} of these:", "", ""]
            )
        rows.append([name, *parts[0], capitalised(refer(each)), MET if each.passed else NOT_MET])
        rows += [["", *part, "", ""] for part in parts[1:]]
    return grid(("Requirement", "Measure", "Required", "Found", "See", "Verdict"), rows, "verdicts")


def _tip(output: outputs.Output) -> str:
    """Return an output's tooltip: its expression, method and description."""
    method = method_of(output, None)
    return safe(". ".join(filter(None, [output.expression, method, output.description])))


def method_of(output: outputs.Output, wording: Wording | None) -> str:
    """How an interval or a test was computed. With `wording`, a test's statistic is given too."""
    if isinstance(output, TestResult):
        if wording is None:
            return f"{output.method} test"
        critical = [] if output.critical is None else [output.critical]
        text = f"{output.method} test: {wording.number(output.statistic, '', (), critical)}"
        for limit in critical:
            text += f", critical {wording.number(limit, '', (), [abs(output.statistic)])}"
        return f"{text} at {wording.number(output.significance, is_share=True, exact=True)}"
    if isinstance(output, Value) and output.interval and _has_limits(output):
        return f"{output.interval.method} bounds" + (
            ", approximate" if output.interval.approximate else ""
        )
    return ""


def _has_limits(value: Value) -> bool:
    return bool(value.interval and (value.interval.lower, value.interval.upper) != (None, None))


def values(run: Sequence[Value], wording: Wording, refer: CautionReference) -> TextTable:
    """The table of some values. If their intervals share a level, the header gives it once."""

    def has_both_limits(value: Value) -> bool:
        return bool(value.interval and None not in (value.interval.lower, value.interval.upper))

    levels = {level_in_words(each.level) for each in run if _has_limits(each)}
    is_shared = len(levels) == 1 and all(has_both_limits(each) for each in run if _has_limits(each))
    rows = []
    for each in run:
        limits, remark = wording.limits(each), each.reason if each.value is None else ""
        if each.interval and not limits:
            remark = f"no interval: {each.interval.reason}"
        elif each.interval:
            tags = [] if is_shared else [str(level_shown(each))]
            if each.interval.approximate:
                tags.append("approximate")
            if tags:
                limits += f" ({', '.join(tags)})"
        amount = NO_VALUE if each.value is None else wording.amount(each)
        amount = amount.capitalize() if isinstance(each.value, bool) else amount
        if each.in_report and not each.interval:
            amount = wording.extreme_chance(each.value, each.caption) or amount
        amount = with_numbers(amount, each.value)
        if each.interval:
            limits = with_numbers(limits, each.interval.lower, each.interval.upper)
        rows.append([each.caption, amount, limits, capitalised(remark), capitalised(refer(each))])
    header = ("Result", "Value", levels.pop() if is_shared else "Interval", "Remark", "See")
    return grid(header, rows, "values", tips=[*map(_tip, run)])


def tests(run: Sequence[TestResult], wording: Wording, refer: CautionReference) -> TextTable:
    """The table of some statistical tests.

    If they share a significance, the header gives it once.
    """
    levels = [wording.number(each.significance, is_share=True, exact=True) for each in run]
    is_shared = len(set(levels)) == 1
    rows = [
        [
            each.caption,
            capitalised(each.verdict) + ("" if is_shared else f" (at {level})"),
            capitalised(refer(each)),
            with_numbers(wording.p_value(each), each.p_value),
        ]
        for each, level in zip(run, levels, strict=True)
    ]
    finding = f"Finding at {levels[0]} significance" if is_shared else "Finding"
    header = ("Test", finding, "See", "p-value")
    return grid(header, rows, "tests", tips=[*map(_tip, run)], numeric=(False, False, False, True))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _intervals(output: TableResult) -> dict[int, int]:
    """Map the index of each lower-bound column to the index of its estimate's column.

    The upper limits are in the next column.
    """
    names, found = [*map(str, output.table.columns)], {}
    for at, name in enumerate(names[:-1] if output.level else ()):
        stem = name.removesuffix("lower")
        if at and stem != name and stem[-1:] in ("", "_") and names[at + 1] == f"{stem}upper":
            found[at] = names.index(stem[:-1]) if stem[:-1] in names else at - 1
    return found


def _columns(output: TableResult, rows: list[list[Any]], wording: Wording) -> list[list[str]]:
    """The cells' texts, column by column. An estimate and its limits are rounded together."""
    intervals, units = _intervals(output), output.units
    estimate_columns = {
        at: (own, lo, lo + 1) for lo, own in intervals.items() for at in (own, lo, lo + 1)
    }
    columns, digits = [], 3 if output.level else 4  # tables with confidence bounds get fewer digits
    for at, unit in enumerate(units):
        together = estimate_columns.get(at, ())
        is_share = output.column_labels[together[0] if together else at].share
        numbers = [row[at] for row in rows if _is_number(row[at])]
        is_exact = all(x % 1 == 0 for x in numbers) if together else all(map(is_short, numbers))
        is_exact &= not is_share or all(round(x, 3) == round(x, 12) for x in numbers)
        texts, label = [], output.column_labels[at].text
        for row in rows:
            cell = row[at]
            if at == 0 and isinstance(cell, str) and next(iter(output.table.columns)) == "model":
                cell = wording.block(cell)
            if not _is_number(cell):
                words = {None: NO_VALUE, True: "Yes", False: "No"}
                texts.append(
                    words[cell] if cell is None or isinstance(cell, bool) else cell_text(cell)
                )
                continue
            if not together and (words_for := wording.extreme_chance(cell, label)):
                texts.append(words_for)
                continue
            spread = [row[each] for each in together if _is_number(row[each])]
            # A verdict such as 'behind' may compare two numbers, so rounding must keep them apart.
            has_verdict = any(isinstance(each, str | bool) for each in row[1:])
            beside = [x for x, own in zip(row, units, strict=True) if own == unit and _is_number(x)]
            beside = beside if unit and has_verdict else []
            if at == 0 and not is_exact:  # these numbers label the rows, so must not round alike
                beside = numbers
            # The time of a row is not an estimate, and must read as it does in the sentences.
            own = max(digits, len(f"{cell:.0f}")) if at == 0 and unit else digits
            texts.append(
                wording.number(
                    cell, unit, spread, beside, is_share=is_share, exact=is_exact, digits=own
                )
            )
        columns.append([with_numbers(text, row[at]) for text, row in zip(texts, rows, strict=True)])
    return columns


def _interval_cell(lower: str, upper: str) -> str:
    if NO_VALUE in (lower, upper):
        return NO_VALUE if lower == upper else f"≤ {upper}" if lower == NO_VALUE else f"≥ {lower}"
    return f"{lower} to {upper}"


def _key_to_classes(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A footnote that explains the classes of failure mode, if the table has a column of them."""
    found = {str(row[names.index("class")]) for row in rows} if "class" in names else set()
    if not (found and found <= {*_CLASSES}):
        return ""
    return f"Class {'; '.join(f'{name}: {_CLASSES[name]}' for name in sorted(found))}."


def table(output: TableResult, wording: Wording) -> TextTable:
    """A model's table, with each pair of limits joined in one column and empty columns left out."""
    rows, names = list(plain_rows(output.table, 0, MOST_ROWS)), [*map(str, output.table.columns)]
    columns, intervals = _columns(output, rows, wording), _intervals(output)
    header = [each.text for each in output.column_labels] or [*map(in_words, names)]
    for at, own in intervals.items():
        assert output.level
        cells = zip(map(_interval_cell, columns[at], columns[at + 1]), rows, strict=True)
        columns[at] = [with_numbers(text, *row[at : at + 2]) for text, row in cells]
        level = level_in_words(output.level)
        header[at] = level if own == at - 1 else f"{header[own]}, {level}"
        names[at] += f", {names[at + 1]}"
    is_cut = len(output.table) > MOST_ROWS
    kept = [
        at
        for at, column in enumerate(columns)
        if at - 1 not in intervals
        if not (output.column_labels and output.column_labels[at].hidden)
        if is_cut or not rows or at == 0 or any(cell != NO_VALUE for cell in column)
    ]
    on_the_right: list[bool] = []
    for at in kept:
        # Right-align short words after a number, since left-aligned ones would touch it.
        follows = on_the_right[-1:] == [True] and all(len(x) <= _SHORT_WORD for x in columns[at])
        on_the_right.append(follows or not any(isinstance(row[at], str | bool) for row in rows))
    footnote = f"The first {MOST_ROWS} of {len(output.table):,} rows." if is_cut else ""
    footnote = " ".join(filter(None, [footnote, _key_to_classes(names, rows)]))
    return grid(
        [f"{header[at]} ({output.units[at]})" if output.units[at] else header[at] for at in kept],
        list(zip(*(columns[at] for at in kept), strict=True)),
        "table",
        numeric=on_the_right,
        footnote=footnote or ("" if rows else "This table has no rows."),
        header_tips=[names[at] for at in kept],
    )
