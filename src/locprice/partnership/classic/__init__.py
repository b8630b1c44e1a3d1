"""The dissertation's methods."""
