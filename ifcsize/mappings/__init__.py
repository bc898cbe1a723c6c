"""Rules that say what an IFC element is, as TOML."""
