"""Messages for failures of the computer, such as a full disk, rather than of a plan or of rgrun."""

import errno
from typing import NamedTuple

from rglang._platform import error_number


class Cause(NamedTuple):
    message: str
    remedy: str


NO_MEMORY = Cause(
    "there is not enough memory for this",
    "Close other programs, or make it smaller: fewer rows, fewer runs or smaller counts.",
)
_REINSTALL = "Install rglang again. A virus scanner or a clean-up tool may have removed the file."
_FULL = Cause("the disk is full", "Make room on it")
_FILE_IN_THE_WAY = Cause("a file has the name of a folder on its path", "Move or rename that file")
# These remedies have no full stop, because the caller finishes the sentence.
_OF_WRITING: dict[int | None, Cause] = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: Cause("your share of the disk is full", _FULL.remedy),
    errno.EROFS: Cause("the disk is read-only", "Make the disk writable"),
    errno.EEXIST: _FILE_IN_THE_WAY,
    errno.ENOTDIR: _FILE_IN_THE_WAY,
    errno.EISDIR: Cause("a folder has that name", "Move or rename that folder"),
    errno.ENAMETOOLONG: Cause("its path is too long", "Use shorter names"),
    errno.EALREADY: Cause("another run is writing there", "Wait for that run to end"),
}


def cause_of_not_writing(error: OSError, is_folder: bool) -> Cause:
    """Why a file or folder could not be written, and what to do about it.

    The remedy has no full stop, so that the caller can add another way out.
    """
    if known := _OF_WRITING.get(error_number(error)):
        return known
    if not isinstance(error, PermissionError):
        said = (error.strerror or "it failed").lower()
        return Cause(said, "Check that its disk is connected and working")
    if is_folder:
        return Cause("permission is denied", "Check who may write in that folder")
    return Cause(
        "permission is denied",
        "Close it in any program that has it open, and check that it is not read-only",
    )


def outside_cause(error: BaseException) -> Cause | None:
    """The cause of an unexpected exception, if it lies with the computer or the installation.

    Trouble with a user's own files does not come here, since it is reported where they are read.
    """
    if isinstance(error, MemoryError):
        return NO_MEMORY
    if isinstance(error, ImportError):
        return Cause(f"a part of rgrun's installation cannot be loaded: {error}", _REINSTALL)
    # NumPy names a missing file only in its message, with no errno. An error with an errno but no
    # file name means that the current folder was deleted, which is no fault of the installation.
    if isinstance(error, FileNotFoundError) and (error.filename or not error.errno):
        missing = error.filename or str(error).rstrip(".")
        return Cause(f"a file of rgrun's installation is missing: {missing}", _REINSTALL)
    if isinstance(error, OSError) and error_number(error) in (errno.ENOSPC, errno.EROFS):
        cause = _OF_WRITING[error_number(error)]
        return Cause(f"a temporary file cannot be written: {cause.message}", f"{cause.remedy}.")
    return None


def cause_of_crash(error: BaseException) -> Cause:
    """The message for any unexpected exception. It blames rgrun unless the computer is at fault."""
    return outside_cause(error) or Cause(
        f"rgrun failed: {type(error).__name__}: {error}",
        "This is a fault in rgrun, not in the plan: report it to its authors.",
    )
