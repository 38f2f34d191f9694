"""An output folder is all old or all new, and holds nothing that has left the plan."""

import errno
import itertools
import json
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import rglang
from rglang.render.output_folder import replacing
from rglang.render.output_folder.manifest import MANIFEST
from support import power_law_times, times_block

FIT = times_block(power_law_times(30)) + "analysis fit: crow_amsaa { data = log }\n"
FOLDER = Path("rg-out/plan")
posix = pytest.mark.skipif(os.name != "posix", reason="it forks, and uses POSIX signals")


def plan(*tables, more=""):
    prints = "".join(f'print fit.timeline as "{name}"\n' for name in tables)
    Path("plan.rg").write_text(FIT + prints + more)
    return "plan.rg"


def contents(folder=FOLDER):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def hidden():
    return sorted(path.name for path in Path("rg-out").rglob(".*"))


@pytest.fixture(params=["exchanged", "in place"])
def change(request, monkeypatch):
    """A run to be written over an earlier one: it, the folder before and after, and a reset."""
    if request.param == "in place":
        monkeypatch.setattr(replacing, "_swap_in_stand_in", lambda folder: False)
    rglang.run(plan("kept", "gone")).write("before", ["csv", "md"])
    Path("before/notes.txt").write_text("mine")
    run = rglang.run(plan("kept", "added"))
    run.write("after", ["csv", "md"])
    Path("after/notes.txt").write_text("mine")

    def reset():
        shutil.rmtree("rg-out", ignore_errors=True)
        shutil.copytree("before", FOLDER)

    reset()
    return run, contents(Path("before")), contents(Path("after")), reset


def at_step(patch, step, action):
    """Act before that change to the disk, counted from 0."""
    steps = itertools.count()

    def watched(real):
        def call(*arguments, **options):
            if next(steps) == step:
                action()
            return real(*arguments, **options)

        return call

    for name in ("replace", "link", "unlink", "rmdir", "mkdir"):
        patch.setattr(os, name, watched(getattr(os, name)))


def can_exchange():
    Path("probe").mkdir(exist_ok=True)
    return replacing._swap_in_stand_in(Path("probe").absolute())


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_run_stopped_at_any_step(change, monkeypatch, stop):
    run, old, new, reset = change
    whole_at_once, seen = stop == "SIGINT" or can_exchange(), []
    for step in range(500):
        reset()
        if (child := os.fork()) == 0:
            try:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                at_step(monkeypatch, step, lambda: signal.raise_signal(getattr(signal, stop)))
                run.write(FOLDER, ["csv", "md"])
                os._exit(0)
            finally:
                os._exit(1)
        if os.waitpid(child, 0)[1] == 0:
            break
        seen.append(found := contents())
        if whole_at_once:
            assert found in (old, new), step
        else:
            assert found.items() <= old.items() or found.items() <= new.items(), step
        run.write(FOLDER, ["json"])
        found = contents()
        del found["report.json"]
        old_less_what_left = {name: old[name] for name in old if name != "gone.csv"}
        assert (found in (old_less_what_left, new), hidden()) == (True, [MANIFEST]), step
    assert (old in seen, new in seen, contents(), hidden()) == (True, True, new, [MANIFEST])


@posix
def test_an_edit_outlives_a_kill_at_any_step(change, monkeypatch):
    run, _, new, reset = change
    for step in range(500):
        reset()
        (FOLDER / "report.md").write_text("edited")
        if (child := os.fork()) == 0:
            try:
                at_step(monkeypatch, step, lambda: signal.raise_signal(signal.SIGKILL))
                run.write(FOLDER, ["csv", "md"])
                os._exit(0)
            finally:
                os._exit(1)
        was_killed = os.waitpid(child, 0)[1] != 0
        run.write(FOLDER, ["csv", "md"])
        assert contents() == new | {"report.edited.md": b"edited"}, step
        if not was_killed:
            break
    assert 10 < step < 499


@pytest.mark.parametrize("name", ["gone.csv", "kept.csv", "report.md"])
def test_a_locked_file_changes_nothing(change, monkeypatch, rgrun, name):
    run, old, new, _ = change
    locked, replace = (FOLDER / name).stat(), os.replace

    def as_on_windows(*paths):
        if any(os.path.exists(p) and os.path.samestat(os.stat(p), locked) for p in paths):
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(*paths)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        result = rgrun("plan.rg", "--write", "csv,md")
        with pytest.raises(rglang.PlanError, match="Close it"):
            run.write(FOLDER, ["csv", "md"])
    assert (result.status, f"rg-out/plan/{name} cannot be written" in result.err) == (2, True)
    assert ("Report:" in result.out, contents(), hidden()) == (False, old, [MANIFEST])
    identity = FOLDER.stat()
    run.write(FOLDER, ["csv", "md"])
    assert (contents(), os.path.samestat(identity, FOLDER.stat())) == (new, True)


