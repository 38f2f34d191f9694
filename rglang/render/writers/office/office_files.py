"""What Word files and slides share: handling their markup, and saving the same bytes every time."""

import datetime
import io
import zipfile
from typing import Any

from rglang import _utf16
from rglang.api.documents import Document

CONTENT_TYPES = "[Content_Types].xml"
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
RELATIONSHIP = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
_OLD_RELATIONSHIP = "{urn:schemas-microsoft-com:office:office}relid"
_LONGEST_FOOTER = 89  # characters
LONGEST_PROPERTY = 255  # in UTF-16 units


def local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def remove(element: Any) -> None:
    """Removes an XML element from its parent, if it still has one."""
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def unwrap(element: Any) -> None:
    """Replaces an XML element with its children."""
    if (parent := element.getparent()) is not None:
        place = parent.index(element)
        parent[place : place + 1] = list(element)


def references(root: Any) -> list[tuple[Any, str]]:
    """Each element and attribute that names one of the part's relationships."""
    return [
        (element, attribute)
        for element in root.iter("*")
        for attribute, value in element.items()
        if value and attribute.startswith((RELATIONSHIP, _OLD_RELATIONSHIP))
    ]


def _repacked(content: bytes) -> bytes:
    """The zip file packed again in a fixed order, with no trace of the time or of the system."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in sorted(set(old.namelist()), key=lambda name: (name != CONTENT_TYPES, name)):
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            new.writestr(entry, old.read(name), zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def drop_relations(owner: Any, *kinds: str) -> None:
    """Removes the relationships whose types end with any of `kinds`."""
    for key, relation in list(owner.items()):
        if relation.reltype.endswith(kinds):
            owner.pop(key)


def short_footer(text: str) -> str:
    """The text, cut short if it would not fit on one line of a footer."""
    return f"{text[:_LONGEST_FOOTER]}…" if len(text) > _LONGEST_FOOTER else text


def properties_of(document: Document) -> dict[str, str]:
    """The file properties of this report, under python-docx's names for them."""
    facts = dict(document.facts)
    return {
        "title": document.title,
        "author": facts.get("Author", ""),
        "last_modified_by": facts.get("Author", ""),
        "subject": facts.get("Document", ""),
        "comments": "",
    }


def saved(file: Any, document: Document) -> bytes:
    """The file's bytes, with the report's own author and date in place of those that the libraries
    put in.
    """
    day = document.date or datetime.date(2000, 1, 1)
    properties = file.core_properties
    for name, text in properties_of(document).items():
        setattr(properties, name, _utf16.cut(text, LONGEST_PROPERTY))
    properties.created = properties.modified = datetime.datetime(day.year, day.month, day.day, 12)
    properties.revision = 1
    for printed in properties._element.findall("{*}lastPrinted"):
        properties._element.remove(printed)
    stream = io.BytesIO()
    file.save(stream)
    return _repacked(stream.getvalue())
