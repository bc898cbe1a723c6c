"""Gravity drainage of waste water, by EN 12056-2."""
