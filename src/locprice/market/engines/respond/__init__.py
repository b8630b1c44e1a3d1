"""Solve a market whose rivals answer in price. docs/theory/rivals.md has the mathematics."""
