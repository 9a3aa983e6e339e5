"""Exact searches for the best rule of each kind."""
