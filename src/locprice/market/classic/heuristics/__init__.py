"""Run the hybrid heuristics for mill pricing and location (section 3.2)."""
