"""The settings, results and figures that a class declares or inherits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from rglang.core.additions import is_addition, members_of, name_of
from rglang.core.result import Declaration
from rglang.core.settings import Setting


@dataclass(frozen=True)
class Offer:
    """The order of a built-in model's settings, results and figures, and any it omits.

    By default, a model offers all that it declares and then all that it inherits.

    Each item is the class's own attribute, such as `cls.mtbf`. Those in `settings`, `results` and
    `figures` come first, in the order of the model's report, and all others follow. Only those in
    `without` are left out, so whatever a base class gains reaches every model.
    """

    settings: Sequence[object] = ()
    results: Sequence[Callable[..., Any]] = ()
    figures: Sequence[Callable[..., Any]] = ()
    without: Sequence[object] = ()


def _name_in_a_plan(attribute: str, declared: Setting | Declaration) -> str:
    name = name_of(attribute).rstrip("_")
    if isinstance(declared, Setting):
        return declared.name or name
    return name.removeprefix("plot_") if declared.form == "figure" else name


def _is_figure(declared: Setting | Declaration) -> bool:
    return isinstance(declared, Declaration) and declared.form == "figure"


def _declarations(owner: type) -> dict[str, Setting | Declaration]:
    """Each declaration by its attribute. A model's own come before those that it inherits."""
    found: dict[str, Setting | Declaration] = {}
    members = [dict(members_of(ancestor)) for ancestor in owner.__mro__]
    for own in reversed(members):
        for attribute, member in own.items():
            declared = getattr(member, "declaration", member)
            if isinstance(declared, Setting | Declaration):
                found[attribute] = declared
            elif not callable(member):
                found.pop(attribute, None)
    return {each: found[each] for own in members for each in own if each in found}


@dataclass
class Schema:
    """A class's declarations by their names in a plan, each with its attribute's name."""

    settings: dict[str, tuple[str, Setting]] = field(default_factory=dict)
    results: dict[str, tuple[str, Declaration]] = field(default_factory=dict)
    figures: dict[str, tuple[str, Declaration]] = field(default_factory=dict)

    withheld: dict[str, Any] = field(default_factory=dict)  # the defaults of settings not offered

    @classmethod
    def of(cls, owner: type) -> Schema:
        """Build the schema of a class from its own and its inherited declarations.

        A member marked `added` is left out if the model itself uses the same name.
        """
        schema, found = cls(), _declarations(owner)
        names = {a: (_name_in_a_plan(a, each), _is_figure(each)) for a, each in found.items()}
        taken = {name for attribute, name in names.items() if not is_addition(attribute)}
        for attribute, declared in found.items():
            name, is_figure = names[attribute]
            if is_addition(attribute) and names[attribute] in taken:
                if isinstance(declared, Setting):
                    schema.withheld[attribute] = declared.default
            elif isinstance(declared, Setting):
                schema.settings[name] = attribute, declared
            else:
                (schema.figures if is_figure else schema.results)[name] = attribute, declared
        if declarer := next((each for each in owner.__mro__ if "_rg_offer" in vars(each)), None):
            schema._arrange(owner, declarer)
        return schema

    def _arrange(self, owner: type, declarer: Any) -> None:
        """Reorder and omit declarations according to the `Offer` of the class `declarer`.

        Declarations made by its subclasses are placed first.
        """
        offer: Offer = declarer._rg_offer()
        name_by_id = {
            id(getattr(declarer, attribute)): (attribute, _name_in_a_plan(attribute, declared))
            for attribute, declared in _declarations(declarer).items()
        }
        listed = (*offer.settings, *offer.results, *offer.figures, *offer.without)
        if unknown := [each for each in listed if id(each) not in name_by_id]:
            raise TypeError(f"the offer of {declarer.__name__} has the undeclared {unknown[0]}")
        below = owner.__mro__[: owner.__mro__.index(declarer)]
        own = {attribute for each in below for attribute in vars(each)}
        left_out = {name_by_id[id(each)][0] for each in offer.without} - own
        self.withheld |= {a: each.default for a, each in self.settings.values() if a in left_out}
        for part in ("settings", "results", "figures"):
            known = {n: each for n, each in getattr(self, part).items() if each[0] not in left_out}
            first = [name for name, (attribute, _) in known.items() if attribute in own]
            first += [name_by_id[id(each)][1] for each in getattr(offer, part)]
            setattr(self, part, {name: known[name] for name in (*first, *known) if name in known})
