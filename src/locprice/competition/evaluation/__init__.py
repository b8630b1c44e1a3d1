"""Find the follower's best reply, which a plan must have before it is valued."""
