"""Size limits on plans, data and sweeps, beyond which rgrun reports an error."""

from rglang import _platform

PLAN_BYTES = 16 * 1024**2
NESTING = 100
DATA_ROWS = 20_000_000
DATA_BYTES = 2 * 1024**3
SHEET_CELLS = 100_000_000
LIST_ITEMS = 10_000_000
GROUPS = 10_000
SWEEP_POINTS = 1_000_000
SWEPT_RUNS = 10_000_000_000  # the simulation runs at all the points of a sweep together
ERRORS = 100  # in one run; after that many, it stops looking


def available_memory() -> float:
    """The bytes that may be used: the least of the machine's, process's and container's limits."""
    return min(_platform.memory_limits())
