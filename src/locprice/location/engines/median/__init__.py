"""Find the least total cost: p-median and uncapacitated facility location."""
