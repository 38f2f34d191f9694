"""The logic of growth that the base classes and the built-in models share. Private."""

from rglang._errors import Place, nearest
from rglang.core.settings import Elapsed, Stretch

# The parts of the lower layers that the built-in models need, and a plugin does not see.
__all__ = ["Elapsed", "Place", "Stretch", "nearest"]
