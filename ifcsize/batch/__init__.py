"""Many models, each run in a process apart, with a summary of them all.

This file imports nothing, as every worker process starts through it. The way in is `runner.run_batch`.
"""
