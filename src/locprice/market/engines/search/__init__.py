"""Provide heuristics for the market problem."""
