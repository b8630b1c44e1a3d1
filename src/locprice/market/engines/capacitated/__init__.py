"""Solve a market with capacities. docs/theory/market-capacity.md has the model and the proofs."""
