"""`Lifetime`, the laws, multi-state units and copulas."""
