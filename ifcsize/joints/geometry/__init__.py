"""Centre lines, meshed bodies, and searches among them."""
