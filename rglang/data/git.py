"""Reads a plan's files as they were at a git revision, without touching the working tree."""

import os
import subprocess

from rglang import _limits
from rglang._errors import InputError
from rglang.data.files import Files


class GitFiles(Files):
    def __init__(self, revision: str, plan: str) -> None:
        super().__init__()
        self.revision = revision
        self._root = os.path.dirname(os.path.realpath(plan))
        root = self._git("rev-parse", "--show-toplevel")
        if root is None:
            raise InputError(f"{plan} is not in a git repository", "Compare two files instead.")
        self._root = os.path.realpath(os.fsdecode(root).strip())
        commit = self._git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
        if commit is None:
            raise InputError(
                f"git knows no revision '{revision}'",
                "Give a commit, a branch or a tag, such as HEAD.",
            )
        self._commit = commit.decode().strip()

    def _git(self, *arguments: str) -> bytes | None:
        try:
            done = subprocess.run(["git", "-C", self._root, *arguments], capture_output=True)
        except OSError:
            raise InputError("git cannot be run", "Install it, or compare two files.") from None
        return None if done.returncode else done.stdout

    def _blob(self, option: str, path: str, name: str) -> bytes:
        inside = os.path.relpath(os.path.realpath(path), self._root).replace(os.sep, "/")
        content = self._git("cat-file", option, f"{self._commit}:{inside}")
        if content is None:
            raise InputError(
                f"{name} is not in git at {self.revision}", "Compare with a revision that has it."
            )
        return content

    def _size(self, path: str, name: str) -> int:
        return int(self._blob("-s", path, name))

    def _has_too_many_lines(self, path: str, name: str) -> bool:
        return self._bytes(path, name).count(b"\n") > _limits.DATA_ROWS + 1

    def _bytes(self, path: str, name: str) -> bytes:
        # With the filters of a checkout, so that line ends and large files are as they would be.
        return self._blob("--filters", path, name)
