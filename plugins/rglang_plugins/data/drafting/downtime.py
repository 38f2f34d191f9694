"""The analysis of availability that a draft offers for a log with downtime or repair times."""

from rglang_plugins.data.drafting.analyses import Offered
from rglang_plugins.data.drafting.guess import Guess


def availability_of(log: Guess) -> list[Offered]:
    """Nothing, unless the draft has read how long the failures kept their systems down."""
    if not any(map(log.has, ("downtime", "repair", "restored"))):
        return []
    name = f"ram{log.name.removeprefix('log')}"
    lines = [f"analysis {name}: availability {{ data = {log.name} }}", "", f"report {name}"]
    return [Offered("availability", lines)]
