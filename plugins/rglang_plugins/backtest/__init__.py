"""Refits a model to its own past, and compares what it would have forecast with what came."""
