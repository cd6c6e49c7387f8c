"""The face that a lifetime shows to methods, and what answers questions about it."""
