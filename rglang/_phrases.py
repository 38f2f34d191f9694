"""Counts and lists in words. Every message and sentence takes its plurals and lists from here."""

from collections.abc import Sequence


def plural(count: float, one: str, several: str | None = None) -> str:
    """The form of a word that goes with a count: plural(2, "row"), or plural(1, "is", "are")."""
    return one if round(count) == 1 else several or f"{one}s"


def counted(count: float, one: str, several: str | None = None) -> str:
    """A count with its noun, such as '1 row' or '1,200 rows'."""
    return f"{count:,.0f} {plural(count, one, several)}"


def listing(
    items: Sequence[str], most: int | None = None, *, total: int | None = None, joint: str = "and"
) -> str:
    """Join items as 'a, b and c', or as 'a, b and 5 more' if there are more than `most`.

    Where the items are only the first of many, `total` says how many there are in all.
    """
    shown = list(items[:most])
    if (rest := (len(items) if total is None else total) - len(shown)) > 0:
        shown.append(f"{rest:,} more")
    return f" {joint} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
