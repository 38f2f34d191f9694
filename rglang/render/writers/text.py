"""Results and diagnostics for a terminal or a pipe."""

import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from rglang.api.documents import Element, Heading, Paragraph, Picture, TextTable
from rglang.render import layout
from rglang.render.words import safe
from rglang.reporting import outputs
from rglang.reporting.outputs import Results
from rglang.syntax.source import Diagnostic

_WIDTH = 100
_MOST_ROWS = 20
_SCREENFUL = 60  # lines
_WIDEST_PADDED = 60  # a longer cell overflows its column instead of widening it


def _width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def grid_lines(grid: TextTable) -> Iterator[str]:
    rows = [grid.header, *grid.rows] if grid.style == "table" else list(grid.rows)
    if grid.style == "requirements":
        rows = [(verdict, label, found) for verdict, label, found, _ in rows]
    widths = [
        max((width for width in map(_width, column) if width <= _WIDEST_PADDED), default=0)
        for column in zip(*rows, strict=True)
    ]
    if grid.style == "table":
        rows.insert(1, ["-" * width for width in widths])
    if grid.caption:
        yield grid.caption
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = zip(row, gaps, grid.numeric, strict=False)
        yield "  " + "  ".join(g + c if right else c + g for c, g, right in cells).rstrip()
    if grid.footnote:
        yield f"  {grid.footnote}"


def element_lines(elements: list[Element], paths: dict[str, list[str]]) -> list[str]:
    lines: list[str] = []
    previous: Element | None = None
    for element in elements:
        if isinstance(element, Picture) and not paths.get(element.stem):
            continue
        alike = type(element) is type(previous) and isinstance(element, Paragraph | Picture)
        if (
            lines
            and not alike
            and (isinstance(element, Heading) or not isinstance(previous, Heading))
        ):
            lines.append("")
        if isinstance(element, Heading) and element.is_section:
            lines += [element.text, "=" * min(_width(element.text), _WIDTH)]
        elif isinstance(element, Heading):
            lines.append(f"== {element.text}")
        elif isinstance(element, Paragraph):
            lines += textwrap.wrap(
                element.text, _WIDTH, break_on_hyphens=False, break_long_words=False
            )
        elif isinstance(element, TextTable):
            lines += grid_lines(element)
        else:
            lines.append(safe(f"Figure {element.caption}: {', '.join(paths[element.stem])}"))
        previous = element
    return lines


def render(results: Results, with_warnings: bool = False) -> str:
    warnings = layout.warnings(results) if with_warnings else []
    elements = [*layout.body(results, _MOST_ROWS), *warnings, *layout.requirements(results)]
    lines = element_lines(elements, results.figure_paths)
    if not lines and results.errors:
        return ""
    nothing = ["This plan asks for no output: add 'report NAME' or 'print value'."]
    title = f"{safe(results.title)} ({safe(results.name)})" if results.title else safe(results.name)
    facts = [f"{name}: {text}" for name, text in layout.title_facts(results)]
    page = [title, *facts, "", *(lines or nothing)]
    if marking := safe(results.title_block.page_marking):
        page = [marking, "", *page, "", marking]
    return "\n".join(page) + "\n"


def summary(results: Results, with_warnings: bool = False) -> str:
    """The text for a terminal.

    If the whole is long, each report keeps only its sentences and its main table.
    """
    whole = render(results, with_warnings)
    kept, accounts = list[outputs.Output](), set[str]()
    for _, group in groupby(results.outputs, lambda each: each.origin):
        first, *rest = group
        if isinstance(first, outputs.Summary) and first.sentences:
            unsaid = [account for account in first.data if account not in accounts]
            accounts.update(unsaid)
            kept += [replace(first, data=unsaid), *filter(None, [layout.main_table(rest)])]
        else:
            kept += [first, *rest]
    if whole.count("\n") <= _SCREENFUL or len(kept) == len(results.outputs):
        return whole
    left = f"This is a summary; --full prints all {whole.count(chr(10))} lines.\n"
    return render(replace(results, outputs=kept), with_warnings) + "\n" + left


def diagnostic_text(diagnostic: Diagnostic) -> str:
    """An error or a warning as `file:line:column: error: cause`.

    An error also gets the line, a caret and the remedy.
    """
    span = diagnostic.span
    severity = "error" if diagnostic.status else "warning"
    lines = [
        safe(f"{span.source.path}:{span.line}:{span.column}: {severity}: {diagnostic.message}")
    ]
    if diagnostic.status and span.source.text:
        text, column = span.line_text, span.column - 1
        start = max(column - 60, 0) if len(text) > 110 else 0
        before = ("..." if start else "") + safe(text[start:column])
        after = text[column : start + 110]
        marked = _width(safe(after[: span.end - span.start]))
        gutter = f"  {span.line} | "
        lines.append(gutter + before + safe(after) + ("..." if len(text) > start + 110 else ""))
        lines.append("| ".rjust(len(gutter)) + " " * _width(before) + "^" * max(marked, 1))
    if diagnostic.remedy:
        lines.append(f"  {safe(diagnostic.remedy)}")
    return "\n".join(lines) + "\n"
