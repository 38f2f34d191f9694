"""The systems of a fleet that fail most, in a sentence."""

from collections.abc import Mapping, Sequence

import numpy as np

from rglang.stats import Floats


def worst_sentence(names: Sequence[str], rates: Mapping[str, Floats], than: str) -> list[str]:
    """Names the systems whose relative rates are shown to be above 1, worst first."""
    ranked = np.argsort(-rates["relative_rate"], kind="stable")
    worst = ranked[rates["lower"][ranked] > 1 + 1e-4].tolist()
    named = [f"{names[n]} ({rates['relative_rate'][n]:.1f} times)" for n in worst[:5]]
    more = f", and {len(worst) - 5:,} more" if len(worst) > 5 else ""
    return [f"Shown to fail more often than {than}: {', '.join(named)}{more}."] if worst else []
