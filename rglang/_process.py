"""Whose process this is. Another program's is left as it was found."""

is_ours = False  # the `rgrun` command sets it
