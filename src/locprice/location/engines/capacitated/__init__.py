"""Solve location under capacities. docs/theory/capacitated.md states the model and the bounds."""
