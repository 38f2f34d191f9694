"""The remedy for a wildcard in `file`: the list of files to write in its place.

Wildcards are not read, so that a plan's results cannot change because a file was added to a folder.
"""

import glob
import os
import re
from collections.abc import Sequence

from rglang._errors import InputError
from rglang.data.files import WildcardInName, beside, has_wildcard


def _natural_order(name: str) -> str:
    """A sort key that puts WO_2.csv before WO_10.csv."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name)


def _files_meant(written: str, plan: str) -> list[str]:
    """The files that one item of `file` stands for, named from the plan's folder."""
    if not has_wildcard(written) or os.path.isfile(beside(plan, written)):
        return [written]
    pattern = written.replace("\\", "/").replace("[", "[[]")
    try:
        found = glob.glob(pattern, root_dir=os.path.dirname(plan) or ".")
    except ValueError:  # the pattern holds a character that no path can
        return []
    names = [
        name.replace(os.sep, "/")
        for name in found
        # Excel keeps a lock file whose name begins with ~$ beside each open workbook.
        if os.path.isfile(beside(plan, name)) and not os.path.basename(name).startswith("~$")
    ]
    return sorted(names, key=_natural_order)


def advise_on_wildcards(error: InputError, written: Sequence[str], plan: str) -> None:
    """Gives each error about a wildcard the whole `file` setting to paste into the plan.

    `written` holds the items of that setting, and `plan` is the path of the plan that has it.
    """
    refusals = [each for each in (error, *error.others) if isinstance(each, WildcardInName)]
    if not refusals:
        return
    matches = {item: _files_meant(item, plan) for item in written}
    if unmatched := next((item for item, names in matches.items() if not names), None):
        remedy = (
            f"No file matches {unmatched}, starting from the plan's own folder. "
            'List the files by name, as in: file = ["a.csv", "b.csv"]'
        )
    else:
        # The list is never cut short, since pasting it would then lose rows.
        quoted = dict.fromkeys(f'"{name}"' for names in matches.values() for name in names)
        remedy = f"List the files that match: file = [{', '.join(quoted)}]"
    for each in refusals:
        each.remedy = remedy
