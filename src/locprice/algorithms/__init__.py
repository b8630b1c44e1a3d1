"""These algorithms and data structures belong to no family."""
