"""The sizes past which rgrun refuses instead of trying."""

PLAN_BYTES = 16 * 1024**2
NESTING = 100
DATA_ROWS = 20_000_000
DATA_BYTES = 2 * 1024**3
SHEET_CELLS = 100_000_000
LIST_ITEMS = 10_000_000
SWEEP_POINTS = 1_000_000
ERRORS = 100  # in one run; after that many, it stops looking
