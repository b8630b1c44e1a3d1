"""Decide what a state should fund when an investor replies."""
