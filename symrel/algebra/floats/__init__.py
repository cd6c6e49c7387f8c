"""Numbers in floating point, on arrays. It is the only part of `algebra` that needs numpy to load."""
