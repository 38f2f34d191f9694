"""The logic of growth that the base classes and the built-in models share. Private."""
