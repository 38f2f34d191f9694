"""The exceptions through which every layer, and every plugin, says that something is wrong."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rglang._phrases import listing


@dataclass(frozen=True)
class Place:
    """The location of a data row: its description, and the plan text to point at."""

    text: str
    span: object = None


class InputError(Exception):
    """The user's settings or data are wrong. `setting` or `place` says where the caret goes."""

    def __init__(
        self, message: str, remedy: str, *, setting: str | None = None, place: Place | None = None
    ) -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy
        self.setting = setting
        self.place = place
        self.others: list[InputError] = []

    def __str__(self) -> str:
        return self.message


class Unavailable(Exception):
    """A result does not exist for these inputs. The user sees `none` with this reason."""


class NotApplicable(Unavailable):
    """A result has no meaning for this kind of data, so a report leaves it out."""


def raise_all(errors: Sequence[InputError]) -> None:
    """Raise independent errors together, so that one run shows them all."""
    if errors:
        errors[0].others.extend(errors[1:])
        raise errors[0]


def nearest(name: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The option most like `name`, if any is close."""
    from difflib import SequenceMatcher

    folded = name[:80].casefold()
    matcher = SequenceMatcher(b=folded)
    best, best_score = None, cutoff
    for option in options:
        matcher.set_seq1(option[:80].casefold())
        if matcher.quick_ratio() < best_score:
            continue
        # `quick_ratio` ignores the order of letters, so mixing it in favours swapped letters, which
        # are the commonest typing mistake.
        score = (3 * matcher.ratio() + matcher.quick_ratio()) / 4
        if score > best_score or (best is None and score == best_score):
            best, best_score = option, score
    return best


def suggest(name: str, options: Iterable[str], otherwise: str = "") -> str:
    """A remedy for a misspelt name: the nearest valid one, or else the choices."""
    choices = list(options)
    if (match := nearest(name, choices)) is not None:
        return f"Did you mean '{match}'?"
    if otherwise or not choices:
        return otherwise or "Remove it."
    return f"Choose from: {listing(choices, 30)}."
