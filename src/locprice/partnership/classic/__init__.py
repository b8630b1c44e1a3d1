"""Run the dissertation's methods."""
