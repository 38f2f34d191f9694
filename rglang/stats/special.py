"""SciPy's special functions, loaded when the first is used.

Importing `scipy.special` takes a quarter of a small run, nearly all of it for other array libraries
and for documentation. The functions themselves are one compiled module, which is loaded alone.
"""

import sys
import threading
from functools import cache
from importlib import import_module, util
from types import ModuleType
from typing import Any

from rglang import _process

_PACKAGE = "scipy.special"


@cache
def _compiled() -> ModuleType | None:
    """SciPy's compiled special functions, loaded without the rest of their package.

    It is None if SciPy is laid out otherwise, or if another thread could meet the empty package.
    """
    if not _process.is_ours or _PACKAGE in sys.modules or threading.active_count() > 1:
        return None
    spec = util.find_spec(_PACKAGE)
    if spec is None:
        return None
    sys.modules[_PACKAGE] = util.module_from_spec(spec)
    try:
        return import_module(f"{_PACKAGE}._ufuncs")
    except (ImportError, AttributeError):
        return None
    finally:
        # A later import runs the package itself, and finds the compiled module already there.
        del sys.modules[_PACKAGE]


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    function = getattr(_compiled(), name, None) or getattr(import_module(_PACKAGE), name)
    globals()[name] = function
    return function
