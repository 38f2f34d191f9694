"""Windows and macOS, simulated one behaviour at a time; and bytes that depend on no system."""

import datetime
import errno
import json
import ntpath
import os
import re
import stat
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import psutil
import pytest

from rglang import _limits, _platform
from rglang.engine.loading import program
from rglang.growth.dates import first_days
from rglang.render.figures import date_axes
from rglang.render.formats import BUILT_IN
from rglang.render.layout import Picture
from rglang.render.writers import as_json, markdown
from support import EXAMPLES, ROOT, process

posix = pytest.mark.skipif(os.name != "posix", reason="it simulates Windows on a POSIX system")
WARNED = "data log: failure_times { time = [1, 5, 9] }\nprint 11/30/2026 * 2\n"


@pytest.fixture
def pretend(monkeypatch):
    return lambda name: monkeypatch.setattr(_platform, "sys", SimpleNamespace(platform=name))


def test_one_module_knows_the_platform():
    signs = re.compile(
        r"sys\.platform|os\.name\b|import (fcntl|msvcrt|resource|ctypes|platform|winreg|psutil)"
        r"|sysconf|winerror|LOCALAPPDATA"
    )
    paths = [*(ROOT / "rglang").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    found = [path for path in paths if signs.search(path.read_text(encoding="utf-8"))]
    assert found == [ROOT / "rglang" / "_platform.py"]


def rgrun_after(preparation, *arguments):
    script = f"{preparation}\nfrom rglang.cli import main\nmain()"
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True)


NO_INODES = """
import os
real = os.fstat
os.fstat = lambda handle: os.stat_result((real(handle)[0], 0, 0, *real(handle)[3:]))
"""


def test_piped_text_has_its_warnings_where_pipes_have_no_inode():
    Path("plan.rg").write_text(WARNED)
    done = rgrun_after(NO_INODES, "plan.rg")
    warning = done.stderr.decode().partition("warning: ")[2][:25]
    assert len(warning) == 25
    assert warning in done.stdout.decode()
    assert done.stdout == process("plan.rg", cwd=".").stdout


@posix
def test_a_console_with_no_inode_is_one_stream(monkeypatch):
    screen, console = os.openpty()
    reader, pipe = os.pipe()
    twin = os.dup(pipe)
    assert _platform.is_same_stream(pipe, twin)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fstat", lambda _: os.stat_result([0] * 10))
        assert _platform.is_same_stream(console, console)
        assert not _platform.is_same_stream(pipe, console)
    for handle in (screen, console, reader, pipe, twin):
        os.close(handle)


def test_files_and_pipes_get_the_same_line_ends_everywhere():
    """Python's own copy of its streams, unlike the compiled one, takes them from `os.linesep`."""
    Path("plan.rg").write_text("print 1\nprint 2")
    as_on_windows = (
        "import _pyio, io, os\nio.TextIOWrapper, os.linesep = _pyio.TextIOWrapper, '\\r\\n'"
    )
    done = rgrun_after(as_on_windows, "plan.rg", "--format", "markdown")
    assert (done.returncode, b"\n" in done.stdout, b"\r" in done.stdout) == (0, True, False)


def test_paths_on_another_drive(monkeypatch):
    for module in (program, as_json):
        monkeypatch.setattr(module, "os", SimpleNamespace(path=ntpath, sep="\\"))
    assert program.relative_path(r"C:\work\data\f.csv", r"C:\work") == "data/f.csv"
    assert program.relative_path(r"D:\old\f.csv", r"C:\work") == "D:/old/f.csv"
    assert program.relative_path(r"\\host\share\f.csv", r"C:\work") == "//host/share/f.csv"
    assert as_json.shown_path(r"D:\plans\plan.rg") == "plan.rg"
    paths = {"mtbf": ["D:/my out/mtbf.png"]}
    assert markdown.blocks([Picture("MTBF", "mtbf")], paths) == [
        "![MTBF](file:///D:/my%20out/mtbf.png)"
    ]


