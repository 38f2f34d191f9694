"""Says whether rgrun owns this process.

When rglang is imported by another program, it must leave the settings of the process unchanged.
"""

is_ours = False  # the `rgrun` command sets it
