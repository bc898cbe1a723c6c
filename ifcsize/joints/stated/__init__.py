"""Joints that port links or the settings state."""
