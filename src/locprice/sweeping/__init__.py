"""Solve one question many ways, and compare the answers."""
