"""Cuts a document into slides: the verdict, the findings, and each figure under its finding."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from rglang.api.documents import Document, Element, Heading, Paragraph, Picture, TextTable
from rglang.core.labels import capitalised, within_a_sentence
from rglang.render.document.arrangement import main_figure
from rglang.render.document.tables import NO_VALUE

_LONGEST_FINDING = 220  # characters; a longer note has a slide of its own
_MOST_ROWS = 30
_ROWS_IN_THE_REPORT = re.compile(r"^The first \d+ of [\d,]+ rows\. ?")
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
    footnote = f"{footnote} {_ROWS_IN_THE_REPORT.sub('', table.footnote)}".strip()
    return replace(table, rows=table.rows[:_MOST_ROWS], footnote=footnote)


def _fit_under(remarks: Sequence[Paragraph]) -> bool:
    return len(remarks) <= _MOST_REMARKS and sum(len(x.text) for x in remarks) <= _LONGEST_REMARKS


def _with_caution_reference(slide: Slide, cautions: str) -> Slide:
    """Adds 'See caution 1' to a slide that shows no caution itself, since a slide is seen alone."""
    texts = slide.words or slide.remarks
    if cautions and not any(each.style == "warning" for each in texts):
        texts.append(Paragraph(f"See {cautions}.", "reminder"))
    return slide


def _table_slide(table: TextTable, topic: str) -> Slide:
    title = table.caption or topic
    if table.topic:
        title = f"{table.topic}: {within_a_sentence(title)}"
    return Slide(title, table=_shortened(table))


def _row_in_words(table: TextTable) -> list[Paragraph]:
    """What a table of one row says, since a slide with only that row looks empty."""
    cells = [(name, x) for name, x in zip(table.header, table.rows[0], strict=True) if x]
    cells = [(name, x) for name, x in cells if x != NO_VALUE]
    footnote = [Paragraph(table.footnote)] if table.footnote else []
    if table.style in ("values", "tests") and cells:
        (_, result), *rest = cells
        parts = [
            x if name in ("Value", "Remark", "Interval") else f"{within_a_sentence(name)}: {x}"
            for name, x in rest
        ]
        text, opening = "; ".join(parts) + ".", f"{result}:"
        if result.endswith("?"):
            text, opening = capitalised(text) if table.style == "tests" else text, result
        return [Paragraph(text, opening=opening), *footnote]
    return [*(Paragraph(x, opening=f"{name}:") for name, x in cells), *footnote]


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
    lone_tests: list[Paragraph] = []  # under the next figure, one would seem to be a test of it
    last: Slide | None = None
    is_left_over = False  # whether `words` holds sentences that did not fit under a report's figure
    for each in elements:
        if isinstance(each, Paragraph):
            fits_under = each.style == "warning" and len(each.text) <= _LONGEST_FINDING
            if last and fits_under and not words and len(last.remarks) < _MOST_REMARKS:
                texts = last.words or last.remarks
                own = f"See {each.opening.partition(' (')[0].removesuffix(':').lower()}."
                texts[:] = [*(x for x in texts if x.text != own), each]
            else:
                words.append(each)
            continue
        if isinstance(each, Heading) or not each.is_main:
            continue
        if isinstance(each, TextTable) and len(each.rows) <= 1 and each.style != "verdicts":
            words += _row_in_words(each) if each.rows else []
            if each.style == "tests":
                lone_tests += words[-1:]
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
            elif (is_left_over or not last) and _fit_under(words) and not lone_tests:
                slide.remarks, words = words, []
            if len(each.rows) == 1:
                slide = Slide(slide.title, [*_row_in_words(each), *slide.remarks])
        are_values = all(x.style == "plain" and x.opening and x not in lone_tests for x in words)
        if words and are_values and _fit_under(words):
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
    main = main_figure(document)
    front = [x for x in document.front if x is not main and getattr(x, "style", "") != "aside"]
    groups = [
        (heading, [*_slides_under_heading(heading.text if heading else "Cautions", content)])
        for heading, content in (*_by_heading(front), *_by_heading(document.body))
        # A single finding is given by its report's own slide.
        if [getattr(each, "style", "") for each in content] != ["finding"]
    ]
    for place, (heading, slides) in enumerate(groups):
        if heading and heading.is_section and not slides:
            under = takewhile(lambda x: x[0] and x[0].level == 2, groups[place + 1 :])
            # A section's slide lists its reports, so a section of one report has no need of it.
            if (topics := [Paragraph(x.text) for x, own in under if x and own])[1:]:
                yield Slide(heading.text, topics, opens_section=True)
        yield from slides
