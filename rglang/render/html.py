"""The report as one HTML file that needs nothing else."""

import base64
from collections.abc import Mapping
from pathlib import Path

import jinja2

from rglang.engine.outputs import Results
from rglang.render import layout
from rglang.render.words import safe

_MOST_ROWS = 200


def render(results: Results, pictures: Mapping[str, bytes]) -> bytes:
    opening, rest = layout.whole_report(results, _MOST_ROWS)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=layout.title_of(results),
        name=safe(results.name),
        opening=[(type(each).__name__, each) for each in opening],
        rest=[(type(each).__name__, each) for each in rest],
        pictures={stem: base64.b64encode(png).decode() for stem, png in pictures.items()},
    )
    return page.encode()
