"""Heuristics for the market problem."""
