"""Plays the rules of a model on random lifetimes. It shares no mathematics with the other methods."""
