"""When the computer fails, the message names the cause and blames neither plan nor program."""

import errno
import os
import sys
from pathlib import Path
from unittest.mock import Mock

import docx
import pytest

from office_support import make_logo
from rglang.watch.reruns import Reruns
from rglang_plugins.power import tests as power_tests
from support import power_law_times, times_block


def failing(number, windows_number=None):
    error = OSError(number, os.strerror(number))
    error.winerror = windows_number
    return Mock(side_effect=error)


FULL, READ_ONLY = "the disk is full\n  Make room", "the disk is read-only\n  Make the disk"
WRITING = [
    ("pathlib.Path.write_bytes", failing(errno.ENOSPC), f"/report.md cannot be written: {FULL}"),
    ("pathlib.Path.write_bytes", failing(errno.EINVAL, 39), FULL),
    ("pathlib.Path.write_bytes", failing(errno.EDQUOT), "your share of the disk is full"),
    ("pathlib.Path.write_bytes", failing(errno.EIO), "is connected"),
    ("os.mkdir", failing(errno.EROFS), f"rg-out/plan cannot be written: {READ_ONLY}"),
    ("os.mkdir", failing(errno.EACCES, 19), READ_ONLY),
    ("os.mkdir", failing(errno.EACCES), "Check who may write in that folder"),
    ("os.mkdir", failing(errno.ENOTDIR), "a file has the name of a folder on its path"),
]


@pytest.mark.parametrize(("call", "failure", "words"), WRITING)
def test_a_disk_that_cannot_be_written(rgrun, monkeypatch, call, failure, words):
    Path("plan.rg").write_text("print 1")
    monkeypatch.setattr(call, failure)
    result = rgrun("plan.rg", "--write", "md")
    assert words in result.err.replace("  1 | print 1\n    | ^\n", "")
    assert (result.status, "Close it" in result.err) == (2, False)


def test_a_folder_that_another_run_holds(rgrun, monkeypatch):
    Path("plan.rg").write_text("print 1")
    monkeypatch.setattr("rglang._platform.take_lock", lambda _: None)
    monkeypatch.setattr("rglang.render.output_folder.locks._PATIENCE_SECONDS", 0)
    assert "Wait for that run to end" in rgrun("plan.rg", "--write", "md").err


def assert_blames_the_installation(result, name):
    assert (result.status, name in result.err) == (3, True), result.err
    assert "of rgrun's installation" in result.err
    assert "Install rglang again" in result.err


def test_a_missing_page_of_our_own(rgrun, monkeypatch):
    Path("plan.rg").write_text("print 1")
    monkeypatch.setattr("rglang.render.writers.html.__file__", "damaged/html.py")
    assert_blames_the_installation(rgrun("plan.rg", "--write", "html"), "report.html")
    assert "Install rglang again" in Reruns("plan.rg", {}, [], 1, True).run().errors


def test_a_missing_grammar(rgrun, monkeypatch):
    from rglang.syntax import parser

    Path("plan.rg").write_text("print 1")
    monkeypatch.setattr(parser, "GRAMMAR_PATH", Path("damaged/rg.lark"))
    monkeypatch.setattr(parser, "_lark", parser._lark.__wrapped__)
    assert_blames_the_installation(rgrun("plan.rg"), "rg.lark")


def test_a_missing_table_of_a_built_in_model(rgrun, monkeypatch):
    fit = "analysis fit: crow_amsaa { data = log }\nreport fit"
    Path("plan.rg").write_text(times_block(power_law_times(20)) + fit)
    monkeypatch.setattr(power_tests, "TABLE", Path("damaged/quantiles.csv"))
    assert_blames_the_installation(rgrun("plan.rg"), "quantiles.csv")


def test_a_missing_library(rgrun, monkeypatch):
    Path("plan.rg").write_text("print 1")
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    assert_blames_the_installation(rgrun("plan.rg", "--write", "xlsx"), "xlsxwriter")


READERS = {
    "rglang.data.readers.opening.decode": 'data log: failure_times { file = "log.csv" }',
    "rglang.data.readers.opening.read_delimited": 'data log: failure_times { file = "log.csv" }',
    "PIL.Image.open": 'logo = "logo.png"',
    "rglang.reporting.templates.examine": 'template = "house.docx"',
    "rglang.render.writers.office.word_styles.emptied": 'template = "house.docx"',
    "pathlib.Path.read_bytes": "print 1",
}


@pytest.mark.parametrize("reader", READERS)
def test_no_memory_while_reading(rgrun, monkeypatch, reader):
    Path("log.csv").write_text("time\n1\n5\n9\n")
    make_logo()
    docx.Document().save("house.docx")
    Path("plan.rg").write_text(READERS[reader])
    monkeypatch.setattr(reader, Mock(side_effect=MemoryError))
    result = rgrun("plan.rg", "--write", "docx")
    assert result.status in (2, 3)
    assert result.err.startswith("plan.rg:1:")
    assert "error: there is not enough memory" in result.err


def test_a_file_on_a_failing_disk_is_not_called_absent(rgrun, monkeypatch):
    Path("plan.rg").write_text("print 1")
    monkeypatch.setattr(Path, "read_bytes", failing(errno.EIO))
    assert "plan.rg cannot be read: input/output error" in rgrun("plan.rg").err
