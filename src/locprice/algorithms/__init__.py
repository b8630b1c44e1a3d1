"""Algorithms and data structures that belong to no family."""
