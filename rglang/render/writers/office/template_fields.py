"""The fields in a Word template's headers and footers, which hold text from the old document."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from rglang.api.documents import Document
from rglang.render.writers.office.office_files import WORD, properties_of, remove, unwrap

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
    markup: list[Any] = field(
        default_factory=list
    )  # the elements that make it a field, and not plain text
    result: list[Any] = field(default_factory=list)  # the texts that it last showed
    has_result: bool = False


def _fields(root: Any) -> Iterator[_Field]:
    """Word's complex fields, which run from a 'begin' mark to an 'end' mark and may be nested."""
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
    """Puts `words` in the first of these text elements, and empties the others."""
    for text in texts:
        text.text, words = words, ""


def _warn_of_old_text(document: Document, source: str, texts: list[Any]) -> None:
    """Warns that a field keeps its text.

    That may be the firm's form number or the last client's name, so the user decides.
    """
    words = "".join(text.text or "" for text in texts).strip()
    if words and not source.lower().startswith("hyperlink"):  # a link's text is typed by hand
        document.warn(
            f"the template's header or footer has a field ({source}) that rgrun cannot fill in, so "
            f"the Word file keeps its old text, '{words}': if that does not suit this report, "
            "change or delete the field in the template"
        )


def renew(root: Any, document: Document) -> None:
    """Fill fields such as title and author with this report's values.

    A field whose source is left out of the file becomes plain text, since Word would show an error
    in its place.
    """
    properties = properties_of(document)

    def stays_a_field(code: str, texts: list[Any]) -> bool:
        name, argument, *_ = [*re.findall(r"=|\w+", code.lower()), "", ""]
        source = argument if name == "docproperty" else name
        if source in _DESCRIPTIONS:
            is_title = (name, argument) == ("styleref", "title")
            _show(texts, properties.get("title" if is_title else _DESCRIPTIONS[source], ""))
            return name != "docproperty" or source in ("title", "subject", "author")
        if name in _SELF_CONTAINED or _PUBLIC_LINK.match(code):
            return True
        _warn_of_old_text(document, " ".join(code.partition("\\")[0].split()), texts)
        return False

    for each in _fields(root):
        if not stays_a_field(each.code, each.result):
            for element in each.markup:
                remove(element)
    for simple in list(root.iter(f"{WORD}fldSimple")):
        if not stays_a_field(simple.get(f"{WORD}instr", ""), list(simple.iter(f"{WORD}t"))):
            unwrap(simple)
    for binding in root.findall(f".//{WORD}sdtPr/{{*}}dataBinding"):
        path = re.findall(r"[:/](\w+)(?![\w:])", binding.get(f"{WORD}xpath", ""))
        texts = list(binding.getparent().getparent().iter(f"{WORD}t"))
        if path[:1] == ["coreProperties"]:
            _show(texts, properties.get(_DESCRIPTIONS.get(path[-1], ""), ""))
        else:
            _warn_of_old_text(document, path[-1] if path else "a content control", texts)
