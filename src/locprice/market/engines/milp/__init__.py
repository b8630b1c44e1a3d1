"""State the market as a mixed-integer model."""
