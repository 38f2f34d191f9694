"""Writes the same sheets in each format. Rows and columns count from 0."""

import datetime
import re
import struct
import zipfile
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import xlsxwriter
import xlwt

ERROR = "#DIV/0!"


@dataclass(frozen=True)
class Formula:
    text: str
    value: float | None = None


@dataclass
class Page:
    rows: list
    name: str = "Log"
    merged: list = field(default_factory=list)  # top, bottom, left, right
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    is_hidden: bool = False
    far: dict = field(default_factory=dict)  # more cells, by row and column

    def lines(self):
        lines = {
            r: {c: value for c, value in enumerate(row) if value != ""}
            for r, row in enumerate(self.rows)
        }
        for (r, c), value in self.far.items():
            lines.setdefault(r, {})[c] = value
        return [(r, sorted(cells.items())) for r, cells in sorted(lines.items())]

    def cells(self):
        return [(r, c, value) for r, cells in self.lines() for c, value in cells]

    def spans(self, r, c):
        return next(((b - t, z - a) for t, b, a, z in self.merged if (t, a) == (r, c)), None)

    def is_covered(self, r, c):
        inside = any(t <= r <= b and a <= c <= z for t, b, a, z in self.merged)
        return inside and not self.spans(r, c)


def xlsx(name, pages):
    with xlsxwriter.Workbook(name, {"default_date_format": "[h]:mm"}) as book:
        for page in pages:
            sheet = book.add_worksheet(page.name)
            sheet.hide() if page.is_hidden else sheet.activate()
            for top, bottom, left, right in page.merged:
                sheet.merge_range(top, left, bottom, right, "")
            for r, c, value in page.cells():
                if isinstance(value, Formula):
                    saved = "" if value.value is None else value.value
                    sheet.write_formula(r, c, value.text, None, saved)
                elif value == ERROR:
                    sheet.write_formula(r, c, "1/0", None, ERROR)
                else:
                    sheet.write(r, c, value)
            for r in page.hidden_rows:
                sheet.set_row(r, options={"hidden": True})
            for c in page.hidden_columns:
                sheet.set_column(c, c, options={"hidden": True})


def xls(name, pages):
    book = xlwt.Workbook()
    for page in pages:
        sheet = book.add_sheet(page.name, cell_overwrite_ok=True)
        sheet.visibility = int(page.is_hidden)
        for area in page.merged:
            sheet.merge(*area)
        for r, c, value in page.cells():
            if isinstance(value, Formula):
                sheet.write(r, c, xlwt.Formula(value.text))
            elif isinstance(value, datetime.timedelta):
                style = xlwt.easyxf(num_format_str="[h]:mm")
                sheet.write(r, c, value / datetime.timedelta(1), style)
            else:
                sheet.row(r).set_cell_error(c, 7) if value == ERROR else sheet.write(r, c, value)
        for r in page.hidden_rows:
            sheet.row(r).hidden = True
        for c in page.hidden_columns:
            sheet.col(c).hidden = True
    book.save(name)


def _record(kind, body=b""):
    assert len(body) < 128
    head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
    return bytes([*head, len(body)]) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _binary_cell(c, value):
    cell = struct.pack("<II", c, 0)
    if isinstance(value, Formula):
        left, top, right, bottom = re.search(r"(\w)(\d+):(\w)(\d+)", value.text).groups()
        area = int(top) - 1, int(bottom) - 1, ord(left) - 65, ord(right) - 65
        tokens = struct.pack("<BIIHH", 0x25, *area) + b"\x19\x10\0\0"
        return _record(9, cell + struct.pack("<dHI", value.value, 0, 17) + tokens + bytes(4))
    if value == ERROR:
        return _record(3, cell + b"\x07")
    if isinstance(value, str):
        return _record(6, cell + _wide(value))
    return _record(5, cell + struct.pack("<d", value))


