"""What can be asked of a model, and how each quantity is evaluated."""
