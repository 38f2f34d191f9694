"""How many digits a document gives a number."""

import math
from collections.abc import Iterable, Sequence

from rglang.engine.expressions.quantities import RELATIVE_TOLERANCE

_MOST_DIGITS = 12
_MOST_TYPED = 8


def _magnitude(number: float) -> int:
    return math.floor(math.log10(abs(number)))


def is_short(number: float) -> bool:
    """Whether a number has so few digits that it is probably exact, and not computed."""
    return math.isclose(number, float(f"{number:.{_MOST_TYPED}g}"), rel_tol=1e-14)


def _supported_decimals(number: float, spread: Sequence[float], digits: int, whole: int) -> int:
    """The decimals that show two digits of the uncertainty (JCGM 100:2008, 7.2.6)."""
    lead = _magnitude(number)
    gap = (max(spread) - min(spread)) / (len(spread) - 1) if spread[1:] else 0
    is_uncertain = gap > 1e-6 * abs(number)
    decimals = max(1 - _magnitude(gap), 1 - lead) if is_uncertain else digits - 1 - lead
    # Trailing zeros in a whole number look exact, so never round away any of its first three
    # digits.
    decimals = max(decimals, min(2 - lead, 0) if is_uncertain or digits < 4 else 0)
    if 0.99 * whole < number < whole:  # a reliability of 0.99996 must not read as 1
        extra = 1 if not is_uncertain and digits > 2 else 0
        decimals = max(decimals, extra - _magnitude(whole - number))
    return decimals


def _keeps_its_side(number: float, shown: float, other: float) -> bool:
    """Whether `shown`, the rounded `number`, is still on the same side of `other`."""
    if math.isclose(number, other, rel_tol=RELATIVE_TOLERANCE):
        return True
    # If `other` will be rounded too, it may move towards `number`, so use their midpoint as the
    # boundary.
    border = other if is_short(other) else (number + other) / 2
    is_on_it = math.isclose(shown, border, rel_tol=1e-13)
    return not is_on_it and (shown < border) == (number < border)


def _written(number: float, decimals: int) -> str:
    shown = round(number, decimals)
    if not 1e-5 <= abs(shown) < 1e15:
        mantissa, exponent = f"{shown:.{max(decimals + _magnitude(number), 0)}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{shown:,.{max(decimals, 0)}f}"


def rounded(
    number: float,
    spread: Sequence[float] = (),
    others: Iterable[float] = (),
    *,
    is_share: bool = False,
    exact: bool = False,
    digits: int = 4,
) -> str:
    """Return the number as text, rounded to the digits that its uncertainty supports.

    `spread` holds the estimate followed by its confidence limits.

    With no spread it has `digits` significant figures, or two if it is a percentage. It gains
    digits until it lies on its true side of each of the `others`, so that rounding never
    contradicts a comparison. An `exact` number keeps all its digits.
    """
    scale, sign = (100, "%") if is_share else (1, "")
    number, spread = scale * float(number), [scale * each for each in spread]
    if number == 0 or not math.isfinite(number):
        return f"0{sign}" if number == 0 else "none"
    others = [scale * each for each in others]
    is_vague = bool(spread) and min(spread) < 99 and max(others, default=0) < 99.9
    if is_share and is_vague and 99.9 < number < 100:
        return ">99.9%"
    most = _MOST_DIGITS - 1 - _magnitude(number)
    if exact:
        decimals = -_magnitude(number)
        while decimals < most and not math.isclose(round(number, decimals), number, rel_tol=1e-13):
            decimals += 1
    else:
        decimals = min(_supported_decimals(number, spread, 2 if is_share else digits, scale), most)
        near = [each for each in others if abs(each - number) < abs(number)]
        near += spread
        while decimals < most and not all(
            _keeps_its_side(number, round(number, decimals), other) for other in near
        ):
            decimals += 1
        while (
            not spread
            and digits > 3
            and decimals > 0
            and round(number, decimals) == round(number, decimals - 1)
        ):
            decimals -= 1
    return _written(number, decimals).replace("-", "−") + sign
