"""Search locally over the leader's sites."""
