"""Turns identifiers into readable labels."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

_SPELLINGS = {
    **{word.lower(): word for word in ("MTBF", "MTTF", "MTTR", "MCF", "FPU", "PM2", "AMPM", "IBM")},
    **{word.lower(): word for word in ("Crow", "AMSAA", "Duane", "Gompertz", "Laplace", "Weibull")},
    **{word.lower(): word for word in ("AIC", "BC", "BD", "FRACAS", "ID")},
    "alpha": "α",
    "beta": "β",
    "eta": "η",
    "theta": "θ",
    "lambda": "λ",
    "sigma": "σ",
    "intensity": "failure intensity",
}
_PHRASES = {"p_value": "p-value", "r_squared": "R²", "failure_intensity": "Failure intensity"}
_SIDE = re.compile(r"(?:(.+)_)?(lower|upper)")
_SHARES = frozenset(("probability", "share", "fraction", "confidence"))


def in_words(name: str) -> str:
    """'Projected MTBF' for `projected_mtbf`. Text that is not a plain name is left as it is."""
    if name in _PHRASES:
        return _PHRASES[name]
    if not re.fullmatch(r"\w*[^\W_]\w*", name):
        return name
    if side := _SIDE.fullmatch(name):
        return f"{in_words(side[1])}, {side[2]} bound" if side[1] else f"{name.capitalize()} bound"
    text = " ".join(_SPELLINGS.get(word, word) for word in name.split("_") if word)
    return capitalised(text.replace("failure failure", "failure"))


def capitalised(text: str) -> str:
    """The text with a capital, unless it begins with a symbol such as β, whose meaning would
    change.
    """
    first = text.partition(" ")[0]
    return text[0].upper() + text[1:] if first.isascii() and first.islower() and text[1:] else text


def within_a_sentence(text: str) -> str:
    first = re.split("[ ,-]", text)[0]
    is_plain = first.istitle() and first[1:] and first not in _SPELLINGS.values()
    return text[0].lower() + text[1:] if is_plain else text


@dataclass(frozen=True)
class Label:
    """How documents label a result. Any label not given is derived from the name."""

    text: str = ""
    share: bool = False  # whether it reads best as a percentage
    columns: Mapping[str, str] = field(default_factory=dict)
    shares: Collection[str] = ()  # the columns that do
    hidden: bool = False  # of a column, or a result of a report, that documents leave out
    words: Callable[[str], str] = field(default=str, compare=False)  # gives a contract's own terms
    as_percent: bool = False  # whether the plan itself asks for a percentage
    is_money: bool = False  # of an expression that is a cost
    currency: str = ""  # of whatever in it is a cost

    def of_column(self, name: str) -> "Label":
        side = _SIDE.fullmatch(name)
        if side and side[1] in self.columns and name not in self.columns:
            text, share = f"{self.columns[side[1]]}, {side[2]} bound", side[1] in self.shares
        else:
            text, share = self.columns.get(name) or in_words(name), name in self.shares
        return Label(self.words(text), share, words=self.words, currency=self.currency)


def is_a_cost(name: str) -> bool:
    """Whether a result, a column or a constant is money, as `cost` and `fleet_cost_upper` are."""
    side = _SIDE.fullmatch(name)
    name = (side and side[1]) or name
    return name.rpartition("_")[2] in ("cost", "costs") or name == "cost_rate"


def sounds_like_a_share(name: str) -> bool:
    """Whether a name suggests a share, which is shown as a percentage if it is from 0 to 1."""
    return name.rpartition("_")[2] in _SHARES
