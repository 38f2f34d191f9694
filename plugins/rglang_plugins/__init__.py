"""The built-in models and data kinds. Private: plans use them by name."""
