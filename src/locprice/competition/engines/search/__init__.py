"""Local search over the leader's sites."""
