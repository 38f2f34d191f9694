"""The report as a Word file, with styles, tables, captions and fields that people can edit."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.text.paragraph import Paragraph as WordParagraph

from rglang.api.documents import Document, Element, Heading, Paragraph, Picture, TextTable
from rglang.render.document import column_widths
from rglang.render.document.arrangement import SEE_MAIN_FIGURE, main_figure
from rglang.render.document.first_page import (
    CELL_PADDING,
    TABLE_POINTS,
    height_of,
    opening_figure_size,
)
from rglang.render.document.sizes import LOGO, fitted_in, png_size
from rglang.render.document.tables import MET, NOT_MET
from rglang.render.writers.office import office_files, right_to_left, word_styles
from rglang.render.writers.office.word_styles import element

_STYLES = {"aside": "Remark", "warning": "Caution", "reminder": "Caution"}
_SHADES = {MET: "E3F4EE", NOT_MET: "FBD9C6"}
_SHORT_TABLE = 20  # a table with no more rows than this is kept on one page
_SMALLER_TYPE = TABLE_POINTS, 7.5, 6.5  # points, for a table whose words would not fit
_LOWEST_FIGURE = 180  # points; the main figure may shrink to this to stay on the first page
_OVERESTIMATE = 100  # points by which the first page may seem too full, and yet not be
_WIDTHS = {True: 440, False: 370}  # points, for a main figure and for a further one


def _field_mark(paragraph: Any, kind: str, code: str = "") -> None:
    paragraph._p.append(element(f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'))
    if code:
        paragraph._p.append(
            element(f'<w:r><w:instrText xml:space="preserve"> {code} </w:instrText></w:r>')
        )
        _field_mark(paragraph, "separate")


def _field(paragraph: Any, code: str, shown: object) -> None:
    """Adds a Word field, such as a page number, with the text that it shows until Word
    updates it.
    """
    _field_mark(paragraph, "begin", code)
    paragraph.add_run(str(shown))
    _field_mark(paragraph, "end")


def _points(length: Any, otherwise: float) -> float:
    return otherwise if length is None else abs(float(length.pt))


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document, template = document, document.template
        self.file, self.styles = word_styles.opened(document)
        self.page = page = self.file.sections[0]
        self.width = _points(page.page_width, 595) - _points(page.gutter, 0)
        self.width -= _points(page.left_margin, 72) + _points(page.right_margin, 72)
        self.height = _points(page.page_height, 842)
        self.height -= _points(page.top_margin, 72) + _points(page.bottom_margin, 72)
        # The last id given to a bookmark or drawing; a template's own ids are lower.
        self.last_id = 1000
        self.starts_page = False
        self.in_margins: list[Any] = []  # the paragraphs that we add to headers and footers
        own_size = self.file.styles.element.get_by_id(self.styles["Table Text"]).xpath(
            "w:rPr/w:sz/@w:val"
        )
        # A firm's style may give no size of its own, and inherit that of the body.
        self.table_points = int(own_size[0]) / 2 if own_size and own_size[0].isdigit() else 11
        self.main_figure = main_figure(document)
        self.slack = 20 if template is None else 0  # a firm's styles may take more room
        self.leads_with_figure = self.has_room_for_figure()

    def styled(self, paragraph: Any, style: str, text: str = "", bold: bool = False) -> Any:
        paragraph._p.style = self.styles[style]
        if text:
            paragraph.add_run(text).bold = bold or None
        return paragraph

    def add(self, style: str, text: str = "", bold: bool = False) -> Any:
        paragraph = self.styled(self.file.add_paragraph(), style, text, bold)
        if self.starts_page:
            paragraph.paragraph_format.page_break_before, self.starts_page = True, False
        return paragraph

    def heading(self, heading: Heading) -> None:
        paragraph = self.add(f"heading {heading.level}", heading.text)
        # A template's heading style may not set this.
        paragraph.paragraph_format.keep_with_next = True
        if heading.anchor:
            self.last_id += 1
            start = f'<w:bookmarkStart w:id="{self.last_id}" w:name="_Toc_{heading.anchor}"/>'
            paragraph._p.insert(1, element(start))
            paragraph._p.append(element(f'<w:bookmarkEnd w:id="{self.last_id}"/>'))

    def paragraph(self, text: Paragraph, style: str = "") -> None:
        paragraph = self.add(style or _STYLES.get(text.style, "Body Text"), text.opening, True)
        run = paragraph.add_run(f" {text.text}" if text.opening else text.text)
        if text.style == "lead":
            run.bold = paragraph.paragraph_format.keep_with_next = True

    def caption(self, noun: str, number: int, text: str, is_continued: bool = False) -> Any:
        paragraph = self.add("caption", f"{noun} ")
        repeat_number = "\\c " if is_continued else ""
        _field(paragraph, f"SEQ {noun} {repeat_number}\\* ARABIC", number)
        paragraph.add_run(f". {text}")
        return paragraph

    def image(self, paragraph: Any, png: bytes, box: tuple[float, float], words: str) -> None:
        width, height = fitted_in(png_size(png), *box)
        shape = paragraph.add_run().add_picture(io.BytesIO(png), Pt(width), Pt(height))
        self.last_id += 1
        shape._inline.docPr.set("id", str(self.last_id))
        shape._inline.docPr.set("descr", words)

    def room_on_first_page(self) -> float:
        """An estimate of the points left on the first page, which only Word can lay out exactly."""
        document = self.document
        used = 30.0 * column_widths.line_count(
            document.title, self.width, column_widths.estimated(24)
        )
        used += (
            16 * len(document.facts)
            + (60 if document.logo else 0)
            + (28 if document.marking else 0)
        )
        others = (each for each in document.front if each is not self.main_figure)
        used += height_of(others, self.width) + (42 if self.main_figure else 0)
        return self.height - used + self.slack

    def has_room_for_figure(self) -> bool:
        """Whether the main figure fits on the first page. If not, it stays with its report."""
        if (main := self.main_figure) is None:
            return False
        width, height = png_size(main.png)
        least = _LOWEST_FIGURE * max(1, height / width / 0.7)
        return self.room_on_first_page() >= least

    def picture(self, picture: Picture, is_front: bool) -> None:
        png = picture.png
        width, height = png_size(png)
        widest: float = _WIDTHS[picture.is_main or height > 0.8 * width]
        tallest = 0.8 * self.height
        if is_front and picture is self.main_figure:
            tallest = self.room_on_first_page()
        elif is_front:
            widest, tallest = opening_figure_size(png, self.width)
        paragraph = self.add("Figure")
        paragraph.paragraph_format.keep_with_next = True
        self.image(paragraph, png, (min(self.width, widest), tallest), picture.finding)
        caption = self.caption("Figure", picture.number, picture.caption)
        caption.paragraph_format.keep_with_next = False
        caption.alignment = WD_ALIGN_PARAGRAPH.CENTER

    def row(self, table: TextTable, number: int, twips: Sequence[int], points: float) -> Any:
        """The XML of one row of a table, where the header is row 0."""
        cells = table.rows[number - 1] if number else table.header
        row = element(
            f"<w:tr><w:trPr><w:cantSplit/>{'' if number else '<w:tblHeader/>'}</w:trPr></w:tr>"
        )
        bold = column_widths.bold_column(table)
        last = len(table.rows)
        # A long table leaves no fewer than two rows on either page.
        stays_with_next = number < last and (last <= _SHORT_TABLE or number in (0, 1, last - 1))
        for at, text in enumerate(cells):
            shade = _SHADES.get(text) if table.style == "verdicts" and at == bold else None
            cell = element(
                f'<w:tc><w:tcPr><w:tcW w:w="{twips[at]}" w:type="dxa"/>'
                + (f'<w:shd w:val="clear" w:color="auto" w:fill="{shade}"/>' if shade else "")
                + ("" if number else '<w:vAlign w:val="bottom"/>')
                + f"</w:tcPr><w:p><w:pPr>{'<w:keepNext/>' if stays_with_next else ''}"
                + ('<w:jc w:val="right"/>' if table.numeric[at] else "")
                + "</w:pPr></w:p></w:tc>"
            )
            paragraph = self.styled(
                WordParagraph(cell[1], self.file), "Table Text", text, at == bold or not number
            )
            if text and points != self.table_points:
                paragraph.runs[0].font.size = Pt(points)
            row.append(cell)
        return row

    def fitted(self, whole: TextTable) -> tuple[list[tuple[TextTable, list[float]]], float]:
        """A table's parts with their widths, and the size of type at which no word is broken.

        Smaller type is also used if it saves a part. If even the smallest would break a word, the
        table keeps its usual size.
        """
        trials: list[tuple[tuple[int, int], list[tuple[TextTable, list[float]]], float]] = []
        for points in (self.table_points, *(x for x in _SMALLER_TYPE if x < self.table_points)):
            measure = column_widths.widest(points)
            parts = column_widths.fitted(whole, self.width, measure, CELL_PADDING)
            inner = ((part, [x - 2 * CELL_PADDING for x in widths]) for part, widths in parts)
            is_broken = any(column_widths.breaks_a_word(*each, measure) for each in inner)
            if not is_broken and len(parts) <= 1 and not trials:
                return parts, points
            faults = (2, 0) if is_broken else (int(points == _SMALLER_TYPE[-1]), len(parts))
            trials.append((faults, parts, points))
        return min(trials, key=lambda each: each[0])[1:]

    def table(self, whole: TextTable) -> None:
        parts, points = self.fitted(whole)
        for place, (table, widths) in enumerate(parts):
            if table.caption:
                caption = self.caption("Table", table.number, table.caption, place > 0)
                caption.paragraph_format.keep_with_next = True
            twips = [int(20 * each) for each in widths]
            grid = element(
                f'<w:tbl><w:tblPr><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
                '<w:tblLayout w:type="fixed"/><w:tblLook w:val="0420" w:firstRow="1" w:lastRow="0" '
                'w:firstColumn="0" w:lastColumn="0" w:noHBand="0" w:noVBand="1"/></w:tblPr>'
                "<w:tblGrid>"
                + "".join(f'<w:gridCol w:w="{each}"/>' for each in twips)
                + "</w:tblGrid></w:tbl>"
            )
            grid.tblStyle_val = self.styles["Report Table"]
            grid.extend(self.row(table, n, twips, points) for n in range(len(table.rows) + 1))
            self.page._sectPr.addprevious(grid)
            self.add("Remark" if table.footnote else "After Table", table.footnote)

    def elements(self, elements: Sequence[Element], is_front: bool = False) -> None:
        for each in elements:
            if isinstance(each, Heading):
                self.heading(each)
            elif isinstance(each, Paragraph):
                self.paragraph(each)
            elif isinstance(each, TextTable):
                self.table(each)
            elif each.is_elsewhere and self.leads_with_figure:
                self.paragraph(SEE_MAIN_FIGURE)
            elif self.leads_with_figure or each is not self.main_figure:
                self.picture(each, is_front)

    def contents(self, headings: Sequence[Heading]) -> None:
        """Adds the list of contents as links.

        It has no page numbers, since Word would ask permission to compute them.
        """
        self.add("TOC Heading", "Contents").paragraph_format.keep_with_next = True
        for heading in headings:
            paragraph = self.add(f"toc {heading.level}")
            paragraph.paragraph_format.keep_with_next = heading is not headings[-1]
            if heading is headings[0]:
                _field_mark(paragraph, "begin", 'TOC \\o "1-2" \\h \\z')
            link = element(f'<w:hyperlink w:anchor="_Toc_{heading.anchor}"/>')
            link.append(paragraph.add_run(heading.text)._r)
            paragraph._p.append(link)
        _field_mark(paragraph, "end")

    def margins(self) -> Iterator[tuple[Any, Any]]:
        """The header and the footer of each kind of page that the file has."""
        yield self.page.header, self.page.footer
        if self.page.different_first_page_header_footer:
            yield self.page.first_page_header, self.page.first_page_footer
        if self.file.settings.odd_and_even_pages_header_footer:
            yield self.page.even_page_header, self.page.even_page_footer

    def add_to_margin(self, margin: Any, style: str, text: str = "") -> Any:
        """Adds a paragraph to a header or a footer.

        A new one comes with an empty paragraph, which is used first.
        """
        is_new = margin.is_linked_to_previous
        paragraph = margin.paragraphs[0] if is_new else margin.add_paragraph()
        self.in_margins.append(paragraph._p)
        return self.styled(paragraph, style, text)

    def mark_pages(self) -> None:
        """Puts the marking, the footer's text and the page number on every kind of page."""
        marking = self.document.marking
        for header, footer in self.margins():
            own = [each._element for each in (header, footer) if not each.is_linked_to_previous]
            codes = (c for each in own for c in each.xpath(".//w:instrText/text() | .//@w:instr"))
            has_number = any("PAGE" in code.upper().split() for code in codes)
            words = self.document.footer
            # Add only the document number to a template's own footer.
            if not footer.is_linked_to_previous:
                words = dict(self.document.facts).get("Document", "")
                if any(words in "".join(each.xpath(".//w:t/text()")) for each in own):
                    words = ""
            if words or not has_number:
                line = self.add_to_margin(footer, "Page Footer", office_files.short_footer(words))
            if not has_number:
                line.paragraph_format.tab_stops.add_tab_stop(Pt(self.width), WD_TAB_ALIGNMENT.RIGHT)
                line.add_run("\tPage ")
                _field(line, "PAGE", 1)
            if marking:
                # Add a spacer, since the marking may push the header down to the body text.
                if not header.is_linked_to_previous:
                    self.add_to_margin(header, "After Table")
                header._element.insert(0, self.add_to_margin(header, "Marking", marking)._p)
                self.add_to_margin(footer, "Marking", marking)

    def write(self) -> None:
        document = self.document
        if document.logo:
            paragraph = self.add("Figure")
            paragraph.alignment, paragraph.paragraph_format.space_after = (
                WD_ALIGN_PARAGRAPH.LEFT,
                Pt(6),
            )
            self.image(paragraph, document.logo, LOGO, "Logo")
        self.add("Title", document.title)
        for name, text in document.facts:
            self.paragraph(Paragraph(text, opening=f"{name}:"), "Title Block")
        self.elements(document.front, is_front=True)
        if document.contents:
            # The estimate errs low, and a heading left at the foot is worse than a short page.
            room = self.room_on_first_page()
            is_list_cut = self.height + room < 3 * _OVERESTIMATE + 16 * len(document.contents)
            self.starts_page = room > -_OVERESTIMATE or is_list_cut
            self.contents(document.contents)
        self.elements(document.body)
        self.starts_page = bool(document.contents)
        self.elements(document.appendix)
        self.mark_pages()
        for paragraph in (*self.file.element.body.iter(qn("w:p")), *self.in_margins):
            right_to_left.mark(paragraph)


def write(document: Document) -> bytes:
    writer = _Writer(document)
    writer.write()
    return office_files.saved(writer.file, document)
