"""Systems of phase-type laws as Markov chains."""
