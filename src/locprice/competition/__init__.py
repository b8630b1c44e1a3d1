"""A leader opens sites, then a rival opens its own, and each market goes to the cheaper."""
