"""The `Calculus` contract, and the three arithmetics that keep it."""
