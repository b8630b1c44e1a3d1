"""Proofs by reply cuts."""