def test_two_runs_at_once(change):
    first, old, new, _ = change
    second = rglang.run(plan("kept", "gone"))
    with ThreadPoolExecutor(2) as pool:
        for _ in range(20):
            list(pool.map(lambda run: run.write(FOLDER, ["csv", "md"]), (first, second)))
            assert (contents() in (old, new), hidden()) == (True, [MANIFEST])


def test_only_the_files_of_outputs_that_left_are_removed(rgrun):
    plots = "plot fit.mtbf\nplot fit.failures"
    rgrun(plan("kept", "gone", "edited", "read", more=plots), "--write", "csv,png,svg")
    (FOLDER / "edited.csv").write_text("mine now")
    shutil.copy(FOLDER / "fit-failures.png", FOLDER / "copy.png")
    Path("other.rg").write_text(FIT + 'print fit.timeline as "other"')
    rglang.run("other.rg").write(FOLDER, ["csv"])
    reader = 'data again: failure_times { file = "rg-out/plan/read.csv" }\n'
    before = set(contents())
    assert rgrun(plan("kept", more=reader + "plot fit.mtbf"), "--write", "png").status == 0
    assert before - set(contents()) == {"gone.csv", "fit-failures.png", "fit-failures.svg"}


def test_figures_that_were_not_drawn_have_not_left(rgrun):
    rgrun(plan(more="plot fit.mtbf"))
    assert rgrun("plan.rg", "--no-figures", "--write", "md", "--strict").status == 0
    rglang.run("plan.rg", figures=False).write(FOLDER, ["md"])
    assert set(contents()) == {"fit-mtbf.png", "report.html", "report.md"}
    assert rgrun(plan(), "--write", "none").err == ""
    assert "fit-mtbf.png" in contents()
    assert "report.html, report.md in rg-out/plan are stale" in rgrun("plan.rg").err
    assert set(contents()) == {"report.html", "report.md"}


def test_a_report_in_another_format_stays_with_a_warning_if_stale(rgrun):
    rgrun(plan(more="let x = 1\nprint x"), "--write", "xlsx")
    assert rgrun("plan.rg", "--write", "md").err == ""
    result = rgrun("plan.rg", "--write", "md", "--set", "x=2", "--format", "json", "--strict")
    (warning,) = json.loads(result.out)["warnings"]
    assert (result.status, set(contents())) == (2, {"report.md", "report.xlsx"})
    assert "report.xlsx in rg-out/plan is stale" in warning["message"]
    run = rglang.run("plan.rg", set={"x": 2})
    run.write(FOLDER, ["md"])
    assert run.warnings == [warning]
    run.write(FOLDER, ["md", "xlsx"])
    assert (run.warnings, b"stale" in contents()["report.md"]) == ([], False)


def test_a_damaged_list_of_files_removes_nothing(rgrun):
    rgrun(plan("gone"), "--write", "csv")
    listed = json.loads((FOLDER / MANIFEST).read_text())
    shutil.copy(FOLDER / "gone.csv", "rg-out/outside.csv")
    for damaged in ({"files": {"../outside.csv": listed["files"]["gone.csv"]}}, {"files": 1}, []):
        (FOLDER / MANIFEST).write_text(json.dumps(damaged))
        assert rgrun(plan(), "--write", "csv").status == 0
        assert (Path("rg-out/outside.csv").exists(), "gone.csv" in contents()) == (True, True)


def test_a_later_plan_may_read_what_an_earlier_one_would_write(rgrun):
    rgrun(plan("times"), "--write", "csv")
    before = contents()
    Path("next.rg").write_text('data log: failure_times { file = "rg-out/plan/times.csv" }')
    result = rgrun(plan("times", "more"), "next.rg", "--write", "csv")
    assert (result.status, "is an input" in result.err, contents()) == (2, True, before)


@pytest.mark.parametrize("obstacle", ["rg-out", "rg-out/plan/report.md/inside"])
def test_something_else_in_the_way(rgrun, obstacle):
    Path(obstacle).parent.mkdir(parents=True, exist_ok=True)
    Path(obstacle).write_text("mine")
    result = rgrun(plan(), "--write", "md")
    assert (result.status, "cannot be written" in result.err) == (2, True)
    assert Path(obstacle).read_text() == "mine"
