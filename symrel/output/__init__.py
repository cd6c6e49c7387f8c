"""Text, LaTeX, JSON, plots and worked derivations."""
