from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import rglang
from both_readers import run_both
from rglang.cli import execute
from support import Answers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run():
    def run_text(text, **options):
        Path("plan.rg").write_text(text, encoding="utf-8")
        return rglang.run("plan.rg", **options)

    return run_text


@pytest.fixture
def both_readers(monkeypatch):
    """Each plan that reads a delimited file must say the same when that is read as a large one."""
    monkeypatch.setattr(rglang, "run", run_both)


@pytest.fixture
def ask(run):
    """Runs a plan that must have no errors."""

    def answers(text, **options):
        result = run(text, **options)
        assert result.errors == []
        return Answers(result)

    return answers


@pytest.fixture
def refusal(run):
    """Runs a plan that must be refused, and gives all its messages and remedies."""

    def messages(text, status=2, **options):
        result = run(text, **options)
        assert result.status == status, repr(result)
        return "\n".join(f"{error['message']} | {error['remedy']}" for error in result.errors)

    return messages


@pytest.fixture
def rgrun(capsys):
    def command(*arguments):
        status = execute([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command
