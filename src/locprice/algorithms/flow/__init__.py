"""Send customers' loads to given sites with capacities: split by a transportation problem, or whole."""
