"""The state and the investor."""
