"""The report as one HTML file that needs nothing else."""

import base64
from pathlib import Path

import jinja2

from rglang.api.documents import Document
from rglang.render.document.tables import MET, NOT_MET


def write(document: Document) -> bytes:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["kind"] = lambda element: type(element).__name__
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        document=document,
        verdicts={MET: "pass", NOT_MET: "fail"},
    )
    return page.encode()
