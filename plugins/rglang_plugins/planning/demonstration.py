"""Re-exports `Demonstration`, for the modules that import it from here."""

from rglang_plugins.planning.acceptance.demonstration import Demonstration

__all__ = ["Demonstration"]
