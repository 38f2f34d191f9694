"""Whatever has happened to the parser's cache, plans are read as they would be without it."""

import random
from unittest.mock import Mock

import lark
import pytest

from rglang import _platform
from rglang.syntax.parser_cache import cached_parser

GRAMMAR = 'start: WORD ("plus" WORD)*\nWORD: /[A-Z]+/\n%ignore " "'


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    check_parser()
    [path] = (tmp_path / "rglang").iterdir()
    return path


def check_parser():
    assert cached_parser(GRAMMAR, ["start"]).parse("A plus BC").children == ["A", "BC"]


def check_nothing_is_built(monkeypatch):
    monkeypatch.setattr(lark.lark, "load_grammar", Mock(side_effect=AssertionError))
    check_parser()


def test_a_second_start_builds_nothing(saved, monkeypatch):
    check_nothing_is_built(monkeypatch)


def test_a_flipped_bit_is_noticed_and_mended(saved, monkeypatch, capsys):
    seeded = random.Random(1)
    for trial in range(100):
        content = bytearray(saved.read_bytes())
        # Lark itself would load a misspelt keyword, and then refuse every plan that has it.
        place = seeded.randrange(len(content)) if trial else content.index(b"plus")
        content[place] ^= 1 << seeded.randrange(8)
        saved.write_bytes(content)
        check_parser()
        assert saved.read_bytes() != content
    check_nothing_is_built(monkeypatch)
    assert capsys.readouterr().err == ""


def test_a_run_does_not_write_while_another_does(saved):
    saved.write_bytes(b"half")
    handle = _platform.take_lock(saved.with_suffix(".lock"))
    check_parser()
    _platform.release_lock(saved.with_suffix(".lock"), handle)
    assert saved.read_bytes() == b"half"


def test_a_cache_that_cannot_be_written(saved, monkeypatch, capsys):
    saved.unlink()
    saved.mkdir()
    check_parser()
    monkeypatch.setenv("XDG_CACHE_HOME", __file__)
    check_parser()
    assert capsys.readouterr().err == ""
