"""Drafts a plan from data files, for `rgrun new --from`."""