def test_two_inputs_of_one_name_on_another_drive(rgrun, monkeypatch, tmp_path):
    def relpath(path, start=".", real=os.path.relpath):
        if "drive" in Path(path).parts:
            raise ValueError("path is on mount 'D:', start on mount 'C:'")
        return real(path, start)

    blocks = ""
    for number, name in enumerate(("old", "new"), 1):
        Path("drive", name).mkdir(parents=True)
        Path("drive", name, "f.csv").write_text(f"time\n{number}\n5\n9\n")
        blocks += f'data {name}: failure_times {{ file = "drive/{name}/f.csv" }}\n'
    Path("plan.rg").write_text(blocks)
    monkeypatch.setattr(os.path, "relpath", relpath)
    drive = (tmp_path / "drive").as_posix()
    inputs = json.loads(rgrun("plan.rg", "--format", "json").out)["provenance"]["inputs"]
    assert set(inputs) == {"plan.rg", f"{drive}/old/f.csv", f"{drive}/new/f.csv"}
    assert (
        f"Report: {drive}/plan/report.md" in rgrun("plan.rg", "--out", drive, "--write", "md").out
    )


def is_read_only(path, **place):
    try:
        return not os.stat(path, **place).st_mode & stat.S_IWRITE
    except FileNotFoundError:
        return False


@pytest.fixture
def read_only_as_on_windows(monkeypatch):
    """Such a file can be renamed, but neither removed nor replaced."""
    unlink, replace = os.unlink, os.replace

    def refuse(path, **place):
        if is_read_only(path, **place):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    monkeypatch.setattr(os, "unlink", lambda path, **at: refuse(path, **at) or unlink(path, **at))
    monkeypatch.setattr(os, "replace", lambda old, new: refuse(new) or replace(old, new))
    monkeypatch.setattr(_platform, "can_exchange_folders", lambda: False)


def test_a_read_only_report_stops_no_later_run(rgrun, read_only_as_on_windows):
    Path("plan.rg").write_text("let x = 1\nprint x")
    rgrun("plan.rg", "--write", "md")
    report, leftover = Path("rg-out/plan/report.md"), Path("rg-out/plan/.rgrun-tmp/old/report.md")
    leftover.parent.mkdir(parents=True)
    leftover.write_text("An earlier release could not remove this.")
    for path in (report, leftover):
        path.chmod(stat.S_IREAD)
    for value in (222, 333, 444):
        assert rgrun("plan.rg", "--write", "md", "--set", f"x={value}").status == 0
        assert (str(value) in report.read_text(), is_read_only(report)) == (True, True)
        assert sorted(os.listdir(report.parent)) == [".rgrun-files.json", "report.md"]


def test_formatting_a_read_only_plan_leaves_nothing_behind(rgrun, read_only_as_on_windows):
    Path("plan.rg").write_text("print    1")
    Path("plan.rg").chmod(stat.S_IREAD)
    result = rgrun("fmt", "plan.rg")
    assert (result.status, "not read-only" in result.err, os.listdir()) == (2, True, ["plan.rg"])
    Path("plan.rg").chmod(stat.S_IREAD | stat.S_IWRITE)
    assert (rgrun("fmt", "plan.rg").status, Path("plan.rg").read_text()) == (0, "print 1\n")


def test_the_memory_guard_on_windows(refusal, monkeypatch, pretend):
    pretend("win32")
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=2 * 10**9))
    plan = "simulation s: power_law { beta = 0.6; lambda = 1; end = 100; runs = 1e8 }"
    assert "the limit here is 2.0 GB" in refusal(plan)


@posix
def test_memory_is_the_least_of_the_limits(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=9000))
    monkeypatch.setattr(_platform, "_CONTAINER_LIMIT", limit := Path("memory.max"))
    for container, own, least in (("max", -1, 9000), ("5000", -1, 5000), ("5000", 70, 70)):
        limit.write_text(f"{container}\n")
        monkeypatch.setattr("resource.getrlimit", lambda _, own=own: (own, -1))
        assert _limits.available_memory() == least


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("win32", [True, False, False, True]),
        ("darwin", [True, True, False, False]),
        ("linux", [False, True, True, False]),
    ],
)
def test_what_each_system_can_do(monkeypatch, pretend, name, answers):
    pretend(name)
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(variable, raising=False)
    assert answers == [
        _platform.has_desktop(),
        _platform.may_reuse_address(),
        _platform.can_exchange_folders(),
        _platform.reader_has_left(OSError(errno.EINVAL, "")),
    ]
    monkeypatch.setenv("DISPLAY", ":0")
    assert (_platform.has_desktop(), _platform.reader_has_left(OSError(errno.EPIPE, ""))) == (
        True,
        True,
    )


