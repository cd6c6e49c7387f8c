"""A formula as text or LaTeX."""
