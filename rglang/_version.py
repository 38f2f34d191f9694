__version__ = "0.4.0"
"""The number of this release, such as "0.4.0"."""
