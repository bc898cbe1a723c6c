"""Two-pipe pumped heating, by section 1 of the ASPOL guide."""
