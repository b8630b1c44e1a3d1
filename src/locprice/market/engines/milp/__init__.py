"""The market as a mixed-integer model."""
