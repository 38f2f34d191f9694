"""Formats numbers, percentages and p-values for people to read."""

import math


def number_text(value: float, digits: int = 4) -> str:
    """The number to `digits` significant figures. Digits before the point are all kept."""
    size = abs(value)
    if size == 0 or not math.isfinite(size):
        return "0" if size == 0 else "none"
    if size < 1e-4 or size >= 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
    if 0.99 < size < 1:
        # A reliability of 0.99996 must not read as 1.
        decimals = min(max(decimals, 1 - math.floor(math.log10(1 - size))), 12)
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent_text(share: float) -> str:
    return f"{number_text(100 * share, 6 if share > 0.999 else 3)}%"


def p_value_text(p_value: float) -> str:
    if not 0.0001 <= p_value <= 0.99:
        return "p < 0.0001" if p_value < 0.5 else "p > 0.99"
    return f"p = {number_text(p_value, 2)}"
