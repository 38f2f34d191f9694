"""The settings, results and figures that a class declares or inherits."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from rglang.core.result import Declaration
from rglang.core.settings import Setting

# What the base classes gain after a release has this prefix, so that it cannot meet a plugin's
# attribute. In a plan it goes without, and gives way to a model's own setting or result.
LATER = "_rg_"
_OF_GROUPS = ("_rg_by", "_rg_splits", "_rg_groups", "_rg_plot_groups")  # of any analysis of data


@dataclass(frozen=True)
class Offer:
    """All that a built-in model offers, own or inherited, by names with spaces between.

    Results and figures are in the order of its report.
    """

    settings: str
    results: str
    figures: str


@dataclass
class Schema:
    """A class's declarations by their names in a plan, each with its attribute's name."""

    settings: dict[str, tuple[str, Setting]] = field(default_factory=dict)
    results: dict[str, tuple[str, Declaration]] = field(default_factory=dict)
    figures: dict[str, tuple[str, Declaration]] = field(default_factory=dict)

    withheld: dict[str, Any] = field(default_factory=dict)  # the defaults of settings not offered

    def _limit(self, offer: Offer, owner: type, declarer: type) -> None:
        """What a subclass of the `declarer` adds is offered too."""
        below = owner.__mro__[: owner.__mro__.index(declarer)]
        added, own = {name for each in below for name in vars(each)}, vars(declarer)
        self.withheld |= {attribute: each.default for attribute, each in self.settings.values()}
        for part in ("settings", "results", "figures"):
            known = getattr(self, part)
            names = [name for name, (attribute, _) in known.items() if attribute in added]
            names += getattr(offer, part).split()
            if "data" in offer.settings.split():
                names += [name for name, (each, _) in known.items() if each in _OF_GROUPS]
            if unlisted := [n for n, (a, _) in known.items() if a in own and n not in names]:
                raise TypeError(f"{declarer.__name__} does not offer its own {unlisted}")
            setattr(self, part, {name: known[name] for name in names if name in known or not below})

    @classmethod
    def of(cls, owner: type) -> Schema:
        found: dict[str, Setting | Declaration] = {}
        for ancestor in reversed(owner.__mro__):
            for attribute, member in vars(ancestor).items():
                declared = getattr(member, "declaration", member)
                if isinstance(declared, Setting | Declaration):
                    found[attribute] = declared
                elif not callable(member):
                    found.pop(attribute, None)
        schema = cls()
        # A model's own declarations come before those it inherits.
        order = [name for ancestor in owner.__mro__ for name in vars(ancestor) if name in found]
        for attribute in dict.fromkeys(order):
            declared, name = found[attribute], attribute.rstrip("_").removeprefix(LATER)
            is_taken = name in schema.results or name in schema.settings
            if name.startswith("plot_"):
                is_taken = name.removeprefix("plot_") in schema.figures
            if attribute.startswith(LATER) and is_taken:
                if isinstance(declared, Setting):
                    schema.withheld[attribute] = declared.default
                continue
            if isinstance(declared, Setting):
                schema.settings[declared.name or name] = (attribute, declared)
            elif declared.form == "figure":
                schema.figures[name.removeprefix("plot_")] = (attribute, declared)
            else:
                schema.results[name] = (attribute, declared)
        if declarer := next((each for each in owner.__mro__ if "_rg_offer" in vars(each)), None):
            schema._limit(vars(declarer)["_rg_offer"], owner, declarer)
        return schema
