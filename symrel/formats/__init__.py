"""Readers for what users type and save: laws, quantities, model files, tables and fault trees."""
