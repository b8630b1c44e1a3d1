"""Logit customers: a market with a `spread`. docs/theory/logit.md derives the formulas and the bounds."""
