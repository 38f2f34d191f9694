"""Opens a workbook with the reader for what it holds, whatever its name says."""

import io

from rglang._errors import InputError
from rglang.data.readers.workbooks.formats import ods, web_page, xls, xlsb, xlsx, xml_2003
from rglang.data.readers.workbooks.formats.markup import open_archive
from rglang.data.readers.workbooks.formats.package import Package
from rglang.data.readers.workbooks.sheet import Tab


def open_tabs(raw: bytes, form: str, origin: str) -> list[Tab]:
    if form == "zip":
        archive = open_archive(raw, origin)
        members = [name.lower() for name in archive.namelist()]
        if "content.xml" in members:
            with archive.open("content.xml") as stream:
                return ods.tabs(stream, origin)
        if "xl/workbook.bin" in members:
            return xlsb.tabs(Package(raw, archive, "workbook.bin", origin))
        return xlsx.tabs(Package(raw, archive, "workbook.xml", origin))
    if form == "compound":
        return xls.tabs(raw, origin)
    if form == "xml 2003":
        return xml_2003.tabs(io.BytesIO(raw), origin)
    if form == "flat ods":
        return ods.tabs(io.BytesIO(raw), origin)
    if form == "web archive":
        return web_page.tabs(_pages(raw, origin), origin)
    return web_page.tabs(raw, origin)


def _pages(raw: bytes, origin: str) -> bytes:
    """The one page with a table in a web archive (MHTML)."""
    import email

    parts = (part.get_payload(decode=True) for part in email.message_from_bytes(raw).walk())
    pages = [part for part in parts if isinstance(part, bytes) and b"<table" in part.lower()]
    if len(pages) != 1:
        raise InputError(
            f"{origin} is an archive of web pages, of which {len(pages)} have tables",
            "Open it in a spreadsheet and save it as xlsx or CSV.",
        )
    return pages[0]
