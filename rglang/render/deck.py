"""Cuts a document into slides: the verdict, the findings, and each figure under its finding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rglang.core.labels import within_a_sentence
from rglang.render.document import Document
from rglang.render.layout import Element, Heading, Paragraph, Picture, TextTable

_LONGEST_FINDING = 220  # characters; a longer note has a slide of its own
_MOST_ROWS = 30


@dataclass
class Slide:
    """Words alone, a table, or a figure. The `remarks` go under the last two."""

    title: str
    words: list[Paragraph] = field(default_factory=list)
    table: TextTable | None = None
    picture: Picture | None = None
    remarks: list[Paragraph] = field(default_factory=list)
    opens_section: bool = False


def _shortened(table: TextTable) -> TextTable:
    if len(table.rows) <= _MOST_ROWS:
        return table
    footnote = f"The first {_MOST_ROWS} rows. Table {table.number} of the report has more."
    return replace(table, rows=table.rows[:_MOST_ROWS], footnote=footnote)


def _under(topic: str, elements: Sequence[Element]) -> Iterator[Slide]:
    """The slides of what stands under one heading."""
    words: list[Paragraph] = []
    last: Slide | None = None
    for each in elements:
        if isinstance(each, Paragraph):
            fits_under = each.style == "warning" and len(each.text) <= _LONGEST_FINDING
            (
                last.remarks if last and fits_under and not (words or last.remarks[2:]) else words
            ).append(each)
            continue
        if isinstance(each, Heading) or (isinstance(each, TextTable) and not each.is_main):
            continue
        if isinstance(each, Picture):
            is_brief = len(each.finding) <= _LONGEST_FINDING
            slide = Slide(each.finding if is_brief else each.caption, picture=each)
            words = [text for text in words if text.text != slide.title]
        else:
            title = each.caption or topic
            if each.style == "verdicts" and words and words[-1].style == "lead":
                title = words.pop().text
            elif each.topic:
                title = f"{each.topic}: {within_a_sentence(title)}"
            slide = Slide(title, table=_shortened(each))
        if each.cautions:  # a slide is seen alone, so it points to those of its report
            slide.remarks.append(Paragraph(f"See {each.cautions}.", "reminder"))
        # A report opens with its figure. Its other sentences follow, under it if they are few.
        is_opening = slide.picture and elements[0] == Paragraph(slide.title, "lead")
        if is_opening and len(words) < 4 and sum(len(x.text) for x in words) <= _LONGEST_FINDING:
            slide.remarks, words = (
                [*words, *slide.remarks * all(x.style == "point" for x in words)],
                [],
            )
        told = [Slide(topic, words)] * bool(words)
        yield from [slide, *told] if is_opening else [*told, slide]
        words, last = [], slide
    yield from [Slide(topic, words)] * bool(words)


def _grouped(elements: Sequence[Element]) -> Iterator[tuple[Heading | None, list[Element]]]:
    heading, held = None, list[Element]()
    for each in elements:
        if isinstance(each, Heading):
            yield from [(heading, held)] * bool(heading or held)
            heading, held = each, []
        else:
            held.append(each)
    yield from [(heading, held)] * bool(heading or held)


def slides_of(document: Document) -> Iterator[Slide]:
    """The appendix, and the long tables of a report, are left to the document."""
    front = [
        each
        for each in document.front
        if not isinstance(each, Picture) and getattr(each, "style", "") != "aside"
    ]
    for heading, held in (*_grouped(front), *_grouped(document.body)):
        if [getattr(each, "style", "") for each in held] == ["finding"]:
            continue  # a list of one, which its own slide is about to give
        topic = heading.text if heading else "Cautions"
        if heading and heading.is_section and not (held and isinstance(held[0], Paragraph)):
            yield Slide(topic, opens_section=True)
        yield from list(_under(topic, held))  # a slide gains remarks after it is made
