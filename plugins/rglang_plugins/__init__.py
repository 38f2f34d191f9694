"""The built-in data kinds and models. Each family lists its own, to be loaded when named."""

from rglang.growth.catalogue import Deferred


def built_in(keyword: str, name: str, place: str) -> Deferred:
    """`place` is a module under this package and a class, as 'tracking.duane:Duane'."""
    module, _, attribute = place.partition(":")
    return Deferred(keyword, name, f"{__name__}.{module}", attribute)
