"""A real Dask cluster on the loopback address, local workers, and Ctrl-C."""

import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from rglang.engine.parallel import workers
from support import LOG_LINEAR, process

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals and terminals")

# A plan whose value is its input. The first worker to meet an input over 0.9 kills itself.
FATAL = """
import os, signal
from rglang.api import POSITIVE, Plan, hookimpl, result, setting

class Fatal(Plan):
    name = "fatal"
    x = setting(POSITIVE, "Any number.")

    @result.value()
    def same(self):
        marker = os.environ.get("DIE_ONCE")
        if marker and self.x > 0.9 and not os.path.exists(marker):
            open(marker, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.x

@hookimpl
def rglang_models():
    return [Fatal]
"""
# A plan whose work is spread in chunks. From chunk x on, they do ACTION.
SPLIT = """
import os, time
from rglang.api import POSITIVE, InputError, Plan, Unavailable, hookimpl, result, setting

def work(x, chunk):
    if chunk >= x:
        ACTION
    return chunk

class Split(Plan):
    name = "split"
    x = setting(POSITIVE, "Any number.")

    @result.value()
    def total(self):
        return sum(self.spread(work, self.x, range(8)))

@hookimpl
def rglang_models():
    return [Split]
"""
SWEEP = (
    "let x = 0.5\nplan p: fatal { x = x }\nsweep w { vary { x = range(0.002, 1, 0.002) }; "
    "collect { y = p.same } }\nprint w.rows"
)


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two workers in a folder of their own, from which no plan's relative path leads anywhere."""
    from distributed import Client

    folder, address = tmp_path_factory.mktemp("workers"), free_address()
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", "--port", address.rpartition(":")[2], *local]]
    commands += [[*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"DIE_ONCE": str(folder / "died")}
    started = [
        subprocess.Popen(command, cwd=folder, env=environment, **quiet) for command in commands
    ]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, folder
    finally:
        for each in started:
            each.kill()
            each.wait()


def outputs(*arguments, **environment):
    done = process(
        "plan.rg", "--format", "json", "--no-figures", *arguments, cwd=".", **environment
    )
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def test_a_plugin_and_files_that_the_workers_cannot_see(cluster):
    for name, last in (("log.csv", 700), ("other.csv", 900)):
        Path(name).write_text(f"time\n5\n30\n70\n150\n260\n400\n{last}\n")
    Path("plan.rg").write_text("""let end = 1000; let name = "log.csv"
    data log: failure_times { file = name; end = end }
    analysis fit: log_linear { data = log }
    simulation again: refit { analysis = fit; runs = 60 }
    simulation many: power_law { beta = 0.5; lambda = 1; end = 900; runs = 250_000 }
    sweep w { vary { name = ["log.csv", "other.csv"]; end = range(1000, 1500, 100) }
              collect { m = fit.mtbf } }
    report again
    report many
    report w""")
    assert outputs("--plugin", LOG_LINEAR, "--scheduler", cluster[0]) == outputs(
        "--plugin", LOG_LINEAR
    )


def test_a_worker_without_the_plugin(cluster):
    Path("site/team-1.0.dist-info").mkdir(parents=True)
    Path("site/team.py").write_text(FATAL)
    Path("site/team-1.0.dist-info/METADATA").write_text("Name: team\nVersion: 1.0\n")
    Path("site/team-1.0.dist-info/entry_points.txt").write_text("[rglang]\nteam = team\n")
    Path("plan.rg").write_text(SWEEP)
    site = os.pathsep.join(filter(None, ["site", os.environ.get("PYTHONPATH")]))
    assert outputs(PYTHONPATH=site)["provenance"]["plugins"] == {"team": "1.0"}
    done = process("plan.rg", "--scheduler", cluster[0], cwd=".", PYTHONPATH=site)
    assert done.returncode == 3
    assert b"lacks plugin 'team' 1.0" in done.stderr


PLAIN_SWEEP = "let x = 1\nsweep w { vary { x = [1, 2, 3] }; collect { y = x } }\nprint w.rows"


@pytest.mark.parametrize("library", ["numpy", "scipy"])
def test_workers_that_have_loaded_another_library(cluster, rgrun, monkeypatch, library):
    module = importlib.import_module(library)
    theirs = module.__version__
    monkeypatch.setattr(module, "__version__", "2099.1.0")
    Path("plan.rg").write_text(PLAIN_SWEEP)
    result = rgrun("plan.rg", "--scheduler", cluster[0])
    assert result.status == 0
    assert f"and 1 more have {library} {theirs} (2099.1.0 here)" in result.err


@pytest.mark.parametrize("can_join", [True, False])
def test_a_cluster_with_other_versions(cluster, rgrun, monkeypatch, can_join):
    from distributed import __version__, versions

    ours = versions.get_versions(["scipy"])
    ours["packages"] |= {"distributed": "2099.1.0", "numpy": "9.0"}
    monkeypatch.setattr(versions, "get_versions", lambda packages=None: ours)
    if not can_join:  # an older scheduler refuses a newer client's first call with a TypeError
        monkeypatch.setattr("distributed.Client", lambda: None)
    Path("plan.rg").write_text(PLAIN_SWEEP)
    result = rgrun("plan.rg", "--scheduler", cluster[0])
    assert result.status == 2
    assert f"the scheduler and 2 more have distributed {__version__} (2099.1.0 here)" in result.err
    assert "(9.0 here)" in result.err


@pytest.mark.parametrize(
    ("raised", "status"),
    [
        ('InputError("too many", "Give fewer.", setting="x")', 2),
        ('Unavailable("there is no such thing")', 0),
        ("OverflowError()", 2),
        ('ValueError("a fault")', 3),
    ],
)
def test_an_error_in_a_worker_is_as_on_one_job(cluster, rgrun, raised, status):
    Path("split.py").write_text(SPLIT.replace("ACTION", f"raise {raised}"))
    Path("plan.rg").write_text("plan p: split {\n  x = 3\n}\nprint p.total")
    alone, *spread = (
        rgrun("plan.rg", "--plugin", "split.py", "--format", "json", *how)
        for how in ([], ["--jobs", 2], ["--scheduler", cluster[0]])
    )
    assert alone.status == status
    assert spread == [alone, alone]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_die_with_their_parent(method):
    action = "os.write(1, b'%d\\n' % os.getpid()); time.sleep(600)"
    Path("split.py").write_text(SPLIT.replace("ACTION", action))
    Path("plan.rg").write_text("plan p: split { x = 1 }\nprint p.total")
    script = (
        f"import multiprocessing, rglang; multiprocessing.set_start_method('{method}'); "
        "rglang.run('plan.rg', plugins=['split.py'], jobs=2)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    parent = subprocess.Popen([sys.executable, "-c", script], **pipes)
    children = [int(parent.stdout.readline()) for _ in range(2)]
    parent.kill()
    try:
        parent.communicate(timeout=60)  # the pipe ends only when every worker has gone
    except subprocess.TimeoutExpired:
        for worker in children:
            os.kill(worker, signal.SIGKILL)
        raise


def test_windows_gets_at_most_61_workers(monkeypatch):
    counts = []

    def pool(count, initializer, initargs):
        counts.append(count)
        monkeypatch.setattr(workers, "_pool_job", *initargs)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr("concurrent.futures.process.ProcessPoolExecutor", pool)
    for platform in ("linux", "win32"):
        monkeypatch.setattr("rglang._platform.sys", SimpleNamespace(platform=platform))
        assert list(workers.Workers(100).results(max, 0, range(200), [])) == list(range(200))
    assert counts == [100, 61]


def test_a_worker_killed_in_mid_run(cluster):
    Path("fatal.py").write_text(FATAL)
    Path("plan.rg").write_text(SWEEP)
    assert outputs("--plugin", "fatal.py", "--scheduler", cluster[0]) == outputs(
        "--plugin", "fatal.py"
    )
    assert (cluster[1] / "died").exists()


def test_a_local_worker_that_dies_is_an_error():
    Path("fatal.py").write_text(FATAL)
    Path("plan.rg").write_text(SWEEP)
    done = process("plan.rg", "--plugin", "fatal.py", "--jobs", 2, cwd=".", DIE_ONCE="died")
    assert (done.returncode, b"a worker process died" in done.stderr) == (3, True)


def test_an_unreachable_scheduler():
    Path("plan.rg").write_text("print 1")
    done = process("plan.rg", "--scheduler", free_address(), cwd=".")
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 2)
    assert b"no Dask scheduler answers" in done.stderr


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly(jobs):
    import pty
    import select

    Path("plan.rg").write_text("""data log: failure_times { time = [1, 5, 20, 60, 90]; end = 100 }
    analysis fit: crow_amsaa { data = log }
    simulation endless: refit { analysis = fit; runs = 1_000_000 }
    print endless.beta""")
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "rglang", "plan.rg", "--jobs", jobs]
    running = subprocess.Popen(
        command,
        stderr=terminal,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    shown, deadline = b"", time.monotonic() + 60

    def read_until(text):
        nonlocal shown
        while text not in shown and time.monotonic() < deadline:
            shown += os.read(screen, 4096) if select.select([screen], [], [], 1)[0] else b""

    try:
        read_until(b"endless")
        os.killpg(running.pid, signal.SIGINT)
        read_until(b"interrupted")
        assert running.wait(30) == 130
    finally:
        running.kill()
    assert (b"%" in shown, b"Traceback" in shown) == (True, False)
    with pytest.raises(ProcessLookupError):
        os.killpg(running.pid, 0)


def test_a_search_gives_the_same_best_point(cluster, ask):
    plan = (
        "let x = 1\nlet y = 1\nsweep s { vary { x = between(1, 500); y = range(1, 9) }\n"
        "minimize = x + 4 * y; such_that = x * y >= 100 }\nprint s.rows\nprint s.best"
    )
    here, there = ask(plan), ask(plan, scheduler=cluster[0])
    assert there.run.to_json()["outputs"] == here.run.to_json()["outputs"]
    assert there("s.best.y") == 5
