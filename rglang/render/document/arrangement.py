"""Arranges a run as a document for a customer. Each document format only draws it."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace

from rglang.api.documents import Document, Element, Heading, Paragraph, Picture, TextTable
from rglang.render import layout
from rglang.render.document.appendix import ADVICE, appendix
from rglang.render.document.arranger import Arranger
from rglang.render.document.first_page import A4_HEIGHT, height_of
from rglang.render.words import safe
from rglang.reporting.customer_results import CustomerResults

_ROOM_AT_THE_FRONT = 2 * A4_HEIGHT - 150  # points: two pages, less the title block
_FEWEST_LISTED = 3  # headings and figures in the body, for it to have a list of contents
SEE_MAIN_FIGURE = Paragraph("See also Figure 1, at the front of this report.", "aside")


def texts_of(document: Document) -> Iterator[str]:
    """Yield the document's texts, so that fonts can be chosen to cover their characters."""
    yield from (document.title, document.marking, *(text for _, text in document.facts))
    for each in (*document.front, *document.body, *document.appendix):
        if isinstance(each, TextTable):
            yield from (cell for row in (each.header, *each.rows) for cell in row)
        yield each.text if isinstance(each, Heading | Paragraph) else each.caption
        yield each.opening if isinstance(each, Paragraph) else ""


def main_figure(document: Document) -> Picture | None:
    """The first page's copy of a figure that also has a place in the body."""
    stems = {x.stem for x in document.body if isinstance(x, Picture) and x.is_elsewhere}
    return next((x for x in document.front if isinstance(x, Picture) and x.stem in stems), None)


def _numbered(
    elements: list[Element], main: Picture | None, deepest: int, start: int
) -> list[Element]:
    """Gives figures and tables their numbers, and anchors to headings down to the `deepest` level.

    The `main` figure is number 1. Anchors are counted from `start`, and begin at 1.
    """
    counts, done = {Picture: int(main is not None), TextTable: 0}, list[Element]()
    for place, each in enumerate(elements, start):
        if isinstance(each, Heading) and each.level <= deepest and place > 0:
            each = replace(each, anchor=f"part{place}")
        elif each is main:
            each = replace(main, number=1, is_elsewhere=True)
        elif isinstance(each, Picture | TextTable) and each.caption:
            counts[type(each)] += 1
            each = replace(each, number=counts[type(each)])
        done.append(each)
    return done


def arrange(
    results: CustomerResults, pictures: Mapping[str, bytes], in_cells: bool = False
) -> Document:
    """The document for a run, whose PNGs are in `pictures` by their stems.

    With `in_cells` even a lone value is put in a table, as a workbook needs.
    """
    arranger, block = Arranger(results, pictures, in_cells), results.title_block
    appendices = appendix(results, arranger.wording, arranger.advice)
    advice = next((x.text for x in appendices if isinstance(x, Heading) and ADVICE in x.text), "")
    verdict = list(arranger.verdict(advice))
    opening = arranger.opening(_ROOM_AT_THE_FRONT - height_of(verdict))
    front = [*verdict, *opening, *arranger.findings(), *arranger.differences()]
    body = list(arranger.body())
    # A long document has a list of contents, and a figure on the first page. A short one has its
    # figures there anyway.
    shown = sum(isinstance(each, Heading | Picture) for each in body)
    is_long = shown >= _FEWEST_LISTED and bool(front)
    needs_figure = is_long and not any(isinstance(each, Picture) for each in front)
    main = next((each for each in body if isinstance(each, Picture) and needs_figure), None)
    numbered = _numbered([*front, *body], main, 2, 1 - len(front))
    front, body = numbered[: len(front)], numbered[len(front) :]
    appendices = _numbered(appendices, None, 1, len(body) + 1)
    listed = [each for each in (*body, *appendices) if isinstance(each, Heading) and each.anchor]
    title = layout.title_of(results)
    return Document(
        title=title,
        facts=layout.title_facts(results),
        date=block.date if isinstance(block.date, datetime.date) else None,
        marking=safe(block.page_marking),
        footer=" · ".join(filter(None, [safe(block.document), title])),
        logo=block.logo,
        front=[*front, replace(main, number=1)] if main else front,
        contents=listed if is_long else [],
        body=body,
        appendix=appendices,
    )
