"""Choosing sizes: what is asked of a tree, the problem that this poses, and its solvers."""
