"""The keys of project.toml, how they are loaded, and the user's tables."""
