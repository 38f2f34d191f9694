"""Fitted curves, the quantities that they give, and their figures."""
