"""A plugin's format receives the document that the built-in formats draw."""

import inspect
import json
import re
from pathlib import Path

import docx
import pytest

from rglang.api import documents
from support import ROOT, power_law_times, times_block

FIT = times_block(power_law_times(8) * 100) + "analysis fit: crow_amsaa { data = log }\n"
PAGE = (ROOT / "docs" / "plugin-formats.md").read_text(encoding="utf-8")
FOLDER = Path("rg-out/plan")


@pytest.fixture
def write(rgrun):
    def command(offers, formats, *options, plan="print 1"):
        Path("plan.rg").write_text(plan)
        Path("own.py").write_text(
            "from rglang.api import InputError, OutputFormat, hookimpl\n"
            "from rglang.api.documents import DocumentFormat\n"
            "from rglang.render.formats import rglang_formats as built_in\n"
            "def refuse(document): raise InputError('it has no author', 'Give one.')\n"
            f"@hookimpl\ndef rglang_formats(): return {offers}\n"
        )
        return rgrun("plan.rg", "--plugin", "own.py", "--write", formats, *options)

    return command


def test_the_manuals_format_writes_the_document_with_its_figures(ask):
    Path("own.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.S)[1])
    plan = f'marking = "Secret"\n{FIT}report fit\nrequire fit.beta < 9'
    paths = ask(plan, plugins=["own.py"]).run.write("out", ["rmarkdown"])
    text = Path("out/report.rmarkdown").read_text(encoding="utf-8")
    assert text.startswith("Secret\n") and "| Met |" in text and "> **Caution 1:**" in text
    linked = re.findall(r"!\[Figure \d.*\]\((.*)\)", text)
    assert linked and sorted(linked) == sorted(x.name for x in paths if x.suffix == ".png")
    assert all(Path("out", name).read_bytes().startswith(b"\x89PNG") for name in linked)


def test_the_built_in_formats_need_nothing_that_a_plugin_lacks(write):
    offers = "[DocumentFormat('own_' + x.name, x.write) for x in built_in()]"
    names = ["html", "pdf", "docx", "pptx"]
    formats = ",".join([*names, *(f"own_{name}" for name in names)])
    assert write(offers, formats, plan=FIT + "plot fit.mtbf").status == 0
    for name in names:
        own, built_in = (FOLDER / f"report.{each}" for each in (f"own_{name}", name))
        assert own.read_bytes() == built_in.read_bytes()
    assert b"data:image/png;base64,iVBOR" in (FOLDER / "report.own_html").read_bytes()
    assert list(FOLDER.glob("*.png")) == []


@pytest.mark.parametrize(
    ("name", "asked"), [("rmarkdown", "rmarkdown"), ("markdown", "markdown"), ("Rmd", "rmd")]
)
def test_a_format_is_found_by_its_own_name(write, name, asked):
    assert write(f"[OutputFormat('{name}', lambda run: run['file'].encode())]", asked).status == 0
    assert (FOLDER / f"report.{name}").read_text() == "plan.rg"


def test_markdown_means_md_and_an_unknown_name_is_quoted_as_typed(write):
    assert write("[]", "Markdown").status == 0 and (FOLDER / "report.md").exists()
    assert "no format 'rmarkdown'" in write("[]", "rmarkdown").err


def test_a_plugins_docx_gets_the_template(write):
    docx.Document().save("house.docx")
    write("[DocumentFormat('docx', lambda d: d.template)]", "docx", plan='template = "house.docx"')
    assert (FOLDER / "report.docx").read_bytes() == Path("house.docx").read_bytes()


def test_a_formats_warning_goes_into_no_file_and_passes_strict(write):
    result = write(
        "[DocumentFormat('x', lambda d: d.warn('no logo') or b'')]", "x,json", "--strict"
    )
    assert (result.status, result.err.count("warning: no logo")) == (0, 1)
    assert json.loads((FOLDER / "report.json").read_text())["warnings"] == []


@pytest.mark.parametrize(
    ("offer", "status", "said"),
    [
        ("'x', refuse", 2, "error: it has no author"),
        ("'x', lambda d: 1 / 0", 3, "plugin 'own.py' failed: ZeroDivisionError"),
        ("'x', lambda d: d.title", 3, "'own.py' failed: TypeError: the format 'x' must return"),
        ("'html', refuse", 3, "takes the name of the format 'html'"),
    ],
)
def test_a_format_that_fails_is_named_and_nothing_is_written(write, offer, status, said):
    result = write(f"[DocumentFormat({offer})]", "json," + offer.split("'")[1])
    assert result.status == status and said in result.err
    assert not (FOLDER / "report.json").exists()


@pytest.mark.parametrize("name", documents.__all__)
def test_the_manual_names_every_field(name):
    for field in inspect.signature(getattr(documents, name)).parameters.keys() - {"name"}:
        assert re.search(rf"`{field}\b", PAGE), field
