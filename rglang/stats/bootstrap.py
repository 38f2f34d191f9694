"""The parametric bootstrap: fits to many tests drawn from a fitted model."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from rglang._errors import InputError, Unavailable

_DRAWS = 1000
_Fitted = TypeVar("_Fitted")


def resamples(
    draw_and_fit: Callable[[np.random.Generator], _Fitted], seed: tuple[int, ...]
) -> list[_Fitted]:
    """Return the fits to data sets simulated by `draw_and_fit`.

    Samples that cannot be fitted are dropped. Raise `Unavailable` if more than half are.
    """
    random, fits = np.random.default_rng(seed), []
    for _ in range(_DRAWS):
        with suppress(InputError):
            fits.append(draw_and_fit(random))
    if len(fits) < _DRAWS / 2:
        raise Unavailable("most bootstrap samples have too few failures to fit")
    return fits
