"""Cold and hot drinking water."""
