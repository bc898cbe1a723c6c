"""All that knows IFC: reading a model, and writing results back into it."""
