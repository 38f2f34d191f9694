"""Other Pythons, consoles, variables and packages than the developer's own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

from rglang.cli.spelling import spelled
from rglang.syntax import parser, tree
from rglang.syntax.source import Source
from support import ROOT, power_law_times, process, times_block

posix = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX terminals and devices")
FIGURE = times_block(power_law_times(20)) + "analysis fit: duane { data = log }\nplot fit.mtbf"
RGRUN = [sys.executable, "-m", "rglang"]


def test_no_pattern_is_possessive_or_atomic():
    """Python 3.11.2 mismatches them, and a later one cannot show it."""
    mark = re.compile(r"(?<!\\)[*+?}]\+|\(\?>")
    folders = [ROOT / name for name in ("rglang", "plugins", "grammar")]
    paths = [p for f in folders for p in f.rglob("*") if p.suffix in (".py", ".lark", ".json")]
    assert ROOT / "grammar/rglang_grammar/rg.lark" in paths
    assert [path for path in paths if mark.search(path.read_text(encoding="utf-8"))] == []


def test_a_long_table_is_one_token_and_a_long_list_may_end_in_anything():
    numbers = ", ".join(f"{n}.5" for n in range(100_000))
    rows = "  | 1 | a |\n" * 100_000
    text = f"data d: k {{\n{rows}}}\nlet a = [{numbers}]\nlet b = [{numbers[:9000]}1, x]"
    block, plain, mixed = parser.parse(Source("", "", text)).statements
    assert [part.span.text for part in block.body.items] == [rows.strip()]
    assert len(plain.value.items) == 100_000
    assert isinstance(mixed.value.items[-1], tree.Name)


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "nonsense"])
def test_a_matplotlib_backend_that_is_not_installed(backend):
    for plan, formats in ((FIGURE, "png"), ("print 1", "pdf")):
        Path("plan.rg").write_text(plan)
        done = process("plan.rg", "--write", formats, cwd=".", MPLBACKEND=backend)
        assert done.returncode == 0, done.stderr.decode()


def test_a_notebook_keeps_its_backend():
    Path("plan.rg").write_text(FIGURE)
    script = (
        "import os, rglang; rglang.run('plan.rg').write('out'); import matplotlib; "
        "print(matplotlib.get_backend(), os.environ['MPLBACKEND'])"
    )
    environment = os.environ | {"MPLBACKEND": "svg"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).split() == [
        b"svg",
        b"svg",
    ]


@pytest.mark.parametrize("output_format", ["text", "markdown"])
def test_pipes_get_utf8(output_format):
    Path("plan.rg").write_text('note "β ≠ 1, 10⁶ é"\nprint Größe', encoding="utf-8")
    done = process("plan.rg", "--format", output_format, cwd=".", PYTHONIOENCODING="cp1252")
    assert "β ≠ 1, 10⁶ é" in done.stdout.decode()
    assert "'Größe'" in done.stderr.decode()


def test_a_redirected_draft_keeps_its_headers():
    rows = "".join(f"{n * n},x\n" for n in range(1, 12))
    Path("журнал.csv").write_text(f"Time (h),Opis łączny\n{rows}", encoding="utf-8")
    done = process("new", "--from", "журнал.csv", cwd=".", PYTHONIOENCODING="cp1252")
    Path("plan.rg").write_bytes(done.stdout)
    assert all(text in done.stdout.decode() for text in ("журнал.csv", "Opis łączny"))
    assert process("check", "plan.rg", cwd=".").returncode == 0


def test_a_line_break_in_a_workbooks_header(ask):
    """Excel writes a carriage return as _x000D_, which old readers leave as it is."""
    with xlsxwriter.Workbook("log.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["Time to\r\nevent", 1, 5, 20])
    assert ask('data log: failure_times { file = "log.xlsx" }').column("log", "time") == [1, 5, 20]


@posix
def test_a_console_gets_what_it_can_show():
    import pty

    Path("plan.rg").write_text('note "β ≠ 1, 10⁶ é"', encoding="utf-8")
    screen, terminal = pty.openpty()
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    subprocess.run([*RGRUN, "plan.rg"], stdout=terminal, env=environment, check=True)
    assert "beta != 1, 10^6 é" in os.read(screen, 4096).decode("cp1252")


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("10⁻³, 10²⁶, χ²", "cp1252", "10^(-3), 10^26, chi²"),
        ("λt^β, Δ, T₀, z²n", "ascii", "lambda t^beta, Delta, T_0, z^(2)n"),
        ("1½ ± 2, Cramér", "ascii", "1 1/2 +- 2, Cramer"),
        ("a ≮ b, 1①, =\u0338", "ascii", r"a \u226e b, 1\u2460, =\u0338"),
        ("β \udcff", "utf-8", r"β \udcff"),
    ],
)
def test_a_spelling_keeps_the_meaning(text, encoding, expected):
    assert spelled(text, encoding) == expected


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", ["plan.rg", "--help"])
@pytest.mark.parametrize(("redirection", "cause"), [(">/dev/full", "no space"), (">&-", "closed")])
def test_standard_output_that_cannot_be_written(arguments, redirection, cause):
    Path("plan.rg").write_text("print 1")
    command = ["sh", "-c", f'"$@" {arguments} {redirection}', "sh", *RGRUN]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 2)
    assert re.search(f"cannot write to standard output: .*{cause}", done.stderr)


@posix
def test_the_status_outlives_the_reader_and_standard_error():
    Path("plan.rg").write_text("require 11/30/2026 > 2")
    reader, writer = os.pipe()
    os.close(reader)
    command = ["sh", "-c", '"$@" plan.rg --strict 2>&-', "sh", *RGRUN]
    assert subprocess.run(command, stdout=writer).returncode == 2
    assert subprocess.run([*RGRUN, "plan.rg"], stdout=writer).returncode == 1


@pytest.mark.parametrize(
    ("entries", "is_listed"),
    [
        (b"[rglang]\nodd = not a module!\n", True),
        (b"[rglang]\nodd\n", True),
        (b"[console_scripts]\nodd\n", False),
        (b"[console_scripts]\n\xff = x:y\n", False),
    ],
)
def test_a_malformed_entry_point_is_set_aside(rgrun, monkeypatch, tmp_path, entries, is_listed):
    Path("odd-1.0.dist-info").mkdir()
    Path("odd-1.0.dist-info/METADATA").write_text("Name: odd\nVersion: 1.0\n")
    Path("odd-1.0.dist-info/entry_points.txt").write_bytes(entries)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    Path("plan.rg").write_text(FIGURE)
    assert rgrun("plan.rg").status == 0
    assert ("Plugin 'odd' failed to load" in rgrun("models").out) == is_listed
