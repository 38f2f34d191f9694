"""A model that is offered by name, and imported only when a plan asks for it."""

from importlib import import_module
from typing import Any, NamedTuple


class Deferred(NamedTuple):
    keyword: str
    name: str
    module: str
    attribute: str

    def load(self) -> Any:
        return getattr(import_module(self.module), self.attribute)
