"""`rgrun diff --git` and the pre-commit hook, in repositories of every shape."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.skipif(
    not shutil.which("git") or os.name != "posix", reason="needs git, and symbolic links"
)
PLAN = (
    'data log: failure_times { file = "%s" }\nanalysis fit: duane { data = log }\nprint fit.mtbf\n'
)
OLD, NEW = "time\n1\n5\n20\n60\n", "time\n1\n5\n20\n90\n"


def git(*arguments):
    settings = ["user.name=Test", "user.email=test@example.invalid", "protocol.file.allow=always"]
    options = [part for setting in settings for part in ("-c", setting)]
    return subprocess.run(["git", *options, *arguments], check=True, capture_output=True).stdout


def save(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def commit(files, folder="."):
    save({f"{folder}/{name}": text for name, text in files.items()})
    for command in (["init"], ["add", "."], ["commit", "-m", "Save"]):
        git("-C", folder, *command)


@pytest.fixture
def moved(rgrun):
    """The inputs that changed, given that a result did."""

    def inputs(plan, revision="HEAD"):
        result = rgrun("diff", "--git", revision, plan, "--format", "json")
        assert result.status == 0, result.err
        found = json.loads(result.out)
        assert "fit.mtbf" in [change["name"] for change in found["results"]]
        return [change["name"] for change in found["inputs"]]

    return inputs


@pytest.mark.parametrize(
    ("link", "target", "read", "plan"),
    [
        ("log.csv", "{}/log.csv", "log.csv", "plan.rg"),
        ("latest", "{}", "latest/log.csv", "plan.rg"),
        ("latest", "{}", "log.csv", "latest/plan.rg"),
        ("link.rg", "{}/fixed.rg", "log.csv", "link.rg"),
    ],
)
def test_links_are_followed_as_they_were(moved, link, target, read, plan):
    os.symlink(target.format("a"), link)
    plans = dict.fromkeys(["plan.rg", "a/plan.rg", "b/plan.rg"], PLAN % read)
    plans |= {f"{each}/fixed.rg": PLAN % f"{each}/log.csv" for each in "ab"}
    commit({"a/log.csv": OLD, "b/log.csv": NEW, **plans})
    os.remove(link)
    os.symlink(target.format("b"), link)
    assert moved(plan)


def test_in_a_hook_of_a_linked_worktree(moved, monkeypatch):
    commit({"plans/plan.rg": PLAN % "log.csv", "plans/log.csv": OLD}, "main")
    git("-C", "main", "worktree", "add", "../linked")
    private = os.path.abspath("main/.git/worktrees/linked")
    monkeypatch.chdir("linked")
    monkeypatch.setenv("GIT_DIR", private)
    monkeypatch.setenv("GIT_INDEX_FILE", f"{private}/index")
    save({"plans/log.csv": NEW})
    assert moved("plans/plan.rg") == ["log.csv"]


def test_a_repository_kept_apart_from_its_files(moved, monkeypatch):
    commit({"plan.rg": PLAN % "log.csv", "log.csv": OLD}, "work")
    os.rename("work/.git", "store")
    monkeypatch.setenv("GIT_DIR", "store")
    monkeypatch.setenv("GIT_WORK_TREE", "work")
    save({"work/log.csv": NEW})
    assert moved("work/plan.rg") == ["log.csv"]


def test_with_a_submodule(moved, rgrun):
    commit({"log.csv": OLD, "own.rg": PLAN % "log.csv"}, "records")
    commit({"plan.rg": PLAN % "data/log.csv"}, "main")
    git("-C", "main", "submodule", "add", os.path.abspath("records"), "data")
    commit({}, "main")
    git("-C", "main", "tag", "review")
    commit({"log.csv": NEW}, "main/data")
    assert moved("main/plan.rg") == ["data/log.csv"]
    assert moved("main/data/own.rg", "HEAD~") == moved("main/data/own.rg", "review") == ["log.csv"]
    os.remove("main/data/.git")
    assert "git submodule update" in rgrun("diff", "--git", "HEAD", "main/plan.rg").err


def test_after_a_rename(moved):
    commit({"old/first.rg": PLAN % "log.csv", "old/log.csv": OLD})
    git("mv", "old", "new")
    git("mv", "new/first.rg", "new/second.rg")
    save({"new/log.csv": NEW})
    assert moved("new/second.rg") == ["log.csv"]


def test_when_git_refuses_its_message_is_passed_on(rgrun):
    commit({"plan.rg": PLAN % "log.csv", "log.csv": OLD})
    save({".gitattributes": "*.csv filter=vault"})
    git("config", "filter.vault.required", "true")
    assert "smudge filter vault failed" in rgrun("diff", "--git", "HEAD", "plan.rg").err
    save({".git/config": "[broken"})
    result = rgrun("diff", "--git", "HEAD", "plan.rg")
    assert (result.status, "bad config line" in result.err) == (2, True)


def test_what_git_cannot_know(rgrun, monkeypatch, tmp_path):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    save({"log.csv": OLD, "loose.rg": "print 1"})
    commit({"plan.rg": PLAN % "../log.csv"}, "main")
    assert "outside the repository" in rgrun("diff", "--git", "HEAD", "main/plan.rg").err
    assert "not in a git repository" in rgrun("diff", "--git", "HEAD", "loose.rg").err


@pytest.fixture
def hook(rgrun):
    """The hook as pre-commit would run it, in a repository with a broken plan to one side."""
    definition = (ROOT / ".pre-commit-hooks.yaml").read_text().partition("id: rgrun-check")[2]
    entry, pattern = re.findall(r"(?:entry|files): '?(.*?)'?$", definition, re.M)
    commit(
        {
            "plan.rg": 'let end = 99\ninclude "parts/data.rg"\nprint log',
            "parts/data.rg": 'data log: failure_times { file = "log.csv"; end = end }',
            "parts/log.csv": OLD,
            "larger.rg": 'include "plan.rg"\nprint end',
            "broken.rg": "print oops",
        }
    )
    return lambda *names: rgrun(*entry.split()[1:], *filter(re.compile(pattern).search, names))


@pytest.mark.parametrize("name", ["parts/log.csv", "parts/data.rg", "plan.rg"])
def test_the_hook_checks_the_plans_that_use_a_file(hook, name):
    result = hook(name)
    assert (result.status, sorted(result.out.splitlines())) == (0, ["larger.rg: ok", "plan.rg: ok"])
    save({name: "time\n1\nsoon ("})
    assert hook(name).status == 2


def test_the_hook_sees_a_deletion_and_leaves_other_plans_alone(hook):
    assert (hook().status, hook("README.md").out, hook("broken.rg").status) == (0, "", 2)
    git("rm", "parts/log.csv")
    assert "there is no file" in hook().err


def test_the_hook_reports_files_that_include_each_other(hook):
    commit({"a.rg": 'include "b.rg"', "b.rg": 'include "a.rg"'})
    assert "include each other" in hook("a.rg").err
