"""The values of expressions, and the arithmetic, functions and conversions that work on them."""
