"""Opens a Word template, or a blank file, and gives it the styles that it lacks."""

from typing import Any

import docx
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm

from rglang.api.documents import Document
from rglang.render.document.first_page import CELL_PADDING, TABLE_POINTS
from rglang.render.writers.office.office_files import drop_relations
from rglang.render.writers.office.template_parts import emptied

_BOLD = "<w:b/><w:bCs/>"  # the second of each pair is for scripts such as Arabic
_BLUE, _GREY = '<w:color w:val="005A8C"/>', '<w:color w:val="595959"/>'


def element(markup: str) -> Any:
    """One element of WordprocessingML. No user's text may be in the markup."""
    return parse_xml(f"<w:body {nsdecls('w')}>{markup}</w:body>")[0]


def _space(before: float, after: float, single: bool = False) -> str:
    line = ' w:line="240" w:lineRule="auto"' if single else ""
    return f'<w:spacing w:before="{20 * before:g}" w:after="{20 * after:g}"{line}/>'


def _size(points: float) -> str:
    return f'<w:sz w:val="{2 * points:g}"/><w:szCs w:val="{2 * points:g}"/>'


def _heading(level: int, before: int, after: int, points: float) -> tuple[str, str]:
    layout = f'<w:keepNext/><w:keepLines/>{_space(before, after)}<w:outlineLvl w:val="{level}"/>'
    return layout, f"{_BOLD}{_BLUE}{_size(points)}"


_FLUSH = '<w:ind w:left="0" w:firstLine="0"/><w:jc w:val="left"/>'
_CAUTION = (
    '<w:keepLines/><w:pBdr><w:left w:val="single" w:sz="24" w:space="6" w:color="E69F00"/></w:pBdr>'
    f'<w:shd w:val="clear" w:color="auto" w:fill="FDF6E7"/>{_space(6, 6)}<w:ind w:left="170"/>'
)
# The paragraph and character formats of each style, keyed by Word's internal style name, which is
# the same in every language.
_PARAGRAPH_STYLES = {
    "Title": (_space(0, 6, True), f"{_BOLD}{_size(22)}"),
    "heading 1": _heading(0, 14, 5, 14),
    "heading 2": _heading(1, 11, 4, 11.5),
    "caption": (_space(8, 4), f"{_BOLD}{_size(9)}"),
    "Body Text": (_space(0, 5), ""),
    "toc 1": (_space(3, 0), ""),
    "toc 2": (f'{_space(0, 0)}<w:ind w:left="284"/>', ""),
    "TOC Heading": (f"<w:keepNext/>{_space(12, 5)}", f"{_BOLD}{_size(14)}"),
    "Title Block": (_space(0, 1), ""),
    "Figure": (f'<w:keepNext/>{_space(6, 0, True)}<w:jc w:val="center"/>', ""),
    "Table Text": (_space(2, 2, True) + _FLUSH, _size(TABLE_POINTS)),
    "After Table": ('<w:spacing w:before="0" w:after="0" w:line="120" w:lineRule="exact"/>', ""),
    "Caution": (_CAUTION, ""),
    "Remark": (_space(3, 4), _GREY + _size(9)),
    "Marking": (f'{_space(2, 2, True)}<w:jc w:val="center"/>', f"{_BOLD}{_size(9)}"),
    "Page Footer": (_space(2, 0, True) + _FLUSH, _GREY + _size(8)),
}
_RULE = 'w:val="single" w:sz="4" w:space="0" w:color="D0D4D8"'
_MARGIN = f'w:w="{20 * CELL_PADDING}" w:type="dxa"'
_TABLE_STYLE = (
    f"<w:tblPr><w:tblBorders><w:bottom {_RULE}/><w:insideH {_RULE}/></w:tblBorders>"
    f"<w:tblCellMar><w:left {_MARGIN}/><w:right {_MARGIN}/></w:tblCellMar></w:tblPr>"
    '<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr><w:tcPr>'
    '<w:shd w:val="clear" w:color="auto" w:fill="EDF0F3"/></w:tcPr></w:tblStylePr>'
)
_DEFAULTS = (
    '<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Calibri" w:hAnsi="Calibri" '
    f'w:cs="Calibri"/>{_size(10.5)}<w:lang w:val="en-GB"/></w:rPr></w:rPrDefault><w:pPrDefault>'
    "<w:pPr><w:widowControl/></w:pPr></w:pPrDefault></w:docDefaults>"
)


def _blank() -> Any:
    """An empty A4 file with few styles. python-docx's own dates from 2010, is on Letter paper and
    has 160 styles.
    """
    file: Any = docx.Document()
    sheet = file.styles.element
    for style in sheet.findall(qn("w:style")):
        if not style.get(qn("w:default")):
            sheet.remove(style)
    sheet.replace(sheet.find(qn("w:docDefaults")), element(_DEFAULTS))
    drop_relations(file.part.rels, "/stylesWithEffects", "/customXml", "/numbering")
    drop_relations(file.part.package.rels, "/thumbnail")
    for setting in file.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    page = file.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = Mm(20)
    page.bottom_margin = Mm(23)
    page.header_distance = page.footer_distance = Mm(9)
    return file


def opened(document: Document) -> tuple[Any, dict[str, str]]:
    """An empty file, and the identifier in it of each style that a report uses."""
    file = docx.Document(emptied(document.template, document)) if document.template else _blank()
    sheet: Any = file.styles.element
    styles = sheet.findall(qn("w:style"))
    known = {(x.get(qn("w:type")), (x.name_val or "").casefold()): x.styleId for x in styles}
    taken, found = {each.styleId for each in styles}, {}
    normal = sheet.xpath("w:style[@w:type='paragraph' and @w:default='1']/@w:styleId")
    wanted = {
        name: ("paragraph", f"<w:pPr>{layout}</w:pPr><w:rPr>{letters}</w:rPr>")
        for name, (layout, letters) in _PARAGRAPH_STYLES.items()
    }
    for name, (kind, formats) in (wanted | {"Report Table": ("table", _TABLE_STYLE)}).items():
        if (kind, name.casefold()) not in known:
            key = name.title().replace(" ", "").replace("Toc", "TOC")
            while key in taken:
                key += "1"
            style = element(
                f'<w:style w:type="{kind}" w:styleId="{key}"><w:name w:val="{name}"/><w:qFormat/>'
                f"{formats}</w:style>"
            )
            if kind == "paragraph" and normal:
                style.basedOn_val = str(normal[0])
            sheet.append(style)
            known[kind, name.casefold()] = key
        found[name] = known[kind, name.casefold()]
    return file, found
