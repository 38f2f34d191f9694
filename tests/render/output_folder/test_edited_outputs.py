"""A rerun keeps, under another name, any output that its user has changed."""

import errno
import json
import os
import shutil
from pathlib import Path

import docx
import pytest

import rglang
from rglang.render.formats import BUILT_IN
from rglang.render.output_folder.manifest import MANIFEST
from rglang.watch.reruns import Reruns
from support import power_law_times, times_block

FOLDER = Path("rg-out/plan")
REPORT = FOLDER / "report.md"


@pytest.fixture(autouse=True)
def plan(in_empty_folder):
    Path("plan.rg").write_text("let x = 1\nprint x")


def contents():
    return {path.name: path.read_bytes() for path in FOLDER.glob("[!.]*")}


def test_an_edited_word_file_is_kept_and_the_run_says_so(rgrun):
    rgrun("plan.rg", "--write", "docx")
    fresh, file = contents()["report.docx"], docx.Document(FOLDER / "report.docx")
    file.add_paragraph("An afternoon's work")
    file.save(FOLDER / "report.docx")
    os.utime(FOLDER / "report.docx", (1e9, 1e9))
    result = rgrun("plan.rg", "--write", "docx", "--strict", "--format", "json")
    message = (
        "report.docx in rg-out/plan was changed after rgrun's last run, so it is kept as "
        "report.edited.docx"
    )
    assert (result.status, result.err) == (0, f"plan.rg:1:1: warning: {message}\n")
    assert [each["message"] for each in json.loads(result.out)["warnings"]] == [message]
    kept = FOLDER / "report.edited.docx"
    assert docx.Document(kept).paragraphs[-1].text == "An afternoon's work"
    assert (contents()["report.docx"], kept.stat().st_mtime) == (fresh, 1e9)
    assert (rgrun("plan.rg", "--write", "docx").err, len(contents())) == ("", 2)


def test_every_format_is_kept(run):
    fit = "analysis fit: duane { data = log }\nplot fit.mtbf"
    found = run(times_block(power_law_times(20)) + fit)
    paths, expected = found.write(FOLDER, BUILT_IN), contents()
    assert {path.suffix[1:] for path in paths} == set(BUILT_IN)
    for path in paths:
        path.write_bytes(edited := path.read_bytes() + b"mine")
        expected[f"{path.stem}.edited{path.suffix}"] = edited
    assert (found.write(FOLDER, BUILT_IN), contents()) == (paths, expected)
    assert f"and {len(paths) - 5} more in rg-out/plan were changed" in found.warnings[0]["message"]


def test_each_edit_gets_its_own_name_and_the_same_edit_only_one(rgrun):
    for edit in ("first", "second", "first", "third"):
        rgrun("plan.rg", "--write", "md")
        REPORT.write_text(edit)
    assert "kept as report.edited-3.md" in rgrun("plan.rg", "--write", "md").err
    assert {name: held for name, held in contents().items() if name != "report.md"} == {
        "report.edited.md": b"first",
        "report.edited-2.md": b"second",
        "report.edited-3.md": b"third",
    }


def test_an_edit_outlasts_runs_that_write_other_formats(rgrun):
    rgrun("plan.rg", "--write", "md")
    REPORT.write_text("mine")
    rgrun("plan.rg", "--write", "json")
    rgrun("plan.rg", "--write", "md")
    assert contents()["report.edited.md"] == b"mine"


def test_a_folder_with_no_list_of_files(rgrun):
    """Release 0.1 kept none, so nothing tells whether a file that differs was edited."""
    rgrun("plan.rg", "--write", "md")
    (FOLDER / MANIFEST).unlink()
    assert rgrun("plan.rg", "--write", "md").err == ""
    (FOLDER / MANIFEST).unlink()
    old = REPORT.read_bytes()
    result = rgrun("plan.rg", "--write", "md", "--set", "x=2")
    assert "may have been edited, so it is kept as report.earlier.md" in result.err
    assert rgrun("plan.rg", "--write", "md", "--set", "x=3").err == ""
    assert (contents()["report.earlier.md"], len(contents())) == (old, 2)


def test_line_ends_that_version_control_changed_are_no_edit(rgrun):
    rgrun("plan.rg", "--write", "md,csv")
    before, table = contents(), FOLDER / "results.csv"
    REPORT.write_bytes(before["report.md"].replace(b"\n", b"\r\n"))
    table.write_bytes(before["results.csv"].replace(b"\r\n", b"\n"))
    assert (rgrun("plan.rg", "--write", "md,csv").err, contents()) == ("", before)


def test_the_first_of_two_plans_says_so_too(rgrun):
    shutil.copy("plan.rg", "next.rg")
    rgrun("plan.rg", "--write", "md")
    REPORT.write_text("mine")
    assert "kept as report.edited.md" in rgrun("plan.rg", "next.rg", "--write", "md").err


@pytest.mark.parametrize("failing", ["shutil.copy2", "os.replace"])
def test_an_edit_that_cannot_be_kept_is_not_replaced(rgrun, monkeypatch, failing):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    rgrun("plan.rg", "--write", "md")
    REPORT.write_text("mine")
    monkeypatch.setattr(failing, refuse)
    result = rgrun("plan.rg", "--write", "md")
    assert (result.status, "kept as" in result.err) == (2, False)
    assert contents() == {"report.md": b"mine"}


def test_watching_leaves_the_folder_alone():
    rglang.run("plan.rg").write(FOLDER, ["html"])
    (FOLDER / "report.html").write_text("mine")
    assert Reruns("plan.rg", {}, [], 1, True).run().report
    assert contents() == {"report.html": b"mine"}
