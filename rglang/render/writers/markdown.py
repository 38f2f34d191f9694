"""Results as Markdown that reads well in a pull request."""

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath
from urllib.parse import quote

from rglang.api.documents import Element, Heading, Paragraph, TextTable
from rglang.render import layout
from rglang.render.words import safe
from rglang.reporting.outputs import Results

_MOST_ROWS = 50
# Characters to escape. An underscore inside a word is not markup, and a list marker is markup only
# at the start of the text.
_MARKUP = re.compile(r"[\\`*\[\]|$~#@]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?![0-9])|:(?=//)|(?<=www)\.")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def escaped(text: str) -> str:
    text = re.sub("[&<>]", lambda match: _ENTITIES[match[0]], text.strip())
    return re.sub(r"^(\d+)([.)]) ", r"\1\\\2 ", _MARKUP.sub(lambda match: "\\" + match[0], text))


def _address(path: str) -> str:
    """A path as the address of a link.

    A full Windows path becomes a file: URI, or its drive would be read as a scheme.
    """
    full = PureWindowsPath(path)
    return full.as_uri() if full.is_absolute() else quote(path)


def _grid(grid: TextTable) -> str:
    def row(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [
        row(map(escaped, grid.header)),
        row("---:" if right else "---" for right in grid.numeric),
    ]
    for cells in grid.rows:
        failed = grid.style == "requirements" and cells[0] == "FAIL"
        lines.append(row(["**FAIL**", *map(escaped, cells[1:])] if failed else map(escaped, cells)))
    parts = [grid.caption and f"**{escaped(grid.caption)}**", "\n".join(lines), grid.footnote]
    return "\n\n".join(filter(None, parts))


def blocks(elements: Iterable[Element], paths: dict[str, list[str]]) -> list[str]:
    """The Markdown for each element. A figure is left out if `paths` has no file for it."""
    parts, in_section = [], False
    for element in elements:
        if isinstance(element, Heading):
            marks = "###" if in_section and not element.is_section else "##"
            parts.append(f"{marks} {escaped(element.text)}")
            in_section |= element.is_section
        elif isinstance(element, Paragraph):
            parts.append(("- " if element.style == "warning" else "") + escaped(element.text))
        elif isinstance(element, TextTable):
            parts.append(_grid(element))
        elif paths.get(element.stem):
            parts.append(f"![{escaped(element.caption)}]({_address(paths[element.stem][0])})")
    return parts


def render(results: Results, paths: dict[str, list[str]]) -> str:
    errors = [
        Paragraph(
            safe(f"{e.span.source.name}, line {e.span.line}: {e.message}. {e.remedy}"), "warning"
        )
        for e in results.errors
    ]
    elements: list[Element] = [
        *([Heading("Errors")] if errors else []),
        *errors,
        *layout.requirements(results),
        *layout.warnings(results),
        *layout.body(results, _MOST_ROWS),
    ]
    provenance = blocks(layout.provenance(results)[1:], {})
    folded = ["<details><summary>Provenance</summary>", *provenance, "</details>"]
    marking = [f"**{text}**" for text in [escaped(safe(results.title_block.page_marking))] if text]
    facts = "\n".join(f"- {name}: {escaped(text)}" for name, text in layout.title_facts(results))
    opening = [f"# {escaped(layout.title_of(results))}", *filter(None, [facts])]
    return "\n\n".join([*marking, *opening, *blocks(elements, paths), *folded, *marking]) + "\n"