def test_the_cache_folder(monkeypatch):
    for variable in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    assert _platform.cache_folder() == Path.home() / ".cache" / "rglang"
    for variable in ("LOCALAPPDATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, variable.lower())
        assert _platform.cache_folder() == Path(variable.lower(), "rglang")


@posix
@pytest.mark.parametrize("name", ["win32", "linux"])
def test_a_lock_has_one_holder(monkeypatch, pretend, name):
    pretend(name)
    monkeypatch.setattr(os, "O_TEMPORARY", 0, raising=False)
    handle = _platform.take_lock(Path("lock"))
    assert (handle is None, _platform.take_lock(Path("lock"))) == (False, None)
    os.close(handle)


@pytest.mark.parametrize(("then", "taken"), [(7, 7), (FileExistsError(), None)])
def test_a_lock_that_windows_is_still_deleting(monkeypatch, pretend, then, taken):
    pretend("win32")
    flags = dict.fromkeys(("O_CREAT", "O_EXCL", "O_RDWR", "O_TEMPORARY"), 0)
    system = SimpleNamespace(open=Mock(side_effect=[PermissionError(), then]), **flags)
    monkeypatch.setattr(_platform, "os", system)
    assert _platform.take_lock(Path("lock")) == taken


@posix
def test_a_disk_with_no_locks_can_be_written_to(rgrun, monkeypatch):
    monkeypatch.setattr("fcntl.flock", Mock(side_effect=OSError(errno.ENOLCK, "No locks")))
    Path("plan.rg").write_text("print 1")
    assert rgrun("plan.rg", "--write", "md").status == 0


def test_office_files_do_not_say_which_system_made_them(run, monkeypatch):
    found, contents = run("print 1"), []
    for name in ("linux", "win32"):
        monkeypatch.setattr(zipfile, "sys", SimpleNamespace(platform=name, maxsize=sys.maxsize))
        contents.append([path.read_bytes() for path in found.write(name, ["xlsx", "docx", "pptx"])])
    assert contents[0] == contents[1]
    with zipfile.ZipFile("linux/report.xlsx") as package:
        assert package.testzip() is None


def test_months_on_an_axis_are_in_english_in_any_locale(monkeypatch):
    class FrenchDate(datetime.date):
        def __format__(self, form):
            return super().__format__(form.replace("%b", "févr."))

    monkeypatch.setattr(date_axes, "date_at", lambda _: FrenchDate(2026, 2, 1))
    start, labels = first_days(np.array([600]))[0], []
    for days in (5, 150, 2000):
        ticks, text = date_axes._round_dates(start, start + days, 8)
        labels.append(text(ticks[0]))
    assert labels == ["1 Feb 2026", "Feb 2026", "2026"]


def test_the_bytes_depend_on_neither_hashing_nor_encoding_nor_time_zone():
    plain = {"PYTHONHASHSEED": "1", "PYTHONUTF8": "1", "TZ": "UTC"}
    other = {"PYTHONHASHSEED": "2", "PYTHONUTF8": "0", "TZ": "NZST-12", "LC_ALL": "C"}
    other |= {"PYTHONCOERCECLOCALE": "0"}
    written = []
    for name, variables in (("plain", plain), ("other", other)):
        Path(name).mkdir()
        plan = EXAMPLES / "vehicles" / "review.rg"
        done = process(plan, "--write", ",".join(BUILT_IN), cwd=name, **variables)
        files = {path.name: path.read_bytes() for path in Path(name, "rg-out/review").iterdir()}
        written.append({"standard output": done.stdout, **files})
    assert "report.pptx" in written[0]
    assert [name for name in written[0] if written[0][name] != written[1][name]] == []


def test_a_set_with_no_name_is_refused(rgrun):
    Path("plan.rg").write_text("let a = 1\nprint a\n", encoding="utf-8")
    assert "'=5' needs the form NAME=VALUE" in rgrun("plan.rg", "--set", "=5").err
