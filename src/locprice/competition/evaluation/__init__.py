"""These modules find the best reply of the follower, which a plan must have before it is valued."""
