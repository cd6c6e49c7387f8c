"""`System`, `Spare`, one module for each method, and replacement."""
