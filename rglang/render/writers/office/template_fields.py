"""The fields in a Word template's headers and footers, which hold text from the old document."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from rglang.render.writers.office.office_files import WORD, remove, unwrap

# These need nothing from the template, and so stay as they are.
_SELF_CONTAINED = (
    *("page", "numpages", "section", "sectionpages", "date", "time"),
    *("if", "=", "symbol", "eq", "advance"),
)
# These describe the document. Each shows the report's property of that name, if it has one.
_DESCRIPTIONS = {
    "title": "title",
    "subject": "subject",
    "author": "author",
    "creator": "author",
    "lastsavedby": "last_modified_by",
    **dict.fromkeys(("keywords", "comments", "category", "filename", "template", "styleref"), ""),
    **dict.fromkeys(("createdate", "savedate", "printdate", "revnum", "username"), ""),
}
_PUBLIC_LINK = re.compile(r'\s*hyperlink\s+"?(https?|mailto|tel):', re.IGNORECASE)


@dataclass
class _Field:
    code: str = ""
    markup: list[Any] = field(default_factory=list)  # all that makes it a field
    result: list[Any] = field(default_factory=list)  # the texts that it last showed
    has_result: bool = False


def _fields(root: Any) -> Iterator[_Field]:
    """Those that lie between a mark at each end. One may be inside another."""
    begun: list[_Field] = []
    for element in list(root.iter(f"{WORD}fldChar", f"{WORD}instrText", f"{WORD}t")):
        mark = element.get(f"{WORD}fldCharType")
        if mark == "begin":
            begun.append(_Field())
        if not begun:
            continue
        current = begun[-1]
        if mark:
            current.markup.append(element)
            current.has_result |= mark == "separate"
        elif current.has_result:
            current.result.append(element)
        else:
            current.markup.append(element)
            current.code += element.text or ""
        if mark == "end":
            ended = begun.pop()
            if begun:
                outer = begun[-1]
                (outer.result if outer.has_result else outer.markup).extend(ended.result)
                outer.markup += [] if outer.has_result else ended.markup
            yield ended


def _show(texts: list[Any], words: str) -> None:
    for text in texts:
        text.text, words = words, ""


def _renewed(code: str, result: list[Any], properties: Mapping[str, str]) -> bool:
    """Whether it can stay a field. Word would show an error for one whose source is left out."""
    name, argument, *_ = [*re.findall(r"=|\w+", code.lower()), "", ""]
    source = argument if name == "docproperty" else name
    if source in _DESCRIPTIONS:
        is_title = (name, argument) == ("styleref", "title")
        _show(result, properties.get("title" if is_title else _DESCRIPTIONS[source], ""))
        return name != "docproperty" or source in ("title", "subject", "author")
    return name in _SELF_CONTAINED or bool(_PUBLIC_LINK.match(code))


def renew(root: Any, properties: Mapping[str, str]) -> None:
    """A field that describes the document describes the report. Most others become plain text."""
    for each in _fields(root):
        if not _renewed(each.code, each.result, properties):
            for element in each.markup:
                remove(element)
    for simple in list(root.iter(f"{WORD}fldSimple")):
        if not _renewed(simple.get(f"{WORD}instr", ""), list(simple.iter(f"{WORD}t")), properties):
            unwrap(simple)
    for binding in root.findall(f".//{WORD}sdtPr/{{*}}dataBinding"):
        path = re.findall(r":(\w+)", binding.get(f"{WORD}xpath", ""))
        if path[:1] == ["coreProperties"]:
            control = binding.getparent().getparent()
            words = properties.get(_DESCRIPTIONS.get(path[-1], ""), "")
            _show(list(control.iter(f"{WORD}t")), words)
