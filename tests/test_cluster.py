"""A real Dask cluster on the loopback address, and Ctrl-C."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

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
    assert outputs(PYTHONPATH="site")["provenance"]["plugins"] == {"team": "1.0"}
    done = process("plan.rg", "--scheduler", cluster[0], cwd=".", PYTHONPATH="site")
    assert done.returncode == 3
    assert b"lacks plugin 'team' 1.0" in done.stderr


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
