"""Figures from standards and handbooks, as CSV."""
