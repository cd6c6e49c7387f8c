"""Dynamic fault trees: their parts as Markov chains, composed through the static gates above them."""
