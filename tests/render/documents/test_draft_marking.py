"""A plan that says `draft = true` cannot pass for a checked one."""

import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from office_support import pdf_pages, words_in

PLAN = """draft = true
marking = "In confidence"
data log: failure_times { time = [4, 10, 22, 40, 66, 95, 130, 180, 235, 300, 370]; end = 400 h }
analysis fit: crow_amsaa { data = log }
print fit.beta
"""
MARK = "DRAFT: not yet checked"


def test_it_warns_and_fails_strict(rgrun):
    Path("plan.rg").write_text(PLAN)
    result = rgrun("plan.rg")
    assert result.status == 0 and "remove 'draft = true'" in result.err and MARK in result.out
    assert json.loads(rgrun("plan.rg", "--format", "json").out)["draft"] is True
    assert [rgrun(*words, "plan.rg", "--strict").status for words in ([], ["check"])] == [2, 2]


def test_every_document_is_marked(rgrun):
    Path("plan.rg").write_text(PLAN)
    assert rgrun("plan.rg", "--write", "html,pdf,docx,pptx,xlsx,md,csv").status == 0
    folder = Path("rg-out/plan")
    assert all(
        MARK in page and "In confidence" in page for page in pdf_pages(folder / "report.pdf")
    )
    assert all(MARK in words_in(folder / f"report.{kind}") for kind in ("html", "pptx"))
    assert MARK in (folder / "report.md").read_text(encoding="utf-8")
    assert "is a draft" in (folder / "warnings.csv").read_text(encoding="utf-8")
    with zipfile.ZipFile(folder / "report.docx") as document:
        heads = [name for name in document.namelist() if name.startswith("word/header")]
        assert heads and all(MARK in document.read(name).decode() for name in heads)
    assert all(
        MARK in x.oddHeader.center.text for x in openpyxl.load_workbook(folder / "report.xlsx")
    )


@pytest.mark.parametrize("first", ["draft = false", "let draft = true\nprint draft"])
def test_otherwise_it_is_no_draft(rgrun, first):
    Path("plan.rg").write_text(PLAN.replace("draft = true", first))
    result = rgrun("plan.rg", "--strict")
    assert result.status == 0 and MARK not in result.out
