"""Turns a user's text into file names that are safe and distinct on any system."""

import re

from rglang import _utf16

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


class UniqueNames:
    """Hands out names, adding -2, -3... to any that is taken, whatever its letter case.

    `longest` limits the characters before that ending. `most_units` limits the whole name, counted
    in UTF-16 units.
    """

    def __init__(
        self, longest: int = 60, taken: tuple[str, ...] = (), most_units: int = 255
    ) -> None:
        self._longest, self._most_units = longest, most_units
        self._taken = {name.casefold() for name in taken}
        self._copies: dict[str, int] = {}

    def take(self, text: str) -> str:
        base = re.sub(r"[^\w]+", "-", text).strip("-")[: self._longest] or "output"
        base = f"{base}_" if _DEVICES.fullmatch(base) else base
        name = base = _utf16.cut(base, self._most_units)
        while name.casefold() in self._taken:
            self._copies[base] = self._copies.get(base, 1) + 1
            ending = f"-{self._copies[base]}"
            name = _utf16.cut(base, self._most_units - len(ending)) + ending
        self._taken.add(name.casefold())
        return name
