"""Names of systems and modes, matched whatever their case and spacing."""

from collections.abc import Sequence

import numpy as np

from rglang.api import Labels, Rows
from rglang.growth.reading import whole_of
from rglang.stats import Ints


def key(name: str) -> str:
    return "".join(name.casefold().split())


def merged(labels: Labels) -> Labels:
    """Each name once, in its commonest spelling."""
    groups = Labels.of([key(name) for name in labels.names])
    if len(groups.names) == len(labels.names):
        return labels
    uses = np.bincount(labels.codes, minlength=len(labels.names)).tolist()
    ranked = sorted(zip([-n for n in uses], labels.names, groups.codes.tolist(), strict=True))
    spelling = {group: name for _, name, group in reversed(ranked)}
    return Labels([spelling[group] for group in sorted(spelling)], groups.codes[labels.codes])


def positions(labels: Labels, names: Sequence[str]) -> Ints:
    """Where each row's name stands among `names`, or -1."""
    index = {key(name): position for position, name in enumerate(names)}
    return labels.mapped(lambda name: index.get(key(name), -1), np.intp)


def filtered_out(rows: Rows) -> frozenset[str]:
    """The keys of the systems of which the filters leave no row."""
    if not rows.filtered:
        return frozenset()
    everyone, kept = (each.labels("system").names for each in (whole_of(rows)[0], rows))
    return frozenset(map(key, everyone)) - {"", *map(key, kept)}
