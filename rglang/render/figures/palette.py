"""The colours and the small helpers that all kinds of mark share."""

from typing import Any

import numpy as np

from rglang.stats import Floats

INK, MUTED = "#222222", "#595959"
# Okabe and Ito's palette for colour-blind readers. Marks differ in shape or dash as well.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7a7a7a")
WHITE_GROUND = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "boxstyle": "round,pad=0.12"}


def colour_of(index: int) -> str:
    return INK if index < 0 else _PALETTE[index % len(_PALETTE)]


def drawable(values: Any) -> Floats:
    """The values as floats, with NaN for any that are too large to draw."""
    array = np.array(values, float)
    return np.where(np.abs(array) < 1e300, array, np.nan)


def whiskers(values: Floats, lower: Any, upper: Any) -> Floats:
    """How far each interval reaches below and above its value, as `errorbar` takes it."""
    reach = np.array([values - drawable(lower), drawable(upper) - values])
    return np.asarray(np.maximum(np.nan_to_num(reach), 0))
