"""Proofs for the market problem."""
