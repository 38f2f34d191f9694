"""Reads a plan's files as they were at a git revision, without touching the working tree."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import NamedTuple

from rglang import _limits
from rglang._errors import InputError
from rglang.data.files import Files

# Git sets these for its hooks. They hold only in the hook's own folder and repository.
_OF_A_HOOK = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX")
_FOLDER, _LINK, _SUBMODULE = "040000", "120000", "160000"
_MOST_LINKS = 40


class _Refused(InputError):
    """Git failed. `said` is its own message, if it gave one."""

    def __init__(self, said: str, folder: Path) -> None:
        super().__init__(f"git failed in {folder}: {said}", "Do as it says, or compare two files.")
        self.said = said


@dataclass(frozen=True)
class _Repository:
    root: Path
    git_dir: str | None = None  # given only if git cannot find it from the root

    def git(self, *arguments: str) -> bytes:
        environment = {k: v for k, v in os.environ.items() if k not in _OF_A_HOOK}
        named = [f"--git-dir={self.git_dir}", "--work-tree=."] if self.git_dir else []
        command = ["git", "-C", str(self.root), *named, *arguments]
        try:
            done = subprocess.run(command, capture_output=True, env=environment)
        except OSError:
            raise InputError("git cannot be run", "Install it, or compare two files.") from None
        if done.returncode:
            raise _Refused(" ".join(done.stderr.decode(errors="replace").split()), self.root)
        return done.stdout

    def line(self, *arguments: str) -> str:
        return os.fsdecode(self.git(*arguments)).rstrip("\r\n")


class _Entry(NamedTuple):
    """A file, folder, link or submodule in a commit, as `git ls-tree` lists it."""

    mode: str
    object: str
    repository: _Repository
    commit: str


def listed_here(*arguments: str) -> list[str] | None:
    """The names that a git command with -z prints in this folder, or None if it fails."""
    try:
        done = subprocess.run(["git", *arguments], capture_output=True)
    except OSError:
        return None
    return None if done.returncode else os.fsdecode(done.stdout).split("\0")[:-1]


def _repository_of(plan: str) -> _Repository:
    real = Path(os.path.realpath(plan))
    if "GIT_DIR" in os.environ:
        root = Path(os.path.realpath(os.environ.get("GIT_WORK_TREE", ".")))
        if root in real.parents and not (root / ".git").exists() and "GIT_WORK_TREE" in os.environ:
            return _Repository(root, os.path.abspath(os.environ["GIT_DIR"]))
    # The plan may be a link, which lies in one repository and leads into a submodule of it.
    for path in (Path(os.path.abspath(plan)), real):
        folder = next(each for each in path.parents if each.is_dir())
        try:
            root = Path(os.path.realpath(_Repository(folder).line("rev-parse", "--show-toplevel")))
        except _Refused as refusal:
            if "not a git repository (or any" in refusal.said:
                continue
            raise
        if root in real.parents:
            return _Repository(root)
    raise InputError(f"{plan} is not in a git repository", "Compare two files instead.")


def _commit_of(revision: str, repository: _Repository) -> _Entry:
    """The root folder at a revision. If a submodule lacks the revision, its parent is tried."""
    name = f"{revision}^{{commit}}"
    try:
        commit = repository.line("rev-parse", "--verify", "--quiet", "--end-of-options", name)
        return _Entry(_FOLDER, commit, repository, commit)
    except _Refused as refusal:
        if refusal.said:
            raise
    if above := repository.line("rev-parse", "--show-superproject-working-tree"):
        return _commit_of(revision, _Repository(Path(os.path.realpath(above))))
    raise InputError(
        f"git knows no revision '{revision}'", "Give a commit, a branch or a tag, such as HEAD."
    )


class GitFiles(Files):
    """Reads files from a revision instead of from the disk. `plan` is the plan's name there."""

    def __init__(self, revision: str, plan: str) -> None:
        super().__init__()
        self.revision = revision
        top = _commit_of(revision, _repository_of(plan))
        self._top, self._root = top, top.repository.root
        self._entries, self._listed = {self._root: top}, set[Path]()
        self.plan = plan if self._find(plan, plan) else self._earlier_name(plan)

    def _earlier_name(self, plan: str) -> str:
        renames = ("diff", "--find-renames", "--diff-filter=R", "--name-status", "-z")
        fields = self._top.repository.line(*renames, self._top.commit, "--").split("\0")
        for old, new in zip(fields[1::3], fields[2::3], strict=True):
            if self._root / new == Path(os.path.realpath(plan)):
                return str(self._root / old)
        return plan

    def _entry(self, path: Path, name: str) -> _Entry | None:
        """Return the git entry at a path, or None. Its folder's entry must already be loaded."""
        folder = self._entries[path.parent]
        if path.parent not in self._listed and folder.mode in (_FOLDER, _SUBMODULE):
            if folder.mode == _SUBMODULE:
                if not (path.parent / ".git").exists():
                    raise InputError(
                        f"{name} is in the submodule {path.parent.name}, which is not checked out",
                        "Run 'git submodule update --init', or compare two files.",
                    )
                folder = _Entry(_FOLDER, folder.object, _Repository(path.parent), folder.object)
            for line in folder.repository.line("ls-tree", "-z", folder.object).split("\0")[:-1]:
                facts, _, child = line.partition("\t")
                mode, _, identity = facts.split()
                self._entries[path.parent / child] = folder._replace(mode=mode, object=identity)
            self._listed.add(path.parent)
        return self._entries.get(path)

    def _find(self, path: str, name: str) -> Path | None:
        """The real path of a file at the revision, or None if it was not there.

        Links inside the repository are followed as they were then, and those outside as they are
        now.
        """
        here, pending, links = Path(), list(Path(path).absolute().parts), 0
        while pending and links <= _MOST_LINKS:
            part = pending.pop(0)
            there, target = here.parent if part == ".." else here / part, None
            if self._root not in there.parents:
                target = os.readlink(there) if os.path.islink(there) else None
            elif (entry := self._entry(there, name)) is None:
                return None
            elif entry.mode == _LINK:
                target = entry.repository.line("cat-file", "blob", entry.object)
            if target is None:
                here = there
            else:
                pending, links = [*PurePath(target).parts, *pending], links + 1
        if pending:
            return None
        if self._root not in here.parents:
            raise InputError(
                f"{name} lies outside the repository, so git has no history of it",
                "Move it inside, or compare two files.",
            )
        return None if self._entries[here].mode in (_FOLDER, _SUBMODULE) else here

    def _blob(self, option: str, path: str, name: str) -> bytes:
        if (found := self._find(path, name)) is None:
            raise InputError(
                f"{name} is not in git at {self.revision}",
                "Compare with a revision that has it. If it was renamed, 'git add' both names.",
            )
        _, _, repository, commit = self._entries[found]
        inside = found.relative_to(repository.root).as_posix()
        return repository.git("cat-file", option, f"{commit}:{inside}")

    def _size(self, path: str, name: str) -> int:
        return int(self._blob("-s", path, name))

    def _has_too_many_lines(self, path: str, name: str) -> bool:
        return self._bytes(path, name).count(b"\n") > _limits.DATA_ROWS + 1

    def _bytes(self, path: str, name: str) -> bytes:
        # Git's checkout filters are applied, so that line ends and LFS files are as they would be
        # on disk.
        return self._blob("--filters", path, name)
