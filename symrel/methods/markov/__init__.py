"""One Markov core: rules give the states, an explorer numbers them, and solvers see only the graph."""
