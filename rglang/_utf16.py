"""Measures text in UTF-16 units, as Office does: a character beyond U+FFFF is two."""


def length(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def cut(text: str, units: int) -> str:
    """The longest beginning of the text that fits in `units`, with no character cut in half."""
    used = 0
    for place, character in enumerate(text):
        used += length(character)
        if used > units:
            return text[:place]
    return text
