"""Every sentence of a result, made from the figures that a calculation gives."""
