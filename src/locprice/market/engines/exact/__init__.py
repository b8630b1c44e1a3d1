"""Provide proofs for the market problem."""
