"""Finds the header of a table that may be of any kind, for a draft or an editor."""

import re
from collections.abc import Sequence

from rglang.data.headers.matching import Wanted

_FIGURE = re.compile(r"[-+]?\d[\d.,:/ T%-]*")


def _width(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _has_figures(row: Sequence[str]) -> bool:
    return any(_FIGURE.fullmatch(cell.strip()) for cell in row)


class WantedOfAnyKind(Wanted):
    """Finds the header row when the kind of data is not known.

    If none of the real headers is one that we know, a row of data may score best, because a value
    such as 'Installed' looks like a header. The header is then sought above that row.
    """

    def header_row(self, rows: Sequence[Sequence[str]]) -> int | None:
        found = super().header_row(rows)
        if not found or not self._holds_values(rows[found], rows[found + 1 :]):
            return found
        header = found
        for index in reversed(range(found)):
            if _width(rows[index]) < 2:
                break
            if not _has_figures(rows[index]) and _width(rows[index]) >= _width(rows[found]):
                header = index
                if _has_figures(rows[found]):
                    break
        return header

    def _holds_values(self, row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
        """Whether a row that scored as the header is really a row of data."""
        known = [at for at, cell in enumerate(row[:1000]) if self.score([cell])]
        others = [each for each in below if self.score(each) and _width(each) > 1 and each != row]
        recur = all(any(row[at] in each[at : at + 1] for each in others) for at in known)
        # A real header may contain dates or ages, but its first cell is then a known column name.
        leads = bool(known) and not _width(row[: known[0]])
        return 0 < len(known) < 3 and (recur or (_has_figures(row) and not leads))
