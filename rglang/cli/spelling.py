"""Spells the characters that a console lacks, in a way that keeps their meaning."""

import re
import unicodedata

_SIGNS = {
    **dict(zip("ΣΠ√∞°\u0304", ("sum ", "product ", "sqrt ", "inf", "deg", "-bar"), strict=True)),
    **dict(zip("·×÷±≤≥≠≈→", ("*", "x", "/", "+-", "<=", ">=", "!=", "~=", "->"), strict=True)),
    **dict(zip("…µλΛ€£", ("...", "mu", "lambda", "Lambda", "EUR", "GBP"), strict=True)),
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("“”„‟«»", '"'),
    **dict.fromkeys("‘’‚", "'"),
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱ", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ᵢⱼₖₙₜ"
# A run of superscripts or subscripts is converted as a whole, even if the console can show some of
# them.
_PIECE = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|[^\\0-\\x7f]")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def _spaced(text: str, space_before: bool, space_after: bool) -> str:
    return f"{' ' if space_before else ''}{text}{' ' if space_after else ''}"


def _spelling(piece: str, before: str, after: str) -> str:
    """The ASCII spelling of a piece of text, given the characters on each side of it."""
    parts = unicodedata.normalize("NFKD", piece).replace("−", "-")
    if piece[0] in _RAISED + _LOWERED:
        bare = parts.isalnum() and not after.isalnum()
        return ("_" if piece[0] in _LOWERED else "^") + (parts if bare else f"({parts})")
    if "\u2044" in parts:
        return _spaced(parts.replace("\u2044", "/"), before.isdigit(), after.isalnum())
    greek = _GREEK.fullmatch(unicodedata.name(piece, ""))
    word = _SIGNS.get(piece) or (
        greek and (greek[2].lower() if greek[1] == "SMALL" else greek[2].title())
    )
    if word and word.isalpha():
        joined = after.isalpha() or after.isdecimal()
        return _spaced(word, before.isascii() and before.isalpha(), joined)
    # Only letters may lose their combining marks. A sign such as ∉ would mean the opposite.
    letters = "".join(each for each in parts if not unicodedata.combining(each))
    is_accented = unicodedata.category(piece) in ("Ll", "Lu") and letters.isascii()
    return word or (letters if is_accented else ascii(piece)[1:-1])


def can_show(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def spelled(text: str, encoding: str) -> str:
    """The text with each character that the encoding lacks spelt out.

    In ASCII, 'β ≠ 1, 10⁶' becomes 'beta != 1, 10^6'. A character with no spelling is written as its
    escape code.
    """

    def shown(match: re.Match[str]) -> str:
        start, end = match.span()
        if can_show(match[0], encoding):
            return match[0]
        return _spelling(match[0], text[start - 1 : start], text[end : end + 1])

    return text if can_show(text, encoding) else _PIECE.sub(shown, text)
