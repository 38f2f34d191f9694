"""rglang: a declarative language for reliability growth.

The public interface is the names in `__all__` here, in `rglang.api`, in `rglang.api.testing` and in
`rglang.stats`. Every other module is private, and may change in any release.
"""

from rglang._python import PlanError, Run, run
from rglang._version import __version__

__all__ = ["PlanError", "Run", "__version__", "run"]
