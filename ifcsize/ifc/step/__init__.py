"""From the bytes of a STEP file to its instances."""
