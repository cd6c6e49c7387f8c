"""Structure functions: their grammar, decision diagram, signatures and standby decomposition."""
