"""How the base classes gain hooks, settings and results without taking a plugin's names.

An older plugin may already use any name, for anything. So what we add is stored under a key that is
not an identifier, and is reached through `hooks_of`. Its plain name stays free for the plugin.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from rglang._errors import suggest

_Member = TypeVar("_Member")
_Method = TypeVar("_Method", bound=Callable[..., Any])
_Block = TypeVar("_Block")
_PREFIX = "_added "
HOOK_NAMES: set[str] = set()


def key_of(name: str) -> str:
    """Return the attribute name under which an added member is stored.

    It contains a space, so it cannot clash with a name in a plugin's code.
    """
    return _PREFIX + name


def is_addition(attribute: str) -> bool:
    return attribute.startswith(_PREFIX)


def name_of(attribute: str) -> str:
    """The name under which an attribute was written, whether or not it is an addition."""
    return attribute.removeprefix(_PREFIX)


def _bound(member: Any, block: object, owner: type) -> Any:
    return member.__get__(block, owner) if hasattr(member, "__get__") else member


class Addition:
    """A descriptor for an added member, which yields to a plugin's member of that name."""

    def __init__(self, member: Any) -> None:
        self.member = member

    def __set_name__(self, declarer: type, name: str) -> None:
        self._declarer, self._name = declarer, name
        setattr(declarer, key_of(name), self.member)
        if callable(self.member) and not hasattr(self.member, "declaration"):
            HOOK_NAMES.add(name)

    def __get__(self, block: object, owner: type) -> Any:
        # Lets a method marked with `hook` call this default through super().
        if implements(owner, self._name):
            return _bound(self.member, block, owner)
        for mixin in owner.__mro__[owner.__mro__.index(self._declarer) :]:
            if not isinstance(own := vars(mixin).get(self._name, self), Addition):
                return _bound(own, block, owner)
        if block is None:
            return self.member
        raise AttributeError(f"'{owner.__name__}' object has no attribute '{self._name}'")


def added(member: _Member) -> _Member:
    """Mark a hook, setting or result that a base class gained after it was first released."""
    return cast(_Member, Addition(member))


class _Implementation:
    """A descriptor that forwards a hook's key to the model's method or its override."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name
        setattr(owner, name, self._method)
        setattr(owner, key_of(name), self)

    def __get__(self, block: object, owner: type) -> Any:
        return self if block is None else getattr(block, self._name)


def hook(method: _Method) -> _Method:
    """Mark a method of a model or data kind as implementing the hook of the same name.

    Without this mark, a method or attribute is the plugin's own, and rglang never uses it.
    """
    name = getattr(method, "__name__", type(method).__name__)
    if name not in HOOK_NAMES:
        raise TypeError(f"'{name}' is not a hook. {suggest(name, sorted(HOOK_NAMES))}")
    return cast(_Method, _Implementation(method))


def implements(model: type, name: str) -> bool:
    """Whether a class has marked its own method of this name with `hook`."""
    return isinstance(getattr(model, key_of(name), None), _Implementation)


class _Additions:
    __slots__ = ("_block",)

    def __init__(self, block: object) -> None:
        self._block = block

    def __getattr__(self, name: str) -> Any:
        return getattr(self._block, _PREFIX + name)


def hooks_of(block: _Block) -> _Block:
    """A view through which to call a block's hooks, as in `hooks_of(fit).maximum_likelihood()`.

    Each is the block's method marked with `hook`, or else its base class's default. The view has
    only the hooks, and the settings and results that the base classes gained in later releases.
    """
    return cast(_Block, _Additions(block))


def members_of(owner: type) -> Iterator[tuple[str, Any]]:
    """Yield a class's own members in source order, naming added ones by `key_of`."""
    for attribute, member in vars(owner).items():
        if isinstance(member, Addition):
            yield key_of(attribute), member.member
        elif not is_addition(attribute):
            yield attribute, member
