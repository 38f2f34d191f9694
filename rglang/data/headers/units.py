"""What a header says of the numbers under it: their unit, their scale, or how a time is written."""

import re
from collections.abc import Sequence

from rglang._units import HOUR, KNOWN_UNITS, Unit, unit_named
from rglang.data.headers import matching

_NOT_UNITS = {"", "cumulative", "cum", "total", "end", "t"}
_COUNTED = {"cycles", "rounds", "trials", "shots", "landings", "starts"}
_IN_HOURS = re.compile(r"\bh+\]?\s*:\s*m+(in)?\b", re.IGNORECASE)
_IN_MINUTES = re.compile(r"(?<![:\w])m+(in)?\s*:\s*s+(ec)?\b", re.IGNORECASE)
_WORDS = {"hundred": 1e2, "thousand": 1e3, "million": 1e6, "k": 1e3, "000": 1e3}
_SCALE = re.compile(
    r"(?:\bin\s+)?(?:"
    r"\b(?P<word>hundred|thousand|million)s?\b"
    r"|(?:[x×*]\s*)?(?:10\s*(?:\^|\*\*)\s*|1e\+?)(?P<power>[0-9])"
    r"|(?:[x×*]\s*)?10(?P<raised>[²³⁴⁵⁶])"
    r"|(?:[x×*]\s*|(?<=[(\[])|(?<=\bin ))(?P<digits>1(?:[ ,.']?0)+|0[.,]0*1)(?:'?s\b)?(?![0-9.,])"
    r"|(?<![0-9,.])['’]?(?P<zeros>000)(?:'?s)?\b"
    r"|(?<=[(\[])(?P<k>k) ?(?=(?:h|hrs?|hours|km|mi|miles|cycles)[)\]])"
    r")(?:\s+of\b)?",
    re.IGNORECASE,
)
_ALSO_A_NAME = re.compile(r"(?<![a-z])(day|second)(?![a-z])(?![^(\[]*[)\]])", re.IGNORECASE)
_A_RATE = re.compile(r"(?:\bper|/)\s*$", re.IGNORECASE)


def scale_in(header: str) -> tuple[float, str]:
    """A header's scale, and the header without it: 'Time (1000 h)' gives 1000 and 'Time (h)'."""
    match = _SCALE.search(header[:200])
    if not match or _A_RATE.search(header[: match.start()]):
        return 1.0, header
    if digits := match["digits"]:
        is_small = digits[0] == "0"
        scale = float(digits.replace(",", ".") if is_small else re.sub("[^0-9]", "", digits))
    elif power := match["power"] or match["raised"]:
        scale = 10.0 ** int(power.translate(str.maketrans("²³⁴⁵⁶", "23456")))
    else:
        scale = _WORDS[(match["word"] or match["zeros"] or match["k"]).lower()]
    return scale, header[: match.start()] + header[match.end() :]


def is_in_minutes(header: str) -> bool:
    """Whether a header says that 12:30 is minutes and seconds, as 'Time (mm:ss)' does."""
    return bool(_IN_MINUTES.search(header)) and not _IN_HOURS.search(header)


def as_addends(written: Sequence[str], wanted: matching.Wanted) -> list[str]:
    """The headers of a sum, with 'day' and 'second' masked where they are not units.

    They count as units only if every header has one. So next to 'First shift', 'Second shift' is
    not in seconds.
    """
    if all(unit_in_header(header, "", wanted, False) for header in written):
        return list(written)
    return [_ALSO_A_NAME.sub("_", header) for header in written]


def unit_in_header(header: str, name: str, wanted: matching.Wanted, any_word: bool) -> Unit | None:
    """The unit that a header gives to the declared column `name`, if it gives one.

    With `any_word`, whatever stands in brackets is a unit, even one that we do not know.
    """
    if _IN_HOURS.search(header) or is_in_minutes(header):
        return KNOWN_UNITS["min"] if is_in_minutes(header) else HOUR
    header = scale_in(header)[1]
    written = matching.bracketed(header)
    words = matching.plain(written or header).split()
    if not written:
        # A short word is a unit in 'time_s', but not in a system's name such as 'unit_d'.
        is_suffixed = wanted.column_for(" ".join(words[:-1])) is not None
        short = words[-1:] if is_suffixed else ["hrs", "hr", "km", "mi"]
        short += [word for word in words[1:][-1:] if len(word) == 3 or word in ("h", "s")]
        words = [word for word in words if len(word) > 3 or word in short]
    if matching.plain(header) == matching.plain(name):
        return None
    named = {unit_named(word) for word in words if word in KNOWN_UNITS or word in _COUNTED}
    if len(named) == 1:
        return named.pop()
    return unit_named(written) if written and any_word and set(words) - _NOT_UNITS else None
