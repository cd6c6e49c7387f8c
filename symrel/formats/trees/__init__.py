"""Fault trees. They describe failure, so each is the dual of a structure."""
