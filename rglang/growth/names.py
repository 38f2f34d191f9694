"""Names of systems and modes, matched whatever their case and spacing."""

from collections.abc import Sequence
from itertools import count, repeat

import numpy as np

from rglang.core.rows import Labels, Rows
from rglang.growth.reading import whole_of
from rglang.stats import Ints


def key(name: str) -> str:
    return "".join(name.casefold().split())


def keys(names: Sequence[str]) -> list[str]:
    """The `key` of each name. They are joined into one text, which is several times quicker."""
    found = key("\0".join(names)).split("\0")
    return found if len(found) == len(names) else [key(name) for name in names]


def has_twins(names: Sequence[str]) -> bool:
    return len(set(keys(names))) < len(names)


def merged(labels: Labels) -> Labels:
    """Return the labels with names that differ only in case or spacing merged.

    Each merged name takes its commonest spelling.
    """
    if not has_twins(labels.names):
        return labels
    groups = Labels.of(keys(labels.names))
    uses = np.bincount(labels.codes, minlength=len(labels.names)).tolist()
    ranked = sorted(zip([-n for n in uses], labels.names, groups.codes.tolist(), strict=True))
    spelling = {group: name for _, name, group in reversed(ranked)}
    return Labels([spelling[group] for group in sorted(spelling)], groups.codes[labels.codes])


def positions(labels: Labels, names: Sequence[str]) -> Ints:
    """Where each row's name stands among `names`, or -1."""
    index = dict(zip(keys(names), count()))
    found = map(index.get, keys(labels.names), repeat(-1))
    return np.fromiter(found, np.intp, len(labels.names))[labels.codes]


def filtered_out(rows: Rows) -> frozenset[str]:
    """Return the keys of the systems whose rows were all removed by the filters."""
    if not rows.filtered:
        return frozenset()
    everyone, kept = (each.labels("system").names for each in (whole_of(rows)[0], rows))
    return frozenset(map(key, everyone)) - {"", *map(key, kept)}
