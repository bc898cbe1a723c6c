"""Pipework that is in the model twice."""
