"""Joints inferred from where ports and bodies lie."""
