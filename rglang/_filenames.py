"""Users' text as file names that are safe and distinct on any system."""

import re

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


class UniqueNames:
    """Hands out names, adding -2, -3... to any that is taken, whatever its letter case."""

    def __init__(self, longest: int = 60, taken: tuple[str, ...] = ()) -> None:
        self._longest = longest
        self._taken = {name.casefold() for name in taken}
        self._copies: dict[str, int] = {}

    def take(self, text: str) -> str:
        base = re.sub(r"[^\w]+", "-", text).strip("-")[: self._longest] or "output"
        name = base = base + "_" * bool(_DEVICES.fullmatch(base))
        while name.casefold() in self._taken:
            self._copies[base] = self._copies.get(base, 1) + 1
            name = f"{base}-{self._copies[base]}"
        self._taken.add(name.casefold())
        return name