def xlsb(name, pages):
    book, links = _record(131) + _record(153, bytes(12)) + _record(143), ""
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(name, "w") as archive:
        for n, page in enumerate(pages, 1):
            state = struct.pack("<II", page.is_hidden, n)
            book += _record(156, state + _wide(f"rId{n}") + _wide(page.name))
            target = f"worksheets/sheet{n}.bin"
            links += f'<Relationship Id="rId{n}" Type="{kind}/worksheet" Target="{target}"/>'
            data = _record(129) + _record(148, bytes(16))
            for c in page.hidden_columns:
                data += _record(60, struct.pack("<4IH", c, c, 0, 0, 1))
            data += _record(145)
            for r, cells in page.lines():
                data += _record(0, struct.pack("<I7xB5x", r, 0x10 * (r in page.hidden_rows)))
                data += b"".join(_binary_cell(c, value) for c, value in cells)
            data += _record(146)
            data += b"".join(_record(176, struct.pack("<4I", *area)) for area in page.merged)
            archive.writestr(f"xl/{target}", data + _record(130))
        archive.writestr("xl/workbook.bin", book + _record(144) + _record(157) + _record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        main = f'<Relationship Id="a" Type="{kind}/officeDocument" Target="xl/workbook.bin"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")


def _open_cell(value, spans):
    given, text = "", ""
    if spans:
        given += f' t:number-rows-spanned="{spans[0] + 1}"'
        given += f' t:number-columns-spanned="{spans[1] + 1}"'
    if isinstance(value, Formula):
        written = re.sub(r"(\w\d+):(\w\d+)", r"[.\1:.\2]", value.text)
        given, value = f'{given} t:formula="of:={escape(written)}"', value.value
    if isinstance(value, str):
        given += ' calcext:value-type="error"' if value == ERROR else ' o:value-type="string"'
        text = f"<o:annotation><x:p>A comment</x:p></o:annotation><x:p>{escape(value)}</x:p>"
    elif isinstance(value, datetime.timedelta):
        hours, minutes = divmod(value // datetime.timedelta(minutes=1), 60)
        given += f' o:value-type="time" o:time-value="PT{hours}H{minutes}M00S"'
    elif value is not None:
        given += f' o:value-type="float" o:value="{value}"'
    return f"<t:table-cell{given}>{text}</t:table-cell>"


def ods(name, pages):
    def repeated(what, count, more=""):
        axis = "rows" if what == "row" else "columns"
        return f'<t:table-{what} t:number-{axis}-repeated="{count}"{more}/>' if count else ""

    folded, tables = ' t:visibility="collapse"', ""
    for page in pages:
        tables += f'<t:table t:name="{page.name}" t:style-name="{page.is_hidden}">'
        tables += "".join(
            repeated("column", 1, folded * (c in page.hidden_columns)) for c in range(9)
        )
        next_row = 0
        for r, cells in page.lines():
            tables += repeated("row", r - next_row)
            tables += f"<t:table-row{folded * (r in page.hidden_rows)}>"
            next_row, next_column = r + 1, 0
            for c, value in cells:
                tables += repeated("cell", c - next_column) + _open_cell(value, page.spans(r, c))
                next_column = c + 1
            tables += "</t:table-row>"
        tables += "</t:table>"
    spaces = {"o": "office", "t": "table", "x": "text", "s": "style", "calcext": "calcext"}
    declared = "".join(
        f' xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for prefix, space in spaces.items()
    )
    style = '<s:style s:name="True"><s:table-properties t:display="false"/></s:style>'
    body = f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body>"
    with zipfile.ZipFile(name, "w") as archive:
        content = f"<o:document-content{declared}>{style}{body}</o:document-content>"
        archive.writestr("content.xml", content)


def xml(name, pages):
    text = '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"'
    text += ' xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
    for page in pages:
        text += f'<Worksheet ss:Name="{page.name}"><Table>'
        text += "".join(f'<Column ss:Index="{c + 1}" ss:Hidden="1"/>' for c in page.hidden_columns)
        for r, cells in page.lines():
            text += f'<Row ss:Index="{r + 1}" ss:Hidden="{int(r in page.hidden_rows)}">'
            for c, value in cells:
                text += f'<Cell ss:Index="{c + 1}"'
                if spans := page.spans(r, c):
                    text += f' ss:MergeDown="{spans[0]}" ss:MergeAcross="{spans[1]}"'
                if isinstance(value, Formula):
                    written = re.sub(r"\b[A-Z](\d+)", r"R\1C", value.text)
                    text, value = f'{text} ss:Formula="={escape(written)}"', value.value
                kind = "String" if isinstance(value, str) else "Number"
                if isinstance(value, datetime.timedelta):
                    kind, value = "DateTime", (datetime.datetime(1899, 12, 31) + value).isoformat()
                data = f'<Data ss:Type="{kind}">{escape(str(value))}</Data>'
                text += f">{data * (value is not None)}</Cell>"
            text += "</Row>"
        state = "<Visible>SheetHidden</Visible>" * page.is_hidden
        text += f"</Table><WorksheetOptions>{state}</WorksheetOptions></Worksheet>"
    Path(name).write_text(text + "</Workbook>", encoding="utf-8")


def html(name, pages):
    (page,), text = pages, "<html><style>td { color: red }</style><table>"
    hide = ' style="display: none"'
    for r, row in enumerate(page.rows):
        text += f"<tr{hide * (r in page.hidden_rows)}>"
        for c, value in enumerate(row):
            if not page.is_covered(r, c):
                down, across = page.spans(r, c) or (0, 0)
                text += f"<td rowspan={down + 1} colspan={across + 1}"
                if isinstance(value, Formula):
                    text, value = f'{text} x:fmla="={value.text}"', value.value
                text += f"{hide * (c in page.hidden_columns)}>{escape(str(value))}"
    Path(name).write_text(text + "</table></html>", encoding="utf-8")


WRITERS = {write.__name__: write for write in (xlsx, xls, xlsb, ods, xml, html)}
