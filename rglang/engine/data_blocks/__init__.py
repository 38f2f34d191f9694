"""Builds data blocks from their files, their own rows and their shaping steps."""
