"""The follower's problem: its best reply to given leader sites."""
