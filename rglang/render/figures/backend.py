"""Stops an invalid MPLBACKEND setting from breaking the import of matplotlib."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def any_backend() -> Iterator[None]:
    """Hides MPLBACKEND while matplotlib is imported, which fails if it names a backend that is not
    installed.

    Jupyter sets that variable for every program that it starts, even one in another environment.
    """
    chosen = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if chosen is not None:
            os.environ["MPLBACKEND"] = chosen
    if chosen:
        # A notebook that called rglang first still wants its own plots shown.
        with suppress(Exception):
            sys.modules["matplotlib"].rcParams["backend"] = chosen
