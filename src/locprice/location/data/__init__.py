"""Hold the parts of a location problem: its trips, and its numbers as integers."""
