"""Cuts a document into slides: the verdict, the findings, and each figure under its finding."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rglang.api.documents import Document, Element, Heading, Paragraph, Picture, TextTable
from rglang.core.labels import within_a_sentence

_LONGEST_FINDING = 220  # characters; a longer note has a slide of its own
_MOST_ROWS = 30
_MOST_REMARKS, _LONGEST_REMARKS = 3, 330  # paragraphs and characters, under a figure or a table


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


def _fit_under(remarks: Sequence[Paragraph]) -> bool:
    return len(remarks) <= _MOST_REMARKS and sum(len(x.text) for x in remarks) <= _LONGEST_REMARKS


def _pointed(slide: Slide, cautions: str) -> Slide:
    """A slide is seen alone, so it points to the cautions of its report."""
    if cautions and not any(each.style == "warning" for each in slide.remarks):
        slide.remarks.append(Paragraph(f"See {cautions}.", "reminder"))
    return slide


def _table_slide(table: TextTable, topic: str) -> Slide:
    title = table.caption or topic
    if table.topic:
        title = f"{table.topic}: {within_a_sentence(title)}"
    return Slide(title, table=_shortened(table))


def _opening(picture: Picture, words: list[Paragraph]) -> tuple[Slide, list[Paragraph]]:
    """A report's figure under its finding, with as many of its other sentences as fit."""
    is_brief = len(picture.finding) <= _LONGEST_FINDING
    slide = Slide(picture.finding if is_brief else picture.caption, picture=picture)
    words = [x for x in words if not (x.style == "lead" and slide.title.endswith(x.text[1:]))]
    words = [each for each in words if each.style != "reminder"]
    while words and _fit_under([*slide.remarks, words[0]]) and words[0].style != "warning":
        slide.remarks.append(words.pop(0))
    return _pointed(slide, picture.cautions), words


def _under(topic: str, elements: Sequence[Element]) -> Iterator[Slide]:
    """The slides of what stands under one heading."""
    words: list[Paragraph] = []
    last: Slide | None = None
    is_left_over = False  # whether the words are those for which a report's figure had no room
    for each in elements:
        if isinstance(each, Paragraph):
            fits_under = each.style == "warning" and len(each.text) <= _LONGEST_FINDING
            (
                last.remarks if last and fits_under and not (words or last.remarks[2:]) else words
            ).append(each)
            continue
        if isinstance(each, Heading) or not each.is_main:
            continue
        if isinstance(each, Picture) and not last and words and words[0].style == "lead":
            last, words = _opening(each, words)
            is_left_over = True
            yield last
            continue
        if isinstance(each, Picture):
            is_brief = len(each.finding) <= _LONGEST_FINDING
            slide = Slide(each.finding if is_brief else each.caption, picture=each)
            words = [text for text in words if text.text != slide.title]
        else:
            slide = _table_slide(each, topic)
            if each.style == "verdicts" and words and words[-1].style == "lead":
                slide.title = words.pop().text
            elif is_left_over and _fit_under(words):
                slide.remarks, words = words, []
        if words and all(x.style == "plain" and x.opening for x in words) and _fit_under(words):
            slide.remarks, words = words, []  # a lone value needs no slide
        yield from [*[Slide(topic, words)] * bool(words), _pointed(slide, each.cautions)]
        words, last, is_left_over = [], slide, False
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
    """The appendix, and a report's further figures and long tables, are left to the document."""
    front = [
        each
        for each in document.front
        if not isinstance(each, Picture) and getattr(each, "style", "") != "aside"
    ]
    groups = [*_grouped(front), *_grouped(document.body)]
    for place, (heading, held) in enumerate(groups):
        if [getattr(each, "style", "") for each in held] == ["finding"]:
            continue  # a list of one, which its own slide is about to give
        topic = heading.text if heading else "Cautions"
        # A section of one report has no need of a slide to announce it.
        levels = [each.level for each, _ in groups[place + 1 : place + 3] if each]
        is_single = not held and levels[:1] == [2] and levels[1:] != [2]
        is_announced = not (is_single or (held and isinstance(held[0], Paragraph)))
        if heading and heading.is_section and is_announced:
            yield Slide(topic, opens_section=True)
        yield from list(_under(topic, held))  # a slide gains remarks after it is made
