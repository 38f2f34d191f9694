"""Arranges a run for the plan's author, under the plan's own names, as text and Markdown show it.

`document/arrangement.py` arranges the same run for a customer.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rglang._phrases import plural
from rglang._version import __version__
from rglang.api.documents import Element, Heading, Paragraph, Picture, TextTable
from rglang.render.words import (
    cell_text,
    detail_text,
    evidence,
    plain_rows,
    safe,
    test_text,
    value_text,
)
from rglang.reporting import outputs
from rglang.reporting.outputs import Results
from rglang.reporting.wording import date_in_words

_MOST_ROWS_OF_A_MAIN_TABLE = 8


class NumberText(str):
    """A cell's text, which also holds the unrounded numbers in it, so that a workbook can store
    them.
    """

    numbers: Sequence[float] = ()


def with_numbers(text: str, *cells: object) -> str:
    """The text as a `NumberText`, holding those of `cells` that are numbers."""
    found = NumberText(text)
    found.numbers = [x for x in cells if isinstance(x, int | float) and not isinstance(x, bool)]
    return found


def title_of(results: Results) -> str:
    return safe(results.title or results.name)


def title_facts(results: Results) -> list[tuple[str, str]]:
    """The document's number, date and author, as far as the plan gives them."""
    block = results.title_block
    date = block.date if isinstance(block.date, str) else date_in_words(block.date)
    facts = {"Document": block.document, "Date": date, "Author": block.author}
    return [(name, safe(text)) for name, text in facts.items() if text]


def main_table(of_report: Sequence[outputs.Output]) -> outputs.Output | None:
    """A report's first table, if it is short enough to take in at a glance."""
    first = next((each for each in of_report if isinstance(each, outputs.TableResult)), None)
    return first if first and len(first.table) <= _MOST_ROWS_OF_A_MAIN_TABLE else None


def verdict_of(results: Results) -> str:
    """One sentence that says how many of the requirements are met."""
    total = len(results.requirements)
    failed = sum(not requirement.passed for requirement in results.requirements)
    if total == 1:
        return "The requirement is not met." if failed else "The requirement is met."
    if failed:
        return f"{failed} of {total} requirements {plural(failed, 'is', 'are')} not met."
    return f"{'Both' if total == 2 else f'All {total}'} requirements are met."


def requirements(results: Results) -> list[Element]:
    rows = [
        ("PASS" if each.passed else "FAIL", safe(each.label), evidence(each), str(each.line))
        for each in results.requirements
    ]
    header, numeric = ("Verdict", "Requirement", "Found", "Line"), (False, False, False, True)
    grid = TextTable("", header, rows, numeric, style="requirements")
    return [Heading(f"Requirements: {verdict_of(results)}"), grid] if rows else []


def warnings(results: Results) -> list[Element]:
    notes = [
        Paragraph(
            safe(f"{each.span.source.name}, line {each.span.line}: {each.message}"), "warning"
        )
        for each in results.warnings
    ]
    return [Heading("Warnings"), *notes] if notes else []


def _values(run: Sequence[outputs.Output]) -> TextTable:
    """One table of neighbouring values and tests."""
    rows = []
    for each in run:
        if isinstance(each, outputs.TestResult):
            cells = [cell_text(each.statistic), test_text(each)]
        else:
            assert isinstance(each, outputs.Value)
            cells = [value_text(each), detail_text(each)]
        name = each.label.partition(".")[2] if each.in_report else each.label
        rows.append([safe(name), *cells])
    header = ["Result", "Value", "Interval or verdict"]
    kept = [i for i in range(3) if i < 2 or any(row[i] for row in rows)]
    rows = [[row[index] for index in kept] for row in rows]
    return TextTable("", [header[i] for i in kept], rows, [False] * len(kept), style="values")


def _table(output: outputs.TableResult, most_rows: int) -> TextTable:
    table, count = output.table, len(output.table)
    header = [safe(each) for each in output.headers]
    cells, footnote = list(plain_rows(table, 0, most_rows)), ""
    if count > most_rows:
        footnote = f"The first {most_rows} of {count:,} rows; JSON, CSV and xlsx have them all."
    if output.column_labels and output.column_labels[-1].hidden and header[-1] == "description":
        header, cells = header[:-1], [row[:-1] for row in cells]  # it stands beside each code
    numeric = [not any(isinstance(row[i], str | bool) for row in cells) for i in range(len(header))]
    rows = [[cell_text(cell) for cell in row] for row in cells]
    return TextTable(safe(output.label), header, rows, numeric, footnote)


def body(results: Results, most_rows: int) -> Iterator[Element]:
    """The elements for every output but the requirements, in the plan's order."""

    def group_key(output: outputs.Output) -> object:
        is_line = isinstance(output, outputs.Value | outputs.TestResult)
        return (output.in_report and output.line) if is_line else object()

    shown = [each for each in results.outputs if not isinstance(each, outputs.Requirement)]
    report_line = None
    for _, group in groupby(shown, group_key):
        run = list(group)
        first = run[0]
        if isinstance(first, outputs.Summary):
            report_line = first.line
            title = f" ({first.caption})" if first.titled else ""
            yield Heading(safe(f"{first.label}: {first.model}{title}"))
            yield from (Paragraph(safe(sentence), "lead") for sentence in first.sentences)
            yield from (Paragraph(safe(account), "aside") for account in first.data)
            continue
        if isinstance(first, outputs.SectionStart):
            report_line = 0
            yield Heading(safe(first.caption), is_section=True)
            continue
        if report_line != first.line and report_line != 0:
            report_line = 0
            yield Heading("Results")
        if isinstance(first, outputs.TableResult):
            yield _table(first, most_rows)
        elif isinstance(first, outputs.FigureResult):
            yield Picture(safe(first.label), first.stem)
        elif isinstance(first, outputs.Note):
            yield Paragraph(safe(first.text))
        else:
            yield _values(run)


def facts(results: Results) -> list[tuple[str, str]]:
    """The provenance as pairs of name and detail: versions, inputs, overrides and the seed."""
    rows = [
        ("rglang", __version__),
        *results.libraries.items(),
        *((f"Plugin {name}", version) for name, version in results.plugins.items()),
        *((f"Input {name}", digest) for name, digest in results.inputs.items()),
        *((f"Data {name}", account) for name, account in results.data.items()),
        *((f"Set {name}", value) for name, value in results.overrides.items()),
        ("Unit", results.unit.name),
        ("Seed", str(results.seed)),
    ]
    return [(safe(name), safe(value)) for name, value in rows]


def provenance(results: Results) -> list[Element]:
    grid = TextTable("", ("Item", "Detail"), facts(results), (False, False), style="facts")
    return [Heading("Provenance"), grid]
