"""Typed text and LaTeX to exact values."""
