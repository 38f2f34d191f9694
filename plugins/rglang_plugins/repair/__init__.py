"""Kijima's imperfect repair."""
