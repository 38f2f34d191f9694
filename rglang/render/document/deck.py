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
    """A slide of words, of a table or of a figure. `remarks` go under a table or a figure."""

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


def _with_caution_reference(slide: Slide, cautions: str) -> Slide:
    """Adds 'See caution 1' to a slide that shows no caution itself, since a slide is seen alone."""
    if cautions and not any(each.style == "warning" for each in slide.remarks):
        slide.remarks.append(Paragraph(f"See {cautions}.", "reminder"))
    return slide


def _table_slide(table: TextTable, topic: str) -> Slide:
    title = table.caption or topic
    if table.topic:
        title = f"{table.topic}: {within_a_sentence(title)}"
    return Slide(title, table=_shortened(table))


def _opening_slide(picture: Picture, words: list[Paragraph]) -> tuple[Slide, list[Paragraph]]:
    """The slide of a report's figure, with as many of its sentences as fit; and the sentences left
    over.
    """
    is_brief = len(picture.finding) <= _LONGEST_FINDING
    slide = Slide(picture.finding if is_brief else picture.caption, picture=picture)
    words = [x for x in words if not (x.style == "lead" and slide.title.endswith(x.text[1:]))]
    words = [each for each in words if each.style != "reminder"]
    while words and _fit_under([*slide.remarks, words[0]]) and words[0].style != "warning":
        slide.remarks.append(words.pop(0))
    return _with_caution_reference(slide, picture.cautions), words


def _slides_under_heading(topic: str, elements: Sequence[Element]) -> Iterator[Slide]:
    """The slides for the elements under one heading, whose text is `topic`."""
    words: list[Paragraph] = []
    last: Slide | None = None
    is_left_over = False  # whether `words` holds sentences that did not fit under a report's figure
    for each in elements:
        if isinstance(each, Paragraph):
            fits_under = each.style == "warning" and len(each.text) <= _LONGEST_FINDING
            if last and fits_under and not words and len(last.remarks) < _MOST_REMARKS:
                last.remarks.append(each)
            else:
                words.append(each)
            continue
        if isinstance(each, Heading) or not each.is_main:
            continue
        if isinstance(each, Picture) and not last and words and words[0].style == "lead":
            last, words = _opening_slide(each, words)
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
        if words:
            yield Slide(topic, words)
        yield _with_caution_reference(slide, each.cautions)
        words, last, is_left_over = [], slide, False
    if words:
        yield Slide(topic, words)


def _by_heading(elements: Sequence[Element]) -> Iterator[tuple[Heading | None, list[Element]]]:
    """Each heading with the elements up to the next. Any before the first come under None."""
    heading, content = None, list[Element]()
    for each in elements:
        if isinstance(each, Heading):
            if heading or content:
                yield heading, content
            heading, content = each, []
        else:
            content.append(each)
    if heading or content:
        yield heading, content


def slides_of(document: Document) -> Iterator[Slide]:
    """The slides of a briefing.

    They leave out the appendix, and a report's further figures and long tables.
    """
    front = [
        each
        for each in document.front
        if not isinstance(each, Picture) and getattr(each, "style", "") != "aside"
    ]
    groups = [*_by_heading(front), *_by_heading(document.body)]
    for place, (heading, content) in enumerate(groups):
        if [getattr(each, "style", "") for each in content] == ["finding"]:
            continue  # a single finding is given by its report's own slide
        topic = heading.text if heading else "Cautions"
        # A section that holds a single report needs no title slide.
        levels = [each.level for each, _ in groups[place + 1 : place + 3] if each]
        is_single = not content and levels[:1] == [2] and levels[1:] != [2]
        is_announced = not (is_single or (content and isinstance(content[0], Paragraph)))
        if heading and heading.is_section and is_announced:
            yield Slide(topic, opens_section=True)
        yield from list(
            _slides_under_heading(topic, content)
        )  # a slide gains remarks after it is made
